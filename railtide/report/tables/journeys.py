"""Passenger time by origin, destination and period, as a table."""

from railtide.analysis.journeys import Journeys
from railtide.analysis.winners import JourneyChanges
from railtide.report.tables.cells import Columns, clocks, numbers, pick
from railtide.scenarios.tables import csv_text

_AT_ONCE = 50_000


def _keys(table: Journeys | JourneyChanges) -> Columns:
    return {
        "origin": pick(table.stations, table.origin),
        "destination": pick(table.stations, table.destination),
        "start": clocks(table.start),
        "end": clocks(table.end),
    }


def journeys_table(journeys: Journeys) -> Columns:
    return {**_keys(journeys), "passengers": journeys.passengers.tolist(), "mean_s": journeys.mean_s.tolist()}


def journeys_csv(journeys: Journeys) -> str:
    """There may be a million rows, so each id is spelt once and the numbers are formatted directly."""
    ids = [csv_text([station], []).removeprefix("\ufeff").removesuffix("\n") for station in journeys.stations]
    parts = ["origin,destination,start,end,passengers,mean_s\n"]
    for low in range(0, len(journeys.origin), _AT_ONCE):
        some = Journeys(tuple(ids), *(column[low : low + _AT_ONCE] for column in journeys[1:-1]), None)  # type: ignore[arg-type, call-arg]
        parts.append("".join(map("%s,%s,%s,%s,%.10g,%.9g\n".__mod__, zip(*journeys_table(some).values(), strict=True))))
    return "\ufeff" * (not all(map(str.isascii, parts))) + "".join(parts)


def changes_table(changes: JourneyChanges) -> Columns:
    seconds = {"a_mean_s": changes.before_s, "b_mean_s": changes.after_s, "change_s": changes.change_s}
    columns = {name: numbers(values, 1) for name, values in seconds.items()}
    return {**_keys(changes), "passengers": numbers(changes.passengers, 6), **columns}
