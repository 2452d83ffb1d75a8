"""A line's passengers by the time of dispatch, so that a train carries those since the train before it.

Who enters or changes onto the line, and where they leave it, is read from a simulation. That is exact for a line on
its own. Where lines share a platform, each takes its mean share of the day.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.optim.papers.line_planning.pattern import CumulativeCurves, LineService
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.simulate import Simulation

SHORTEST_ARRIVAL_S = 1.0
"""A group that comes at one instant is spread over this long before it."""


class LineDemand(NamedTuple):
    riding: CumulativeCurves
    """By run."""
    boarding: CumulativeCurves
    """One quantity: at all calls together."""


class _PassengerGroups(NamedTuple):
    """Groups of passengers, each of which reaches a platform at an even rate from `start` to `end`."""

    start: Floats
    end: Floats
    passengers: Floats
    """[group, destination]."""


def line_demand(service: LineService, run: Simulation, trips: Sequence[str]) -> LineDemand:
    """`trips` are those that stand for the service in `run`."""
    mine, whole = service.trips_in(run.timetable, trips)
    stays = _staying(run, whole)
    boards = run.model.routing.boards
    starts = []
    ends = []
    weights = []
    for position, platform in enumerate(service.platform[:-1].tolist()):
        here = run.timetable.runs[run.timetable.platform[run.timetable.runs] == platform]
        here = here[np.argsort(run.timetable.departure[here], kind="stable")]
        groups = _not_yet_carried(run, _arriving(run, platform, mine), here[: np.argmax(mine[here])])
        takes = boards[whole[:, position]] + 1e-12
        onward = np.einsum("td,trd->dr", takes / takes.sum(axis=0), np.cumprod(stays[:, position + 1 : -1], axis=1))
        rides = np.column_stack([np.zeros((len(onward), position)), np.ones(len(onward)), onward, np.ones(len(onward))])
        weights.append(groups.passengers * _share(run, here, mine) @ rides)
        starts.append(np.minimum(groups.start, groups.end - SHORTEST_ARRIVAL_S) - service.departure[position])
        ends.append(groups.end - service.departure[position])
    knots, totals = _cumulative(np.concatenate(starts), np.concatenate(ends), np.concatenate(weights))
    totals = np.asfortranarray(totals)  # It is searched column by column.
    return LineDemand(CumulativeCurves(knots, totals[:, :-1]), CumulativeCurves(knots, totals[:, -1:]))


def _staying(run: Simulation, calls: Ints) -> Floats:
    """[trip, position, destination]: the share who stay on board."""
    routing = run.model.routing
    place = np.full(len(run.timetable.platform), -1)
    place[calls.ravel()] = np.arange(calls.size)
    stays = np.ones((calls.size, len(routing.destinations)))
    finishes = routing.finishes[calls.ravel()]
    stays[finishes >= 0, finishes[finishes >= 0]] = 0.0
    row = place[np.repeat(routing.moves.call, np.diff(routing.moves.first_row))]
    np.multiply.at(stays, (row[row >= 0], routing.moves.destination[row >= 0]), 1 - routing.moves.share[row >= 0])
    return stays.reshape(*calls.shape, -1)


def _arriving(run: Simulation, platform: int, mine: Bools) -> _PassengerGroups:
    """Who comes to a platform: from the street, from other lines' trains, and from the initial state."""
    model = run.model
    scenario = run.scenario
    timetable = run.timetable
    profiles = model.inflow.profiles
    moves = model.routing.moves
    pieces = slice(profiles.first[platform], profiles.first[platform + 1] - 1)
    start, end = profiles.start[pieces], profiles.end[pieces]
    parts = [(start, end, profiles.rate[pieces] * (end - start)[:, None])]

    onto = np.flatnonzero((moves.platform == platform) & ~(mine & (timetable.platform == platform))[moves.call])
    changing = np.zeros((len(onto), profiles.rate.shape[1]))
    for passengers, move in zip(changing, onto, strict=True):
        rows = slice(moves.first_row[move], moves.first_row[move + 1])
        passengers[moves.destination[rows]] = run.outcome.changing[rows]
    crowd = changing.sum(axis=1)
    start = timetable.arrival[moves.call[onto]] + moves.walk_s[onto] + moves.walk_crowding_s[onto] * crowd
    parts.append((start, start + moves.duration_s[onto] + moves.duration_crowding_s[onto] * crowd, changing))

    opening = np.array([scenario.start])
    parts.append((opening, opening, model.initial_queues()[[platform]]))
    for group in scenario.initial.walking:
        if group.platform == platform and group.purpose != "out":
            walkers = group.passengers * (model.routing.destinations == group.destination)
            parts.append((np.array([group.start]), np.array([group.end]), walkers[None]))
    return _PassengerGroups(*(np.concatenate(column) for column in zip(*parts, strict=True)))


def _not_yet_carried(run: Simulation, groups: _PassengerGroups, ahead: Ints) -> _PassengerGroups:
    """Return the groups less those who board the calls `ahead`, which come before the service's first train."""
    ahead = ahead[run.timetable.departure[ahead] >= run.scenario.start]
    if not len(ahead):
        return groups
    start, end, passengers = groups
    time = run.timetable.departure[ahead[-1]]
    flows = run.outcome.flows
    cut = np.clip(time, start, end)
    early = np.where(end <= time, 1.0, (cut - start) / np.maximum(end - start, 1e-9))[:, None] * passengers
    came = early.sum(axis=0)
    taken_by_last = run.model.routing.boards[ahead[-1]] > 0
    left = np.zeros_like(came)
    passed_over = flows.waiting[ahead[-1]] - flows.wanting[ahead[-1]]
    for among, count in ((taken_by_last, flows.left_behind[ahead[-1]]), (~taken_by_last, passed_over)):
        left[among] = came[among] * count / max(came[among].sum(), 1e-9)
    return _PassengerGroups(np.append(cut, time), np.append(end, time), np.vstack([passengers - early, left]))


def _share(run: Simulation, here: Ints, mine: Bools) -> Floats:
    """By destination: how much of the time the next train worth taking is the line's. `here` is in time order."""
    first, last = np.flatnonzero(mine[here])[[0, -1]]
    here = here[first : last + 1]
    boards = run.model.routing.boards[here] > 0
    time = run.timetable.departure[here, None]
    since = np.maximum.accumulate(np.where(boards, time, time[0]), axis=0)
    gathered = boards * (np.diff(since, axis=0, prepend=since[:1]) + 1e-9)
    share: Floats = gathered[mine[here]].sum(axis=0) / np.maximum(gathered.sum(axis=0), 1e-300)
    return share


def _cumulative(start: Floats, end: Floats, weights: Floats) -> CumulativeCurves:
    knots, index = np.unique(np.concatenate([start, end]), return_inverse=True)
    rate = weights / (end - start)[:, None]
    change = np.zeros((len(knots), weights.shape[1]))
    np.add.at(change, index, np.concatenate([rate, -rate]))
    gained = np.cumsum(change, axis=0)[:-1] * np.diff(knots)[:, None]
    gained[gained < 1e-7] = 0.0  # What rounding leaves of a rate that has ended.
    return CumulativeCurves(knots, np.cumsum(np.vstack([np.zeros_like(change[:1]), gained]), axis=0))
