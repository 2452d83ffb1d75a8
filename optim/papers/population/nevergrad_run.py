"""One run of a nevergrad optimizer, named by the user, kept from disturbing the rest of the process."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any

import nevergrad
import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean

DEFAULT_SOLVER = "DiscreteOnePlusOne"
_ALONE = threading.Lock()
"""What `_contained` changes belongs to the whole process, and a cluster's worker may have several threads."""


def solver_named(name: str | None) -> str:
    """As nevergrad spells it."""
    names: list[str] = sorted(nevergrad.optimizers.registry)
    if not name or name in names:
        return name or DEFAULT_SOLVER
    spellings = {known.casefold(): known for known in names}
    if name.casefold() in spellings:
        return spellings[name.casefold()]
    raise InputError(
        f'--solver: nevergrad has no optimizer "{name}".{did_you_mean(name, names)} '
        f"Give a name from nevergrad.optimizers.registry, such as {DEFAULT_SOLVER}, OnePlusOne, CMA or TwoPointsDE."
    )


class Solver:
    """Minimizes around zero, where the loss is known to be zero, with steps of about one."""

    def __init__(self, name: str, dimension: int, budget: int, seed: int) -> None:
        self._name = name
        self._asked: Any = None
        space = nevergrad.p.Array(shape=(dimension,))
        space.random_state = np.random.RandomState(seed)
        with self._blamed():
            self._optimizer = nevergrad.optimizers.registry[name](space, budget=budget)
            self._optimizer.skip_constraints = True
            with suppress(nevergrad.errors.TellNotAskedNotSupportedError):
                self._optimizer.tell(space.spawn_child(), 0.0)

    @contextmanager
    def _blamed(self) -> Iterator[None]:
        """Many optimizers need a package that nevergrad does not install, or another kind of problem."""
        try:
            yield
        except Exception as error:
            cause = " ".join(f"{type(error).__name__}: {error}".split())
            raise InputError(
                f"--solver: nevergrad's {self._name} cannot run here ({cause}). "
                f"Install what it lacks, or choose another, such as {DEFAULT_SOLVER}."
            ) from None

    def ask(self) -> Floats:
        with self._blamed():
            self._asked = self._optimizer.ask()
        return np.nan_to_num(np.asarray(self._asked.value, dtype=np.float64), posinf=0.0, neginf=0.0)

    def tell(self, loss: float) -> None:
        """Of the point last asked for."""
        with self._blamed():
            self._optimizer.tell(self._asked, loss)


@contextmanager
def _contained(seed: int) -> Iterator[None]:
    """Some optimizers print, warn, draw from numpy's global generator, or leave a thread that would block the exit."""
    state = np.random.get_state()
    threads = set(threading.enumerate())
    np.random.seed(seed)
    try:
        with warnings.catch_warnings(action="ignore"), redirect_stdout(io.StringIO()):
            yield
    finally:
        np.random.set_state(state)
        for thread in set(threading.enumerate()) - threads:
            if type(thread).__module__.startswith("nevergrad.") and hasattr(thread, "stop"):
                thread.stop()


@contextmanager
def open_solver(name: str, dimension: int, budget: int, seed: int) -> Iterator[Solver]:
    with _ALONE, _contained(seed):
        yield Solver(name, dimension, budget, seed)
