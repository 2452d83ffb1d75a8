"""A line's working timetable as sheets to print: stations down the page, and a column for each trip and empty run."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from railtide.report.charts.line_calls import LineCalls, line_stem, running_lines
from railtide.report.markup import Html, escape, joined, tag
from railtide.report.tables.workings import empty_timetable, workings
from railtide.sim.arrays import Floats
from railtide.sim.clock import clock
from railtide.sim.simulate import Simulation

COLUMNS = 7
ROWS = 42
"""Trips across and stations down one sheet, which then fits A4 and US Letter."""

_WITHIN_THE_HOUR = [f"{second // 60:02d}:{second % 60:02d}" for second in range(3600)]
_STYLE = Html(
    "@page{margin:10mm}body{font:7.5pt/1.15 sans-serif;margin:0 auto;max-width:190mm}"
    "h1{font-size:11pt;margin:4mm 0 1mm}"
    "p{margin:0 0 2mm}section{break-inside:avoid}"
    "table{border-collapse:collapse;table-layout:fixed;width:100%}col:first-child{width:33mm}col+col{width:22mm}"
    "td,th{border:.5pt solid #999;padding:.2mm .7mm;overflow-wrap:anywhere}td{text-align:right;font-size:7pt}"
    "th{text-align:left;font-weight:400}thead td,tfoot td{text-align:center}thead tr:first-child td{font-weight:700}"
    "tbody th{white-space:nowrap;overflow:hidden;text-overflow:ellipsis}tbody td{white-space:pre}"
    "th+th{font-size:6pt}tbody tr:nth-child(even){background:#f0f0f0}.empty{font-style:italic}"
)
_KEY = (
    "Beside each station is its platform. A cell has the arrival's minutes and seconds, and then the departure. "
    "A slash marks a train that passes, and empty runs are in italics."
)


class _TripColumn(NamedTuple):
    trip: str
    vehicle: str
    cells: dict[int, str]
    """By position on the line."""
    order: float
    empty: bool = False


def working_pages(run: Simulation) -> dict[str, str | bytes]:
    """A file for each line and direction."""
    around = workings(run)
    return {f"working/{line_stem(run.scenario, line)}.html": _page(run, line, around) for line in running_lines(run)}


def _clocks(times: Floats) -> list[str]:
    """`clock` to the second, but quick enough for a large network's day."""
    whole: list[int] = times.round().astype(np.int64).tolist()
    return [f"{time // 3600}:{_WITHIN_THE_HOUR[time % 3600]}" if time >= 0 else clock(time) for time in whole]


def _columns(calls: LineCalls) -> list[_TripColumn]:
    """By when each would have left the line's first station."""
    scenario = calls.run.scenario
    timetable = calls.run.timetable
    empty = empty_timetable(calls.run)
    vehicle = {trip.id: trip.vehicle for trip in timetable.trips}
    usual_s = calls.usual_s
    arrivals, departures = _clocks(calls.arrival), _clocks(calls.departure)
    cells = [
        f"{arrival[-5:]} {departure}" if stops else f"/ {departure}"
        for arrival, departure, stops in zip(arrivals, departures, calls.stops.tolist(), strict=True)
    ]
    columns = []
    for trip, span in calls.trips():
        positions = calls.position[span].tolist()
        times = [departures[span.start], *cells[span][1:-1], f"arr {arrivals[span.stop - 1]}"]
        order = calls.departure[span.start] - usual_s[positions[0]]
        columns.append(_TripColumn(trip, vehicle[trip], dict(zip(positions, times, strict=False)), order))
    position = {platform: place for place, platform in reversed(list(enumerate(scenario.lines[calls.line].platforms)))}
    for index, run in enumerate(empty.trips):
        own = empty.calls(index)
        marks = ["", *["/ "] * (len(own) - 2), "arr "]
        here = [
            (position[c.platform], c.departure, mark)
            for c, mark in zip(own, marks, strict=True)
            if c.platform in position
        ]
        if len(here) > 1 and here[0][0] < here[1][0]:
            passing = {place: f"{mark}{clock(round(time))}" for place, time, mark in here}
            columns.append(_TripColumn(run.id, run.vehicle, passing, here[0][1] - usual_s[here[0][0]], empty=True))
    return sorted(columns, key=lambda column: column.order)


def _page(run: Simulation, line: int, around: Mapping[str, tuple[str, str]]) -> str:
    calls = LineCalls.of(run, line)
    platforms = [run.scenario.platforms[platform].id for platform in run.scenario.lines[line].platforms]
    heads = [
        joined(tag("th", name), tag("th", platform)) for name, platform in zip(calls.stations, platforms, strict=True)
    ]
    tables = list(_sheets(heads, _columns(calls), around))
    sheets = (
        tag(
            "section",
            tag("h1", f"{calls.label}, table {number} of {len(tables)}"),
            tag("p", f"{run.scenario.name}. {_KEY}"),
            table,
        )
        for number, table in enumerate(tables, 1)
    )
    head = Html('<meta charset="utf-8">'), tag("title", f"Working timetable: {calls.label}"), tag("style", _STYLE)
    return "<!doctype html>\n" + tag("html", tag("head", *head), tag("body", *sheets), lang="en") + "\n"


def _sheets(
    heads: Sequence[Html], columns: Sequence[_TripColumn], around: Mapping[str, tuple[str, str]]
) -> Iterator[Html]:
    """A day has many thousands of cells, so they are written directly."""

    def row(head: Html, some: Sequence[_TripColumn], texts: Sequence[str]) -> str:
        cells = (f"<td{' class=empty' * column.empty}>{text}" for column, text in zip(some, texts, strict=True))
        return f"<tr>{head}{''.join(cells)}"

    def labelled(label: str, some: Sequence[_TripColumn], texts: Sequence[str]) -> str:
        return row(tag("th", label, colspan=2), some, [escape(text) for text in texts])

    for low in range(0, len(columns), COLUMNS):
        some = [*columns[low : low + COLUMNS]]
        some += [_TripColumn("", "", {}, 0.0)] * (COLUMNS - len(some))
        before, after = zip(*(around.get(column.trip, ("", "")) for column in some), strict=True)
        top = labelled("Trip", some, [column.trip for column in some])
        top += labelled("Vehicle", some, [column.vehicle for column in some]) + labelled("Working before", some, before)
        for positions in np.array_split(np.arange(len(heads)), -(-len(heads) // ROWS)):
            body = "".join(
                row(heads[at], some, [column.cells.get(at, "") for column in some]) for at in positions.tolist()
            )
            yield Html(
                f"<table><col><col><thead>{top}<tbody>{body}<tfoot>{labelled('Working after', some, after)}</table>"
            )
