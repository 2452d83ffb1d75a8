"""Generated service plans, on a synthetic network with shared track and a loop."""

import re
from collections import Counter

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import railtide
from railtide.api.build import build
from railtide.scenarios.folder.trips.service import service_csv
from railtide.sim.rules.operable.shares import Shares
from railtide.sim.rules.table import LEAST_UNLIKE
from support.service import assert_one_place_at_a_time, row

COURSES = {"red": "ABCDE", "red back": "EDCBA", "green": "FBCG", "green back": "GCBF", "loop": "CHIC"}
PLATFORMS = {"red": "e", "red back": "w", "green": "e", "green back": "w", "loop": "o"}
METRES = {"AB": 900, "BC": 1400, "CD": 700, "DE": 2100, "FB": 1100, "CG": 1600, "CH": 800, "HI": 1000, "IC": 1200}
CALLS = [(line, station, f"{station}-{PLATFORMS[line]}") for line, course in COURSES.items() for station in course]
TABLES = {
    "stations": {"station": list("ABCDEFGHI")},
    "platforms": [(platform, station, station in "AEFG") for platform, station in {c[2]: c[1] for c in CALLS}.items()],
    "lines": CALLS,
    "segments": [(*pair, metres) for pair, metres in METRES.items()],
}


@st.composite
def rows(draw, step_s):
    line = draw(st.sampled_from(list(COURSES)))
    course = COURSES[line]
    first = draw(st.sampled_from([0, 0, *range(len(course) - 1)]))
    last = draw(st.sampled_from([len(course) - 1, *range(first + 1, len(course))]))
    start = 6 * 3600 + draw(st.integers(0, 120)) * draw(st.sampled_from([step_s, 60]))
    headway_s = draw(st.sampled_from([130, 180, 240, 300, 300, 420, 431, 600, 600, 900, 1200]))
    return row(
        line,
        course[first],
        course[last],
        start,
        start + draw(st.integers(1, 7200)),
        headway_s,
        passes=draw(st.sampled_from(["", "", "", "", *course[first + 1 : last][:1]])),
        capacity=draw(st.sampled_from([None, None, None, 400])),
        offset_s=draw(st.sampled_from([None, None, None, None, 0, 75])),
    )


@st.composite
def plans(draw):
    step_s, crowd = draw(st.sampled_from([1, 1, 5, 15])), draw(st.sampled_from([100, 100, 6000]))
    demand = [(*pair, "6:00", "8:00", crowd) for pair in ("AD", "BC", "FG", "EB", "HC", "AI")]
    stated = {"operable.step_s": step_s, "operable.periods": draw(st.sampled_from([[], ["7:00"]]))}
    return {"service": draw(st.lists(rows(step_s), min_size=1, max_size=6)), "demand": demand, "settings": stated}


def trips_of(timetable):
    """Each trip's line, size, dispatch and stops."""
    calls = map(timetable.calls, range(len(timetable.trips)))
    return Counter(
        (trip.line, trip.capacity, each[0].departure, tuple((call.platform, call.stops) for call in each))
        for trip, each in zip(timetable.trips, calls, strict=True)
    )


def test_a_plan_gives_an_operable_timetable_that_reads_back_the_same_or_names_its_clash(tmp_path):
    seen = Counter()

    @settings(max_examples=int(settings().max_examples * 0.8))
    @given(plans())
    def check(plan):
        service = plan["service"]
        try:
            scenario = build(**TABLES, **plan)
        except railtide.InputError as error:
            for finding in str(error).splitlines()[:10]:
                numbers = re.match(r"service, rows? ([\d, and]+): .+\. [A-Z].+\.$", finding)
                assert numbers, error
                assert all(1 <= int(number) <= len(service) for number in re.findall(r"\d+", numbers[1]))
            seen["clash"] += 1
            return
        timetable = scenario.timetable
        assert railtide.simulate(scenario).violations == ()
        assert not (timetable.times % plan["settings"]["operable.step_s"]).any()
        assert_one_place_at_a_time(scenario, timetable)

        asked = [np.arange(each["start"], each["end"], each["headway_s"]) + (each["offset_s"] or 0) for each in service]
        pinned = np.repeat([each["offset_s"] is not None for each in service], list(map(len, asked)))
        moved_s = np.abs(timetable.departure[timetable.first_call[:-1]] - np.concatenate(asked))
        assert (moved_s <= np.where(pinned, 0, 600) + plan["settings"]["operable.step_s"] / 2).all()
        if timetable.stops.all() and len(timetable.trips) > 40:
            assert Shares.of(scenario, timetable).unlike <= LEAST_UNLIKE

        (path := tmp_path / "service.csv").write_text(service_csv(scenario, timetable), encoding="utf-8")
        assert trips_of(railtide.read_timetable(path, scenario)) == trips_of(timetable)
        seen["moved" if moved_s.max() > 8 else "as asked"] += 1

    check()
    assert min(seen[kind] for kind in ("clash", "moved", "as asked")) >= 0.05 * seen.total(), seen
