"""Steps that several bundled cases share."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from railtide.sim.data.infrastructure import fastest_run_s
from railtide.sim.data.network import Line, Platform, Segment
from railtide.sim.data.settings import Train
from railtide.sim.data.timetable import Call


def segments_of(line: Line, distances_m: Sequence[float]) -> tuple[Segment, ...]:
    return tuple(Segment(*ends, float(m)) for ends, m in zip(pairwise(line.platforms), distances_m, strict=True))


def regular_calls(
    platforms: Sequence[Platform], track: Sequence[Segment], train: Train, arrival: float, dwell_s: float
) -> list[Call]:
    """Fastest runs over `track`, with one dwell everywhere but at a terminus. Times are whole milliseconds."""
    calls = []
    for segment in (*track, None):
        platform = segment.from_platform if segment else track[-1].to_platform
        departure = arrival + (0.0 if platforms[platform].terminus else dwell_s)
        calls.append(Call(platform, round(arrival, 3), round(departure, 3)))
        arrival = departure + ((segment.min_run_s or fastest_run_s(train, segment)) if segment else 0.0)
    return calls


def by_destination(row: str) -> Mapping[int, float]:
    """Read "3:120 4:240" as {3: 120.0, 4: 240.0}."""
    return {int(station): float(value) for station, value in (entry.split(":") for entry in row.split())}
