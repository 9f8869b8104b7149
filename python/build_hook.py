"""Hatch's build hook: compiles the command into the wheel.

By default it builds as `go build` would here. release.py sets SPJOIN_WHEEL_PLATFORM, and Go's own variables.
"""

import os
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path
from typing import TypedDict

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

_LICENCE_NAMES = ("LICENSE", "LICENCE", "COPYING", "NOTICE", "PATENTS")


class _BuildData(TypedDict):
    tag: str
    pure_python: bool
    force_include: dict[str, str]


class GoBuildHook(BuildHookInterface):  # type: ignore[misc]
    def initialize(self, version: str, build_data: _BuildData) -> None:
        if not shutil.which("go"):
            raise RuntimeError(
                "building spjoin needs Go (https://go.dev/dl/); a wheel installs without it"
            )
        self._scratch = tempfile.TemporaryDirectory()
        folder = Path(self._scratch.name)
        if version == "editable":
            folder = Path(self.root, "python", "spjoin", "bin")
        binary = folder / ("spjoin" + self._go("env", "GOEXE").strip())
        self._go("build", "-ldflags=-s -w", "-o", str(binary), "./cmd/spjoin")
        notices = folder / "THIRD_PARTY.txt"
        notices.write_text(self._notices(), "utf-8")

        here = sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["tag"] = "py3-none-" + os.environ.get("SPJOIN_WHEEL_PLATFORM", here)
        build_data["pure_python"] = False
        if version != "editable":
            for file in (binary, notices):
                build_data["force_include"][str(file)] = f"spjoin/bin/{file.name}"

    def finalize(
        self, version: str, build_data: _BuildData, artifact_path: str
    ) -> None:
        self._scratch.cleanup()

    def _go(self, *arguments: str) -> str:
        return subprocess.check_output(
            ["go", *arguments], cwd=self.root, encoding="utf-8"
        )

    def _notices(self) -> str:
        """Return the licences of all that is linked in, which ask to go with the binary."""
        form = "{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}"
        lines = self._go("list", "-deps", "-f", form, "./cmd/spjoin").splitlines()
        modules = {"Go": self._go("env", "GOROOT").strip()}
        modules |= dict(line.split(" ", 1) for line in sorted(lines) if line)
        return "\n".join(
            f"==== {module}: {file.name}\n\n{file.read_text('utf-8', 'replace')}"
            for module, folder in modules.items()
            for file in sorted(Path(folder).iterdir())
            if file.is_file() and file.name.upper().startswith(_LICENCE_NAMES)
        )
