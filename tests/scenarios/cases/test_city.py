from collections import Counter

import numpy as np
import pytest

from railtide.scenarios.cases import city
from railtide.sim.simulate import simulate


@pytest.fixture(scope="module")
def day():
    return simulate(city.build())


def test_its_timetable_can_be_run_and_carries_everyone_with_some_crowding(day):
    passengers = day.summary.passengers
    assert (day.violations, day.warnings) == ((), ())
    assert passengers.finished == pytest.approx(passengers.total)
    assert 0 < passengers.left_behind < 0.01 * passengers.total
    assert 5000 <= day.summary.calls <= 8000


def test_it_has_shared_track_short_turns_and_a_loop_that_passengers_ride_through(day):
    scenario, timetable = day.scenario, day.timetable
    assert max(Counter(p for line in scenario.lines for p in set(line.platforms)).values()) == 2
    whole = [len(scenario.lines[trip.line].platforms) for trip in timetable.trips]
    assert (np.diff(timetable.first_call) < whole).any()
    first = timetable.first_call[:-1]
    assert (day.outcome.flows.load[first] - day.outcome.flows.boarding[first]).max() > 10


def test_size_repeats_the_same_day(day):
    days = simulate(city.build(3))
    assert days.violations == ()
    assert days.summary.trips == 3 * day.summary.trips
    assert days.summary.travel_time_s == pytest.approx(3 * day.summary.travel_time_s)
