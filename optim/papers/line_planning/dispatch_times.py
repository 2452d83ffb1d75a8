"""The latest dispatches of one line at which no train overflows.

Taking the latest time train by train can lead to a dead end: a surge that two trains could have shared, or another
line's train in the way. So a pass from the end of the day first marks the instants from which the rest can be served.
"""

import math
from collections.abc import Callable

import numpy as np

from railtide.optim.papers.line_planning.pattern import CumulativeCurves, LineService
from railtide.sim.arrays import Bools, Floats
from railtide.sim.clock import clock
from railtide.sim.errors import InfeasibleError

MOST_INSTANTS = 200_000
"""They are a second apart, or further over a horizon of days."""
TOLERANCE = 1e-9
"""Rounding error that is allowed in a train's load, and in the share of the longest gap that is used."""


def instants(service: LineService) -> Floats:
    """When the line's trains may be dispatched."""
    step = math.ceil((service.latest - service.earliest + 1) / MOST_INSTANTS)
    ends = np.round([service.earliest, service.latest], 3)
    own = service.own[(ends[0] <= service.own) & (service.own <= ends[1])]
    return np.unique(np.concatenate([np.arange(math.ceil(ends[0]), ends[1], step), ends, own]))


def _last_within(curves: CumulativeCurves, limits: Floats) -> Floats:
    """For each row of `limits`, the last time at which no quantity exceeds its own."""
    knots, totals = curves
    slack = limits * (1 + 1e-13) + TOLERANCE
    past = np.array([total.searchsorted(limit, side="right") for total, limit in zip(totals.T, slack.T, strict=True)])
    first = past.min(axis=0)
    # Only the quantities that pass their limit before the soonest knot can be the first to.
    quantity, row = np.nonzero((past == first) & (first < len(knots)))
    knot = first[row]
    latest = np.full(len(limits), np.inf)
    low, high = totals[knot - 1, quantity], totals[knot, quantity]
    share = ((limits[row, quantity] - low) / (high - low)).clip(0.0, 1.0)
    np.minimum.at(latest, row, knots[knot - 1] + share * (knots[knot] - knots[knot - 1]))
    return np.asarray(np.floor(latest * 1000 + 1e-4) / 1000)


class Dispatcher:
    """`room` gives the passengers that a train may take, by the dispatch of the train before it."""

    def __init__(
        self,
        service: LineService,
        riding: CumulativeCurves,
        room: Callable[[Floats], Floats],
        free: Callable[[Floats], Bools],
    ) -> None:
        self.service = service
        self.riding = riding
        self.room = room
        self.published = service.scenario.settings.limits.keep_published
        self.headway_s = service.headway_s - 1e-6
        times = instants(service)
        open_ = free(times)
        self.last = min(service.own[-1], times[open_].max(initial=times[0]))
        """Service ends with the first train that leaves no earlier than this."""
        all_come = riding.knots[np.argmax((riding.totals == riding.totals[-1]).all(axis=1))]
        closing = self.last if self.published else max(self.last, all_come)
        keep = np.searchsorted(times, times[open_ & (times >= closing)].min(initial=np.inf), side="right")
        self.times = times[:keep]
        self.free = open_[:keep]
        self.reach = self._reach(self.times)
        self.first_reach = min(float(self._reach(np.array([-np.inf]), gaps=False)[0]), self._first_due())

    def _first_due(self) -> float:
        """The latest first dispatch that the limits allow, whatever the load."""
        service = self.service
        if self.published:
            return float(max(service.own[0], self.times[0]))
        return service.after + service.scenario.settings.limits.max_headway_s if service.after > -np.inf else np.inf

    def _reach(self, before: Floats, gaps: bool = True) -> Floats:
        """The latest dispatch after each of these."""
        full = _last_within(self.riding, self.riding.at(before) + self.room(before)[:, None])
        used = self.service.gaps_used
        return np.minimum(full, _last_within(used, used.at(before) + 1)) if gaps else full

    def _viable(self) -> Bools:
        """By instant: a train may leave then, and trains can follow it until service ends."""
        times = self.times.tolist()
        reach = self.reach.tolist()
        soonest = np.searchsorted(self.times, self.times + self.headway_s).tolist()
        viable: Bools = self.free & (self.times >= self.last)
        next_viable = [math.inf] * (len(times) + 1)
        for index, free, ends in zip(
            range(len(times))[::-1], self.free[::-1].tolist(), viable[::-1].tolist(), strict=True
        ):
            follows = next_viable[soonest[index]]
            if ends or (free and follows < math.inf and follows <= reach[index]):
                viable[index] = True
                next_viable[index] = times[index]
            else:
                next_viable[index] = next_viable[index + 1]
        return viable

    def latest(self, kept: Floats) -> Floats:
        """Return the dispatches, preferring those in `kept`. Raises InfeasibleError, saying where trains overflow."""
        viable = self._viable()
        options = self.times[viable]
        reach = self.first_reach
        dispatches: list[float] = []
        if not (options <= reach).any():
            raise InfeasibleError(self._why_infeasible())
        while not dispatches or dispatches[-1] < self.last:
            time = options[np.searchsorted(options, reach, side="right") - 1]
            following = np.searchsorted(self.times, time) + 1
            # Between two viable instants, the exact time will do if a train can follow it.
            if following < len(viable) and viable[following]:
                onward = options[(reach + self.headway_s <= options) & (options <= self._reach(np.array([reach])))]
                time = reach if reach >= self.last or len(onward) else time
            soonest = dispatches[-1] + self.headway_s if dispatches else -np.inf
            old = kept[(soonest <= kept) & (kept <= time)].max(initial=-np.inf)
            time = old if -np.inf < old < time and self._leads_on(old, viable) else time
            dispatches.append(float(time))
            reach = float(self._reach(np.array([time]))[0])
        return np.array(dispatches)

    def _leads_on(self, time: float, viable: Bools) -> bool:
        """Whether a train may leave at this time, with trains to follow it until service ends."""
        around = slice(np.searchsorted(self.times, time, side="right") - 1, np.searchsorted(self.times, time) + 1)
        onward = (time + self.headway_s <= self.times) & (self.times <= self._reach(np.array([time])))
        return bool(viable[around].all() and (time >= self.last or viable[onward].any()))

    def _why_infeasible(self) -> str:
        """Say why no train can follow the latest one that can be dispatched."""
        service = self.service
        times = self.times
        before = -math.inf
        furthest = self.first_reach
        reached = np.zeros(len(times) + 1, dtype=np.int64)
        reached[np.searchsorted(times, furthest, side="right")] -= 1
        ways = 1
        low = np.searchsorted(times, times + self.headway_s)
        high = np.searchsorted(times, self.reach, side="right")
        for index in range(len(times)):
            ways += reached[index]
            if ways and self.free[index]:
                before = times[index]
                reached[low[index]] += 1
                reached[max(low[index], high[index])] -= 1
        soonest = max(before + service.headway_s, times[0])
        time = times[self.free & (times >= soonest - 1e-6)].min(initial=np.inf)
        ahead = f"the one dispatched at {clock(before)}" if before > -math.inf else "the start"
        if time < np.inf:
            totals = self.riding.at(np.array([before, time]))
            load = totals[1] - totals[0]
            over = np.flatnonzero(load > self.room(np.array([before]))[0])
            if len(over):
                run = int(over[0])
                return (
                    f'No dispatch of line "{service.name}" leaves nobody behind: it overflows at '
                    f"{service.station(run)} at {clock(time + service.departure[run])}. The soonest train after "
                    f"{ahead} leaves {service.station(0)} at {clock(time)}, as trains must be "
                    f"{service.headway_s:g} s apart, and would have to carry {load[run]:,.1f} passengers to "
                    f"{service.station(run + 1)}, with room for {self.room(np.array([before]))[0]:,.1f}. "
                    "Raise train.capacity, shorten limits.min_headway_s or the dwells, or use --method sqp, "
                    "which lets passengers wait for a later train."
                )
        return (
            f'No dispatch of line "{service.name}" was found: after {ahead}, the minimum headway and the other '
            "trains leave it no path within the longest gap and the horizon. Raise limits.max_gap_s or "
            "limits.max_headway_s, or shorten limits.min_headway_s."
        )
