"""The command's warnings and exit codes, as Python's warnings and exceptions."""

import inspect
import os
import warnings


class SpjoinWarning(UserWarning):
    """Rows were skipped, or something about the call may well be a mistake."""


class TooManyPairsError(RuntimeError):
    """The join found more pairs than max_pairs."""


def error_for(exit_code: int, message: str) -> Exception:
    return {2: ValueError, 3: TooManyPairsError}.get(exit_code, RuntimeError)(message)


def warn(message: str) -> None:
    """Issue a warning from the line that called this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SpjoinWarning, stacklevel=level)
