"""Each line's stations in order, from lines.csv or from the timetable."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from railtide.scenarios.folder.input.rows import CheckedTable, group_rows
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.trips.calls import CallRows
from railtide.scenarios.tables import Names
from railtide.sim.spelling import fold


def listed_courses(rows: CheckedTable, places: Places, calls: CallRows | None) -> dict[str, list[int]]:
    """Return the rows of each line of lines.csv: by sequence, or as listed unless its trips run otherwise."""
    lines = _one_spelling(rows["line"].texts())
    courses = group_rows(lines)
    sequence = rows.numbers("sequence")
    numbered = {line for line, number in zip(lines, sequence, strict=True) if not math.isnan(number)}
    rows.refuse(
        [line in numbered and math.isnan(number) for line, number in zip(lines, sequence, strict=True)],
        lambda _: "sequence is blank. Number every row of the line; 2.5 goes between 2 and 3.",
    )
    rows.refuse_repeats(zip(lines, sequence.tolist(), strict=True), "line and sequence")
    for line in numbered:
        courses[line].sort(key=sequence.__getitem__)
    if calls is not None and len(numbered) < len(courses):
        names = Names(list(courses))
        stations = places.stations_in(rows["station"])
        called = places.stations_in(calls.rows["station"])
        for line, trips in _trips_by_line(calls).items():
            found = [names.ids[position] for position in names.find(line)]
            if len(found) == 1 and found[0] not in numbered:
                orders = [calls.timed[trip] for trip in trips if not calls.has_ties(trip)]
                orders += [calls.listed[trip] for trip in trips if orders and calls.as_typed(trip)]
                runs = list(dict.fromkeys(tuple(called[order].tolist()) for order in orders))
                _follow_trips(rows, courses[found[0]], stations.tolist(), runs)
    return courses


def longest_trips(calls: CallRows, places: Places) -> dict[str, list[int]]:
    """Return the rows of each line's longest trip, for a scenario without lines.csv."""
    stations = places.stations_in(calls.rows["station"])
    courses = {}
    for line, trips in _trips_by_line(calls).items():
        size = max(len(calls.timed[trip]) for trip in trips)
        longest = [trip for trip in trips if len(calls.timed[trip]) == size]
        runs = {trip: tuple(stations[calls.timed[trip]].tolist()) for trip in longest}
        usual = Counter(runs.values())
        trip = max(longest, key=lambda i: (not calls.has_ties(i), usual[runs[i]], calls.in_order[i]))
        listed = calls.listed[trip]
        timed = calls.timed[trip]
        plain = calls.in_order[trip] and calls.together(trip)
        jumbled = calls.together(trip) and usual[runs[trip]] == 1 and not np.array_equal(listed[::-1], timed)
        doubtful = not plain and ((jumbled and not calls.ends_marked(trip)) or calls.has_ties(trip))
        if doubtful or len(set(pairwise(runs[trip]))) < size - 1:  # Two trips under one id cover the same track.
            calls.rows.warn(
                int(listed[0]),
                f'by the times of trip "{calls.ids[trip]}", line "{line}" runs '
                f"{', '.join(places.stations[station].label for station in runs[trip])}. "
                "If it does not, correct the times and the trip ids, or list its stations in lines.csv.",
            )
        courses[line] = timed.tolist()
    return courses


def _follow_trips(rows: CheckedTable, course: list[int], stations: list[int], runs: list[tuple[int, ...]]) -> None:
    """Reorder `course` as the line's longest trip runs, if that calls at all its stations and no such trip fits it."""
    listed = [stations[row] for row in course]
    whole = [run for run in runs if sorted(run) == sorted(listed)]
    if not whole or tuple(listed) in whole or (listed[0] == listed[-1] and whole[0][0] != whole[0][-1]):
        return
    left = course.copy()
    course[:] = [left.pop([stations[row] for row in left].index(station)) for station in whole[0]]
    rows.warn(
        min(course),
        f'line "{rows["line"].cells[course[0]]}" is listed in another order than its trips run, and theirs is taken. '
        "To state the order, number its rows in a column sequence.",
    )


def _trips_by_line(calls: CallRows) -> dict[str, list[int]]:
    lines = calls.rows["line"].texts()
    spelt: dict[str, str] = {}
    return group_rows([spelt.setdefault(fold(lines[mine[0]]), lines[mine[0]]) for mine in calls.listed])


def _one_spelling(lines: Sequence[str]) -> list[str]:
    """A line has two rows or more, so an id that comes only once may be another's, in a different case."""
    counts = Counter(lines)
    usual = {fold(line): line for line, _ in reversed(counts.most_common())}
    return [line if counts[line] > 1 else usual[fold(line)] for line in lines]
