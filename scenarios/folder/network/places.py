"""The stations, platforms and lines that tables refer to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from railtide.scenarios.folder.input.ids import lost_zeros, refuse_rewritten
from railtide.scenarios.tables import Column, Names
from railtide.sim.arrays import Ints
from railtide.sim.data.network import Line, Platform, Station
from railtide.sim.data.scenario import Scenario


@dataclass(frozen=True)
class Places:
    """Turns a column of ids or names into positions. `blank` is the position of a blank cell, where one is allowed."""

    stations: tuple[Station, ...]
    platforms: tuple[Platform, ...] = ()
    lines: tuple[Line, ...] = ()
    homes: Mapping[str, Column] = field(default_factory=dict)
    """By kind of place: the column that lists the ids, where it was read."""
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, scenario: Scenario) -> "Places":
        return cls(scenario.stations, scenario.platforms, scenario.lines)

    @cached_property
    def station_names(self) -> Names:
        return Names([station.id for station in self.stations], [station.name for station in self.stations])

    @cached_property
    def platform_names(self) -> Names:
        return Names([platform.id for platform in self.platforms])

    @cached_property
    def line_names(self) -> Names:
        return Names([line.id for line in self.lines], [line.name for line in self.lines])

    @cached_property
    def station_ids(self) -> set[str]:
        return set(self.station_names.ids)

    @cached_property
    def platform_ids(self) -> set[str]:
        return set(self.platform_names.ids)

    @cached_property
    def station_of(self) -> Ints:
        return np.array([platform.station for platform in self.platforms], dtype=np.int64)

    @property
    def spellings(self) -> Sequence[str]:
        return [*self.station_names.spellings, *self.line_names.spellings]

    def stations_in(self, column: Column, blank: int | None = None) -> Ints:
        return self._positions(column, self.station_names, "station", "Use an id or a name from stations.csv.", blank)

    def lines_in(self, column: Column, blank: int | None = None) -> Ints:
        return self._positions(column, self.line_names, "line", "Use one of the scenario's lines.", blank)

    def platforms_in(self, column: Column, blank: int | None = None, stations: Ints | None = None) -> Ints:
        """With `stations`, each platform must be of its row's station."""
        remedy = "Use an id from platforms.csv, or LINE:STATION for a platform that is not listed there."
        found = self._positions(column, self.platform_names, "platform", remedy, blank)
        if stations is not None:
            stated = np.flatnonzero(found >= 0)
            for index in stated[self.station_of[found[stated]] != stations[stated]][:1].tolist():
                own = ", ".join(platform.id for platform in self.platforms if platform.station == stations[index])
                raise column.error(
                    index,
                    f'platform "{column.cells[index]}" is at {self.station_at(found[index]).label}, not at '
                    f"{self.stations[stations[index]].label}. Use one of that station's: {own or 'it has none'}.",
                )
        return found

    def _positions(self, column: Column, names: Names, kind: str, remedy: str, blank: int | None) -> Ints:
        refuse_rewritten(column, names, kind, self.homes.get(kind))
        if (doubt := lost_zeros(column, names, kind)) and doubt not in self.warnings:
            self.warnings.append(doubt)
        return column.positions(names, kind, remedy, blank)

    def station_at(self, platform: int) -> Station:
        return self.stations[self.platforms[platform].station]
