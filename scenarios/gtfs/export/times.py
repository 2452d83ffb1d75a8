"""The times to publish for one trip, without the dwell that the import had to assume."""

from collections.abc import Sequence
from typing import NamedTuple

from railtide.scenarios.gtfs.export.patterns import SourceStop
from railtide.scenarios.gtfs.infer.dwells import ASSUMED_DWELL_S

_HOLD_S = 60.0
"""A dwell this much longer than the assumed one is planned, and is published."""


class TimedStop(NamedTuple):
    """A row to write, with the timetable's times."""

    source: SourceStop
    arrival: float
    departure: float


def timed_stops(stops: Sequence[SourceStop], arrival: float, departure: float) -> list[TimedStop]:
    """The rows of one call. Several share its dwell as they did in the source."""
    given = [stop.times_s for stop in stops if stop.times_s]
    if len(stops) == 1 or len(given) < len(stops) or given[0][0] == given[-1][1]:
        return [TimedStop(stop, arrival, arrival) for stop in stops[:-1]] + [TimedStop(stops[-1], arrival, departure)]
    scale = (departure - arrival) / (given[-1][1] - given[0][0])
    return [
        TimedStop(stop, *(arrival + round((time - given[0][0]) * scale) for time in times))
        for stop, times in zip(stops, given, strict=True)
    ]


def as_in_source(stops: Sequence[TimedStop], leaves: float) -> list[tuple[float, float]]:
    """For a trip that has not moved. Where the source is blank, the timetable's departure is put between its times."""
    times: list[tuple[float, float]] = []
    for index, stop in enumerate(stops):
        if given := stop.source.times_s:
            times.append((max(leaves + given[0], 0.0), max(leaves + given[1], 0.0)))
        else:
            later = (leaves + other.source.times_s[0] for other in stops[index:] if other.source.times_s)
            time = max(min(stop.departure, next(later, stop.departure)), times[-1][1] if times else 0.0)
            times.append((time, time))
    return times


def retimed(stops: Sequence[TimedStop], has_dwells: bool) -> list[tuple[float, float]]:
    """For any other trip. Where the source gives one time for a stop, so does the export.

    That time is the departure. At the last stop it is the arrival: as it stands if the source's trip `has_dwells`, and
    otherwise with the dwell that the import took from the run before, so that no journey only seems quicker.
    """
    times = []
    for index, (source, arrival, departure) in enumerate(stops):
        if source.has_dwell:
            times.append((arrival, departure))
        elif index == len(stops) - 1:
            time = arrival if has_dwells else min(arrival + ASSUMED_DWELL_S, departure)
            times.append((time, time))
        elif index and departure - arrival >= ASSUMED_DWELL_S + _HOLD_S:
            times.append((arrival + ASSUMED_DWELL_S, departure))
        else:
            times.append((departure, departure))
    return times
