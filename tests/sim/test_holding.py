"""Spreading a hold along its trip."""

import numpy as np
import pytest

from railtide.sim.rules.limits.differences import rows_of
from railtide.sim.rules.limits.holding import Graph, spread_holds
from railtide.sim.rules.table import Kind

UNHELD = np.array([0.0, 30, 130, 160, 260, 290, 200, 230, 330, 360, 460, 490])
"""Two trips of three calls, 200 s apart."""


@pytest.mark.parametrize(
    ("headway_s", "held_s"),
    [
        ((90, 90, 90), [2, 2, 2, 2, 2, 2]),
        ((170, 90, 90), [0, 0, 2, 2, 2, 2]),
        ((170, 90, 169), [0, 0, 2, 2, 0, 0]),
    ],
)
def test_a_hold_spreads_as_far_as_the_train_behind_leaves_room(headway_s, held_s):
    legs, departures = np.array([0, 1, 2, 3, 4, 6, 7, 8, 9, 10]), np.array([1, 3, 5])
    before, after = np.append(legs, departures), np.append(legs + 1, departures + 5)
    rows = rows_of(Kind.MIN_HEADWAY, before, after, np.append(np.full(len(legs), 20.0), headway_s))
    times = np.append(UNHELD, 0.0)
    times[2:4] += 2
    spread_holds(Graph.of(rows, UNHELD), np.array([0, 6, 12]), UNHELD, times)
    assert (times[:-1] - UNHELD).tolist() == held_s + [0] * 6
    assert (times[after] - times[before] >= rows.least).all()
