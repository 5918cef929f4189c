"""The one way into the library."""

from typing import Any

from . import _core
from ._arguments import plain
from ._errors import error_of
from ._progress import Progress, watching


def call(function: str, /, *, progress: Progress = None, **arguments: Any) -> Any:
    """Run a function of the bindings that Python and R share, and raise its error."""
    with watching(progress) as watch:
        outcome = _core.call(function, plain(arguments, function), watch)
    if "error" in outcome:
        raise error_of(**outcome["error"])
    return outcome["value"]
