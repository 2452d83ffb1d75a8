"""The charts of one line. Each takes the line's calls, and those of the baseline where there is one."""

import numpy as np

from railtide.analysis.wording import station_name
from railtide.report.charts.kinds import (
    BLUE,
    GREY,
    LIGHT_BLUE,
    LOAD,
    Course,
    Curves,
    Diagram,
    Heatmap,
    Scale,
    Series,
    Strip,
    percent_full,
)
from railtide.report.charts.line_calls import LineCalls, time_span
from railtide.sim.arrays import Floats

_LABEL_ROOM = 0.75
"""The share of the diagram's height that the station names may fill."""
_BREAK_S = 3600.0
"""A gap that is longer than this, and than three usual headways, is a break in the service."""


def time_distance(calls: LineCalls, baseline: LineCalls | None = None) -> Diagram:
    return Diagram(
        f"Trains: {calls.label}",
        "Each trip runs down the page. A flat piece is a dwell; the darker and thicker a run, the fuller the train.",
        calls.stations,
        calls.km,
        _moved_apart(calls.km),
        _courses(calls),
        _courses(baseline) if baseline else [],
    )


def _moved_apart(km: Floats) -> Floats:
    least = np.arange(len(km)) * _LABEL_ROOM * km[-1] / (len(km) - 1)
    slack = np.clip(km - least, 0, km[-1] - least[-1])
    middle: Floats = (np.maximum.accumulate(slack) + np.minimum.accumulate(slack[::-1])[::-1]) / 2
    return np.asarray(least + middle)


def _courses(calls: LineCalls) -> list[Course]:
    load = calls.load
    columns = (calls.arrival.round(), calls.departure.round(), load.round(), percent_full(load, calls.capacity))
    arrival, departure, load, percent = columns
    return [
        Course(
            trip,
            int(calls.position[span.start]),
            arrival[span],
            departure[span],
            load[span],
            percent[span],
            np.flatnonzero(~calls.stops[span]),
        )
        for trip, span in calls.trips()
    ]


def _gaps(departures: Floats) -> Floats:
    """The time since the departure before, and NaN for the first of the day or after a break."""
    gaps = np.diff(departures, prepend=np.nan)
    return np.where(gaps > max(_BREAK_S, 3 * np.median(gaps[1:])), np.nan, gaps) if len(gaps) > 1 else gaps


def _lengths(departures: Floats, start: float) -> Floats:
    """How long passengers gather for each departure. A first one is given the usual headway."""
    gaps = _gaps(departures)
    usual = np.nanmedian(gaps) if np.isfinite(gaps).any() else 300.0
    return np.minimum(np.nan_to_num(gaps, nan=usual), departures - start)


def strips(calls: LineCalls, values: Floats, marks: Floats | None = None, stopping: bool = True) -> list[Strip]:
    """A cell for each departure, reaching back to the one before. `values` and `marks` are by entry of `calls`."""
    found = []
    for entries in calls.departures(stopping):
        time = calls.departure[entries].round()
        marked = np.empty(0) if marks is None else marks[entries].round()
        found.append(Strip(time, _lengths(time, calls.run.scenario.start).round(), values[entries].round(), marked))
    return found


def segment_load(calls: LineCalls, baseline: LineCalls | None = None) -> Heatmap:
    def of(one: LineCalls) -> list[Strip]:
        return strips(one, percent_full(one.load, one.capacity), stopping=False)

    return Heatmap(
        f"Load by segment: {calls.label}",
        "Each row is the run from that station to the next, and each cell is one train.",
        calls.stations[:-1],
        of(calls),
        of(baseline) if baseline else [],
        LOAD,
        "% of capacity",
    )


def queues(calls: LineCalls, baseline: LineCalls | None = None) -> Heatmap:
    def of(one: LineCalls) -> list[Strip]:
        flows = one.run.outcome.flows
        return strips(one, flows.waiting[one.call], flows.left_behind[one.call])

    own = of(calls)
    before = of(baseline) if baseline else []
    return Heatmap(
        f"Queues: {calls.label}",
        "Everyone on the platform just before each train is boarded. A mark shows those who find no room on it.",
        calls.stations[:-1],
        own,
        before,
        Scale.up_to("Waiting", max(strip.values.max(initial=0.0) for strip in own + before)),
        " waiting",
        "left behind",
        max(strip.marks.max(initial=0.0) for strip in own + before),
    )


def headways(calls: LineCalls, baseline: LineCalls | None = None) -> Curves:
    load = calls.load
    stopping = calls.departures(stopping=True)
    busiest = int(np.argmax([load[entries].sum() + len(entries) * 1e-6 for entries in stopping]))

    def of(one: LineCalls) -> tuple[Floats, Floats]:
        time = one.departure[one.departures(stopping=True)[busiest]]
        return time.round(), _gaps(time) / 60

    series = [Series("Demand", "area", LIGHT_BLUE, *_demand(calls), right=True)]
    if baseline:
        series.append(Series("Baseline headway", "line", GREY, *of(baseline), baseline=True))
    return Curves(
        f"Headways and demand: {calls.label}",
        f"Headways at {station_name(calls.stations[busiest])}, where the line's busiest segment begins. "
        "Demand is everyone who comes for this line at any of its stations, up to the last train.",
        [*series, Series("Headway", "dots", BLUE, *of(calls))],
        "Headway (minutes)",
        "Demand (passengers an hour)",
    )


def _demand(calls: LineCalls) -> tuple[Floats, Floats]:
    """Each train's new passengers, spread over the time since the train before, as a rate in even periods."""
    run = calls.run
    (start, end) = time_span(calls.run)
    period = next((length for length in (120, 300, 600) if (end - start) / length <= 40), 900)
    edges = np.unique(np.arange(start // period * period, end + period, period).clip(start, end))
    flows = run.outcome.flows
    come = np.zeros(len(edges))
    at_start = run.model.initial_queues().sum(axis=1)
    for entries in filter(len, calls.departures(stopping=True)):
        call = calls.call[entries]
        time = calls.departure[entries]
        there = np.append(at_start[run.timetable.platform[call[0]]], flows.left_behind[call[:-1]])
        new = np.maximum(flows.wanting[call] - there, 0.0)
        corners = np.column_stack([time - _lengths(time, run.scenario.start), time]).ravel()
        come += np.interp(edges, corners, np.column_stack([new.cumsum() - new, new.cumsum()]).ravel())
    return edges, np.append(np.diff(come) / np.diff(edges) * 3600, 0.0).round()
