"""A timetable, written as service.csv and read back, is the same service: on loops and branches, with connections."""

import logging
from collections import Counter
from itertools import pairwise

from hypothesis import given, settings
from hypothesis import strategies as st

import railtide
from railtide.scenarios.folder.trips.service import service_csv
from railtide.sim.data.promises import promises_of

COURSES = {"spur": "ABCDEDCF", "branch": "ABG", "loop": "HIJH", "back": "GBA"}
"""Synthetic. The spur visits C and D twice."""
RUN_S, DWELL_S = 120, 30
SLOT_S = 1800
"""Trips leave this far apart, so that none is in another's way."""


def platforms_of(line):
    """The spur and the branch share theirs at A and B."""
    shared = line in ("spur", "branch")
    return [
        f"{station}-out" if shared and station in "AB" else f"{station}-{line}-{0 if line == 'loop' else place}"
        for place, station in enumerate(COURSES[line])
    ]


NETWORK = {
    "stations": {"station": list("ABCDEFGHIJ")},
    "platforms": sorted({(platform, platform[0]) for line in COURSES for platform in platforms_of(line)}),
    "lines": [(line, platform[0], platform) for line in COURSES for platform in platforms_of(line)],
    "segments": sorted({(*sorted(pair), 1500) for course in COURSES.values() for pair in pairwise(course)}),
    "demand": [("A", "G", "6:00", "9:00", 50), ("B", "F", "6:00", "9:00", 50)],
    "settings": {"limits.max_run_factor": 3},
}


def calls_of(trip, line, platforms, leaves, barred=(None, None)):
    return [
        {
            "trip": trip,
            "line": line,
            "station": platform[0],
            "platform": platform,
            "arrival": leaves + call * (RUN_S + DWELL_S) - DWELL_S,
            "departure": leaves + call * (RUN_S + DWELL_S),
            "pickup": call != barred[0],
            "drop_off": call != barred[1],
        }
        for call, platform in enumerate(platforms)
    ]


@st.composite
def timetables(draw):
    calls, connections = [], []
    for number in range(draw(st.integers(1, 6))):
        leaves = 6 * 3600 + number * SLOT_S
        kind = draw(st.sampled_from(["alone", "alone", "alone", "coupled", "timed"]))
        if kind == "alone":
            line = draw(st.sampled_from(["spur", "spur", "loop", "branch"]))
            course = platforms_of(line)
            course += course[1:] if line == "loop" else []
            first = draw(st.integers(0, min(len(course) - 2, len(COURSES[line]) - 2)))
            last = draw(st.integers(first + 1, len(course) - 1))
            barred = [draw(st.sampled_from([None, None, *range(1, last - first)])) for _ in range(2)]
            calls += calls_of(f"t{number}", line, course[first : last + 1], leaves, barred)
            continue
        calls += calls_of(f"t{number}", "spur", platforms_of("spur"), leaves)
        other, lag_s = ("branch", 0) if kind == "coupled" else ("back", 200)
        calls += calls_of(f"u{number}", other, platforms_of(other), leaves + lag_s)
        ends = {"station": "A", "to_station": "B"} if kind == "coupled" else {"station": "B"}
        connections.append({"from_trip": f"t{number}", "to_trip": f"u{number}", "kind": kind, **ends})
    return {"timetable": calls, "connections": connections or None}


def service_of(scenario, timetable):
    """Each trip's line, dispatch, platforms and boarding rules, and the promises that hold."""
    trips = Counter()
    for index, trip in enumerate(timetable.trips):
        calls = timetable.calls(index)
        rules = tuple(call.pickup for call in calls[:-1]), tuple(call.drop_off for call in calls[1:])
        trips[trip.line, calls[0].departure, tuple(call.platform for call in calls), rules] += 1
    promises = promises_of(scenario, timetable)
    return trips, len(promises.timed.arriving), promises.coupled_calls.shape[1]


def test_a_plan_means_the_timetable_that_it_came_from_or_a_warning_says_what_is_lost(tmp_path, caplog):
    seen = Counter()

    @settings(max_examples=int(settings().max_examples * 0.6))
    @given(timetables())
    def check(tables):
        scenario = railtide.build(**NETWORK, **tables)
        caplog.clear()
        with caplog.at_level(logging.WARNING, "railtide"):
            (path := tmp_path / "service.csv").write_text(service_csv(scenario, scenario.timetable), encoding="utf-8")
        if caplog.text:
            assert "service.csv cannot say that a boarding rule holds at only one visit" in caplog.text
            seen["warned"] += 1
            return
        again = railtide.simulate(scenario, path)
        assert service_of(scenario, again.timetable) == service_of(scenario, scenario.timetable)
        assert again.violations == ()
        seen.update(["same", *(link.kind for link in scenario.connections)])

    check()
    assert min(seen[kind] for kind in ("same", "warned", "coupled", "timed")) > 0 and seen["same"] > 10, seen
