"""The real days that many tests use. Each is imported or optimized once a run, and skips its test without the data."""

import os

import railtide
from support.data import data_path
from support.shared import once_a_run, shared_folder


def bengaluru(exit_times=True, window=None):
    """The scenario of the walkthrough."""
    return _bengaluru(exit_times, window)


@once_a_run
def _bengaluru(exit_times, window):
    folder = data_path("bengaluru")
    demand = {"demand": folder / "od-2025-08-06.csv", "aliases": folder / "aliases.csv", "skip_unknown": True}
    options = {"exit_times": exit_times, "window": window, "capacity": 2000}
    return railtide.import_gtfs(folder / "gtfs.zip", "2024-08-07", **demand, **options).scenario


def bengaluru_morning():
    return bengaluru(window="5:00-12:00")


@once_a_run
def bengaluru_folder():
    """`bengaluru()` as a scenario folder. Copy it before changing it."""
    folder = shared_folder() / f"bengaluru-{os.getpid()}"
    railtide.save(bengaluru(), folder)
    return folder


@once_a_run
def bengaluru_optimized(goal):
    """The result of `optimize` for this goal, without a budget."""
    return railtide.optimize(bengaluru(), goal=goal)


@once_a_run
def bart():
    folder = data_path("bart")
    demand = {"demand": folder / "od-2016-03-31.csv", "aliases": folder / "aliases.csv"}
    return railtide.import_gtfs(folder / "gtfs.zip", "2016-03-31", **demand).scenario
