"""What differs between two sides: the headline figures, the loads, and who gains and who loses."""

import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railtide.analysis.comparison.side import Side
from railtide.analysis.gains import Change, fraction, percent
from railtide.analysis.stranding import NOTICEABLE, arrivals, counts_differ, net_stranded, who_is_served, worst_platform
from railtide.analysis.winners import JourneyChanges, SamePeople
from railtide.sim.arrays import Floats

OTHER_DEMAND_SHARE = 0.001
"""Under another demand, the share that arrives differs a little anyway. A fall of less than this strands nobody."""


class LinkLoads(NamedTuple):
    """By link from one station to the next. Each array is [side, link]."""

    links: list[tuple[str, str]]
    trains: Floats
    passengers: Floats
    peak: Floats
    """The share of the places that is taken in the fullest hour of the clock. NaN where the side runs none."""


@dataclass(frozen=True, eq=False, repr=False)
class Pair:
    """Changes are from `a` to `b`."""

    a: Side
    b: Side

    @cached_property
    def _renamed(self) -> dict[str, str]:
        """A's ids that B lacks, where B has one station of the same name that A lacks."""
        a, b = self.a.stations, self.b.stations
        names = Counter([*(a[id] for id in a.keys() - b.keys()), *(b[id] for id in b.keys() - a.keys())])
        new = {b[id]: id for id in b.keys() - a.keys() if names[b[id]] == 2}
        return {id: new[a[id]] for id in a.keys() - b.keys() if a[id] in new}

    @property
    def labels(self) -> dict[str, str]:
        return {**self.a.stations, **self.b.stations}

    @cached_property
    def people(self) -> SamePeople | None:
        """Those whose time both sides count, if the two count different passengers."""
        changes = self.journey_changes
        return None if changes is None else changes.same_people(self.a.summary, self.b.summary)

    @property
    def change(self) -> Change:
        """Time is NaN if the sides count different passengers, and their journeys are not known."""
        change = Change.of([self.a.summary], self.b.summary).over(self.people)
        unknown = self.people is None and counts_differ(self.a.summary, self.b.summary)
        return change._replace(time=math.nan) if unknown else change

    @cached_property
    def journey_changes(self) -> JourneyChanges | None:
        """None if a side has no journeys, or the two have none in common."""
        if self.a.journeys is None or self.b.journeys is None:
            return None
        stations = tuple(self._renamed.get(id, id) for id in self.a.journeys.stations)
        changes = JourneyChanges.of(self.a.journeys._replace(stations=stations), self.b.journeys)
        return changes if len(changes.origin) else None

    @cached_property
    def loads(self) -> LinkLoads | None:
        if self.a.runs is None or self.b.runs is None:
            return None
        links: dict[tuple[str, str], int] = {}
        positions = []
        for side, runs, renamed in ((self.a, self.a.runs, self._renamed), (self.b, self.b.runs, {})):
            ids = [renamed.get(id, id) for id in side.stations]
            ends = zip(runs.origin.tolist(), runs.destination.tolist(), strict=True)
            positions.append(np.array([links.setdefault((ids[i], ids[j]), len(links)) for i, j in ends], np.int64))
        trains, passengers, peak = np.full((3, 2, len(links)), np.nan)
        for index, (runs, link) in enumerate(zip((self.a.runs, self.b.runs), positions, strict=True)):
            trains[index], passengers[index] = (np.bincount(link, each, len(links)) for each in (None, runs.load))
            hours, hour = np.unique(runs.departure // 3600, return_inverse=True)
            cells, cell = np.unique(link * len(hours) + hour, return_inverse=True)
            np.fmax.at(
                peak[index], cells // len(hours), np.bincount(cell, runs.load) / np.bincount(cell, runs.capacity)
            )
        return LinkLoads(list(links), trains, passengers, peak)

    @property
    def _same_demand(self) -> bool:
        return abs(self.a.summary.passengers.total - self.b.summary.passengers.total) < NOTICEABLE

    @property
    def _fewer_arrive(self) -> bool:
        least = 0.0 if self._same_demand else OTHER_DEMAND_SHARE * self.b.summary.passengers.total
        return net_stranded(self.a.summary, self.b.summary) >= max(least, NOTICEABLE)

    @property
    def stranded(self) -> float:
        """The passengers of B who would have arrived under A. A folder that was only read gives the balance alone."""
        net = net_stranded(self.a.summary, self.b.summary) if self._fewer_arrive else 0.0
        if (changes := self.journey_changes) is None:
            return net
        # Under another demand, the share that arrives differs a little in every journey. A lost route is no such noise.
        certain = changes.stranded if self._same_demand else changes.stranded[np.isnan(changes.after_s)]
        return min(max(float(certain.sum()), net), self.a.summary.passengers.finished)

    @property
    def warnings(self) -> tuple[str, ...]:
        a, b = (side.study.warnings if side.study else () for side in (self.a, self.b))
        found = [f"{'A and B' if warning in b else 'A'}: {warning}" for warning in a]
        found += [f"B: {warning}" for warning in b if warning not in a]
        if self._fewer_arrive:
            where = worst_platform(self.a.study.run, self.b.study.run) if self.a.study and self.b.study else ""
            found.append(f"B: {arrivals(self.a.summary, self.b.summary)} {where}".rstrip())
        return tuple(found)

    @property
    def verdict(self) -> tuple[str, ...]:
        a, b = self.a.summary, self.b.summary
        said = (
            *who_is_served(a, b, self.stranded * self._same_demand),
            f"B against A: {self.change.words(self.people)}.",
        )
        if self._same_demand:
            return said
        fewer = ["A smaller share of B's passengers arrive."] * self._fewer_arrive
        more = percent(fraction(a.passengers.total, b.passengers.total))
        return *fewer, *said, f"The demand differs ({more} passengers), so look at the minutes per passenger."

    @property
    def gaps(self) -> tuple[str, ...]:
        """What could not be compared, and why."""
        found = [
            f"{side.name} has no {file}, so {what} cannot be compared. To get it, simulate its timetable with --out."
            for side in (self.a, self.b)
            for part, file, what in ((side.runs, "calls.csv", "loads"), (side.journeys, "journeys.csv", "journeys"))
            if part is None
        ]
        if (changes := self.journey_changes) is None:
            both = self.a.journeys is not None and self.b.journeys is not None
            found += ["No journey has the same stations and period in both."] if both else []
        elif max(changes.only_before, changes.only_after) >= NOTICEABLE:
            found.append(
                f"{changes.only_before:,.0f} passengers of A and {changes.only_after:,.0f} of B make a journey that "
                "the other lacks in that period. They count neither as gaining nor as losing."
            )
        return tuple(found)

    def to_dict(self) -> dict[str, Any]:
        changes = self.journey_changes
        return {
            "a": self.a.to_dict(),
            "b": self.b.to_dict(),
            **self.change.to_dict(),
            "stranded": self.stranded,
            "gaining": changes.gaining if changes else None,
            "losing": changes.losing if changes else None,
        }
