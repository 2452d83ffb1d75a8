"""`simulate` lists each rule of an operable timetable that is broken, and only then."""

from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.operable.periods import period_starts
from railtide.sim.rules.operable.shares import Shares
from railtide.sim.rules.table import RULES, Kind
from support.operable import LINES, crossing, moved


def broken(timetable, scenario=None):
    return {each.kind: each for each in railtide.simulate(scenario or crossing(), timetable).violations}


def test_the_own_timetable_keeps_every_rule():
    assert broken(None) == {}
    assert Shares.of(crossing(), crossing().timetable) == (0, 0, 0, 0)


def test_shares_worked_out_on_paper():
    """12 places have 50 departures each. One train stands 50 s longer at the second of its four."""
    shares = Shares.of(crossing(), moved(crossing(), "east20", 50, from_call=1))
    assert shares == pytest.approx((0, 2 / (12 * 49), 9 / (12 * 48), 1 / (12 * 50)))


@pytest.mark.parametrize(
    ("trip", "seconds", "kind", "limit_s"),
    [
        ("east0", 120, "first_train", 6 * 3600 + 120),
        ("west49", -60, "last_train", 6 * 3600 + 49 * 420 - 60),
        ("east49", 300, "last_train", 6 * 3600 + 49 * 420 + 300),
    ],
)
def test_the_span_of_service(trip, seconds, kind, limit_s):
    assert kind not in broken(moved(crossing(), trip, seconds))
    found = broken(moved(crossing(), trip, seconds + np.sign(seconds)))[kind]
    assert (found.trip, found.excess_s) == (trip, 1)
    assert found.limit_s == limit_s + 150 * LINES[found.line].index(found.station)


def test_a_last_connection():
    """south49 leaves X 95 s after east49 has come, too soon for the walk of 120 s. east48 is its last feeder."""
    assert "last_connection" not in broken(moved(crossing(), "east48", 395))
    found = broken(moved(crossing(), "east48", 396))["last_connection"]
    assert (found.other_trip, found.station, found.actual_s, found.limit_s) == ("east48", "X", 119, 120)


def test_times_off_the_step():
    assert broken(moved(crossing(), "east20", 0.5))["time_step"].actual_s == 10
    assert "time_step" not in broken(moved(crossing(), "east20", 5), crossing(step_s=5))
    assert broken(moved(crossing(), "east20", 4), crossing(step_s=5))["time_step"].actual_s == 10


@pytest.mark.parametrize(
    ("kind", "seconds", "trips"), [("profile", 1, 24), ("even_headway", 31, 2), ("long_dwell", 45, 4)]
)
def test_a_share_is_listed_once_when_it_is_passed(kind, seconds, trips):
    own = crossing().timetable
    names = [f"{line}{number}" for number in range(4, 44, 3) for line in ("east", "west")]

    def with_holds(count):
        return own.retimed(
            own.times + sum(moved(crossing(), name, seconds, 1).times - own.times for name in names[:count])
        )

    assert kind not in broken(with_holds(trips - 1))
    assert "are allowed" in str(broken(with_holds(trips))[kind])


def test_a_further_vehicle_and_a_station_left_out():
    own = crossing().timetable
    trips = [(replace(trip, vehicle="spare") if trip.id == "east30" else trip) for trip in own.trips]
    assert broken(replace(own, trips=tuple(trips)))["fleet"].actual_s == own.vehicles + 1
    assert "fleet" not in broken(replace(own, trips=tuple(trips)), crossing(max_vehicles=own.vehicles + 1))
    cut = Timetable.from_calls((trip, own.calls(i)[trip.id.startswith("east") :]) for i, trip in enumerate(own.trips))
    assert broken(cut)["first_train"].station == "A"


def test_without_the_setting_no_rule_is_listed():
    assert broken(moved(crossing(), "east20", 0.5), crossing(enabled=False)) == {}


def test_periods_follow_the_demand_unless_they_are_stated():
    assert period_starts(railtide.load("city"))[1:].tolist() == [7 * 3600, 9 * 3600, 16 * 3600, 19 * 3600]
    assert period_starts(crossing(periods=["7:15", "10:00"]))[1:].tolist() == [26_100, 36_000]


def test_a_timetable_without_its_recovery_time_is_less_punctual():
    rough = railtide.vary(crossing(), settings={"disturbances.sizes": "boston"})
    own = rough.timetable
    saved_s = 40 * (np.arange(len(own.platform)) - own.first_call[own.trip])
    tight = own.retimed(own.times - np.column_stack([np.maximum(saved_s - 32, 0), saved_s]).ravel())
    result = railtide.simulate(rough, tight)
    found = next(each for each in result.violations if each.kind == "punctuality")
    assert found.actual_s < found.limit_s - 1 and "on time" in str(found)
    assert result.summary.violations == len(result.violations)


def test_a_result_that_breaks_a_rule_shows_it():
    result = railtide.optimize(crossing(), "dispatch")
    assert result.scenario.settings.operable.enabled and result.summary.violations > 0
    assert result.violations == railtide.simulate(crossing(), result.timetable).violations


def test_the_table_has_every_kind_once():
    assert [rule.kind for rule in sorted(RULES.values())] == list(Kind)
