"""A progress bar, for a terminal or a notebook."""

import html
import shutil
import sys
import time
from collections.abc import Callable

_DELAY = 1.0  # Seconds. A short call shows no bar.
_INTERVAL = 0.2  # The fewest seconds between two drawings.


class Bar:
    """Shows nothing, as suits a log. Its subclasses draw."""

    def __init__(self) -> None:
        self._due = time.monotonic() + _DELAY

    def show(self, text: str, fraction: float | None = None) -> None:
        if (now := time.monotonic()) >= self._due:
            self._due = now + _INTERVAL
            self._draw(text, fraction)

    def _draw(self, text: str, fraction: float | None) -> None:
        pass

    def clear(self) -> None:
        """Take the bar away until it is next shown."""


class _TerminalBar(Bar):
    _CELLS = 20
    _drawn = 0  # Characters.

    def _draw(self, text: str, fraction: float | None) -> None:
        if fraction is not None:
            text = f"[{'#' * int(fraction * self._CELLS):<{self._CELLS}}] {text}"
        line = f"spjoin: {text}"[: shutil.get_terminal_size().columns - 1]
        # Spaces wipe the line on every terminal; an escape sequence would not.
        line = line.ljust(self._drawn)
        print("\r" + line, end="", file=sys.stderr, flush=True)
        self._drawn = len(line)

    def clear(self) -> None:
        if self._drawn:
            print(f"\r{' ' * self._drawn}\r", end="", file=sys.stderr, flush=True)
            self._drawn = 0


class _NotebookBar(Bar):
    _update: Callable[..., object] | None = None

    def _draw(self, text: str, fraction: float | None) -> None:
        value = "" if fraction is None else f' value="{fraction:.3f}"'
        bar = f"<progress{value}></progress> {html.escape(text)}"
        forms = {"text/html": bar, "text/plain": text}
        if self._update:
            self._update(forms, raw=True)
        else:
            display = sys.modules["IPython.display"].display
            self._update = display(forms, raw=True, display_id=True).update

    def clear(self) -> None:
        if self._update:
            self._update({"text/html": "", "text/plain": ""}, raw=True)


def choose_bar() -> Bar:
    shell = "IPython.display" in sys.modules and sys.modules["IPython"].get_ipython()
    if hasattr(shell, "kernel"):
        return _NotebookBar()
    isatty = getattr(sys.stderr, "isatty", None)
    return _TerminalBar() if isatty and isatty() else Bar()
