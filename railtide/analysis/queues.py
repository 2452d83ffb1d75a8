"""The queue on each platform, minute by minute."""

from typing import NamedTuple
from weakref import ref

import numpy as np

from railtide.analysis.stranding import NOTICEABLE
from railtide.analysis.wording import minute, station_name
from railtide.sim.arrays import Floats
from railtide.sim.simulate import Simulation

MINUTE_S = 60.0
MOST_MINUTES = 3000
"""A longer horizon is told in steps of several minutes."""


class Queues(NamedTuple):
    starts: Floats
    """Of the minutes."""
    waiting: Floats
    """[platform, minute]: the most who wait there at the minute's start or end, or as a train is about to leave."""
    room: Floats
    """By platform. Infinite unless it is stated."""
    last_boarding: Floats
    """By platform: when the last passenger leaves it, or NaN."""
    left: Floats
    """By platform: those who still wait at the end."""

    @classmethod
    def of(cls, run: Simulation) -> "Queues":
        return run.timetable.prepared.latest("queues", ref(run), lambda: cls._counted(run))

    @classmethod
    def _counted(cls, run: Simulation) -> "Queues":
        scenario = run.scenario
        timetable = run.timetable
        flows = run.outcome.flows
        step_s = MINUTE_S * np.ceil((scenario.end - scenario.start) / MINUTE_S / MOST_MINUTES)
        edges = step_s * np.arange(scenario.start // step_s, np.ceil(scenario.end / step_s) + 1)
        instants = edges.clip(scenario.start, scenario.end)
        calls = timetable.runs[(timetable.departure >= scenario.start)[timetable.runs]]
        calls = calls[timetable.departure[calls] <= scenario.end]
        platform = timetable.platform[calls]
        leaves = timetable.departure[calls]
        after = np.searchsorted(instants, leaves)

        gone = np.zeros((len(scenario.platforms), len(edges)))
        np.add.at(gone, (platform, after), (flows.boarding + flows.gave_up)[calls])
        came = _entered(run, instants) + _changed(run, instants) + run.model.initial_queues().sum(axis=1, keepdims=True)
        present = np.maximum(came - np.cumsum(gone, axis=1), 0.0)
        left = present[:, -1]
        if patience_s := run.model.patience_s:
            # The engines count those who give up only as a train leaves, but they have gone before.
            earlier = np.array([np.interp(instants - patience_s, instants, row, left=0.0) for row in came])
            present = np.minimum(present, came - earlier)
        waiting = np.maximum(present[:, :-1], present[:, 1:])
        np.maximum.at(waiting, (platform, np.maximum(after - 1, 0)), flows.waiting[calls])

        last = np.full(len(scenario.platforms), np.nan)
        boards = flows.boarding[calls] >= NOTICEABLE
        np.fmax.at(last, platform[boards], leaves[boards])
        room = np.array([np.inf if each.room is None else each.room for each in scenario.platforms])
        return cls(edges[:-1], waiting, room, last, left)

    @property
    def over_room_s(self) -> Floats:
        """By platform: the length of the minutes in which more wait than it has room for."""
        step_s = self.starts[1] - self.starts[0] if len(self.starts) > 1 else MINUTE_S
        return np.asarray((self.waiting > self.room[:, None] + NOTICEABLE).sum(axis=1) * step_s)

    def worst(self, count: int) -> list[int]:
        """Platforms: those that are furthest over their room, and then those with the longest queues."""
        peak = self.waiting.max(axis=1, initial=0.0)
        ranked = np.lexsort((-peak, -np.maximum(peak - self.room, 0.0)))
        return [platform for platform in ranked[:count].tolist() if peak[platform] >= NOTICEABLE]


def _entered(run: Simulation, instants: Floats) -> Floats:
    """[platform, instant]: those who have come from the street by then."""
    steps = run.model.inflow.steps
    found = np.zeros((len(run.scenario.platforms), len(instants)))
    for platform, row in enumerate(found):
        low, high = steps.first[platform : platform + 2]
        piece = low + np.searchsorted(steps.start[low:high], instants, side="right") - 1
        row[:] = steps.reached[piece] + steps.total_rate[piece] * (instants - steps.start[piece])
    return found


def _changed(run: Simulation, instants: Floats) -> Floats:
    """[platform, instant]: those who have walked over by then. Each group arrives at an even rate."""
    moves = run.model.routing.moves
    walking = run.scenario.initial.walking
    rows = np.repeat(np.arange(len(moves.call)), np.diff(moves.first_row))
    passengers = np.bincount(rows, run.outcome.changing, len(moves.call))
    begins = run.timetable.arrival[moves.call] + moves.walk_s + moves.walk_crowding_s * passengers
    ends = begins + moves.duration_s + moves.duration_crowding_s * passengers
    under_way = [(g.platform, g.passengers, max(g.start, instants[0]), g.end) for g in walking if g.purpose != "out"]
    groups = np.hstack([[moves.platform, passengers, begins, ends], np.reshape(under_way, (-1, 4)).T])
    platform, passengers, begins, ends = groups[:, groups[1] > 0]
    ends = np.maximum(ends, begins + 1e-3)
    # A ramp is a rate that begins, and the same rate taken away again.
    rate, moment = np.zeros((2, len(run.scenario.platforms), len(instants) + 1))
    for times, sign in ((begins, 1.0), (ends, -1.0)):
        cell = platform.astype(np.int64), np.searchsorted(instants, times)
        np.add.at(rate, cell, sign * passengers / (ends - begins))
        np.add.at(moment, cell, sign * passengers / (ends - begins) * (times - instants[0]))
    return np.asarray(np.cumsum(rate, axis=1)[:, :-1] * (instants - instants[0]) - np.cumsum(moment, axis=1)[:, :-1])


def overcrowding(run: Simulation, queues: Queues) -> tuple[str, ...]:
    """A sentence, if a queue outgrows the room that is stated for its platform."""
    if not (count := int((queues.over_room_s > 0).sum())):
        return ()
    platform = queues.worst(1)[0]
    peak = int(np.argmax(queues.waiting[platform]))
    station = station_name(run.scenario.stations[run.scenario.station_of[platform]].label)
    others = f" The same goes for {count - 1:,} more." if count > 1 else ""
    return (
        f"More wait than a platform has room for: {queues.waiting[platform, peak]:,.0f} at {station} at "
        f"{minute(queues.starts[peak])}, where {queues.room[platform]:,.0f} fit. It is over for "
        f"{queues.over_room_s[platform] / 60:,.0f} minutes.{others}",
    )


def crowd_sentences(run: Simulation, queues: Queues) -> tuple[str, ...]:
    """For each station that a stated crowd leaves: how long its queue gets, and when the last of them is gone."""
    scenario = run.scenario
    timetable = run.timetable
    flows = run.outcome.flows
    said = []
    for station in dict.fromkeys(crowd.origin for crowd in scenario.crowds if crowd.origin is not None):
        crowds = [crowd for crowd in scenario.crowds if crowd.origin == station]
        start, end = min(crowd.start for crowd in crowds), max(crowd.end for crowd in crowds)
        platforms = np.flatnonzero(scenario.station_of == station)
        queue = queues.waiting[platforms].sum(axis=0) * (queues.starts + MINUTE_S > start)
        cleared = []
        for platform in platforms.tolist():
            calls = timetable.runs[timetable.platform[timetable.runs] == platform]
            calls = calls[(timetable.departure[calls] >= end) & (flows.left_behind[calls] < NOTICEABLE)]
            cleared.append(np.fmin(timetable.departure[calls].min(initial=np.inf), queues.last_boarding[platform]))
        last = max((time for time in cleared if np.isfinite(time)), default=-np.inf)
        left = queues.left[platforms].sum()
        name = station_name(scenario.stations[station].label)
        who = "The last who get away leave" if left >= NOTICEABLE else "The last of them leaves"
        gone = f"{who} at {minute(last)}" if last >= start else "No train takes any of them"
        said.append(
            f"{sum(crowd.passengers for crowd in crowds):,.0f} more leave {name}"
            f" from {minute(start)} to {minute(end)}. The queue there peaks at {queue.max():,.0f} at "
            f"{minute(queues.starts[np.argmax(queue)])}. {gone}"
            + (f", and {left:,.0f} still wait there at the end." if left >= NOTICEABLE else ".")
        )
    return tuple(said)
