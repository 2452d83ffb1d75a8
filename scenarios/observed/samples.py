"""The observed runs, dwells, turnarounds and dispatches, with what other trains and the crowd did to each.

The engine of a day as run adds knock-on delay and crowding by itself. Were they left in the fitted sizes, they would
count twice.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of
from railtide.sim.stress.course import VEHICLE, TrainCourse

FEWEST = 10
"""Fewer samples than this say too little of a place."""
_INCIDENT_S = 600.0
"""What takes this much longer than is usual at its place was an incident, which a hold or a blockage stands for."""
_SPARE_S = 90.0
"""A vehicle that came with this much to spare had no part in a late dispatch."""


class Samples(NamedTuple):
    """One entry for each time that was observed. A dispatch lasts from the planned departure to the real one."""

    call: Ints
    trip: Ints
    """A number for the trip and its day."""
    place: Ints
    """A number for the segment or the platform."""
    seconds: Floats
    planned_s: Floats
    late_s: Floats
    """How late it began."""
    needed_s: Floats
    """What the crowd needed, for a dwell. Else zero."""
    cleared_s: Floats
    """How long after its beginning other trains first let it end."""

    def only(self, kept: Bools | Ints) -> "Samples":
        return Samples._make(column[kept] for column in self)

    def by_place(self) -> dict[int, "Samples"]:
        order = np.argsort(self.place, kind="stable")
        places, first = np.unique(self.place[order], return_index=True)
        return {
            place: self.only(part) for place, part in zip(places.tolist(), np.split(order, first[1:]), strict=False)
        }


def interpolated(model: Model, times: Floats) -> Floats:
    """[day, event], with no gap: a delay changes evenly between two records, and a trip without any is on time."""
    planned = model.timetable.times
    trip = np.repeat(model.timetable.trip, 2)
    events = np.arange(len(planned))
    filled = np.empty_like(times)
    for day, own in zip(filled, times, strict=True):
        known = ~np.isnan(own)
        before = np.maximum.accumulate(np.where(known, events, 0))
        after = np.minimum.accumulate(np.where(known, events, len(events) - 1)[::-1])[::-1]
        early_s, late_s = (np.where(trip[end] == trip, (own - planned)[end], np.nan) for end in (before, after))
        along = (planned - planned[before]) / np.maximum(planned[after] - planned[before], 1e-9)
        between_s = early_s + along * (late_s - early_s)
        day[:] = planned + np.nan_to_num(np.where(np.isnan(between_s), np.fmax(early_s, late_s), between_s))
    return filled


def bridged(model: Model, times: Floats) -> tuple[Floats, Ints]:
    """Fill in the times at platforms without records from those on either side. Returns those platforms too."""
    timetable = model.timetable
    known = ~np.isnan(times)
    platform = np.repeat(timetable.platform, 2)
    unrecorded = np.bincount(platform, known.sum(axis=0), len(model.scenario.platforms)) < FEWEST
    trip = np.repeat(timetable.trip, 2)
    so_far = np.cumsum(known, axis=1)
    before = so_far - so_far[:, 2 * timetable.first_call[:-1]][:, trip]
    after = so_far[:, 2 * timetable.first_call[1:] - 1][:, trip] - so_far
    gaps = unrecorded[platform] & ~known & (before > 0) & (after > 0)
    return np.where(gaps, interpolated(model, times), times), np.unique(platform[gaps.any(axis=0)])


class Sampler:
    """`times` is by day and event, as they were observed."""

    def __init__(self, model: Model, course: TrainCourse, times: Floats) -> None:
        self.model = model
        self.course = course
        self.times = times
        self.incidents = 0
        """How many samples were left out as such."""
        waits = course.waits
        self._turns = np.flatnonzero(waits.reason == VEHICLE)
        others = waits.reason != VEHICLE
        self._cleared = np.full(times.shape, -np.inf)
        for cleared, day in zip(self._cleared, times, strict=True):
            np.fmax.at(cleared, waits.after[others], (day[waits.before] + waits.least_s)[others])

    def _samples(self, call: Ints, begins: Ints, ends: Ints, place: Ints, began: Floats, needed_s: Floats) -> Samples:
        """`began` and `needed_s` are by day and entry."""
        planned = self.course.planned
        day, entry = np.nonzero(~np.isnan(self.times[:, ends] - began) & (planned[ends] >= self.course.start))
        start = began[day, entry]
        samples = Samples(
            call=call[entry],
            trip=day * len(self.model.timetable.trips) + self.course.trip[call[entry]],
            place=place[entry],
            seconds=self.times[day, ends[entry]] - start,
            planned_s=(planned[ends] - planned[begins])[entry],
            late_s=start - planned[begins[entry]],
            needed_s=needed_s[day, entry],
            cleared_s=self._cleared[day, ends[entry]] - start,
        )
        over_s = samples.seconds - samples.planned_s
        usual_s = {place: np.median(here.seconds - here.planned_s) for place, here in samples.by_place().items()}
        incident = over_s > np.array([usual_s[place] for place in samples.place.tolist()]) + _INCIDENT_S
        self.incidents += int(incident.sum())
        return samples.only(~incident)

    def _between(self, call: Ints, begins: Ints, ends: Ints, place: Ints, needed_s: Floats | None = None) -> Samples:
        began = self.times[:, begins]
        return self._samples(call, begins, ends, place, began, np.zeros(began.shape) if needed_s is None else needed_s)

    def runs(self) -> Samples:
        """From stop to stop. The place is a position among the scenario's segments."""
        timetable = self.model.timetable
        call = timetable.runs[timetable.stops[timetable.runs] & timetable.stops[timetable.runs + 1]]
        return self._between(call, 2 * call + 1, 2 * call + 2, segments_of(self.model)[call])

    def dwells(self) -> Samples:
        """On the way. The crowd is that of the scenario's demand, at the observed times."""
        course = self.course
        call = np.flatnonzero((course.longest_dwell_s > 0) & ~course.begins & ~course.ends)
        kernel = Kernel(self.model, weights_of(self.model.scenario))
        crowd_s = np.empty((len(self.times), len(call)))
        for needed_s, day in zip(crowd_s, interpolated(self.model, self.times), strict=True):
            kernel.run(day)
            needed_s[:] = np.minimum(kernel.flows.crowd_dwell_s, course.longest_dwell_s)[call]
        return self._between(call, 2 * call, 2 * call + 1, self.model.timetable.platform[call], crowd_s)

    def turnarounds(self) -> Samples:
        """Of vehicles that begin a trip at the station where they ended the last."""
        waits = self.course.waits
        platform = self.model.timetable.platform
        begins, ends = np.unique([waits.before[self._turns], waits.after[self._turns]], axis=1)
        station = self.model.scenario.station_of[platform]
        stays = station[begins // 2] == station[ends // 2]
        samples = self._between(ends[stays] // 2, begins[stays], ends[stays], platform[ends[stays] // 2])
        return samples.only(samples.seconds > 0)

    def dispatches(self) -> Samples:
        """Of trips whose vehicle came in good time, as far as is known."""
        waits = self.course.waits
        call = np.flatnonzero(self.course.begins)
        began = np.tile(self.course.planned[2 * call + 1], (len(self.times), 1))
        for wait in self._turns.tolist():
            trip = self.course.trip[waits.after[wait] // 2]
            ready = self.times[:, waits.before[wait]] + waits.least_s[wait]
            began[ready + _SPARE_S > began[:, trip], trip] = np.nan
        place = self.model.timetable.platform[call]
        return self._samples(call, 2 * call + 1, 2 * call + 1, place, began, np.zeros(began.shape))


def segments_of(model: Model) -> Ints:
    """By call: the position among the scenario's segments of the run that follows, or -1."""
    timetable = model.timetable
    position = {(each.from_platform, each.to_platform): index for index, each in enumerate(model.scenario.segments)}
    found = np.full(len(timetable.platform), -1)
    pairs = zip(
        timetable.platform[timetable.runs].tolist(), timetable.platform[timetable.runs + 1].tolist(), strict=True
    )
    found[timetable.runs] = [position[pair] for pair in pairs]
    return found
