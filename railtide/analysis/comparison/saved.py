"""Reading a folder of results back, without its scenario."""

import json
import math
from dataclasses import MISSING, fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from railtide.analysis.comparison.side import Side, TrainRuns
from railtide.analysis.journeys import Journeys
from railtide.analysis.stranding import NOTICEABLE
from railtide.scenarios.tables import Column, Names, Table, read_bytes, read_table
from railtide.sim.arrays import Floats
from railtide.sim.engines.summary import EmptyRunning, Summary
from railtide.sim.errors import InputError
from railtide.sim.traction.supply.books import SupplyFigures

_ADDED_LATER = ("train_hours", "train_km")
_REMEDY = "Write the folder again with --out."


def read_summary(folder: Path) -> Summary:
    """Of a stress test, that of the undisturbed day."""
    path = folder / "summary.json"
    try:
        content = json.loads(read_bytes(path))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}. {_REMEDY}") from None
    if isinstance(content, dict) and "points" in content:
        raise InputError(f"{folder} holds a curve of several timetables. Name one, such as {folder / 'point-1'}.")
    if isinstance(content, dict) and {"a", "b"} <= content.keys():
        raise InputError(f"{folder} holds a comparison. Name a scenario, or the --out of simulate or optimize.")
    summary: Summary = _record(Summary, content.get("undisturbed", content) if isinstance(content, dict) else {}, path)
    return summary


def _record(kind: Any, content: object, path: Path) -> Any:
    values = {}
    for field in fields(kind):
        value = content.get(field.name) if isinstance(content, dict) else None
        if field.name == "supply":
            supplied = isinstance(content, dict) and "supply_j" in content
            value = _record(SupplyFigures, content, path) if supplied else None
        elif field.name == "empty":
            value = (
                _record(EmptyRunning, content, path) if isinstance(content, dict) and "empty_km" in content else None
            )
        elif value is None and field.type == float | None:
            pass
        elif value is None and field.default is not MISSING:
            value = field.default
        elif is_dataclass(field.type):
            value = _record(field.type, value, path)
        elif value is None and field.name in _ADDED_LATER:
            value = math.nan
        elif not (isinstance(value, int | float) and abs(value) < 1e30):
            raise InputError(f'{path} has no number for "{field.name}". {_REMEDY}')
        values[field.name] = value
    return kind(**values)


def read_side(folder: Path) -> Side:
    """Loads need `calls.csv`, and who gains needs `journeys.csv`. Either may be absent."""
    summary = read_summary(folder)
    stations = {}
    runs = None
    journeys = None
    if (path := folder / "calls.csv").is_file():
        calls = read_table(path, ["trip", "station", "station_name", "arrival_s", "departure_s", "load", "capacity"])
        stations = dict(zip(calls["station"].texts(), calls["station_name"].texts(), strict=True))
        runs, train_hours = _runs(calls, list(stations))
        if math.isnan(summary.train_hours):
            summary = replace(summary, train_hours=train_hours)
    if (path := folder / "journeys.csv").is_file():
        journeys = _journeys(read_table(path, ["origin", "destination", "start", "end", "passengers", "mean_s"]))
        if summary.passengers.unroutable < NOTICEABLE:
            journeys = journeys._replace(no_route=np.zeros((len(journeys.stations),) * 2, dtype=np.bool_))
        seconds = float(journeys.passengers @ journeys.mean_s)
        if not math.isclose(seconds, summary.passenger_time_s, rel_tol=1e-3, abs_tol=1.0):
            raise InputError(
                f"{path} sums to {seconds:,.0f} passenger seconds, but summary.json has "
                f"{summary.passenger_time_s:,.0f}. One of them was changed. {_REMEDY}"
            )
    return Side(str(folder), summary, stations, runs, journeys)


def _positive(column: Column, or_zero: bool = False) -> Floats:
    values = column.numbers()
    if len(wrong := np.flatnonzero(values < 0 if or_zero else values <= 0)):
        least = "0 or more" if or_zero else "above 0"
        raise column.error(int(wrong[0]), f"{column.title} is {values[wrong[0]]:g}, and must be {least}. {_REMEDY}")
    return values


def _runs(calls: Table, stations: list[str]) -> tuple[TrainRuns, float]:
    """The runs, in whatever order the rows are, and the train-hours."""
    trip = calls["trip"].distinct[1]
    arrival = calls["arrival_s"].numbers()
    departure = calls["departure_s"].numbers()
    station = calls["station"].positions(Names(stations), "station", _REMEDY)
    order = np.lexsort((departure, arrival, trip))
    goes_on = trip[order[:-1]] == trip[order[1:]]
    here, there = order[:-1][goes_on], order[1:][goes_on]
    first, last = np.setdiff1d(here, there), np.setdiff1d(there, here)
    load = _positive(calls["load"], or_zero=True)
    capacity = _positive(calls["capacity"])
    runs = TrainRuns(station[here], station[there], departure[here], load[here], capacity[here])
    return runs, float(arrival[last].sum() - departure[first].sum()) / 3600


def _journeys(table: Table) -> Journeys:
    (origins, origin) = table["origin"].distinct
    (destinations, destination) = table["destination"].distinct
    position = {station: index for index, station in enumerate(dict.fromkeys([*origins, *destinations]))}
    return Journeys(
        tuple(position),
        np.array([position[station] for station in origins], dtype=np.int64)[origin],
        np.array([position[station] for station in destinations], dtype=np.int64)[destination],
        table["start"].times(),
        table["end"].times(),
        _positive(table["passengers"], or_zero=True),
        _positive(table["mean_s"], or_zero=True),
        arrived=np.full(len(table), np.nan),
        gave_up=np.zeros(len(table)),
        no_route=None,
    )
