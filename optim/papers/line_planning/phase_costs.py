"""What a line's periods cost, by their number of trains and train size: Niu and Zhang (2012), section 2.

A period's trains leave evenly, the last at its end, so that they carry exactly the passengers of that period.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.optim.papers.line_planning.demand import LineDemand
from railtide.optim.papers.line_planning.pattern import LineService
from railtide.sim.arrays import Floats, Ints
from railtide.sim.clock import clock
from railtide.sim.errors import InfeasibleError, InputError

SMALL = 0
LARGE = 1
TOLERANCE = 1e-6


class PhasePlan(NamedTuple):
    """By period, or [plan, period] for many plans."""

    trains: Ints
    size: Ints


@dataclass(frozen=True, eq=False)
class Periods:
    edges: Floats
    """Times of dispatch."""
    opening: Ints
    """By period: 1 if a further train leaves at its start, to keep the published first departure."""
    least: Ints
    most: Ints
    """By period: the trains that the headways allow, without the opening one."""
    passengers: Floats
    riding: Floats
    """[period, run]: on all its trains together."""
    run_s: Floats
    capacity: Floats
    fleet: Ints
    """By size: the most trips."""

    @classmethod
    def of(cls, service: LineService, demand: LineDemand) -> "Periods":
        settings = service.scenario.settings
        stated = settings.phases
        edges = _edges(service, demand)
        opening = np.zeros(len(edges) - 1, dtype=np.int64)
        opening[0] = settings.limits.keep_published
        least, most = _train_counts(service, edges)
        since = edges if opening[0] else np.append(-np.inf, edges[1:])
        large = stated.large_capacity or settings.train.capacity
        small = stated.small_trains or 0
        present = max(len(service.replaced), int((least + opening).sum()))
        return cls(
            edges=edges,
            opening=opening,
            least=least,
            most=most,
            passengers=np.diff(demand.boarding.at(since)[:, 0]),
            riding=np.diff(demand.riding.at(since), axis=0),
            run_s=service.arrival[1:] - service.departure[:-1],
            capacity=np.array([stated.small_capacity or large / 2, large]),
            fleet=np.array([small, present if stated.large_trains is None else stated.large_trains]),
        )

    def __len__(self) -> int:
        return len(self.least)

    @cached_property
    def _counts(self) -> Floats:
        return np.arange(self.most.max() + 1.0).clip(1)

    @cached_property
    def waiting_s(self) -> Floats:
        """[period, trains]: everyone waits half a headway, equation (2.6)."""
        return np.asarray((self.passengers * np.diff(self.edges) / 2)[:, None] / self._counts)

    @cached_property
    def crowding_s(self) -> Floats:
        """[period, trains, size]: the riding time of everyone on a run that is over capacity, equation (2.8)."""
        room = np.multiply.outer(self._counts, self.capacity)[..., None] + TOLERANCE
        return np.array([(riding > room) @ (riding * self.run_s) for riding in self.riding])

    @cached_property
    def cost_s(self) -> Floats:
        """[period, trains, size]."""
        return self.waiting_s[..., None] + self.crowding_s

    def cost_of(self, plan: PhasePlan) -> Floats:
        return np.asarray(self.cost_s[np.arange(len(self)), plan.trains, plan.size].sum(axis=-1))

    def trips(self, plan: PhasePlan, size: int) -> Ints:
        return np.asarray(((plan.trains + self.opening) * (plan.size == size)).sum(axis=-1))

    def dispatches(self, plan: PhasePlan) -> tuple[Floats, Floats]:
        """Each trip's time and capacity."""
        times = [
            np.linspace(start, end, trains + 1)[1 - opening :]
            for start, end, trains, opening in zip(self.edges, self.edges[1:], plan.trains, self.opening, strict=False)
        ]
        return np.round(np.concatenate(times), 3), np.repeat(self.capacity[plan.size], plan.trains + self.opening)

    def fewest_trains(self, line: str) -> PhasePlan:
        """The fewest trains, in sizes that the fleet has. Raises InfeasibleError if no plan is within the fleet."""
        needed = (self.least + self.opening).tolist()
        small_periods: dict[int, list[int]] = {0: []}
        for period, trips in enumerate(needed):
            small_periods = {total + trips: [*some, period] for total, some in small_periods.items()} | small_periods
        small = max(total for total in small_periods if total <= self.fleet[SMALL])
        if sum(needed) - small > self.fleet[LARGE]:
            raise InfeasibleError(
                f'Line "{line}" needs {sum(needed):,} trips to keep its longest headways, all of one size within a '
                f"period, and the fleet allows {self.fleet[LARGE]:,} large and {self.fleet[SMALL]:,} small. Raise "
                "phases.large_trains or phases.small_trains, or allow longer headways: phases.max_headway_s, "
                "limits.max_headway_s and limits.max_gap_s."
            )
        return PhasePlan(self.least, np.where(np.isin(np.arange(len(self)), small_periods[small]), SMALL, LARGE))


def _edges(service: LineService, demand: LineDemand) -> Floats:
    """Round clock times, up to the line's last trip. A first or last period under half as long joins its neighbour."""
    settings = service.scenario.settings
    start = service.own[0]
    end = min(service.own[-1], service.latest)
    length = settings.phases.period_s
    if not settings.limits.keep_published:
        knots, totals = demand.boarding
        start = min(start, knots[np.argmax(totals[1:, 0] > 0)])
    start = max(start, service.earliest)
    if end - start < service.headway_s:
        raise InputError(
            f'Line "{service.name}" has no span of service to divide into periods: its last trip leaves at '
            f"{clock(end)}. Give it a first and a last trip in timetable.csv, or name other lines with --lines."
        )
    inner = length * np.arange(math.ceil(start / length + 0.5), math.floor(end / length - 0.5) + 1)
    return np.round([start, *inner, end], 3)


def _train_counts(service: LineService, edges: Floats) -> tuple[Ints, Ints]:
    """By period: the fewest and the most trains, from equation (2.1) and the scenario's own limits."""
    stated = service.scenario.settings.phases
    lengths = np.diff(edges)
    shortest = max(stated.min_headway_s or 0.0, service.headway_s)
    longest = stated.max_headway_s or np.diff(service.own).max(initial=0.0) or stated.period_s
    most = np.floor(lengths / shortest + TOLERANCE).astype(np.int64)
    least = np.ceil(lengths / longest - TOLERANCE).astype(np.int64)
    least = (least if stated.max_headway_s else np.minimum(least, most)).clip(1)
    for period, (start, end) in enumerate(pairwise(edges)):
        for trains in range(most[period], least[period] - 1, -1):
            if np.diff(service.gaps_used.at(np.linspace(start, end, trains + 1))[:, 0]).max() > 1 + TOLERANCE:
                least[period] = trains + 1
                break
        if least[period] > most[period]:
            raise InputError(
                f'No even headway fits line "{service.name}" from {clock(start)} to {clock(end)}: trains must be '
                f"{shortest:g} s apart, which allows {most[period]}, and the longest headway asks for {least[period]}. "
                "Change phases.period_s, or widen the range from phases.min_headway_s to phases.max_headway_s."
            )
    return least, most
