"""What is wrong with a service plan."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from railtide.sim.clock import clock
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


@dataclass(frozen=True)
class Finding:
    """One reason why a plan cannot be run."""

    rule: str
    """The `kind` of the limit that is broken; or `route`, `size` or `turning_room`."""
    rows: tuple[int, ...]
    """The rows of the plan that are involved, numbered as its table numbers them."""
    message: str
    """What is wrong, and what to do."""
    place: str = ""
    """The station, if there is one."""
    time: float | None = None
    """In seconds of the service day."""

    def __str__(self) -> str:
        return f"{row_list(self.rows)}: {self.message}"


def finding_at(
    scenario: Scenario, timetable: Timetable, call: int, rule: str, rows: Iterable[int], text: str
) -> Finding:
    """A finding at one call. `{where}` in the text stands for its station and time."""
    place = scenario.stations[scenario.station_of[timetable.platform[call]]].label
    time = float(timetable.departure[call])
    message = text.replace("{where}", f"{place} at {clock(time)}")
    return Finding(rule, tuple(np.unique(list(rows)).tolist()), message, place, time)


def row_list(numbers: Iterable[int], most: int = 8) -> str:
    """Return `row 3`, or `rows 3, 4 and 7`."""
    listed = list(map(str, numbers))
    if len(listed) > most:
        listed[most - 1 :] = [f"{len(listed) - most + 1} more"]
    return f"row {listed[0]}" if len(listed) == 1 else f"rows {', '.join(listed[:-1])} and {listed[-1]}"
