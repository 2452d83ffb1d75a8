"""The stopping rules, and the multistart that reads them."""

import math
from types import SimpleNamespace

from railtide.optim.search.multistart import multistart
from railtide.optim.search.stopping import MaxStarts, NoImprovement, OutOfTime
from railtide.optim.workers.pool import open_pool


def stops_after(rule, scores):
    for number, score in enumerate(scores, 1):
        rule.record(score)
        if rule(number):
            return number
    return None


def test_a_gain_renews_the_patience():
    assert stops_after(NoImprovement(2), [5, 5, 4, 4, 4, 3]) == 5
    assert stops_after(NoImprovement(2), [math.inf, math.inf]) == 2
    assert stops_after(NoImprovement(None), [5] * 50) is None


def test_small_gains_count_once_they_add_up():
    assert stops_after(NoImprovement(2, 0.1, best=100), [96, 92, 88]) == 2
    assert stops_after(NoImprovement(3, 0.1, best=100), [96, 92, 88, 87, 86, 85]) == 6
    assert stops_after(NoImprovement(1, 0.1, best=-100), [-120, -125]) == 2


def test_a_start_needs_time():
    search = SimpleNamespace(seconds_left=3.0)
    assert not OutOfTime(search)(0)
    assert OutOfTime(search, needed_s=3.5)(0)


def test_a_start_sees_the_outcomes_that_have_left_the_window():
    seen = []
    with open_pool(10) as pool:
        stop = [MaxStarts(6), MaxStarts(None)]
        for outcome, start in multistart(pool, lambda a, b: a + b, lambda _: len(seen), stop, window=2, made=1):
            seen.append((outcome, start))
    assert seen == [(10, 0), (10, 0), (11, 1), (12, 2), (13, 3)]
