"""Shows how long work is going."""

import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

Watch: TypeAlias = Callable[[str, float | None, float], object]
Progress: TypeAlias = bool | Watch | None

_QUIET_SECONDS = 1.0
_WIDTH = 60


def _has_audience() -> bool:
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    return in_notebook or getattr(sys.stderr, "isatty", bool)()


class _Line:
    """One line on standard error that rewrites itself. Notebooks heed a carriage return too."""

    def __init__(self, after: float) -> None:
        self._after = after
        self._shown = ""

    def __call__(self, stage: str, fraction: float | None, seconds: float) -> None:
        if seconds >= self._after:
            share = "" if fraction is None else f" {fraction:.0%}"
            self.show(f"dualfield: {stage}{share}, {seconds:.0f} s")

    def show(self, line: str) -> None:
        if line != self._shown:
            print(f"\r{line:{_WIDTH}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self._shown = line


@contextmanager
def watching(progress: Progress) -> Iterator[Watch | None]:
    """Give what the library is to call as it works. That is also when Python sees Ctrl-C."""
    if callable(progress):
        yield progress
        return
    if not isinstance(progress, bool | None):
        raise TypeError("progress must be True, False, None or a function")
    in_main_thread = threading.current_thread() is threading.main_thread()
    if progress or (progress is None and in_main_thread and _has_audience()):
        line = _Line(0.0 if progress else _QUIET_SECONDS)
        try:
            yield line
        finally:
            line.show("")
    else:
        yield (lambda *_: None) if in_main_thread else None
