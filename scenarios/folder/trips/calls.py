"""The calls of timetable.csv: their times, and their order within each trip, however the rows are sorted."""

import math
from collections.abc import Callable, Sequence
from itertools import groupby

import numpy as np

from railtide.scenarios.folder.input.bare_times import look_like_hhmmss
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.errors import InputError

_LONGEST_RUN_S = 12 * 3600


class CallRows:
    """`listed` and `timed` hold each trip's rows, as in the file and by time. Trips come in order of appearance."""

    def __init__(self, rows: CheckedTable) -> None:
        if not len(rows["trip"].texts()):
            raise InputError(f"{rows.name} has no trips. Add a row for each call of each trip.")
        self.rows = rows
        self.ids, trip = rows["trip"].distinct
        self._stated = rows.numbers("arrival", math.nan), rows.numbers("departure", math.nan)
        self.arrival, self.departure = self._times()
        ends = np.cumsum(np.bincount(trip))[:-1]
        self.listed: list[Ints] = np.split(np.argsort(trip, kind="stable"), ends)
        self.timed: list[Ints] = np.split(np.lexsort((self.departure, self.arrival, trip)), ends)
        self.in_order = [np.array_equal(*orders) for orders in zip(self.listed, self.timed, strict=True)]
        self._orderly = len(self.ids) == 1 or 2 * sum(
            fits and self.together(i) for i, fits in enumerate(self.in_order)
        ) > len(self.ids)
        for index in (index for index, fits in enumerate(self.in_order) if not fits):
            self._refuse_wrong_time(index)

    def together(self, trip: int) -> bool:
        """Tell whether a trip's rows follow each other in the file."""
        return bool(self.listed[trip][-1] - self.listed[trip][0] < len(self.listed[trip]))

    def as_typed(self, trip: int) -> bool:
        """Tell whether a trip's rows are likely to stand in the order of its calls, whatever their times say."""
        return self._orderly and self.together(trip)

    def ends_marked(self, trip: int) -> bool:
        """Tell whether just the earliest call has no arrival and the latest no departure, out of the file's order."""
        listed = self.listed[trip]
        timed = self.timed[trip]
        blanks = [timed[np.isnan(stated[timed])].tolist() for stated in self._stated]
        return blanks == [[timed[0]], [timed[-1]]] != [[listed[0]], [listed[-1]]]

    def has_ties(self, trip: int) -> bool:
        """Tell whether two calls of a trip have the same times, as rounded ones may."""
        mine = self.timed[trip]
        return bool(((np.diff(self.arrival[mine]) == 0) & (np.diff(self.departure[mine]) == 0)).any())

    def order(self, trip: int, stations: Ints, line: Sequence[int], fits: Callable[[Ints], bool]) -> Ints:
        """Return a trip's rows in the first order that `fits` its line, whose stations are `line`.

        Where that is the file's order and not that of the times, a time is wrong, and the caller will say so.
        """
        listed = self.listed[trip]
        timed = self.timed[trip]
        likely, other = (listed, timed) if self.as_typed(trip) else (timed, listed)
        if fits(likely):
            return likely
        orders = (timed, self._along(timed, stations, line), other)
        return next(filter(fits, orders), likely)

    def backwards(self, row: int, previous: int | None = None) -> InputError:
        """Return the error for a call that leaves before it arrives, or arrives before `previous` leaves."""
        arrives = clock(self.arrival[row])
        clash = f"leaves at {clock(self.departure[row])}, before it arrives at {arrives}"
        if previous is not None:
            clash = f"arrives at {arrives}, before it leaves the previous station at {clock(self.departure[previous])}"
        return self.rows.error(
            row,
            f'time runs backwards: trip "{self.rows["trip"].cells[row]}" {clash}. '
            "Correct the time; after midnight, write 24:00, 25:00 and so on.",
        )

    def _times(self) -> tuple[Floats, Floats]:
        rows = self.rows
        (arrival, departure) = self._stated
        rows.refuse(
            np.isnan(arrival) & np.isnan(departure),
            lambda _: "arrival and departure are both blank. Give a time, even where the train only passes.",
        )
        arrival = np.where(np.isnan(arrival), departure, arrival)
        departure = np.where(np.isnan(departure), arrival, departure)
        rows.refuse_day_numbers("arrival", arrival)
        if plain := rows.plain_times():
            times = np.concatenate([arrival, departure])
            if (clocked := times[~np.isin(times, [0, *plain.values()])]).size:
                rows.refuse_bare_clocks((clocked.min(), clocked.max()))
            elif look_like_hhmmss(plain.values()):
                rows.warn(0, "the times are read as seconds, but all look like HMMSS. If they are, write H:MM:SS.")
        return arrival, departure

    def _refuse_wrong_time(self, trip: int) -> None:
        """Stop where sorting would hide a wrong time: across midnight, or where a blank marks the trip's ends."""
        listed = self.listed[trip]
        timed = self.timed[trip]
        wrapped = np.flatnonzero(np.diff(self.arrival[timed]) > _LONGEST_RUN_S)
        if wrapped.size:
            raise self.backwards(timed[0], timed[-1])
        for stated, end in zip(self._stated, (0, -1), strict=True):
            blank = listed[np.isnan(stated[listed])]
            if blank.tolist() == [listed[end]] != [timed[end]] and len(listed) > 2 - self.together(trip):
                late = np.flatnonzero(self.arrival[listed[1:]] < self.departure[listed[:-1]])
                for step in late[:1].tolist():
                    raise self.backwards(listed[step + 1], listed[step])

    def _along(self, timed: Ints, stations: Ints, line: Sequence[int]) -> Ints:
        """Put calls with the same times in the order of the line."""
        place = {station: index for index, station in reversed(list(enumerate(line)))}
        ordered: list[int] = []
        for _, tied in groupby(timed.tolist(), lambda row: (self.arrival[row], self.departure[row])):
            last = place.get(stations[ordered[-1]], -1) if ordered else -1
            ordered += [
                row for _, row in sorted(((place.get(stations[row], 0) - last - 1) % len(line), row) for row in tied)
            ]
        return np.array(ordered, dtype=np.int64)
