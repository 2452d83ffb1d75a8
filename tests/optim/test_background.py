"""Work on a second core, and a time limit that covers what follows the search."""

import os

import pytest

import railtide
from railtide.optim.search.options import Options
from railtide.optim.search.search import Search
from railtide.optim.workers.background import in_background
from railtide.optim.workers.local import can_fork
from support.operable import crossing


def test_a_second_worker_does_the_work():
    forks = can_fork()
    assert in_background(os.getpid, 1)() == os.getpid()
    assert (in_background(os.getpid, 2)() != os.getpid()) == forks


def test_an_error_is_raised_in_this_process():
    with pytest.raises(ZeroDivisionError):
        in_background(lambda: 1 / 0, 2)()


def test_the_files_do_not_depend_on_the_workers(tmp_path):
    for workers in (1, 2):
        railtide.optimize(crossing(), workers=workers, output="report").save(tmp_path / str(workers))
    names = {path.relative_to(tmp_path / "1") for path in (tmp_path / "1").rglob("*.csv")}
    assert len(names) > 10
    for name in (name for name in names if name.name != "convergence.csv"):
        assert (tmp_path / "1" / name).read_bytes() == (tmp_path / "2" / name).read_bytes()


@pytest.mark.parametrize(("wrap_up_s", "left_s", "remarks"), [(30, 50, 0), (200, 1, 1)])
def test_time_is_left_for_the_report(wrap_up_s, left_s, remarks):
    search = Search(crossing(), Options(time_limit=100), stopwatch=lambda: 20.0)
    search.leave_time(wrap_up_s)
    assert search.seconds_left == left_s
    assert len(search.remarks) == remarks


def test_time_that_is_spent_already_counts():
    result = railtide.optimize(crossing(), time_limit=60, time_spent=60)
    assert result.timetable is result.baseline.timetable
    assert result.seconds >= 60


def test_a_slow_start_leaves_out_the_other_assumptions(tmp_path):
    result = railtide.optimize(crossing(), starts=1, time_limit=600, time_spent=100, output="report")
    result.save(tmp_path / "out")
    assert result.summary.energy_j < 0.9 * result.published.summary.energy_j
    assert result.sensitivity == []
    assert "no time to try other assumptions" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
