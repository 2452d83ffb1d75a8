"""Lines: one platform sequence for a route's direction, and another for each real branch."""

from collections import Counter
from collections.abc import Sequence
from difflib import SequenceMatcher

from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.scenarios.gtfs.wording import unique
from railtide.sim.data.network import Line, Platform, Station

Pattern = tuple[int, ...]


def infer_lines(
    trips: Sequence[FeedTrip], patterns: Sequence[Pattern], platforms: Sequence[Platform], stations: Sequence[Station]
) -> tuple[tuple[Line, ...], list[int]]:
    """Return the lines, and the line of each trip."""
    routes = {trip.route.id: trip.route for trip in trips}
    keys = [(trip.route.id, pattern) for trip, pattern in zip(trips, patterns, strict=True)]
    counts = Counter(keys)
    found: list[tuple[str, Pattern]] = []
    line_of = {}
    for route, pattern in sorted(counts, key=lambda k: (routes[k[0]].row.number, -len(k[1]), -counts[k], k[1])):
        options = [
            (len(merged) - len(sequence), index, merged)
            for index, (owner, sequence) in enumerate(found)
            if owner == route and (merged := _merged(sequence, pattern))
        ]
        _, index, merged = min(options, default=(0, len(found), pattern))
        found[index : index + 1] = [(route, merged)]
        line_of[route, pattern] = index
    ends = [stations[platforms[sequence[-1]].station] for _, sequence in found]
    ids = unique(f"{route}-to-{end.id}" for (route, _), end in zip(found, ends, strict=True))
    lines = tuple(
        Line(line_id, sequence, f"{routes[route].name} to {end.label}")
        for line_id, (route, sequence), end in zip(ids, found, ends, strict=True)
    )
    return lines, [line_of[key] for key in keys]


def _merged(line: Pattern, pattern: Pattern) -> Pattern | None:
    """Return a sequence that holds both, or `None` if they part ways or share no track."""
    remaining = iter(line)
    if all(platform in remaining for platform in pattern):
        return line
    merged: list[int] = []
    for change, start, end, other_start, other_end in SequenceMatcher(None, line, pattern, False).get_opcodes():
        if change == "replace":
            return None
        merged += line[start:end] or pattern[other_start:other_end]
    winds_on = Counter(merged) - (Counter(line) | Counter(pattern))
    return None if winds_on or len(set(line) & set(pattern)) < 2 else tuple(merged)
