"""Ways to even the gaps: holding the trains ahead of a late one, and letting the late one pass stations."""

from typing import NamedTuple

import numpy as np

from railtide.optim.control.outlook import Outlook, Projection
from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.precedence import in_order, neighbours

SHORTEST_HOLD_S = 30.0
_PASSED = (2, 4)
"""How many successive stations a train may be told to pass."""


class Hold(NamedTuple):
    guess_s: float
    """Passenger seconds saved."""
    call: int
    """Of the planned timetable."""
    until: float


def gaps(as_run: Timetable, values: Floats | None = None) -> tuple[Floats, Floats]:
    """By call: the time since the departure ahead at its platform, and until the one behind. Zero where there is none.

    With `values`, which are by call, it is their difference in place of that of the times.
    """
    values = as_run.departure if values is None else values
    ahead, behind = neighbours(in_order(as_run, as_run.runs), as_run.platform)
    ahead_s, behind_s = np.zeros((2, len(as_run.platform)))
    ahead_s[behind] = behind_s[ahead] = values[behind] - values[ahead]
    return ahead_s, behind_s


def _widened(outlook: Outlook, projection: Projection) -> tuple[Floats, Floats]:
    """By call of the projection: how much the blockage has widened the gaps ahead of it and behind it."""
    as_run = projection.as_run
    return gaps(
        as_run, np.nan_to_num(as_run.departure - outlook.unblocked.times[2 * projection.sequel.revision.call + 1])
    )


def _onward(values: Floats, last: Ints) -> Floats:
    """By call: the sum from there to the end of its trip, whose last call is `last`."""
    sums = np.append(np.cumsum(values[::-1])[::-1], 0.0)
    onward: Floats = sums[:-1] - sums[last + 1]
    return onward


def holds(outlook: Outlook, projection: Projection, now: float, until: float) -> list[Hold]:
    """The best hold of each trip that has a gap behind it which the blockage has widened, the most promising first.

    A hold delays the rest of a trip. The kernel gives the slope of passenger time by that. Its curvature is twice the
    rate at which passengers come for the train, as each waits half a gap. The projection must be the kernel's last run.
    """
    as_run = projection.as_run
    last = as_run.first_call[1:][as_run.trip] - 1
    gap_s = gaps(as_run)[0]
    grown_s = _widened(outlook, projection)[1]
    gradient = projection.sequel.kernel.gradient().reshape(-1, 2)
    slope = _onward(gradient.sum(axis=1), last) - gradient[:, 0]
    curvature = 2 * _onward(projection.sequel.day.outcome.flows.boarding / np.maximum(gap_s, 60.0), last)
    most_s = np.zeros(len(as_run.trips))
    np.maximum.at(most_s, as_run.trip, grown_s * (as_run.departure >= now))
    hold_s = np.minimum(-slope / np.maximum(curvature, 1e-9), most_s[as_run.trip])
    guess_s = -slope * hold_s - curvature * hold_s**2 / 2
    possible = as_run.stops & (last != np.arange(len(last))) & (hold_s >= SHORTEST_HOLD_S)
    possible &= (as_run.departure >= now) & (as_run.departure < until)
    calls = np.flatnonzero(possible)
    calls = calls[np.argsort(-guess_s[calls], kind="stable")]
    best = calls[np.sort(np.unique(as_run.trip[calls], return_index=True)[1])]
    leaves = np.round(as_run.departure[best] + hold_s[best])
    return list(map(Hold, guess_s[best].tolist(), projection.sequel.revision.call[best].tolist(), leaves.tolist()))


def passes(outlook: Outlook, projection: Projection, now: float, until: float) -> list[tuple[int, ...]]:
    """Stations that a train behind a widened gap might pass, where that delays fewest for each whom it speeds up."""
    as_run = projection.as_run
    planned = outlook.timetable
    flows = projection.sequel.day.outcome.flows
    course = projection.sequel.course
    grown_s = _widened(outlook, projection)[0]
    promised = {name for link in outlook.scenario.connections for name in (link.from_trip, link.to_trip)}
    taken = [calls[0] for calls in projection.orders.passes]
    free = np.array([trip.id not in promised for trip in as_run.trips])[as_run.trip]
    free &= ~np.isin(planned.trip[projection.sequel.revision.call], planned.trip[taken])
    free &= as_run.stops & ~course.begins & ~course.ends & (np.roll(as_run.departure, 1) >= now)
    waiting_ahead = _onward(flows.boarding, as_run.first_call[1:][as_run.trip] - 1)
    found = []
    for count in _PASSED:
        for call in np.flatnonzero(free & (grown_s > 4 * SHORTEST_HOLD_S) & (as_run.arrival < until)).tolist():
            calls = slice(call, call + count)
            if free[calls].all():
                delayed = flows.boarding[calls].sum() + flows.alighting[calls].sum()
                sped_up = count * (flows.load[call - 1] + waiting_ahead[call] - delayed)
                found.append((delayed / max(sped_up, 1e-9), as_run.trip[call], projection.sequel.revision.call[calls]))
    best = {trip: (ratio, tuple(calls.tolist())) for ratio, trip, calls in sorted(found, key=lambda idea: -idea[0])}
    return [calls for _, calls in sorted(best.values())]
