"""Margins: seconds that a search keeps in hand above a limit. The table of rules says which limits have one."""

from dataclasses import dataclass

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.rules.table import Kind


@dataclass(frozen=True)
class Margins:
    """Above the minimum headway, the needed dwell and the turnaround.

    A search demands those of its options everywhere. It keeps the scenario's own only where there is room.
    """

    headway_s: float = 0.0
    dwell_s: float = 0.0
    turnaround_s: float = 0.0

    @classmethod
    def of(cls, scenario: Scenario) -> "Margins":
        stated = scenario.settings.operable
        return cls(stated.headway_margin_s, stated.dwell_margin_s, stated.turnaround_margin_s)

    def by_row(self, kind: Ints) -> Floats:
        """The margin above limits of these kinds."""
        return np.array([getattr(self, each.rule.margin) if each.rule.margin else 0.0 for each in Kind])[kind]


NO_MARGINS = Margins()


def kept_in_hand(scenario: Scenario, demanded: Margins, kind: Ints, room_s: Floats) -> Floats:
    """By row: the scenario's margin beyond the `demanded` one, as far as a timetable with this much room has it."""
    wanted_s = (Margins.of(scenario).by_row(kind) - demanded.by_row(kind)) * scenario.settings.operable.enabled
    return np.maximum(np.minimum(wanted_s, room_s), 0.0)
