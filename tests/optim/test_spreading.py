"""With a seed and a budget, a search gives one result wherever its tasks run."""

import multiprocessing
import sys

import numpy as np
import psutil
import pytest

import railtide
from support.cluster import running_cluster
from support.shared import once_a_run

SEARCHES = {
    "sqp": {"scenario": "network", "method": "sqp", "starts": 20},
    "ga on islands": {"scenario": "network", "method": "ga", "evaluations": 14_000},
    "ga in batches": {"scenario": "city", "method": "ga", "evaluations": 48},
    "nevergrad": {"scenario": "network", "method": "nevergrad", "evaluations": 800},
    "skip-stop": {"scenario": "skip-stop", "method": "skip-stop", "starts": 24},
}


@once_a_run
def inline(name):
    return railtide.optimize(**SEARCHES[name], seed=3)


@pytest.fixture(scope="module")
def cluster():
    with running_cluster(workers=2) as running:
        yield running


def assert_same_though_a_worker_is_killed(name, running, **spread):
    """At the first report for which there are workers. Tasks are under way then, and more are to come."""
    expected = inline(name)  # It goes first, so that each worker does not compile the same code.
    killed = []

    def kill(progress):
        if not killed and (name != "skip-stop" or "pattern" in progress.stage) and (alive := running()):
            killed.append(alive[0])
            alive[0].kill()

    result = railtide.optimize(**SEARCHES[name], seed=3, progress=kill, **spread)
    assert killed
    assert result.summary.objective < result.baseline.summary.objective
    np.testing.assert_array_equal(result.timetable.times, expected.timetable.times)
    np.testing.assert_array_equal(result.timetable.stops, expected.timetable.stops)
    assert result.details == expected.details


@pytest.mark.parametrize(("name", "forked"), [*((name, True) for name in SEARCHES), ("sqp", False)])
def test_two_local_workers(name, forked, monkeypatch):
    """Workers that are not forked get their work as a cluster's do, where every search is tried."""

    def workers():
        return [psutil.Process(child.pid) for child in multiprocessing.active_children()]

    if forked and not sys.platform.startswith("linux"):
        pytest.skip("Workers are forked on Linux only")
    monkeypatch.setattr("railtide.optim.workers.local.can_fork", lambda: forked)
    assert_same_though_a_worker_is_killed(name, workers, workers=2)


@pytest.mark.parametrize("name", SEARCHES)
def test_a_cluster_of_two_worker_processes(name, cluster):
    def workers():
        return [process for process in cluster.processes[1:] if process.poll() is None]

    cluster.add_workers(2 - len(workers()))
    assert_same_though_a_worker_is_killed(name, workers, cluster=cluster.address)
