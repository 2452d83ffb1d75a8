"""Reading splitting rates."""

import math
from collections import defaultdict
from pathlib import Path

from railtide.scenarios.folder.input.rows import CheckedTable, group_rows
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.schema import SPLITS
from railtide.sim.clock import clock
from railtide.sim.data.demand import Split
from railtide.sim.data.scenario import Scenario

_TOLERANCE = 1e-6


def read_splits(path: Path, scenario: Scenario, warnings: list[str] | None = None) -> tuple[Split, ...]:
    """Read a table of splitting rates for `scenario`. Doubts about it are added to `warnings`."""
    places = Places.of(scenario)
    rows = CheckedTable(path, SPLITS, places.spellings)
    rows.refuse_bare_clocks((scenario.start, scenario.end))
    splits = parse_splits(rows, places)
    if warnings is not None:
        warnings += rows.warnings
    return splits


def parse_splits(rows: CheckedTable, places: Places) -> tuple[Split, ...]:
    station = places.stations_in(rows["station"])
    destination = places.stations_in(rows["destination"])
    rows.refuse(station == destination, lambda _: "station and destination are the same. Correct the row or remove it.")
    platform = places.platforms_in(rows["platform"], stations=station)
    columns = (station, destination, platform, rows.numbers("share"), *rows.interval())
    splits = tuple(map(Split, *(column.tolist() for column in columns)))
    for indices in group_rows([(split.station, split.destination) for split in splits]).values():
        _check_sum(rows, places, splits, indices)
    return splits


def _check_sum(rows: CheckedTable, places: Places, splits: tuple[Split, ...], indices: list[int]) -> None:
    """Check the shares of one station and destination at each instant when a row begins or ceases to hold."""
    changes: defaultdict[float, set[int]] = defaultdict(set)
    for index in indices:
        changes[splits[index].start].add(index)
        changes[splits[index].end].add(index)
    holding: set[int] = set()
    for instant in sorted(changes):
        holding ^= changes[instant]
        total = sum(splits[index].share for index in holding)
        if holding and abs(total - 1) > _TOLERANCE:
            first = splits[min(holding)]
            when = f" from {clock(instant)}" if math.isfinite(instant) else ""
            numbers = ", ".join(str(rows.table.rows[index]) for index in sorted(holding))
            raise rows.error(
                min(holding),
                f"the shares at {places.stations[first.station].label} for {places.stations[first.destination].label} "
                f"sum to {total:.7g}{when}, not 1 (rows {numbers}). Change them so that they sum to 1.",
            )
