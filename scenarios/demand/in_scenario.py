"""Putting a demand into a scenario, and what its notes say of an earlier import."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace

from railtide.scenarios.demand.result import HOUR, Window
from railtide.scenarios.tables import parse_clock
from railtide.sim.data.demand import Demand
from railtide.sim.data.scenario import Scenario

_FIRST_NOTE = "The demand is read from "
_LAST_NOTE = re.compile(r"Read [\d,.]+ passengers? and kept ")
_SYNTHETIC_NOTE = "The demand is synthetic"
_WINDOW_NOTE = re.compile(r"Read [\d,]+ trips? that leave from (\S+) to (\S+) ")


def with_demand(scenario: Scenario, demand: Demand) -> Scenario:
    """Replace the demand. Where passengers lie outside the horizon, it is widened to whole hours that hold them."""
    first, last = demand.start.min(), demand.end.max()
    start = scenario.start if first >= scenario.start else math.floor(first / HOUR) * HOUR
    end = scenario.end if last <= scenario.end else math.ceil(last / HOUR) * HOUR
    return replace(scenario, demand=demand, initial=replace(scenario.initial, time=start), end=end)


def without_demand_notes(notes: Sequence[str]) -> list[str]:
    """Leave out the notes that reading or making up a demand wrote."""
    kept = [note for note in notes if not note.startswith(_SYNTHETIC_NOTE)]
    first = next((place for place, note in enumerate(kept) if note.startswith(_FIRST_NOTE)), None)
    if first is not None:
        last = next((place for place in range(first, len(kept)) if _LAST_NOTE.match(kept[place])), first)
        del kept[first : last + 1]
    return kept


def imported_window(scenario: Scenario) -> Window | None:
    """The time window to which the scenario's trips were cut at import, as its notes give it."""
    for found in filter(None, map(_WINDOW_NOTE.match, scenario.notes)):
        start, end = map(parse_clock, found.groups())
        if start is not None and end is not None:
            return start, end
    return None
