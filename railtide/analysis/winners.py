"""Who gains and who loses between two tables of journeys."""

from typing import NamedTuple

import numpy as np

from railtide.analysis.journeys import NOBODY, Journeys
from railtide.analysis.stranding import NOTICEABLE, counts_differ
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.engines.summary import Summary

LOSS_S = 120.0
"""A journey that takes this much longer has lost noticeably."""
CLASSES_S = (-300.0, -120.0, -60.0, -15.0, 15.0, 60.0, 120.0, 300.0)
"""The edges between the classes of change."""
WORST = 10
FEW_GIVE_UP = 0.01
"""Where more of a journey's passengers give up, its mean time says little about those who arrive."""


class SamePeople(NamedTuple):
    """Those whose journeys are served both before and after, and their passenger time."""

    passengers: float
    before_s: float
    after_s: float


def _lacks_route(journeys: Journeys, stations: Ints, count: int) -> Bools:
    """[origin, destination], where the table's stations have the positions `stations` among `count`.

    A table that does not say who has no route is taken to have none for the pairs that it leaves out.
    """
    lacks = np.full((count, count), journeys.no_route is None)
    if journeys.no_route is None:
        lacks[stations[journeys.origin], stations[journeys.destination]] = False
    else:
        lacks[np.ix_(stations, stations)] = journeys.no_route
    return lacks


class JourneyChanges(NamedTuple):
    """One entry for each origin, destination and period that has passengers both before and after.

    They may lack a route on one side. Their time there is NaN.
    """

    stations: tuple[str, ...]
    origin: Ints
    destination: Ints
    start: Floats
    end: Floats
    passengers: Floats
    """Those of the later table, unless they have no route there."""
    common: Floats
    """The fewer of the two tables' passengers, or 0 if on either side they lack a route or give up."""
    before_s: Floats
    after_s: Floats
    stranded: Floats
    """Those who arrived before and do not now. Unless both tables say who arrives, those who lose their route."""
    only_before: float
    """The passengers of journeys that the later table lacks."""
    only_after: float

    @classmethod
    def of(cls, before: Journeys, after: Journeys) -> "JourneyChanges":
        """Stations are matched by id. Where the periods differ, the longer ones are taken."""
        stations = tuple(dict.fromkeys(after.stations + before.stations))
        position = {station: index for index, station in enumerate(stations)}
        length = max(float((one.end - one.start).max(initial=1.0)) for one in (before, after))

        def positions(one: Journeys) -> Ints:
            return np.array([position[id] for id in one.stations], dtype=np.int64)

        def keys(one: Journeys) -> Floats:
            known = positions(one)
            entering = one.end > one.start
            start = np.where(entering, one.start // length * length, one.start)
            return np.array([known[one.origin], known[one.destination], start, start + length * entering])

        both = np.concatenate([keys(before), keys(after)], axis=1)
        order = np.lexsort(both[::-1])
        new = np.diff(both[:, order], prepend=-1).any(axis=0)
        cell = np.empty(len(order), dtype=np.int64)
        cell[order] = np.cumsum(new) - 1

        def sums(one: Journeys, cells: Ints) -> Floats:
            columns = one.passengers, one.passengers * one.mean_s, one.arrived, one.gave_up
            return np.array([np.bincount(cells, column, int(new.sum())) for column in columns])

        old = sums(before, cell[: len(before.origin)])
        now = sums(after, cell[len(before.origin) :])
        cells = both[:, order[new]]
        pair = cells[0].astype(np.int64), cells[1].astype(np.int64)
        wanted_before = (old[0] > 0) | _lacks_route(before, positions(before), len(stations))[pair]
        wanted_after = (now[0] > 0) | _lacks_route(after, positions(after), len(stations))[pair]
        shared = wanted_before & wanted_after
        had = old[0, shared]
        has = now[0, shared]
        with np.errstate(invalid="ignore"):
            before_s, used_to, gave_up = old[1:, shared] / had
            after_s, arrives, gives_up = now[1:, shared] / has
        common = np.minimum(had, has)
        stranded = np.where(has > 0, common * np.fmax(used_to - arrives, 0.0), had * np.fmin(used_to, 1.0))
        return cls(
            stations,
            origin=pair[0][shared],
            destination=pair[1][shared],
            start=cells[2, shared],
            end=cells[3, shared],
            passengers=np.where(has > 0, has, had),
            common=np.where(np.fmax(gave_up, gives_up) > FEW_GIVE_UP, 0.0, common),
            before_s=before_s,
            after_s=after_s,
            stranded=stranded,
            only_before=float(old[0, ~shared].sum()),
            only_after=float(now[0, ~shared].sum()),
        )

    def same_people(self, before: Summary, after: Summary) -> SamePeople | None:
        """None if the two sides leave out the same passengers, so that their totals can be compared.

        A journey that strands passengers never counts as faster, since their time is cut short.
        """
        if not counts_differ(before, after) and self.passengers[np.isnan(self.change_s)].sum() < NOTICEABLE:
            return None
        both = self.common > 0
        after_s = np.where(self.stranded > NOBODY * self.common, np.maximum(self.after_s, self.before_s), self.after_s)
        common = self.common[both]
        return SamePeople(float(common.sum()), float(common @ self.before_s[both]), float(common @ after_s[both]))

    @property
    def change_s(self) -> Floats:
        return self.after_s - self.before_s

    @property
    def spread(self) -> Floats:
        """The share of the passengers in each class of change, and last the share that is stranded.

        A change on an edge counts as the smaller. Gaining a route is the greatest gain.
        """
        change = np.where(np.isnan(self.before_s), -np.inf, np.nan_to_num(self.change_s).round(2))
        edges = np.array(CLASSES_S)
        classes = np.where(change > 0, np.searchsorted(edges, change), np.searchsorted(edges, change, side="right"))
        counts = np.append(np.bincount(classes, self.passengers - self.stranded, len(edges) + 1), self.stranded.sum())
        return counts / max(float(self.passengers.sum()), 1e-12)

    @property
    def losing(self) -> float:
        """The share of the passengers who lose more than `LOSS_S`, or are stranded."""
        return float(self.spread[CLASSES_S.index(LOSS_S) + 1 :].sum())

    @property
    def gaining(self) -> float:
        return float(self.spread[: CLASSES_S.index(-LOSS_S) + 1].sum())

    def worst(self) -> Ints:
        """The entries that strand most, then those that lose over `LOSS_S`, then the rest, each by time lost in all.

        A pair of stations is listed once, in its worst period.
        """
        stranded = self.stranded.round()
        change_s = np.nan_to_num(self.change_s)
        ranked = np.lexsort((-change_s * self.passengers, change_s <= LOSS_S, -stranded))
        ranked = ranked[((change_s >= 1) | (stranded > 0))[ranked]]
        first = np.unique((self.origin * len(self.stations) + self.destination)[ranked], return_index=True)[1]
        return ranked[np.sort(first)[:WORST]]
