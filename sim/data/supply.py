"""Substations, and the price of their energy through the day."""

from dataclasses import dataclass

from railtide.sim.data.ranges import DAY_S


@dataclass(frozen=True)
class Substation:
    """At a station, or `position_m` from it on the track `towards` a neighbouring one."""

    station: int
    towards: int | None = None
    position_m: float = 0.0
    name: str = ""
    source_ohm: float | None = None


@dataclass(frozen=True)
class TariffPeriod:
    """It holds at these clock times on every day. `None` means that the setting of `[prices]` applies."""

    start: float
    end: float
    per_kwh: float | None = None
    co2_kg_per_kwh: float | None = None

    @property
    def length_s(self) -> float:
        """A period that ends no later than it starts runs through midnight."""
        return (self.end - self.start) % DAY_S or DAY_S
