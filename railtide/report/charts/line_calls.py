"""A line's trips laid along its stations."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError
from railtide.sim.simulate import Simulation
from railtide.sim.spelling import did_you_mean

_LONGEST_STEM = 60


@dataclass(frozen=True, eq=False)
class LineCalls:
    """One entry for each trip at each station that it reaches, in trip order, whether the timetable lists it or not."""

    run: Simulation
    line: int
    km: Floats
    """By position on the line."""
    call: Ints
    """The timetable's call, or the one before where the station is not listed."""
    position: Ints
    arrival: Floats
    departure: Floats
    stops: Bools
    goes_on: Bools
    """False at a trip's end, and where a trip round a loop reaches the last position, to go on from the first."""

    @classmethod
    def of(cls, run: Simulation, line: int) -> "LineCalls":
        timetable = run.timetable
        course = run.scenario.lines[line].platforms
        km = run.scenario.kilometres(line)
        laid_out = cache(lambda pattern: _lay_out(course, km, pattern))
        parts = [np.empty((4, 0))]
        for index in (index for index, trip in enumerate(timetable.trips) if trip.line == line):
            low, high = timetable.first_call[index : index + 2]
            parts.append(laid_out(tuple(timetable.platform[low:high].tolist())) + np.array([[low], [0], [0], [0]]))
        table = np.concatenate(parts, axis=1)
        (call, position, goes_on) = table[:3].astype(np.int64)
        along = table[3]
        listed = along < 0
        leaves = timetable.departure[call]
        passes = leaves + along * (timetable.arrival[np.where(listed, call, call + 1)] - leaves)
        arrival, departure = np.where(listed, timetable.arrival[call], passes), np.where(listed, leaves, passes)
        return cls(run, line, km, call, position, arrival, departure, listed & timetable.stops[call], goes_on > 0)

    @property
    def label(self) -> str:
        return line_labels(self.run.scenario)[self.line]

    @property
    def stations(self) -> list[str]:
        scenario = self.run.scenario
        return [scenario.stations[scenario.station_of[p]].label for p in scenario.lines[self.line].platforms]

    @property
    def load(self) -> Floats:
        return loads(self.run)[self.call]

    @property
    def capacity(self) -> Floats:
        return self.run.model.chains.capacity[self.call]

    def trips(self) -> Iterator[tuple[str, slice]]:
        """Each trip's id and entries. A trip that passes a loop's end comes in pieces."""
        trip = self.run.timetable.trip[self.call]
        edges = [0, *(np.flatnonzero(~self.goes_on) + 1).tolist()]
        for low, high in pairwise(edges):
            yield self.run.timetable.trips[trip[low]].id, slice(low, high)

    @property
    def usual_s(self) -> Floats:
        """By position: the mean time since leaving the line's first station."""
        entries = np.flatnonzero(self.goes_on)
        steps = len(self.km) - 1
        at = self.position[entries]
        seconds = self.departure[entries + 1] - self.departure[entries]
        return np.append(0.0, np.cumsum(np.bincount(at, seconds, steps) / np.maximum(np.bincount(at, None, steps), 1)))

    def in_order(self) -> list[tuple[str, slice]]:
        """`trips`, by when each would have left the line's first station at the usual speed."""
        usual_s = self.usual_s
        return sorted(
            self.trips(), key=lambda trip: self.departure[trip[1].start] - usual_s[self.position[trip[1].start]]
        )

    def departures(self, stopping: bool) -> list[Ints]:
        """For each position but the last, the entries that leave it inside the horizon, in time order."""
        scenario = self.run.scenario
        inside = (scenario.start <= self.departure) & (self.departure <= scenario.end)
        entries = np.flatnonzero(self.goes_on & inside & (self.stops | (not stopping)))
        entries = entries[np.lexsort((self.departure[entries], self.position[entries]))]
        return np.split(entries, np.searchsorted(self.position[entries], np.arange(1, len(self.km) - 1)))


def loads(run: Simulation) -> Floats:
    """By call, on departure. Before the horizon, a train has the load with which it enters it."""
    model = run.model
    entering = model.initial_loads().sum(axis=1)[model.chains.chain] if run.scenario.initial.on_board else 0.0
    return np.where(run.timetable.departure < run.scenario.start, entering, run.outcome.flows.load)


def line_labels(scenario: Scenario) -> list[str]:
    """Lines that share a name are told apart by their ids."""
    names = [line.name or f"Line {line.id}" for line in scenario.lines]
    return [
        name if names.count(name) == 1 else f"{name} ({line.id})"
        for name, line in zip(names, scenario.lines, strict=True)
    ]


def line_stem(scenario: Scenario, line: int) -> str:
    """A name that is safe on any file system. The line's number keeps apart ids that differ only in case or marks."""
    words = "".join(letter if letter.isalnum() else " " for letter in scenario.lines[line].id[:_LONGEST_STEM]).split()
    return "-".join([f"{line + 1:02d}", *words])


def running_lines(run: Simulation) -> list[int]:
    return sorted({trip.line for trip in run.timetable.trips})


def find_line(run: Simulation, name: str | None) -> int:
    """By id or name. Without one, the line that most passengers board."""
    lines = run.scenario.lines
    if name is None:
        return int(np.argmax(np.bincount(run.timetable.line, run.outcome.flows.boarding + 1e-9, len(lines))))
    for known in ([line.id for line in lines], line_labels(run.scenario)):
        if str(name) in known:
            return known.index(str(name))
    ids = [line.id for line in lines]
    hint = did_you_mean(str(name), ids + line_labels(run.scenario))
    raise InputError(f'There is no line "{name}".{hint} The lines are: {", ".join(ids)}.')


def time_span(run: Simulation) -> tuple[float, float]:
    """The part of the horizon in which trains run."""
    scenario = run.scenario
    timetable = run.timetable
    start = max(scenario.start, timetable.arrival.min(initial=np.inf) - 300)
    end = min(scenario.end, timetable.departure.max(initial=-np.inf) + 300)
    return (float(start), float(end)) if start < end else (scenario.start, scenario.end)


def busiest_time(run: Simulation, line: int) -> float:
    """The middle of the hour in which a line carries most passengers, or with none, runs most trains."""
    calls = run.timetable.line == line
    quarter = (run.timetable.departure[calls].clip(*time_span(run)) // 900).astype(np.int64)
    if not len(quarter):
        return run.scenario.start
    hours = np.convolve(np.bincount(quarter - quarter.min(), run.outcome.flows.load[calls] + 1e-6), np.ones(4))
    return float(quarter.min() + np.argmax(hours) - 1) * 900


def busiest_window(run: Simulation, line: int) -> tuple[float, float]:
    """Two hours around `busiest_time`, or all of a span that is not much longer."""
    start, end = time_span(run)
    if end - start <= 3 * 3600:
        return start, end
    low = min(max(busiest_time(run, line) - 3600, start), end - 7200)
    return low, low + 7200


def _positions(course: tuple[int, ...], pattern: tuple[int, ...]) -> Ints:
    """Where a line meets a platform twice, take the visit that keeps the trip short."""
    position = -1
    for platform in pattern:
        position = course.index(platform, position + 1)
    found = [position]
    for platform in pattern[-2::-1]:
        found.append(next(earlier for earlier in range(found[-1] - 1, -1, -1) if course[earlier] == platform))
    return np.array(found[::-1])


def _lay_out(course: tuple[int, ...], km: Floats, pattern: tuple[int, ...]) -> Floats:
    """Rows: the latest listed call, the position, whether the trip goes on, and how far to the next call, or -1."""
    lap = len(course) - 1
    laps = len(pattern) if course[0] == course[-1] else 1
    listed = _positions(course[:-1] * laps + course[-1:], pattern)
    reached = np.arange(listed[0], listed[-1] + 1)
    way = reached // lap * km[-1] + km[reached % lap]
    call = np.searchsorted(listed, reached, side="right") - 1
    along = np.interp(way, way[listed - listed[0]], np.arange(len(listed))) - call
    table = np.array([call, reached % lap, np.ones(len(call)), np.where(listed[call] == reached, -1.0, along)])
    pieces = []
    edges = [0, *(1 + np.flatnonzero(reached[1:-1] % lap == 0)), len(reached) - 1]
    for low, high in pairwise(edges):
        pieces.append(table[:, low : high + 1].copy())
        pieces[-1][1:3, -1] = pieces[-1][1, -2] + 1, 0
    return np.concatenate(pieces, axis=1)
