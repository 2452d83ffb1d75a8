"""A timetable's runs from stop to stop, and the energy of each as both engines charge it.

A train is driven from one stop to the next in one piece, through any stations that it passes. So only the whole
run's time counts, and the times at which it passes them do not.
"""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import entry, formula
from railtide.sim.data.infrastructure import Infrastructure, changing_speed
from railtide.sim.data.settings import Train
from railtide.sim.data.timetable import Timetable
from railtide.sim.traction.closed_form import RunPart, steady_energy
from railtide.sim.traction.curves import HEAVIEST, EnergyCurves, curve_energy
from railtide.sim.traction.formulas import Traction


class Drives(NamedTuple):
    """By call, for the segment that follows it, but `train` and `curves`."""

    train: Traction
    leaves: Ints
    """The call at which its run from stop to stop begins."""
    reaches: Ints
    """The call at which that run ends. For a trip's last call, and for a bus, both are that call."""
    begins_m: Floats
    """How far along that run the segment begins."""
    ends_m: Floats
    gradient: Floats
    stops: Bools
    way: Ints
    """The run's row of `curves`, or -1 for a train without `power_w`."""
    curves: EnergyCurves

    @classmethod
    def of(
        cls,
        train: Train,
        infrastructure: Infrastructure,
        timetable: Timetable,
        at_collector: tuple[float, float] | None = None,
    ) -> "Drives":
        """With `at_collector`, as for `EnergyCurves`, the runs are looked up in tables whatever the train."""
        tabulated = train.power_w is not None or at_collector is not None
        runs = infrastructure.runs(timetable)
        traction = Traction.of(train)
        leaves, reaches = timetable.stop_to_stop
        if traction.paper_formulas and not tabulated:
            leaves = np.arange(len(leaves))
            reaches = leaves + (reaches > leaves)
        by_bus = infrastructure.bus_stops[timetable.platform]
        leaves, reaches = (np.where(by_bus, np.arange(len(leaves)), calls) for calls in (leaves, reaches))
        begins_m, ends_m = np.zeros(len(leaves)), runs.distance_m.copy()
        for call in np.flatnonzero(leaves < np.arange(len(leaves))).tolist():
            begins_m[call] = ends_m[call - 1]
            ends_m[call] += begins_m[call]
        ways, way = infrastructure.ways(timetable) if tabulated else ([], np.full(len(leaves), -1))
        curves = EnergyCurves.of(train, ways, at_collector)
        return cls(traction, leaves, reaches, begins_m, ends_m, runs.gradient, timetable.stops, way, curves)

    @property
    def departures(self) -> Ints:
        """The calls at which a run from stop to stop begins."""
        return np.flatnonzero((self.leaves == np.arange(len(self.leaves))) & (self.reaches > self.leaves))

    def possible_s(self, train: Train, calls: Ints, load: Floats) -> Floats:
        """The shortest time in which the train can make the runs that begin at these calls, with these loads."""
        if train.power_w is None:
            changing = changing_speed(train, self.stops[calls], self.stops[self.reaches[calls]])
            return 2 * np.sqrt(changing * self.ends_m[self.reaches[calls] - 1])
        laden = np.minimum(load * train.passenger_mass_kg / train.mass_kg / HEAVIEST, 1.0)
        return np.asarray(np.polynomial.polynomial.polyval(laden, self.curves.fastest_s[self.way[calls]].T, False))


@formula
def whole_run_s(drives: Drives, call: int, driven_s: Floats) -> float:
    """The running time from stop to stop, from that of each call's segment."""
    seconds = 0.0
    for part in range(drives.leaves[call], drives.reaches[call]):
        seconds += driven_s[part]
    return seconds


@formula
def segment_energy(drives: Drives, call: int, run_s: float, load: float, width: float) -> tuple[float, float, float]:
    """Joules for the segment after a call, and their derivatives by the whole run's time and by the load."""
    train = drives.train
    leaves = drives.leaves[call]
    reaches = drives.reaches[call]
    if reaches == leaves:
        return 0.0, 0.0, 0.0
    begins_m = drives.begins_m[call]
    ends_m = drives.ends_m[call]
    whole_m = drives.ends_m[reaches - 1]
    if drives.way[call] < 0:
        part = RunPart(begins_m, ends_m, whole_m, drives.gradient[call], drives.stops[leaves], drives.stops[reaches])
        return steady_energy(train, part, run_s, load, width)
    share = (ends_m - begins_m) / whole_m if whole_m > 0 else 0.0
    per_passenger = train.passenger_mass_kg / train.mass_kg
    joules, by_run, by_payload = curve_energy(drives.curves, drives.way[call], run_s, load * per_passenger)
    return share * joules, share * by_run, share * by_payload * per_passenger


@entry
def _derivatives(drives: Drives, driven_s: Floats, load: Floats, probe_s: float, found: Floats) -> None:
    for call in range(len(load)):
        leaves = drives.leaves[call]
        reaches = drives.reaches[call]
        if reaches > leaves:
            run_s = whole_run_s(drives, call, driven_s)
            found[2, call], here, _ = segment_energy(drives, call, run_s, load[call], probe_s)
            slower = segment_energy(drives, call, run_s + probe_s, load[call], probe_s)[1]
            for part in range(leaves, reaches):
                found[0, part] += here
                found[1, part] += (slower - here) / probe_s * (reaches - leaves)


def energy_derivatives(drives: Drives, times: Floats, load: Floats, probe_s: float) -> Floats:
    """[3, call]: the slope of the joules by the running time after each call, their curvature, and the joules.

    The curvature is never negative. For a run with several segments it is what each has when all change alike.
    """
    found = np.zeros((3, len(load)))
    _derivatives(drives, times[2::2] - times[1:-1:2], load, float(probe_s), found)
    found[1] = np.maximum(found[1], 0.0)
    return found
