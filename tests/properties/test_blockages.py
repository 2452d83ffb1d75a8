"""A blocked day loses no passenger, changes nothing before it is known, and keeps trains out of the section."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from railtide.optim.control.room import ControlParameters, decide
from railtide.sim.data.closures import Closure
from railtide.sim.engines.model import Model
from railtide.sim.stress.blockage.days import BlockedDays
from railtide.sim.stress.blockage.revision import Orders
from railtide.sim.stress.blockage.track import shut_calls
from railtide.sim.stress.days import DisturbedDays
from support.random_cases import cases


@settings(max_examples=settings().max_examples // 2)
@given(cases(), st.integers(0, 1000), st.sampled_from([0.0, 3.0]), st.sampled_from([60.0, 400.0, 1500.0]))
def test_everyone_is_somewhere_whatever_is_blocked_and_ordered(case, seed, noise, lasts_s):
    scenario, timetable = case
    call = np.random.default_rng(seed).choice(timetable.runs)
    start = float(np.clip(timetable.departure[call] - 30, scenario.start, scenario.end - 1))
    stations = scenario.station_of[timetable.platform[call : call + 2]].tolist()
    section = Closure(*stations, start, start + lasts_s, one_way=bool(seed % 2))
    days = DisturbedDays(Model.of(*case), noise, seed)
    blocked = BlockedDays(days, (section,))
    ordinary = days.day(0)
    for day in blocked.under(0, Orders(), decide(blocked, ControlParameters())):
        totals = day.outcome.totals
        everyone = totals.finished + totals.waiting + totals.travelling + totals.unroutable + totals.gave_up
        assert everyone == pytest.approx(ordinary.model.passengers(), abs=1e-5)
        leaves = day.times[1::2][shut_calls(scenario, day.model.timetable, [section])[0]]
        assert not ((leaves >= section.start) & (leaves < section.end)).any()
        times = day.by_planned_event(len(ordinary.times))
        before = (ordinary.times < start) & ~np.isnan(times)
        assert times[before] == pytest.approx(ordinary.times[before], abs=0.03)
