"""Simulated entries and exits beside counted ones, by station and interval."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.clock import clock
from railtide.sim.simulate import Simulation

if TYPE_CHECKING:
    from railtide.scenarios.demand.counted import Counted, Tally

_MOST_INTERVALS = 30
"""With more, the terminal's table is by hour."""


@dataclass(frozen=True, eq=False)
class GateCheck:
    """Entries or exits. `simulated` has a value for each row of `counted`."""

    counted: "Tally"
    simulated: Floats

    def by_station(self, values: Floats) -> Floats:
        return np.bincount(self.counted.station, values).astype(np.float64)

    @cached_property
    def matched(self) -> Floats:
        """`simulated`, scaled at each station to the counted total. Where nobody is simulated, it stays 0.

        A station with one interval is not scaled, as it would then agree with any count.
        """
        counted = self.by_station(self.counted.passengers)
        simulated = self.by_station(self.simulated)
        factor = np.divide(counted, simulated, out=np.zeros(len(counted)), where=simulated > 0)
        factor[np.bincount(self.counted.station) == 1] = 1.0
        matched: Floats = self.simulated * factor[self.counted.station]
        return matched

    @property
    def differences(self) -> Floats:
        return np.abs(self.matched - self.counted.passengers)

    @property
    def error(self) -> float:
        return float(self.differences.sum() / self.counted.passengers.sum())

    def through_the_day(self, coarse: bool = False) -> tuple[Floats, Floats, Floats]:
        """The edges of intervals, and the counted and the matched passengers of all stations between them."""
        start, end = self.counted.start, self.counted.end
        edges = np.unique([start, end])
        if coarse and len(edges) > _MOST_INTERVALS:
            edges = np.arange(edges[0] // 3600, -(-edges[-1] // 3600) + 1) * 3600
        counted, matched = (_spread(start, end, values, edges) for values in (self.counted.passengers, self.matched))
        return edges, np.diff(counted), np.diff(matched)


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """How well a simulation agrees with passengers counted at stations.

    An error is the sum of the absolute differences by station and interval, over the count, after the simulated
    passengers of each station are scaled to its counted total. It is None for a direction that was not counted.
    """

    gates: Mapping[str, GateCheck]
    stations: tuple[str, ...]
    """The name of each of the scenario's stations."""
    notes: tuple[str, ...]
    paths: tuple[Path, ...]
    """The files that were read."""

    @classmethod
    def of(cls, run: Simulation, counted: "Counted", paths: tuple[Path, ...]) -> "Counts":
        simulate = {"entries": _entries, "exits": _exits}
        gates = {gate: GateCheck(tally, simulate[gate](run, tally)) for gate, tally in counted.gates.items()}
        notes = counted.notes
        if any(1 in np.bincount(tally.station) for tally in counted.gates.values()):
            notes += ("Stations that are counted in only one interval are compared as simulated, without scaling.",)
        return cls(gates, tuple(station.label for station in run.scenario.stations), notes, paths)

    @property
    def entries_error(self) -> float | None:
        return self.gates["entries"].error if "entries" in self.gates else None

    @property
    def exits_error(self) -> float | None:
        return self.gates["exits"].error if "exits" in self.gates else None

    def rows(self) -> list[dict[str, Any]]:
        """The content of `counts.csv`: a row for each direction, station and interval."""
        return [
            {
                "direction": gate,
                "station": self.stations[station],
                "start": clock(start),
                "end": clock(end),
                "counted": round(counted, 3),
                "simulated": round(simulated, 3),
                "matched": round(matched, 3),
            }
            for gate, check in self.gates.items()
            for station, start, end, counted, simulated, matched in zip(
                *(column.tolist() for column in (*check.counted, check.simulated, check.matched)), strict=True
            )
        ]

    def worst(self, most: int = 10) -> list[dict[str, Any]]:
        """For each direction, the stations that add most to its error."""
        rows = []
        for gate, check in self.gates.items():
            counted, simulated, differences = map(
                check.by_station, (check.counted.passengers, check.simulated, check.differences)
            )
            rows += [
                {
                    "direction": gate,
                    "station": self.stations[station],
                    "counted": float(counted[station]),
                    "simulated": float(simulated[station]),
                    "error": float(differences[station] / counted[station]),
                }
                for station in np.argsort(-differences, kind="stable")[:most].tolist()
                if counted[station] > 0
            ]
        return rows

    def to_dict(self) -> dict[str, Any]:
        totals = {
            gate: {"counted": float(check.counted.passengers.sum()), "simulated": float(check.simulated.sum())}
            for gate, check in self.gates.items()
        }
        errors = {"entries_error": self.entries_error, "exits_error": self.exits_error}
        return {**errors, "totals": totals, "worst": self.worst(), "notes": list(self.notes)}

    def __repr__(self) -> str:
        return f"Counts({', '.join(f'{gate}_error={check.error:.3f}' for gate, check in self.gates.items())})"


def _spread(start: Floats, end: Floats, passengers: Floats, instants: Floats) -> Floats:
    """The passengers who have come by each instant, when each row's come evenly from its start to its end."""
    if not len(start):
        return np.zeros(len(instants))
    edges, place = np.unique(np.concatenate([start, end]), return_inverse=True)
    rate = passengers / (end - start)
    rates = np.maximum(np.cumsum(np.bincount(place, np.concatenate([rate, -rate])))[:-1], 0.0)
    return np.asarray(np.interp(instants, edges, np.append(0.0, np.cumsum(rates * np.diff(edges)))))


def _entries(run: Simulation, tally: "Tally") -> Floats:
    scenario = run.scenario
    demand = run.model.demand
    entered = np.zeros(len(tally.station))
    passengers = demand.passengers()
    for station in np.unique(tally.station):
        rows = tally.station == station
        own = (demand.origin == station) & (passengers > 0)
        ends = np.clip([tally.start[rows], tally.end[rows]], scenario.start, scenario.end)
        before, after = (_spread(demand.start[own], demand.end[own], passengers[own], instants) for instants in ends)
        entered[rows] = (after - before).round(9)
    return entered


def _exits(run: Simulation, tally: "Tally") -> Floats:
    """Passengers pass the gates when their train has arrived and they have walked out."""
    timetable = run.timetable
    finishing = run.outcome.flows.finishing
    walk_s = run.model.infrastructure.walk_out_s[timetable.platform]
    time = timetable.arrival + walk_s + run.scenario.settings.walks.out_crowding_s * finishing
    at = run.scenario.station_of[timetable.platform]
    left = np.zeros(len(tally.station))
    for station in np.unique(tally.station):
        rows = tally.station == station
        calls = np.flatnonzero(at == station)
        calls = calls[np.argsort(time[calls])]
        so_far = np.append(0.0, np.cumsum(finishing[calls]))
        before, after = (so_far[np.searchsorted(time[calls], edge[rows])] for edge in (tally.start, tally.end))
        left[rows] = after - before
    return left
