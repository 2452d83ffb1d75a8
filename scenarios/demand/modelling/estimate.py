"""Origins and destinations estimated from entries and exits alone, by iterative proportional fitting."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from railtide.scenarios.demand.modelling.gravity import deterrence, thinned
from railtide.scenarios.demand.result import DemandRows
from railtide.sim.arrays import Floats

ROUNDS = 500
TOLERANCE = 1e-9
MAX_ROWS = 1_000_000
NEGLIGIBLE = 1e-7
"""A smaller share of a station's entries is not worth a row."""
FLOOR = 1e-9
"""Leaves every journey possible, so that entries are kept even where no exits were counted."""


def estimate_flows(start: Floats, end: Floats, entries: Floats, exits: Floats, journey_s: Floats) -> DemandRows:
    """Fit flows to `entries` and `exits`, which are by interval and station.

    Entries are kept exactly, unless no train leaves their station. Exits are met in proportion, as far as they can be.
    """
    seed = deterrence(journey_s)
    entries = entries * seed.any(axis=1)
    bound_for = _by_time_of_entry(start, end, exits, _mean_journey(seed * entries.sum(axis=0)[:, None], journey_s))
    count, network = connected_components(seed > 0, directed=False)
    for stations in (network == part for part in range(count)):
        day = exits[:, stations].sum(axis=0) + FLOOR
        bound_for[:, stations] = _fit(bound_for[:, stations] + FLOOR * day, entries[:, stations].sum(axis=1), day)
    destinations = max(MAX_ROWS // max(int(np.count_nonzero(entries)), 1), 1)
    parts = []
    for interval, entered in enumerate(entries):
        fitted = _fit(seed, entered, bound_for[interval])
        fitted[fitted < NEGLIGIBLE * entered[:, None]] = 0.0
        fitted = thinned(fitted * _ratio(entered, fitted.sum(axis=1))[:, None], destinations)
        origin, destination = np.nonzero(fitted)
        during = np.full(len(origin), interval)
        parts.append(DemandRows(origin, destination, start[during], end[during], fitted[origin, destination]))
    return DemandRows.joined(parts)


def _mean_journey(weight: Floats, journey_s: Floats) -> Floats:
    """The mean time that those who leave at each station have travelled."""
    mean: Floats = (weight * np.where(weight > 0, journey_s, 0.0)).sum(axis=0) / np.maximum(weight.sum(axis=0), FLOOR)
    return mean


def _by_time_of_entry(start: Floats, end: Floats, exits: Floats, journey_s: Floats) -> Floats:
    """Move each station's exits back by its journey time, into the intervals in which those passengers entered."""
    moved = np.zeros_like(exits)
    for station, lag in enumerate(journey_s):
        overlap = np.minimum(end[:, None], end - lag) - np.maximum(start[:, None], start - lag)
        moved[:, station] = np.maximum(overlap, 0.0) @ (exits[:, station] / (end - start))
    return moved


def _fit(seed: Floats, rows: Floats, columns: Floats) -> Floats:
    """Scale the seed's rows and columns in turn, until the rows sum to `rows` and the columns are as `columns`."""
    if not (rows.any() and columns.any()):
        return np.zeros_like(seed)
    columns = columns * (rows.sum() / columns.sum())
    column_factor = np.ones(len(columns))
    for _ in range(ROUNDS):
        reached = _ratio(rows, seed @ column_factor) @ seed
        if np.abs(reached * column_factor - columns).sum() <= TOLERANCE * rows.sum():
            break
        # Counts that no flows can meet would drive the factors apart without bound.
        column_factor = np.clip(_ratio(columns, reached), 1e-100, 1e100)
    return _ratio(rows, seed @ column_factor)[:, None] * seed * column_factor


def _ratio(wanted: Floats, present: Floats) -> Floats:
    ratio: Floats = np.divide(wanted, present, out=np.zeros(len(wanted)), where=present > 0)
    return ratio
