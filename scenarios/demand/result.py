"""What a demand import gives back, and the account that it keeps of every passenger."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.demand import Demand

Window = tuple[float, float]
HOUR = 3600.0
DAY = 24 * HOUR


@dataclass(frozen=True)
class ImportedDemand:
    """`read` is `kept` plus all of `dropped`, in passengers. `notes` are sentences on sources and assumptions."""

    demand: Demand
    read: float
    kept: float
    dropped: Mapping[str, float]
    notes: tuple[str, ...]


class DemandRows(NamedTuple):
    """Rows of `passengers` who go from one station to another, evenly from `start` to `end`."""

    origin: Ints
    destination: Ints
    start: Floats
    end: Floats
    passengers: Floats

    @classmethod
    def joined(cls, parts: Iterable["DemandRows"]) -> "DemandRows":
        return cls(*(np.concatenate(column) for column in zip(*parts, strict=True)))

    def only(self, rows: Bools | Ints) -> "DemandRows":
        return DemandRows(
            self.origin[rows], self.destination[rows], self.start[rows], self.end[rows], self.passengers[rows]
        )

    def merged(self) -> "DemandRows":
        """One row for each pair of stations and interval that has passengers, sorted."""
        flows = self.only(self.passengers > 0)
        flows = flows.only(np.lexsort((flows.end, flows.start, flows.destination, flows.origin)))
        first = np.flatnonzero(np.any([np.diff(key, prepend=-np.inf) != 0 for key in flows[:4]], axis=0))
        return flows.only(first)._replace(passengers=np.add.reduceat(flows.passengers, first))

    def within(self, window: Window) -> "DemandRows":
        start, end = np.clip(self.start, *window), np.clip(self.end, *window)
        return self._replace(
            start=start, end=end, passengers=self.passengers * ((end - start) / (self.end - self.start))
        )

    def demand(self) -> Demand:
        return Demand(self.origin, self.destination, self.start, self.end, self.passengers / (self.end - self.start))


@dataclass
class Account:
    """The passengers dropped so far, by reason, and the assumptions made."""

    dropped: dict[str, float] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def drop(self, reason: str, passengers: float) -> None:
        if passengers > 0:
            self.dropped[reason] = self.dropped.get(reason, 0.0) + float(passengers)


def amount(passengers: float) -> str:
    """A number of passengers for a message, with decimals only where it has some."""
    text = f"{passengers:,.2f}".rstrip("0").rstrip(".")
    return f"{text} passenger{'' if text == '1' else 's'}"
