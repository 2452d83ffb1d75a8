"""The periods of the day, in each of which a segment has one running time and a platform one dwell."""

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.rules.operable.shares import Sequences, allowed_shares

MOST_PERIODS = 5
SLOT_S = 1800.0
SHORTEST_SLOTS = 3
CHANGES_SHARE = 0.5
"""Of the runs and dwells that may be unlike the train ahead's, the share that changes of period may use up."""


@prepared
def period_starts(scenario: Scenario) -> Floats:
    """When each period begins, the first with the horizon: as `operable.periods` says, or else from the demand."""
    if scenario.resumed_from is not None:
        return period_starts(scenario.resumed_from)
    stated = np.array(scenario.settings.operable.period_starts_s)
    changes = stated if len(stated) else _from_demand(scenario)
    return np.append(scenario.start, changes[(changes > scenario.start) & (changes < scenario.end)])


def period_edges(scenario: Scenario) -> Floats:
    return np.append(period_starts(scenario), scenario.end)


def _affordable(scenario: Scenario) -> int:
    """Each change of period makes one train at each place unlike the one ahead, so a thin service gets few."""
    pairs = Sequences.of(scenario, scenario.reference).pairs
    places = max(len(np.setdiff1d(pairs[0], pairs[1])), 1)
    return min(1 + int(CHANGES_SHARE * allowed_shares(scenario).unlike * pairs.shape[1] / places), MOST_PERIODS)


def _from_demand(scenario: Scenario) -> Floats:
    """The half hours that cut the day into periods of the most nearly constant demand."""
    leaves = scenario.reference.departure
    if not len(leaves):
        return leaves
    edges = SLOT_S * np.arange(np.floor(leaves.min() / SLOT_S), np.ceil(leaves.max() / SLOT_S) + 1)
    demand = scenario.demand
    # Passengers who have entered by each edge: a ramp begins with each row, and is cancelled at its end.
    corners = np.append(demand.start, demand.end)
    slopes = np.append(demand.rate, -demand.rate)
    slot = np.searchsorted(edges, corners)
    rate, moment = (np.cumsum(np.bincount(slot, each, len(edges) + 1))[:-1] for each in (slopes, slopes * corners))
    entries = np.diff(rate * edges - moment)
    return np.asarray(edges[_cuts(entries, min(_affordable(scenario), len(entries) // SHORTEST_SLOTS))])


def _cuts(values: Floats, parts: int) -> list[int]:
    """Where to cut `values` into at most so many parts, for the least squared distance from each part's mean."""
    sums = np.append(0.0, np.cumsum(values))
    index = np.arange(len(values) + 1)
    length = index - index[:, None]
    explained = np.where(length >= SHORTEST_SLOTS, (sums - sums[:, None]) ** 2 / np.maximum(length, 1), -np.inf)
    best = explained[0]
    choices = []
    for _ in range(parts - 1):
        longer = best[:, None] + explained
        if not longer[:, -1].max() > best[-1] * (1 + 1e-6):
            break
        best = longer.max(axis=0)
        choices.append(longer.argmax(axis=0))
    cuts = [len(values)]
    for choice in reversed(choices):
        cuts.append(int(choice[cuts[-1]]))
    return cuts[:0:-1]
