"""Builds the wheel, installs it beside the oldest and the newest libraries, and runs the tests on each.

    python3 python/check.py [--only oldest|newest] [PYTEST ARGUMENTS]

It needs Go, Git and the package index. The tests run from a copy outside the checkout.
"""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from release import ROOT, build_wheel

ENVIRONMENTS = ("oldest", "newest")
OLDEST_PYTHON = (3, 11)


def check(name: str, wheel: Path, folder: Path, arguments: list[str]) -> None:
    print(f"== the {name} libraries", flush=True)
    venv.create(folder / name, symlinks=os.name != "nt", with_pip=True)
    python = str(folder / name / ("Scripts" if os.name == "nt" else "bin") / "python")
    requirements = ROOT / "python" / f"requirements-{name}.txt"
    install = ["pip", "install", "--quiet", "--no-compile", "-r"]
    subprocess.run([python, "-m", *install, requirements, wheel], check=True)
    variables = {k: v for k, v in os.environ.items() if k != "PYTHONPATH"}
    if name == "newest":  # The tests of building need to run only once.
        variables |= {"SPJOIN_TEST_CLONE": str(ROOT), "SPJOIN_TEST_WHEEL": str(wheel)}
    test = [python, "-m", "pytest", "-q", *arguments]
    subprocess.run(test, cwd=folder / "python" / "tests", env=variables, check=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Test spjoin's wheel.", allow_abbrev=False
    )
    parser.add_argument("--only", choices=ENVIRONMENTS)
    own, for_pytest = parser.parse_known_args()
    if own.only != "newest" and sys.version_info[:2] != OLDEST_PYTHON:
        parser.error(
            "the oldest libraries need Python {}.{}; ".format(*OLDEST_PYTHON)
            + "run this with that, or give --only newest"
        )
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for part in ("python/tests", "docs"):
            shutil.copytree(ROOT / part, folder / part)
        shutil.copy(ROOT / "README.md", folder)
        try:
            wheel = build_wheel(folder, {})
            for environment in [own.only] if own.only else ENVIRONMENTS:
                check(environment, wheel, folder, for_pytest)
        except subprocess.CalledProcessError as error:
            sys.exit(error.returncode)


if __name__ == "__main__":
    main()
