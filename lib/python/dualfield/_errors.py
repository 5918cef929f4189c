"""What the package raises, and warns of."""

import sys
import warnings
from typing import Any

import numpy as np


class Error(Exception):
    """The base of dualfield's errors. An argument of the wrong type raises TypeError instead."""


class InvalidInputError(Error, ValueError):
    """A model or an option is mis-sized, not finite, unsymmetric or out of range."""

    node: int | None = None
    """Where the fault showed, counted from 0, if it belongs to one node."""


class NotPositiveDefiniteError(InvalidInputError, np.linalg.LinAlgError):
    """J is indefinite, or singular to working precision."""


class NoValidSplitError(InvalidInputError):
    """Relaxation or tiles cannot split J. The exact and the sampled method need no split."""


class FileError(Error, OSError):
    """A file cannot be read or parsed."""

    line: int | None = None
    """The line at fault, counted from 1, if there is one."""


class OutOfMemoryError(Error, MemoryError):
    """A computation needs more memory than it may have."""

    least_limit: float | None = None
    """The least memory limit under which it would go on, in bytes, if that is known."""


class ConvergenceWarning(RuntimeWarning):
    """A tolerance was missed. The result says so too, and its bounds still hold."""


class DataWarning(UserWarning):
    """Something to know about the data, such as an outlier or rows that were left out."""


_KINDS: dict[str, type[Exception]] = {
    "wrong_type": TypeError,
    "invalid_input": InvalidInputError,
    "not_positive_definite": NotPositiveDefiniteError,
    "no_valid_split": NoValidSplitError,
    "file": FileError,
    "out_of_memory": OutOfMemoryError,
    "other": Error,
}


def error_of(kind: str, message: str, **details: Any) -> Exception:
    """Make the exception for one of the library's."""
    error = _KINDS[kind](message)
    vars(error).update(details)
    return error


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the line that called into the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__name__", "").startswith("dualfield."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
