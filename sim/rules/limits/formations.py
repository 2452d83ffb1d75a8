"""Formations: several calls at one platform that are one train, because its portions are coupled or its trips linked.

To other trains a formation is a single train, which comes with its first portion and goes with its last.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.promises import Promises, among
from railtide.sim.data.timetable import Timetable


class Formations(NamedTuple):
    first: Ints
    """By formation: the call that arrives first."""
    last: Ints
    """By formation: the call that departs last. It may be the same."""
    member: Bools
    """By call."""
    before: Ints
    """With `after`: events of one formation that keep their order."""
    after: Ints
    moving: Bools
    """By such pair: both are movements on the track, as when portions come in one by one."""


def components(pairs: Ints, count: int) -> Ints:
    """For each of `count` things, a number that it shares with all that the columns of `pairs` join it to."""
    graph = coo_array((np.ones(pairs.shape[1]), (pairs[0], pairs[1])), shape=(count, count))
    labels: Ints = connected_components(graph, directed=False)[1]
    return labels


def _members(timetable: Timetable, promises: Promises, ends: Ints, begins: Ints) -> list[list[int]]:
    """The calls of each formation. A vehicle's own layover alone is none."""
    linked = promises.linked
    platform = timetable.platform
    branches = among(linked.arriving, linked.leaving, linked._replace(arriving=ends, leaving=begins)) < 0
    branches &= platform[linked.arriving] == platform[linked.leaving]
    joins = np.hstack([promises.coupled_calls, np.stack(linked[:2])[:, branches]])
    if not joins.size:
        return []
    train = components(np.hstack([joins, np.stack([ends, begins])]), len(platform))
    members: dict[int, list[int]] = {}
    for call in np.flatnonzero(np.isin(train, train[joins[0]])).tolist():
        members.setdefault(train[call], []).append(call)
    return list(members.values())


def formations_of(timetable: Timetable, promises: Promises, ends: Ints, begins: Ints, published: Floats) -> Formations:
    """`ends` and `begins` are the calls between which a vehicle stays at its platform.

    The portions come and go in the order of `published`, which is by event.
    """
    member = np.zeros(len(timetable.platform), dtype=np.bool_)
    bounds = []
    pairs = []
    if formations := _members(timetable, promises, ends, begins):
        instant = components(promises.coupled_events, len(published))
        rank = np.argsort(timetable.by_name)
        standing = {*(2 * timetable.first_call[:-1]).tolist(), *(2 * timetable.first_call[1:] - 1).tolist()}
        for calls in formations:
            member[calls] = True
            calls.sort(key=lambda call: (published[2 * call + 1], 2 * call in standing, rank[timetable.trip[call]]))
            coming = sorted(calls, key=lambda call: (published[2 * call], 2 * call in standing))
            bounds.append((coming[0], calls[-1]))
            for events in ([2 * call for call in coming], [2 * call + 1 for call in calls]):
                moving = [event for event in events if event not in standing]
                ordered = dict.fromkeys(pairwise(events), False) | dict.fromkeys(pairwise(moving), True)
                pairs += [(a, b, moves) for (a, b), moves in ordered.items() if instant[a] != instant[b]]
    first, last = np.array(bounds, dtype=np.int64).reshape(-1, 2).T
    before, after, moves = np.array(pairs, dtype=np.int64).reshape(-1, 3).T
    return Formations(first, last, member, before, after, moves > 0)


def as_single_trains(leaving: Ints, formations: Formations) -> Ints:
    """`leaving`, with each formation as its last call and, directly ahead of that, its first."""
    if not len(formations.first):
        return leaving
    place = np.empty(len(leaving))
    place[leaving] = np.arange(len(leaving))
    place[formations.first] = place[formations.last] - 0.5
    kept = ~formations.member
    kept[formations.first] = kept[formations.last] = True
    return np.flatnonzero(kept)[np.argsort(place[kept])]
