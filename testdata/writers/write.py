"""Has common tools write one small table, as their users do, into files/TOOL.

    pip install -r testdata/writers/requirements.txt    # PySpark also needs Java 17
    python testdata/writers/write.py [TOOL...]          # by default, every tool

The table is in mills.py. Each by_TOOL.py has a function write(), which fills the
current folder. Every file or folder that it makes there needs a line in cases.txt,
which cmd/spjoin/writers_test.go reads.

Some tools put times and random names into what they write, so two runs differ.
"""

import contextlib
import importlib
import os
import shutil
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
TOOLS = sorted(module.stem.removeprefix("by_") for module in HERE.glob("by_*.py"))

# These keep the tools off the network. Some are read when a tool is imported.
OFFLINE = {
    "HF_HUB_OFFLINE": "1",
    "HF_HUB_DISABLE_TELEMETRY": "1",
    "PROJ_NETWORK": "OFF",
    "SPARK_LOCAL_IP": "127.0.0.1",
}


def rewrite(tool: str) -> None:
    """Replaces the tool's folder."""
    module = importlib.import_module(f"by_{tool}")
    folder = HERE / "files" / tool
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir(parents=True)
    # Some formats record the path that they were given, so all paths are relative.
    with contextlib.chdir(folder):
        module.write()
    for checksum in list(folder.rglob("*.crc")):
        checksum.unlink()


def main() -> None:
    tools = sys.argv[1:] or TOOLS
    if unknown := [tool for tool in tools if tool not in TOOLS]:
        sys.exit(f"no tool {unknown[0]}; the choices are {', '.join(TOOLS)}")
    os.environ.update(OFFLINE)
    for tool in tools:
        rewrite(tool)


if __name__ == "__main__":
    main()
