"""The spjoin command. It stands outside the package so that it starts without importing PyArrow."""

import os
import sys

BINARY = os.path.join(
    os.path.dirname(os.path.abspath(__file__)),
    "spjoin",
    "bin",
    "spjoin.exe" if sys.platform == "win32" else "spjoin",
)


def main() -> None:
    if sys.platform == "win32":  # There a process cannot become another.
        import signal
        import subprocess

        signal.signal(signal.SIGINT, lambda *_: None)  # The child gets Ctrl-C too.
        sys.exit(subprocess.call([BINARY, *sys.argv[1:]]))
    else:
        os.execv(BINARY, ["spjoin", *sys.argv[1:]])
