"""What `import_gtfs` and `import_demand` return."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from railtide.analysis.doubts import doubts
from railtide.scenarios.demand.result import amount
from railtide.sim.data.scenario import Scenario
from railtide.sim.simulate import simulate


@dataclass(frozen=True, eq=False, repr=False)
class Imported:
    """A scenario with an imported demand. Passengers `read` are those `kept` plus all that were `dropped`."""

    scenario: Scenario
    read: float
    kept: float
    dropped: Mapping[str, float]
    """Passengers, by reason."""
    dropped_trips: Mapping[str, int]
    """By reason."""
    synthetic: bool
    """Whether the demand is made up, for want of a demand file."""

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read, left out and assumed."""
        return self.scenario.notes

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """Signs that an input cannot be right, with the likely causes. Finding them takes one simulation."""
        return doubts(simulate(self.scenario))

    def to_dict(self) -> dict[str, Any]:
        scenario = self.scenario
        timetable = self.scenario.timetable
        return {
            "stations": len(scenario.stations),
            "lines": len(scenario.lines),
            "trips": len(timetable.trips),
            "calls": len(timetable.platform),
            "vehicles": timetable.vehicles,
            "dropped_trips": dict(self.dropped_trips),
            "passengers": {"read": self.read, "kept": self.kept, "dropped": dict(self.dropped)},
            "synthetic": self.synthetic,
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        return f"Imported({self.scenario!r}, {amount(self.kept)})"
