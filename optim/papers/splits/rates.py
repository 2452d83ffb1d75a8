"""The splitting rates of one station and destination, as decisions.

A period begins with each arrival and each departure at the station, so the passengers of each train can have a rate of
their own. The periods move with the trains when these are retimed.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.demand import Split
from railtide.sim.engines.model import Model
from railtide.sim.passengers.routing.options import RouteOptions


class Rates:
    def __init__(self, model: Model, options: RouteOptions, stated: list[Split]) -> None:
        scenario = model.scenario
        timetable = model.timetable
        self._stated = stated
        self._horizon = (scenario.start, scenario.end)
        times = timetable.times
        here = scenario.station_of[timetable.platform] == options.station
        events = np.flatnonzero(np.repeat(here & timetable.stops, 2) & (times > scenario.start))
        self._events = events[np.argsort(times[events], kind="stable")]
        self.shares = np.full((len(events) + 1, len(options.platforms)), np.nan)
        """[period, platform]. NaN leaves a period to the scenario's own rates, or to the passengers."""
        self.options = options
        self.retime(times, options.latest)

        begins = self._edges[:-1]
        given = np.zeros_like(self.shares)
        for split in stated:
            during = (split.start <= begins) & (begins < split.end)
            given += split.share * np.outer(during, options.platforms == split.platform)
        period = np.searchsorted(model.routing.periods, begins, side="right") - 1
        quickest = np.eye(len(options.platforms))[options.best[period]]
        self._first = np.where(np.isclose(given.sum(axis=1, keepdims=True), 1), given, quickest)

    def retime(self, times: Floats, latest: Floats) -> None:
        """Follow the trains. A period is given up if it now sends someone to a platform after its `latest`."""
        edges = np.concatenate([self._horizon[:1], np.floor(times[self._events]), self._horizon[1:]])
        self._edges = np.maximum.accumulate(edges.clip(*self._horizon))
        self._sound = self._edges[1:, None] <= latest
        self.shares[((self.shares > 0) & ~self._sound).any(axis=1)] = np.nan
        self.rows = self.rows_of(self.shares)

    def trials(self, part: int, parts: int, step: float) -> Iterator[Floats]:
        """In one of `parts` spans of periods, hand each platform in turn `step` of the others' shares."""
        count = len(self.shares)
        within = (np.arange(count) * parts // count == part) & (np.diff(self._edges) > 0)
        for platform, alone in enumerate(np.eye(len(self.options.platforms))):
            now = np.where(np.isnan(self.shares), self._first, self.shares)
            tried = now + step * (alone - now)
            changed = within & (now[:, platform] < 1) & (self._sound | (tried == 0)).all(axis=1)
            if changed.any():
                yield np.where(changed[:, None], tried, self.shares)

    def rows_of(self, shares: Floats) -> list[Split]:
        options = self.options
        rows = []
        bounds = [-math.inf, *self._edges.tolist(), math.inf]
        periods = [None, *(None if math.isnan(row[0]) else tuple(row) for row in shares.tolist()), None]
        lasting = (number for number in range(len(periods)) if bounds[number] < bounds[number + 1])
        for held, run in groupby(lasting, periods.__getitem__):
            numbers = list(run)
            start, end = bounds[numbers[0]], bounds[numbers[-1] + 1]
            if held is None:
                kept = (row for row in self._stated if row.start < end and start < row.end)
                rows += [replace(row, start=max(row.start, start), end=min(row.end, end)) for row in kept]
            else:
                taken = (pair for pair in zip(options.platforms.tolist(), held, strict=True) if pair[1] > 0)
                rows += [Split(options.station, options.destination, *pair, start, end) for pair in taken]
        return rows
