"""A synthetic metro: two lines that share a trunk, a third with short turns in the peaks, and a loop both ways."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np

from railtide.scenarios.typical_train import TYPICAL_SUPPLY, WHAT_TO_ASK
from railtide.sim.arrays import Floats
from railtide.sim.data.demand import Demand, State
from railtide.sim.data.infrastructure import fastest_run_s
from railtide.sim.data.network import Line, Platform, Segment, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Limits, Objective, Operable, Settings, Train
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.service.vehicles import chain_vehicles

SEED = 1
HOUR = 3600
DAY = 86400
CENTRE = 47.0, -30.0
"""Latitude and longitude. It lies in the open sea, so that nobody takes the city for a real one."""
KM_PER_DEGREE = 111.195
PLACES = {
    "CEN": ("Central", 0.0, 0.0),
    "WES": ("Westgate", -1.8, 0.0),
    "OBS": ("Observatory", -1.3, 1.3),
    "UNI": ("University", 0.0, 1.8),
    "BOT": ("Botanic Garden", 1.3, 1.3),
    "EXC": ("Corn Exchange", 1.8, 0.0),
    "FER": ("Ferry Quay", 1.3, -1.3),
    "MAR": ("Old Market", 0.0, -1.8),
    "INF": ("Infirmary", -1.3, -1.3),
    "ALD": ("Aldermoor", -6.4, 1.9),
    "HER": ("Heron Park", -4.8, 1.2),
    "TAN": ("Tanners Row", -3.3, 0.6),
    "ROP": ("Ropewalk", 3.4, -0.7),
    "SAL": ("Saltmarsh", 5.2, -1.5),
    "MIL": ("Millbrook", -4.9, -2.1),
    "KIL": ("Kiln Lane", -3.3, -1.0),
    "STA": ("Stadium", 3.2, 1.1),
    "AIR": ("Airfield", 5.0, 2.5),
    "HIG": ("Highfold", 0.7, 6.3),
    "LAR": ("Larch Hill", 0.4, 4.7),
    "WEA": ("Weavers Green", 0.1, 3.2),
    "FOU": ("Foundry", -0.2, -3.3),
    "SOU": ("South Sands", -0.6, -5.0),
}
"""Name, and kilometres east and north of the centre."""
ROUTES = {
    "Red": ("E", "W", "ALD HER TAN WES CEN EXC ROP SAL"),
    "Green": ("E", "W", "MIL KIL WES CEN EXC STA AIR"),
    "Blue": ("S", "N", "HIG LAR WEA UNI CEN MAR FOU SOU"),
    "Circle": ("CW", "ACW", "WES OBS UNI BOT EXC FER MAR INF WES"),
}
"""The direction as listed, the opposite one, and the stations. Lines that head the same way share a platform."""
SHORT_TURN = ("LAR", "MAR")
"""The ends of the Blue line's extra trips."""
HEADWAYS = ((5.75, 720), (7.0, 480), (9.5, 720), (16.0, 480), (19.0, 720), (21.0, 900), (23.2, 0))
"""From this hour on, seconds between a line's trains at Central."""
PEAK_HEADWAY_S = 480
LOOP_TRAINS = 2
PASSENGERS_A_DAY = 275_000
FIRST_HOUR = 6
TO_WORK = (9, 27, 31, 12, 5, 3, 3, 3, 2, 2, 2, 2, 2, 1, 1, 0.5)
TO_HOME = (0.5, 1, 1, 2, 2, 3, 4, 4, 4, 7, 16, 26, 18, 8, 5, 3)
"""By hour: the relative number of journeys."""

SETTINGS = Settings(
    train=Train(capacity=600.0, mass_kg=120_000.0, doors=16, power_w=1.75e6, auxiliary_w=90_000.0),
    supply=TYPICAL_SUPPLY,
    limits=Limits(keep_published=True),
    objective=Objective(goal="energy"),
    operable=Operable(enabled=True),
)
NOTES = (
    "Synthetic: the city, its stations, demand and timetable are generated from a fixed seed. It is no real place.",
    "The Red and Green lines share the track from Westgate to Corn Exchange, the Blue line has short turns in the "
    "peaks, and the Circle line is a loop. The scenario's own timetable is treated as a published one.",
    f"The train and its 750 V supply are assumed. For a real line: {WHAT_TO_ASK}",
)

_CODES = tuple(PLACES)
Pattern = list[tuple[int, int, int]]
"""Platform, arrival and departure, in seconds after the trip begins."""


def _network() -> tuple[tuple[Platform, ...], tuple[Line, ...]]:
    platforms: dict[str, Platform] = {}
    lines = []
    for route, (forth, back, listed) in ROUTES.items():
        for heading, codes in ((forth, listed.split()), (back, listed.split()[::-1])):
            loop = codes[0] == codes[-1]
            for code in codes:
                end = code in (codes[0], codes[-1])
                name = f"{code}-{heading}"
                turnaround_s = 0.0 if end and loop else None
                platforms[name] = Platform(name, _CODES.index(code), end and not loop, turnaround_s=turnaround_s)
            served = tuple(list(platforms).index(f"{code}-{heading}") for code in codes)
            towards = {"CW": "clockwise", "ACW": "anticlockwise"}.get(heading, f"to {PLACES[codes[-1]][0]}")
            lines.append(Line(f"{route}-{heading}", served, f"{route} {towards}"))
    return tuple(platforms.values()), tuple(lines)


def _pattern(line: Line, platforms: Sequence[Platform], metres: Floats) -> Pattern:
    """Runs have 5% in hand, and dwells are longest where lines meet."""
    pattern: Pattern = []
    for index in line.platforms:
        station = platforms[index].station
        arrival = 0
        if pattern:
            before, _, left = pattern[-1]
            segment = Segment(before, index, float(metres[platforms[before].station, station]))
            arrival = left + math.ceil(1.05 * fastest_run_s(SETTINGS.train, segment))
        interchange = sum(platform.station == station for platform in platforms) > 2
        pattern.append((index, arrival, arrival + (0 if platforms[index].terminus else 50 if interchange else 35)))
    return pattern


def _at_central() -> list[int]:
    times = [round(HEADWAYS[0][0] * HOUR)]
    for (_, headway), (until, _) in pairwise(HEADWAYS):
        while times[-1] < until * HOUR:
            times.append(times[-1] + headway)
    return times


def _day(line: Line, pattern: Pattern, codes: Sequence[str]) -> Iterator[tuple[int, Pattern, str]]:
    """Each trip's beginning, calls and, on the loop, its train."""
    times = _at_central()
    if codes[0] == codes[-1]:
        lap = pattern[-1][1]
        for number, begin in enumerate(np.arange(times[0], times[-1], lap / LOOP_TRAINS)):
            yield int(begin), pattern, f"{line.id}-{'ABCD'[number % LOOP_TRAINS]}"
        return
    lead = pattern[codes.index("CEN")][2]
    for time, following in pairwise(times):
        halfway = (time + following) // 2
        yield (halfway if line.id.startswith("Green") else time) - lead, pattern, ""
        if line.id.startswith("Blue") and following - time == PEAK_HEADWAY_S:
            first, last = sorted(codes.index(code) for code in SHORT_TURN)
            yield halfway - lead, pattern[first : last + 1], ""


def _timetable(lines: Sequence[Line], platforms: Sequence[Platform], metres: Floats, days: int) -> Timetable:
    trips = []
    for index, line in enumerate(lines):
        codes = [_CODES[platforms[platform].station] for platform in line.platforms]
        daily = list(_day(line, _pattern(line, platforms, metres), codes))
        for day in range(days):
            for number, (begin, pattern, train) in enumerate(daily, day * len(daily) + 1):
                zero = begin + day * DAY
                trip = Trip(f"{line.id}-{number:03d}", index, train and f"{train}{day + 1}")
                trips.append((trip, [Call(platform, zero + comes, zero + goes) for platform, comes, goes in pattern]))
    return Timetable.from_calls(trips)


def _demand(random: Random, metres: Floats, days: int) -> Demand:
    """A gravity model: homes lie towards the edge, jobs towards the centre, and nobody rides a very short way."""
    out_km = metres[0] / 1000
    homes = (1 + out_km / 2) * [0.6 + 0.8 * random.random() for _ in PLACES]
    jobs = (0.25 + 3 * np.exp(-out_km / 1.5)) * [0.6 + 0.8 * random.random() for _ in PLACES]
    commute = np.outer(homes, jobs) * np.exp(-metres / 9000) * (1 - np.exp(-metres / 1500))
    hourly = np.multiply.outer(TO_WORK, commute) + np.multiply.outer(TO_HOME, commute.T)
    passengers = np.round(hourly * PASSENGERS_A_DAY / hourly.sum())
    day, hour, origin, destination = np.nonzero(np.broadcast_to(passengers, (days, *passengers.shape)))
    start = (day * DAY + (FIRST_HOUR + hour) * HOUR).astype(np.float64)
    return Demand(origin.copy(), destination.copy(), start, start + HOUR, passengers[hour, origin, destination] / HOUR)


def build(size: int = 1) -> Scenario:
    """`size` is the number of days, all alike."""
    random = Random(SEED)
    km = np.array([[value + 0.3 * (random.random() - 0.5) for value in place[1:]] for place in PLACES.values()])
    metres = np.round(1050 * np.linalg.norm(km[:, None] - km, axis=2), -1)
    degrees = np.round(CENTRE + km[:, ::-1] / KM_PER_DEGREE / (1, math.cos(math.radians(CENTRE[0]))), 5).tolist()
    platforms, lines = _network()
    track = dict.fromkeys(ends for line in lines for ends in pairwise(line.platforms))
    scenario = Scenario(
        name="city",
        stations=tuple(Station(code, PLACES[code][0], *at) for code, at in zip(PLACES, degrees, strict=True)),
        platforms=platforms,
        lines=lines,
        segments=tuple(Segment(a, b, float(metres[platforms[a].station, platforms[b].station])) for a, b in track),
        timetable=_timetable(lines, platforms, metres, size),
        demand=_demand(random, metres, size),
        initial=State(5.0 * HOUR),
        end=float(size * DAY),
        settings=SETTINGS,
        notes=NOTES,
    )
    return replace(scenario, timetable=chain_vehicles(scenario, scenario.timetable))
