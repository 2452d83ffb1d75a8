"""The clock of a search."""

import time
from typing import Any

from numba.core import event


class _Compiling(event.Listener):  # type: ignore[misc]
    """Adds up the time spent compiling. One function's compilation contains those of the functions that it calls."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self._depth = 0
        self._since = 0.0

    def on_start(self, started: Any) -> None:
        if not self._depth:
            self._since = time.monotonic()
        self._depth += 1

    def on_end(self, ended: Any) -> None:
        self._depth -= 1
        if not self._depth:
            self.seconds += time.monotonic() - self._since


_compiling = _Compiling()
event.register("numba:compile", _compiling)


class Stopwatch:
    """Seconds since it was made, less those spent compiling, so that a first run searches as long as a later one."""

    def __init__(self, spent_s: float = 0.0) -> None:
        self._began = time.monotonic() - _compiling.seconds - spent_s

    def __call__(self) -> float:
        return time.monotonic() - _compiling.seconds - self._began
