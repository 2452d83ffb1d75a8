"""Synthetic demand for a network that comes without any: a gravity model, sized to the trains."""

import numpy as np

from railtide.scenarios.demand.modelling.gravity import deterrence, thinned
from railtide.scenarios.demand.modelling.journeys import JourneyTimes
from railtide.scenarios.demand.modelling.shapes import TWO_PEAKS
from railtide.scenarios.demand.result import HOUR, DemandRows, ImportedDemand, Window, amount
from railtide.sim.arrays import Floats
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

MAX_ROWS = 300_000
BUSY_LOAD = 0.7
"""The share of its places that a busy section fills in its busiest period."""
BUSY_QUANTILE = 0.97
"""Sections above this are left out of the sizing, so that a few rarely served ones do not empty the rest."""
MORNING = 8 * HOUR
EVENING = 17 * HOUR


def synthetic_demand(scenario: Scenario, *, window: Window | None = None) -> ImportedDemand:
    """Make up a plausible demand from the timetable alone. The same scenario always gives the same one."""
    journeys = JourneyTimes(scenario)
    periods = _periods(journeys, window or (-np.inf, np.inf))
    if not periods:
        raise InputError(
            f"{scenario.name}: no train carries passengers from one station to another"
            f"{' in the time window' if window else ''}, so there is no demand to make up. "
            "Choose other routes, another date or a wider time window."
        )
    load = np.max([_load_factors(journeys, flows) for flows in periods], axis=0)
    scale = BUSY_LOAD / np.quantile(load[load > 0], BUSY_QUANTILE, method="higher")
    flows = DemandRows.joined(periods)
    flows = flows._replace(passengers=flows.passengers * scale).merged()
    total = float(flows.passengers.sum())
    note = (
        f"The demand is synthetic, not counted: {amount(round(total))} from a gravity model with a morning and an "
        f"evening peak, sized to fill {BUSY_LOAD:.0%} of the places on busy sections. "
        "Import real demand with --demand before relying on any figure."
    )
    return ImportedDemand(flows.demand(), total, total, {}, (note,))


def _periods(journeys: JourneyTimes, window: Window) -> list[DemandRows]:
    """Unscaled flows for each step of the day in which anyone can travel."""
    opens, closes = (np.clip(times, *window) for times in journeys.hours)
    gravity = _gravity(journeys)
    centrality = _centrality(journeys)
    destinations = max(MAX_ROWS // (len(opens) * len(TWO_PEAKS.rate)), 1)
    periods = []
    for begins, ends, level in zip(*TWO_PEAKS, strict=True):
        start, end = np.maximum(opens, begins), np.minimum(closes, ends)
        inward = int(begins <= MORNING < ends) - int(begins <= EVENING < ends)
        tide = (centrality / centrality[:, None]) ** (inward / 2)
        rate = thinned(np.where(end > start, level * gravity * tide, 0.0), destinations)
        pair = np.nonzero(rate)
        if len(pair[0]):
            periods.append(DemandRows(pair[0], pair[1], start[pair], end[pair], rate[pair] * (end - start)[pair]))
    return periods


def _gravity(journeys: JourneyTimes) -> Floats:
    """Stations with more trains draw more passengers, and long journeys are rarer than short ones."""
    scenario = journeys.scenario
    timetable = journeys.scenario.timetable
    seconds = journeys.seconds
    calls = np.bincount(scenario.station_of[timetable.platform[timetable.stops]], minlength=len(seconds))
    gravity: Floats = np.outer(calls, calls) * deterrence(seconds)
    return gravity


def _centrality(journeys: JourneyTimes) -> Floats:
    """One over the mean journey time to each station, with a minute added so that it stays finite."""
    connected = np.isfinite(journeys.seconds)
    mean = journeys.seconds.sum(axis=0, where=connected) / np.maximum(connected.sum(axis=0), 1)
    centrality: Floats = 1 / (np.where(mean > 0, mean, mean.max()) + 60)
    return centrality


def _load_factors(journeys: JourneyTimes, flows: DemandRows) -> Floats:
    """Passengers over places between each two adjacent stations, for the flows of one period."""
    scenario = journeys.scenario
    timetable = journeys.scenario.timetable
    _, section = np.unique(scenario.station_of[journeys.runs[:, 1:]], axis=0, return_inverse=True)
    passengers = np.bincount(section, journeys.loads(flows.origin, flows.destination, flows.passengers))
    capacity = np.array([trip.capacity or scenario.settings.train.capacity for trip in timetable.trips])
    leaves = timetable.departure[timetable.runs]
    during = (leaves >= flows.start.min()) & (leaves <= flows.end.max())
    places = np.bincount(section[journeys.run_of], capacity[timetable.trip[timetable.runs]] * during)
    factors: Floats = passengers / np.maximum(places, capacity.min())
    return factors
