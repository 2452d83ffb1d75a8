"""Synthetic networks small enough to work out on paper."""

from itertools import pairwise

from railtide.sim.data.demand import Demand, State
from railtide.sim.data.network import Line, Platform, Segment, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Settings
from railtide.sim.data.timetable import Call, Timetable, Trip

STATIONS = "ABCDE"
A, B, C, D, E = range(5)


def trip(name, course, leaves, *, run_s=100.0, dwell_s=30.0, passes=(), **fields):
    """`course` is such as "A1 B1 C1": each platform is named after its station. `leaves` is the first departure."""
    calls, arrival = [], leaves - dwell_s
    for platform in course.split():
        stops = platform not in passes
        calls.append((platform, arrival, arrival + dwell_s * stops, stops))
        arrival = calls[-1][2] + run_s
    return name, fields, calls


def paper_case(trips, demand=(), *, end=2000.0, platforms=None, **fields):
    """Each course is a line. Segments are 1,000 m and take 90 to 120 s. `platforms` gives settings by platform."""
    courses = list(dict.fromkeys(tuple(call[0] for call in calls) for _, _, calls in trips))
    names = sorted({name for course in courses for name in course})
    pairs = sorted({(names.index(a), names.index(b)) for course in courses for a, b in pairwise(course)})
    timetable = Timetable.from_calls(
        (
            Trip(name, courses.index(tuple(call[0] for call in calls)), **stated),
            [Call(names.index(platform), *rest) for platform, *rest in calls],
        )
        for name, stated, calls in trips
    )
    return Scenario(
        name="synthetic",
        stations=tuple(map(Station, STATIONS)),
        platforms=tuple(Platform(name, STATIONS.index(name[0]), **(platforms or {}).get(name, {})) for name in names),
        lines=tuple(Line("-".join(course), tuple(map(names.index, course))) for course in courses),
        segments=tuple(Segment(*pair, 1000.0, 90.0, 120.0) for pair in pairs),
        timetable=timetable,
        demand=Demand.from_rows(demand),
        end=end,
        **{"initial": State(0.0), "settings": Settings()} | fields,
    )
