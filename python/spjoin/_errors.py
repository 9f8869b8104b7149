"""The command's warnings and exit codes, as Python's warnings and exceptions."""

import inspect
import os
import warnings


class SpjoinWarning(UserWarning):
    """Rows were skipped, or something about the call may well be a mistake."""


class TooManyPairsError(RuntimeError):
    """The join found more pairs than max_pairs."""


class CostLimitError(RuntimeError):
    """A remote run has cost more than max_dollars. The same call carries on."""


def error_for(exit_code: int, message: str) -> Exception:
    if exit_code == 3 and "max_dollars" in message:
        return CostLimitError(message)
    return {2: ValueError, 3: TooManyPairsError}.get(exit_code, RuntimeError)(message)


def warn(message: str) -> None:
    """Issue a warning from the line that called this package."""
    package = os.path.dirname(__file__) + os.sep
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SpjoinWarning, stacklevel=level)
