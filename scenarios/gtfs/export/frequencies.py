"""What is left of a frequency template when some of its departures were imported."""

import itertools
import math
from collections.abc import Collection, Iterable

from railtide.scenarios.gtfs.export.edits import whole_record
from railtide.scenarios.gtfs.export.records import Record, gtfs_time
from railtide.scenarios.gtfs.read.feed import Row


def remaining_periods(periods: Iterable[Row], imported: Collection[float]) -> list[Record]:
    """Rows of frequencies.txt that give the departures of `periods`, but for the `imported` ones."""
    rows = []
    for row in periods:
        start = row.time("start_time")
        end = row.time("end_time")
        headway_s = row.seconds("headway_secs", 1)
        departures = [round(start + step * headway_s) for step in range(math.ceil((end - start) / headway_s))]
        for gone, group in itertools.groupby(departures, key=lambda time: time in imported):
            if not gone:
                times = list(group)
                until = end if times[-1] == departures[-1] else times[-1] + max(math.ceil(headway_s) - 1, 1)
                rows.append(whole_record(row) | {"start_time": gtfs_time(times[0]), "end_time": gtfs_time(until)})
    return rows
