"""Decorators for compiled code, and the notice that compiling has begun."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# Sums may be reordered so that loops over destinations vectorise. Infinities keep their meaning.
_MATH = {"error_model": "numpy", "fastmath": {"reassoc", "nsz"}}
# Without numba's runtime a function cannot allocate, and does not count references to each array of a named tuple.
_LEAN = {"_nrt": False, "no_cfunc_wrapper": True}


def compiled(function: F) -> F:
    """An entry point from Python, cached on disk. It releases the GIL and may allocate."""
    return cast(F, njit(cache=True, nogil=True, no_cfunc_wrapper=True, error_model="numpy")(function))


def entry(function: F) -> F:
    """An entry point from Python that allocates nothing."""
    return cast(F, njit(cache=True, nogil=True, error_model="numpy", **_LEAN)(function))


def step(function: F) -> F:
    """A part of compiled code that allocates nothing. It cannot be called from Python."""
    return cast(F, njit(no_cpython_wrapper=True, forceinline=True, error_model="numpy", **_LEAN)(function))


def vector_step(function: F) -> F:
    """A `step` whose sums may be taken in any order."""
    return cast(F, njit(no_cpython_wrapper=True, forceinline=True, **_MATH, **_LEAN)(function))


def formula(function: F) -> F:
    """Scalar arithmetic that runs as plain Python and inside compiled code alike."""
    return cast(F, register_jitable(error_model="numpy", forceinline=True)(function))


class _Notice(event.Listener):  # type: ignore[misc]
    """Says once that the wait is a compilation. Loading from the cache does not trigger it."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].py_func.__module__.startswith("railtide."):
            self.said = True
            logging.getLogger("railtide").info("Compiling for this machine. Later runs use the cache.")

    def on_end(self, ended: Any) -> None:
        """numba asks for this method; there is nothing to say."""


event.register("numba:compile", _Notice())
