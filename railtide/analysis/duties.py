"""Each vehicle's day."""

from collections import defaultdict

from railtide.sim.data.timetable import Timetable


def duties(timetable: Timetable) -> list[list[int]]:
    """Each vehicle's trips in order, the earliest vehicle first. A trip that names no vehicle has one to itself."""
    leaves = timetable.departure[timetable.first_call[:-1]].tolist()
    found: defaultdict[str | int, list[int]] = defaultdict(list)
    for index in sorted(range(len(leaves)), key=lambda index: (leaves[index], timetable.trips[index].id)):
        found[timetable.trips[index].vehicle or index].append(index)
    return list(found.values())
