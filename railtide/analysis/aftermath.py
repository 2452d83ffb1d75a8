"""An incident on a day without chance, to be drawn, and the control room's orders as a list of actions."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from railtide.sim.clock import clock
from railtide.sim.simulate import Simulation
from railtide.sim.stress.blockage.days import BlockedDays
from railtide.sim.stress.blockage.effects import IncidentDays
from railtide.sim.stress.blockage.revision import Orders, Reviser, Turn
from railtide.sim.stress.day import Day

Row = dict[str, Any]


@dataclass(frozen=True, eq=False, repr=False)
class Aftereffects:
    """Of one way through an incident: left alone, or under orders."""

    _side: IncidentDays
    _controlled: bool

    @property
    def _day(self) -> Day:
        return self._side.calm[-1 if self._controlled else 0]

    @cached_property
    def run(self) -> Simulation:
        """The day as it was run, in the form that charts take."""
        day = self._day
        model = replace(day.model, timetable=day.as_run)
        return Simulation(model, day.outcome, model.needed_dwell(day.outcome.flows.crowd_dwell_s), (), ())

    @cached_property
    def focus(self) -> tuple[int, float]:
        """The line on which the incident begins, and a time in the thick of what follows."""
        timetable = self._side.days.model.timetable
        calls = np.array(list(self._side.days.holds), dtype=np.int64)
        if (blocked := self._side.blocked) is not None:
            calls = np.append(calls, blocked.stopped_calls)
        if not len(calls):
            return int(timetable.line[0]), blocked.told if blocked else 0.0
        first = calls[np.argmin(timetable.departure[calls])]
        return int(timetable.line[first]), float(timetable.departure[first]) + 2400

    @cached_property
    def blockages(self) -> list[Row]:
        stations = self._side.days.model.scenario.stations
        return [
            {
                "from": stations[each.from_station].label,
                "to": stations[each.to_station].label,
                "start_s": each.start,
                "end_s": each.end,
                "one_way": each.one_way,
            }
            for each in (self._side.blocked.blockages if self._side.blocked else ())
        ]

    @cached_property
    def actions(self) -> list[Row]:
        if self._side.blocked is None or not (self._controlled and self._side.orders):
            return []
        return sorted(_Wording(self._side.blocked, self._day).actions(self._side.orders), key=lambda row: row["time_s"])


def aftereffects(side: IncidentDays, controlled: bool) -> Aftereffects | None:
    """None where the days have no incident."""
    return Aftereffects(side, controlled) if side.blocked or side.days.holds else None


class _Wording:
    def __init__(self, blocked: BlockedDays, day: Day) -> None:
        self.scenario = blocked.days.model.scenario
        self.timetable = blocked.days.model.timetable
        self.told = blocked.told
        self.reviser = Reviser(self.timetable, self.timetable.times)
        self.times = day.by_planned_event(2 * len(self.timetable.platform))

    def _trip(self, call: int) -> str:
        return self.timetable.trips[int(self.timetable.trip[call])].id

    def _station(self, call: int) -> str:
        return self.scenario.stations[int(self.scenario.station_of[self.timetable.platform[call]])].label

    def _last(self, call: int) -> int:
        return int(self.timetable.first_call[self.timetable.trip[call] + 1] - 1)

    def _row(self, time: float, action: str, call: int, order: str) -> Row:
        time = float(np.ceil(max(time, self.told)))
        place = {"trip": self._trip(call), "station": self._station(call)}
        return {"time": clock(time), "time_s": time, "action": action, **place, "order": order}

    def actions(self, orders: Orders) -> Iterator[Row]:
        for group in orders.turns:
            yield from map(self._turn, group)
            yield from self._cancellations(group)
        for calls in orders.passes:
            stations = ", ".join(map(self._station, calls))
            order = f"Let trip {self._trip(calls[0])} pass {stations} without stopping."
            yield self._row(self.times[2 * calls[0] - 1], "pass", calls[0], order)
        taken_over = {turn.begins for group in orders.turns for turn in group}  # Their orders say when they leave.
        for call, until in orders.holds.items():
            due = np.fmax(self.times[2 * call], self.timetable.departure[call])
            if call not in taken_over and not np.isnan(self.times[2 * call + 1]):
                order = f"Hold trip {self._trip(call)} at {self._station(call)} until {clock(until)}."
                yield self._row(due, "hold", call, order)

    def _due(self, turn: Turn) -> float:
        return float(np.fmax(turn.ordered, self.times[2 * turn.ends]))

    def _turn(self, turn: Turn) -> Row:
        leaves = clock(np.ceil(self.times[2 * turn.begins + 1]))
        onward = f"at {leaves} as trip {self._trip(turn.begins)} to {self._station(self._last(turn.begins))}"
        if turn.ends == self._last(turn.ends):
            order = f"Send the train that ends trip {self._trip(turn.ends)} at {self._station(turn.ends)} out {onward}."
            return self._row(self._due(turn), "reassign", turn.ends, order)
        order = f"Turn trip {self._trip(turn.ends)} at {self._station(turn.ends)}. Its train leaves {onward}."
        return self._row(self._due(turn), "turn", turn.ends, order)

    def _cancellations(self, group: tuple[Turn, ...]) -> Iterator[Row]:
        revision = self.reviser.revised(Orders(turns=(group,)))
        left_out = np.setdiff1d(self.timetable.runs, revision.call[revision.expected.runs])
        decided = min(map(self._due, group))
        for calls in np.split(left_out, np.flatnonzero(np.diff(left_out) > 1) + 1) if len(left_out) else ():
            stretch = f"from {self._station(calls[0])} to {self._station(calls[-1] + 1)}"
            yield self._row(decided, "cancel", calls[0], f"Cancel trip {self._trip(calls[0])} {stretch}.")
