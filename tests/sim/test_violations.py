"""Each kind of limit, broken alone. The timetable still runs as it is written."""

from dataclasses import replace

import numpy as np
import pytest

from railtide.sim.data.connections import Connection
from railtide.sim.data.settings import Limits, Settings
from railtide.sim.rules.table import Kind
from railtide.sim.simulate import simulate
from support.paper_cases import A, B, paper_case, trip

ENDS = {"A1": {"terminus": True}, "B1": {"terminus": True}}
PUBLISHED = Settings(limits=Limits(keep_published=True))


def trains(*departures, **options):
    return [trip(f"t{number}", "A1 B1", leaves, **options) for number, leaves in enumerate(departures, 1)]


def there_and_back(leaves):
    return [trip("t1", "A1 B1", 300, vehicle="v"), trip("t2", "B2 A2", leaves, vehicle="v")]


def moved(*departures, settings=PUBLISHED, **options):
    """A retiming of trains that leave at 300, 600, 900 and 1200."""
    own = paper_case(trains(300, 600, 900, 1200, **options), settings=settings)
    return own, paper_case(trains(*departures)).timetable


def meeting(leaves):
    trips = [trip("t1", "A1 B1", 300), trip("t2", "B2 C2", leaves)]
    return paper_case(trips, connections=(Connection("t1", "t2", "timed", B),))


def coupled(leaves):
    return paper_case(trains(300, leaves), connections=(Connection("t1", "t2", "coupled", A, B),))


BROKEN = [
    ("min_dwell", "t1", 20, 30, [paper_case(trains(300, dwell_s=20))]),
    ("min_dwell", "t1", 30, 4.002 + 0.051 * 540, [paper_case(trains(300), [(A, B, 0, 270, 2.0)])]),
    ("max_dwell", "t1", 160, 150, [paper_case(trains(300, dwell_s=160))]),
    ("min_run", "t1", 80, 90, [paper_case(trains(300, run_s=80))]),
    ("max_run", "t1", 125, 120, [paper_case(trains(300, run_s=125))]),
    ("min_headway", "t2", 70, 90, [paper_case(trains(300, 400))]),
    ("min_headway", "t2", 80, 90, [paper_case(trains(300, 380), platforms=ENDS)]),
    (
        "max_headway",
        "t2",
        500,
        400,
        [paper_case(trains(300, 800), settings=Settings(limits=Limits(max_headway_s=400)))],
    ),
    ("turnaround", "t2", 100, 120, [paper_case(there_and_back(500))]),
    (
        "capacity",
        "t2",
        -40,
        0,
        [paper_case(trains(300, 400, dwell_s=140), platforms=ENDS | {"B1": {"terminus": True, "tracks": 1}})],
    ),
    ("horizon", "t1", 430, 420, [paper_case(trains(300), end=420)]),
    ("fixed_time", "t1", 280, 270, moved(310, 600, 900, 1200, settings=Settings(), fixed_until=270)),
    ("order", "t3", -200, 0, moved(300, 850, 650, 1200)),
    ("gap", "t2", 650, 600, moved(300, 950, 1100, 1250)),
    ("first_trip", "t1", 310, 300, moved(310, 600, 900, 1200)),
    ("last_trip", "t4", 1190, 1200, moved(300, 600, 900, 1190)),
    ("empty_run", "t2", 150, 120 + 1000 / 22.2, [paper_case(trains(300, 550, vehicle="v"))]),
    ("connection", "t2", 20, 50, [meeting(450), meeting(420).timetable]),
    ("coupling", "t1", -10, 0, [coupled(300), coupled(310).timetable]),
]
OPERABLE = {Kind.SHIFT, Kind.CLOSURE, *(kind for kind in Kind if kind.rule.operable)}
"""These are tried with the other rules of an operable timetable, and with closures."""


@pytest.mark.parametrize(("kind", "name", "actual_s", "limit_s", "case"), BROKEN, ids=[row[0] for row in BROKEN])
def test_a_broken_limit_is_listed(kind, name, actual_s, limit_s, case):
    written = (case[0].timetable if len(case) == 1 else case[1]).times
    run = simulate(*case)
    assert {(one.kind, one.trip) for one in run.violations} == {(kind, name)}
    assert (run.violations[0].actual_s, run.violations[0].limit_s) == pytest.approx((actual_s, limit_s))
    assert run.summary.violations == len(run.violations)
    assert np.array_equal(run.timetable.times, written)


def test_every_kind_is_tried():
    assert {row[0] for row in BROKEN} == {kind.name.lower() for kind in set(Kind) - OPERABLE}


def test_a_timetable_on_its_limits_breaks_none():
    assert simulate(paper_case(trains(300, 420, run_s=90))).violations == ()
    assert simulate(paper_case(there_and_back(520))).violations == ()
    assert simulate(*moved(300, 900, 1050, 1200)).violations == ()


@pytest.mark.parametrize(("short_s", "count"), [(0.009, 0), (0.011, 1)])
def test_the_tolerance_is_a_hundredth_of_a_second(short_s, count):
    assert len(simulate(paper_case(trains(300, run_s=90 - short_s))).violations) == count


def test_a_train_that_passes_may_have_a_headway_of_its_own():
    case = paper_case([trip("local", "A1 B1 C1", 300), trip("express", "A2 B1 C2", 390, passes=["B1"])])
    assert (
        str(simulate(case).violations[0]) == "headway too short by 30.00 s: trip express and trip local at B, 0:08:10"
    )
    relaxed = simulate(replace(case, settings=Settings(limits=Limits(headway_stop_then_pass_s=60))))
    assert "min_headway" not in {one.kind for one in relaxed.violations}


@pytest.mark.parametrize(("first", "second"), [("A1", "A2"), ("A2", "A1")])
def test_of_two_trains_that_come_together_the_first_to_leave_is_ahead(first, second):
    trips = [trip("t1", f"{first} B1 C1", 300), trip("t2", f"{second} B1 D1", 300, dwell_s=140)]
    [broken] = simulate(paper_case(trips, platforms={"B1": {"tracks": 2}})).violations
    assert (broken.kind, broken.trip, broken.other_trip) == ("min_headway", "t2", "t1")
