"""Fetches public packages and unpacks them, without installing anything."""

import subprocess
import sys
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory


class Sources:
    """A folder of unpacked packages. Each is fetched when it is first asked for."""

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        self.folder = folder

    def debian(self, name: str) -> Path:
        """Returns the root of a package of Debian or Ubuntu."""
        root = self.folder / name
        if not root.exists():
            with TemporaryDirectory(dir=self.folder) as scratch:
                run(scratch, "apt-get", "download", name)
                (archive,) = Path(scratch).glob("*.deb")
                run(scratch, "dpkg-deb", "--extract", archive.name, "root")
                Path(scratch, "root").rename(root)
        return root

    def wheel(self, name: str, version: str) -> Path:
        """Returns the root of a wheel from PyPI."""
        root = self.folder / f"{name}-{version}"
        if not root.exists():
            with TemporaryDirectory(dir=self.folder) as scratch:
                pip = [sys.executable, "-m", "pip", "download", "--quiet"]
                only_this = ["--no-deps", "--only-binary=:all:"]
                run(scratch, *pip, *only_this, f"{name}=={version}")
                (archive,) = Path(scratch).glob("*.whl")
                with zipfile.ZipFile(archive) as files:
                    files.extractall(Path(scratch, "root"))
                Path(scratch, "root").rename(root)
        return root


def run(folder: str, *command: str) -> None:
    subprocess.run(command, cwd=folder, check=True, stdout=sys.stderr)
