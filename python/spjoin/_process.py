"""The child process: starting it, reading its events, and stopping it."""

import contextlib
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Literal, NotRequired, Self, TypeAlias, TypedDict

from _spjoin_command import BINARY

from ._errors import error_for
from ._handover import Needs
from ._summary import Summary

# cmd/spjoin/python.go has these too.
_FOLDER_VARIABLE = "SPJOIN_PYTHON_FOLDER"
_FOLDER_PREFIX = "spjoin-python-"
_INPUTS_SENT, _STOP = b".", b"!"

# A fork while the child starts would hold the child's ends of its pipes, and they would never close.
_starting = threading.RLock()
if sys.platform == "win32":
    _CREATION_FLAGS = subprocess.CREATE_NO_WINDOW
else:
    _CREATION_FLAGS = 0

    def _renew_lock() -> None:
        global _starting
        _starting = threading.RLock()

    os.register_at_fork(
        before=lambda: _starting.acquire(),
        after_in_parent=lambda: _starting.release(),
        after_in_child=_renew_lock,
    )


class ProgressEvent(TypedDict):
    type: Literal["progress"]
    stage: str
    fraction: float
    seconds_left: NotRequired[float]


class MessageEvent(TypedDict):
    type: Literal["note", "warning"]
    message: str


class ErrorEvent(TypedDict):
    type: Literal["error"]
    message: str
    exit_code: int


class NeedsEvent(TypedDict):
    type: Literal["needs"]
    inputs: list[Needs | None]


class DoneEvent(TypedDict):
    type: Literal["done"]
    summary: Summary


Event: TypeAlias = ProgressEvent | MessageEvent | NeedsEvent | DoneEvent


@contextlib.contextmanager
def call_folder() -> Iterator[Path]:
    """Make the folder for all of a call's temporary files."""
    # A TemporaryDirectory would also be removed when a fork of this process exits.
    folder = Path(tempfile.mkdtemp(prefix=_FOLDER_PREFIX)).absolute()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


class Child:
    """A running command. Leaving its `with` block stops it. Its standard output is the folder's file "stdout"."""

    def __init__(self, arguments: list[str], folder: Path) -> None:
        variables = dict.fromkeys([_FOLDER_VARIABLE, "TMPDIR", "TMP"], str(folder))
        with contextlib.ExitStack() as stack, open(folder / "stdout", "wb") as stdout:
            # With the reading end open here too, writing to a child that has ended raises no SIGPIPE.
            stdin, self._control = os.pipe()
            stack.callback(os.close, stdin)
            stack.callback(os.close, self._control)
            with _starting:
                self._process = subprocess.Popen(
                    [BINARY, *arguments],
                    stdin=stdin,
                    stdout=stdout,
                    stderr=subprocess.PIPE,
                    env=os.environ | variables,
                    creationflags=_CREATION_FLAGS,
                )
            self._pipe = stack.pop_all()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._pipe, self._process:
            try:
                os.write(self._control, _STOP)
                self._process.communicate()
            except BaseException:  # A second Ctrl-C cuts the child's cleaning up short.
                self._process.kill()
                self._process.wait()
                raise

    def inputs_sent(self) -> None:
        os.write(self._control, _INPUTS_SENT)

    def events(self) -> Iterator[Event]:
        """Yield its events until it has ended, and then raise its error, if any."""
        assert self._process.stderr
        error, crash = None, []
        for line in self._process.stderr:
            if not (line.startswith(b'{"type":') and line.endswith(b"}\n")):
                crash.append(line.decode(errors="replace"))
                continue
            event: Event | ErrorEvent = json.loads(line)
            if event["type"] == "error":
                error = error_for(event["exit_code"], event["message"])
            else:
                yield event
        code = self._process.wait()
        if error:
            raise error
        if code != 0:
            how = f"signal {-code}" if code < 0 else f"exit code {code}"
            raise RuntimeError(
                f"spjoin ended with {how}\n{''.join(crash[:50])}".strip()
            )
