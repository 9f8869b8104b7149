"""Builds the wheels, the plain archives and their checksums.

    python3 python/release.py [--out DIR] [TARGET ...]

It needs Go and pip. A first build takes a few minutes for each target.
"""

import argparse
import gzip
import hashlib
import io
import os
import subprocess
import sys
import tarfile
import tempfile
import zipfile
from datetime import UTC, datetime
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Go's name for each target, and its wheel's platform. The Linux binaries are static, so
# they suit any C library. Go 1.26 needs macOS 12.
PLATFORMS = {
    "linux-amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux-arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin-amd64": "macosx_12_0_x86_64",
    "darwin-arm64": "macosx_12_0_arm64",
    "windows-amd64": "win_amd64",
    "windows-arm64": "win_arm64",
}


def build_wheel(out: Path, variables: dict[str, str]) -> Path:
    """Build with some variables added to the environment. With none, the wheel is for this machine."""
    with tempfile.TemporaryDirectory(dir=out) as folder:
        pip = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps"]
        subprocess.run(
            [*pip, "-w", folder, ROOT], env=os.environ | variables, check=True
        )
        (wheel,) = Path(folder).iterdir()
        return wheel.replace(out / wheel.name)


def variables_for(target: str) -> dict[str, str]:
    system, processor = target.split("-")
    return {
        "SPJOIN_WHEEL_PLATFORM": PLATFORMS[target],
        "GOOS": system,
        "GOARCH": processor,
        "GOAMD64": "v1",  # The kernels find out what the processor has.
        "GOARM64": "v8.0",
        "CGO_ENABLED": "0",
        # The bytes depend on the source alone. Debugging data would be stripped anyway.
        "GOFLAGS": "-trimpath -buildvcs=false -gcflags=all=-dwarf=false",
    }


def write_archive(wheel: Path, target: str) -> Path:
    """Pack a wheel's binary and its licences for those who have no Python."""
    version = wheel.name.split("-")[1]
    windows = target.startswith("windows")
    archive = wheel.with_name(
        f"spjoin-{version}-{target}.{'zip' if windows else 'tar.gz'}"
    )
    with zipfile.ZipFile(wheel) as source:
        members = [m for m in source.infolist() if m.filename.startswith("spjoin/bin/")]
        files = {member: source.read(member) for member in members}
    for member in files:
        member.filename = Path(member.filename).name
    (_write_zip if windows else _write_tar)(archive, files)
    return archive


def _write_zip(path: Path, files: dict[zipfile.ZipInfo, bytes]) -> None:
    with zipfile.ZipFile(path, "w") as archive:
        for member, data in files.items():
            archive.writestr(member, data)


def _write_tar(path: Path, files: dict[zipfile.ZipInfo, bytes]) -> None:
    with (
        gzip.GzipFile(path, "wb", compresslevel=6, mtime=0) as packed,
        tarfile.open(fileobj=packed, mode="w") as archive,
    ):
        for member, data in files.items():
            entry = tarfile.TarInfo(member.filename)
            entry.size, entry.mode = len(data), member.external_attr >> 16 & 0o777
            entry.mtime = int(datetime(*member.date_time, tzinfo=UTC).timestamp())
            archive.addfile(entry, io.BytesIO(data))


def write_checksums(files: list[Path], path: Path) -> None:
    """Write them as `sha256sum --check` reads them."""
    lines = [
        f"{hashlib.sha256(file.read_bytes()).hexdigest()}  {file.name}\n"
        for file in sorted(files)
    ]
    path.write_text("".join(lines), "utf-8", newline="\n")


def main() -> None:
    parser = argparse.ArgumentParser(description="Build spjoin's wheels and archives.")
    parser.add_argument("--out", type=Path, default=ROOT / "dist", metavar="DIR")
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="TARGET",
        help=f"any of {', '.join(PLATFORMS)} (default: all)",
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.targets) - PLATFORMS.keys():
        parser.error(
            f"no target {min(unknown)}; the choices are {', '.join(PLATFORMS)}"
        )
    arguments.out.mkdir(parents=True, exist_ok=True)
    files = []
    for target in arguments.targets or PLATFORMS:
        wheel = build_wheel(arguments.out, variables_for(target))
        files += [wheel, write_archive(wheel, target)]
        print(*files[-2:], sep="\n", flush=True)
    write_checksums(files, arguments.out / "SHA256SUMS")


if __name__ == "__main__":
    main()
