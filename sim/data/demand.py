"""Demand, stated route choices, and where passengers are at an instant. Destinations are stations."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.prepared import Prepared


@dataclass(frozen=True, eq=False, repr=False)
class Demand:
    """Rows of passengers per second entering `origin` for `destination` from `start` to `end`. Rows add up."""

    origin: Ints
    destination: Ints
    start: Floats
    end: Floats
    rate: Floats
    added: int = 0
    """So many of the last rows are crowds that come on top of the ordinary demand."""

    @cached_property
    def prepared(self) -> Prepared:
        return Prepared()

    @classmethod
    def from_rows(cls, rows: Iterable[tuple[int, int, float, float, float]]) -> "Demand":
        origin, destination, start, end, rate = np.array(list(rows), dtype=np.float64).reshape(-1, 5).T.copy()
        return cls(origin.astype(np.int64), destination.astype(np.int64), start, end, rate)

    def __repr__(self) -> str:
        return f"Demand({len(self.rate)} rows, {self.passengers().sum():,.0f} passengers)"

    def passengers(self, start: float | Floats = -math.inf, end: float = math.inf) -> Floats:
        """Each row's passengers who enter between two instants."""
        seconds: Floats = np.maximum(np.minimum(self.end, end) - np.maximum(self.start, start), 0.0)
        return self.rate * seconds

    @property
    def _columns(self) -> tuple[Any, ...]:
        return self.origin, self.destination, self.start, self.end, self.rate

    @property
    def ordinary(self) -> "Demand":
        return Demand(*(column[: -self.added] for column in self._columns)) if self.added else self

    def plus(self, crowds: "Demand") -> "Demand":
        columns: Iterable[Any] = map(np.concatenate, zip(self._columns, crowds._columns, strict=True))
        return replace(Demand(*columns), added=self.added + len(crowds.rate))


@dataclass(frozen=True)
class Crowd:
    """Passengers of an event. Without an origin or a destination, they travel as the station's usual passengers do."""

    origin: int | None
    destination: int | None
    start: float
    end: float
    passengers: float


@dataclass(frozen=True)
class Split:
    """The share of passengers for `destination` who take `platform`, of those who enter or arrive at `station`.

    At any instant, the shares of one station and destination sum to 1, or none is stated.
    """

    station: int
    destination: int
    platform: int
    share: float
    start: float = -math.inf
    end: float = math.inf


class Waiting(NamedTuple):
    platform: int
    destination: int
    passengers: float


class OnBoard(NamedTuple):
    trip: str
    destination: int
    passengers: float


class Walking(NamedTuple):
    """Passengers who reach `platform` evenly from `start` to `end`. Those on their way out leave it at `end`."""

    platform: int
    destination: int
    passengers: float
    start: float
    end: float
    purpose: str = "transfer"
    """`transfer`, `in` or `out`."""


@dataclass(frozen=True)
class State:
    """Everyone in the system at `time`, before the events of that instant."""

    time: float
    waiting: tuple[Waiting, ...] = ()
    on_board: tuple[OnBoard, ...] = ()
    walking: tuple[Walking, ...] = ()
