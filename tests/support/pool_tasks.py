"""Functions for workers to run. They cannot import a test module."""

import os
import signal
import sys
import threading
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_info

from railtide.sim.errors import InfeasibleError


def scaled(factor, number):
    time.sleep(0.02 * (number % 3 == 0))  # Results come back out of order.
    if number < 0:
        raise InfeasibleError(f"{number} is negative")
    return factor * number


def repeated(times, message):
    return times * message


def has_module(name, _):
    return name in sys.modules


def visit(visits, _):
    """Counts the tasks that this copy of the shared list has seen."""
    visits.append(None)
    time.sleep(0.02)
    return (os.getpid(), threading.get_ident()), len(visits)


def blas_threads(*_):
    np.ones(2) @ np.ones(2)
    return {library["num_threads"] for library in threadpool_info()}


def die_once(folder, number):
    mark = Path(folder) / "died"
    if number == 3 and not mark.exists():
        mark.touch()
        die()
    return number**2


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def sleep(_, seconds):
    time.sleep(seconds)
    return os.getpid()
