"""Where a change in energy comes from, and the dwells that it rests on."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.profiles import medians
from railtide.sim.rules.table import ALIKE_S
from railtide.sim.simulate import Simulation
from railtide.sim.traction.drives import Drives, energy_derivatives
from railtide.sim.traction.supply.books import SupplyFigures

SOURCES = {
    "dwells": "Shorter dwells, given to the runs",
    "running_time": "Running time moved between segments",
    "braking_reused": "The share of braking that is reused",
    "train_hours": "Longer or shorter trips",
    "service": "Other trips",
}


def energy_sources(before: Simulation, after: Simulation) -> dict[str, float]:
    """The joules that each of the `SOURCES` adds. They sum to the change in the energy that goals speak of.

    Each trip's runs are first stretched alike by the dwell that it has lost, and then by the time that it has gained
    from end to end, which its auxiliaries pay for too. What then remains of the traction is running time moved.
    """
    old = before.summary.supply
    new = after.summary.supply
    train = before.scenario.settings.train
    drives = before.model.drives
    found = dict.fromkeys(SOURCES, 0.0)
    if old and new:
        (lost, reused) = _shares(old)
        (now_lost, now_reused) = _shares(new)
        drives = Drives.of(train, before.model.infrastructure, before.timetable, at_collector=(1 + lost, reused))
        found["braking_reused"] = (reused - now_reused) * (new.reused_j + new.burnt_j)
        found["braking_reused"] += (now_lost - lost) * (new.drawn_j + new.auxiliary_j)
        found["train_hours"] = (1 + lost) * (new.auxiliary_j - old.auxiliary_j)
    same = before.timetable.counterparts(after.timetable)
    rest = "service"
    if len(same) == len(after.timetable.platform) and (same >= 0).all():
        rest = "running_time" if (before.timetable.stops == after.timetable.stops[same]).all() else rest
    if rest == "running_time":
        timetable = before.timetable
        now = after.timetable.times[np.ravel([2 * same, 2 * same + 1], order="F")]
        run_s, trip_s = _trip_seconds(timetable, timetable.times)
        now_run_s, now_trip_s = _trip_seconds(timetable, now)
        with_dwells_s = now_run_s - (now_trip_s - trip_s)
        steps_j = [
            _stretched_j(before, drives, one / np.maximum(run_s, 1e-9)) for one in (run_s, with_dwells_s, now_run_s)
        ]
        found["dwells"] = steps_j[1] - steps_j[0]
        found["train_hours"] += steps_j[2] - steps_j[1]
    found[rest] = after.summary.goal_energy_j - before.summary.goal_energy_j - sum(found.values())
    return {source: float(joules) for source, joules in found.items() if joules}


def _shares(books: SupplyFigures) -> tuple[float, float]:
    """What is lost for each joule that trains draw, and what is reused of each that they return."""
    lost = books.loss_j / max(books.drawn_j + books.auxiliary_j, 1.0)
    return lost, books.reused_j / max(books.reused_j + books.burnt_j, 1.0)


def _trip_seconds(timetable: Timetable, times: Floats) -> tuple[Floats, Floats]:
    """By trip: the time that it runs, and that from its first departure to its last arrival."""
    calls = timetable.runs
    first = timetable.first_call
    run_s = np.bincount(timetable.trip[calls], times[2 * calls + 2] - times[2 * calls + 1], len(timetable.trips))
    return np.asarray(run_s, dtype=np.float64), times[2 * first[1:] - 2] - times[2 * first[:-1] + 1]


def _stretched_j(run: Simulation, drives: Drives, factor: Floats) -> float:
    """The traction of a timetable whose runs are longer by a factor for each trip."""
    timetable = run.timetable
    scenario = run.scenario
    times = timetable.times
    times[2::2] = times[1:-1:2] + (times[2::2] - times[1:-1:2]) * factor[timetable.trip[:-1]]
    within = (scenario.start <= timetable.departure) & (timetable.departure <= scenario.end)
    return float(energy_derivatives(drives, times, run.outcome.flows.load, 1.0)[2] @ within)


def _dwells(timetable: Timetable) -> tuple[Ints, Floats]:
    """The stops on the way, and their dwells."""
    calls = timetable.runs[timetable.stops[timetable.runs] & ~np.isin(timetable.runs, timetable.first_call)]
    return calls, (timetable.departure - timetable.arrival)[calls]


def usual_dwells_s(run: Simulation) -> Floats:
    """By call: the published median at its platform, or its own published dwell where that is less."""
    published = run.scenario.reference
    timetable = run.timetable
    calls, dwell_s = _dwells(published)
    by_platform = np.zeros(len(run.scenario.platforms))
    usual_s = np.zeros(len(timetable.platform))
    by_platform[published.platform[calls]] = medians(published.platform[calls], dwell_s)
    own_s = np.append(published.departure - published.arrival, np.inf)[timetable.counterparts(published)]
    calls = _dwells(timetable)[0]
    usual_s[calls] = np.minimum(by_platform[timetable.platform], own_s)[calls]
    return usual_s


class DwellCut(NamedTuple):
    """A platform at which trains now dwell for less than any published train does."""

    platform: str
    station: str
    published_s: float
    """The shortest published dwell there."""
    shortest_s: float
    trains: int


def dwell_cuts(run: Simulation) -> list[DwellCut]:
    """Those that lose the most seconds come first."""
    scenario = run.scenario
    platform = run.timetable.platform
    published_s, shortest_s = np.full((2, len(scenario.platforms)), np.nan)
    calls, dwell_s = _dwells(scenario.reference)
    np.fmin.at(published_s, scenario.reference.platform[calls], dwell_s)
    calls, dwell_s = _dwells(run.timetable)
    np.fmin.at(shortest_s, platform[calls], dwell_s)
    below_s = published_s[platform[calls]] - dwell_s
    cut = platform[calls[below_s > ALIKE_S]]
    trains = np.bincount(cut)
    lost_s = np.bincount(cut, below_s[below_s > ALIKE_S])
    return [
        DwellCut(
            scenario.platforms[index].id,
            scenario.stations[scenario.station_of[index]].label,
            float(published_s[index]),
            float(shortest_s[index]),
            int(trains[index]),
        )
        for index in np.argsort(-lost_s, kind="stable")[: np.count_nonzero(trains)].tolist()
    ]


def dwell_cut_sentences(cuts: list[DwellCut], named: int = 3) -> tuple[str, ...]:
    if not cuts:
        return ()
    worst = "; ".join(
        f"{cut.station} ({cut.platform}), {cut.published_s:g} to {cut.shortest_s:g} s" for cut in cuts[:named]
    )
    count = "1 platform" if len(cuts) == 1 else f"{len(cuts):,} platforms"
    return (
        f"At {count}, dwells are cut below any that the published timetable has there"
        f"{', most at' if len(cuts) > named else ':'} {worst}. To forbid that, set min_dwell_s in platforms.csv.",
    )
