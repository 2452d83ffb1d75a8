"""A variant at one point of its history."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import railtide

Row = dict[str, str]


@dataclass(frozen=True, eq=False)
class Draft:
    variant: railtide.Scenario
    """What is saved, searched from and varied. Its own timetable is the edited one."""
    scenario: railtide.Scenario
    """The same with the published timetable. Edits of trips share it, so that its tables are prepared only once."""
    plan: list[Row] | None = None
    """The service plan as it was typed, until the trips are changed in another way."""
    faults: tuple[str, ...] = ()
    """Why that plan cannot be run."""
    warnings: tuple[str, ...] = ()
    """What else to know about that plan."""
    skipped: tuple[str, ...] = ()
    """Earlier edits that no longer apply, because the scenario's files have changed since."""

    @classmethod
    def of(cls, variant: railtide.Scenario) -> "Draft":
        if variant.published is None:
            return cls(variant, variant)
        return cls(variant, replace(variant, timetable=variant.published, published=None))

    @property
    def timetable(self) -> railtide.Timetable:
        return self.variant.timetable

    @property
    def has_supply(self) -> bool:
        return self.scenario.settings.supply.voltage_v is not None

    @cached_property
    def ordinary(self) -> "Draft":
        """Without the closures. A service plan describes this day, whose trips the closures then cut."""
        return self.varied(closures=None) if self.variant.closures else self

    def editor(self) -> railtide.Editor:
        return railtide.Editor(self.scenario, self.timetable)

    def with_trips(self, timetable: railtide.Timetable) -> "Draft":
        return Draft(railtide.Editor(self.scenario, timetable).variant, self.scenario, skipped=self.skipped)

    def varied(self, **changes: Any) -> "Draft":
        """With other settings or tables, as `vary` takes them."""
        varied = Draft.of(railtide.vary(self.variant, **changes))
        return replace(self, variant=varied.variant, scenario=varied.scenario)
