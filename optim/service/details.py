"""The new service beside the published one, as tables for the user."""

from typing import Any

import numpy as np

from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.service.turning import Stands, TurningPlaces

Table = list[dict[str, Any]]


def line_table(scenario: Scenario, timetable: Timetable) -> Table:
    rows: Table = [{"line": line.id} for line in scenario.lines]
    for suffix, each in (("_before", scenario.timetable), ("", timetable)):
        first, last = each.first_call[:-1], each.first_call[1:] - 1
        hours = (each.arrival[last] - each.departure[first]) / 3600
        for line, row in enumerate(rows):
            mine = each.line[first] == line
            row |= {f"trips{suffix}": int(mine.sum()), f"train_hours{suffix}": round(float(hours[mine].sum()), 1)}
    return rows


def turning_table(scenario: Scenario, timetable: Timetable) -> Table:
    """For each station at which a vehicle stands, in the published or the new service. A depot's room is None."""
    before, after = (Stands.of(scenario, each) for each in (scenario.timetable, timetable))
    room = TurningPlaces.of(scenario).room
    most = after.most_at_once(len(scenario.stations))

    def turns(stands: Stands, station: int) -> int:
        return int(((stands.station == station) & (stands.arrives >= 0) & (stands.leaves >= 0)).sum())

    return [
        {
            "station": scenario.stations[station].label,
            "turns_before": turns(before, station),
            "turns": turns(after, station),
            "most_vehicles": int(most[station]),
            "room": int(room[station]) if np.isfinite(room[station]) else None,
        }
        for station in np.union1d(before.station, after.station).tolist()
    ]
