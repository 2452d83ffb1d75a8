"""From samples to sizes: how trains keep time, and the least time and the time lost at each place."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from railtide.scenarios.observed.samples import FEWEST, Samples
from railtide.sim.arrays import Floats, Ints

LEAST_SHARE = 0.02
"""A least time is one that only this share of trains beat, so that a few errors of detection do not set it."""
_EARLY_S = 5.0
_KEEPS_TIME = 0.5
"""Trains that make up at least this share of their time early are driven to the timetable."""
_EXACT_S = 0.5


class PlaceEstimate(NamedTuple):
    """Of one segment or platform. Time is lost above `least_s`, or above the crowd's need where that is more."""

    samples: Samples
    """Those that the sizes rest on."""
    least_s: float
    lost_s: Floats
    """By sample."""
    least_lost_s: Floats
    """By period, as are the rest."""
    mean_lost_s: Floats
    spread_s: Floats
    usual_s: Floats
    """The mean time taken."""


def catch_up(*kinds: Samples) -> float:
    """The share of its time early that a train gives back at the next run or stop. It is 1 if trains are never early.

    Late trains cannot tell it, since they may have no slack to make up time with.
    """
    if np.mean(np.concatenate([kind.late_s for kind in kinds]) < -_EARLY_S) < LEAST_SHARE:
        return 1.0
    together = apart = 0.0
    for here in (here for kind in kinds for here in kind.by_place().values()):
        early_s = np.maximum(-here.late_s, 0.0)
        early_s -= early_s.mean()
        together += float(early_s @ here.seconds.clip(*np.quantile(here.seconds, [LEAST_SHARE, 1 - LEAST_SHARE])))
        apart += float(early_s @ early_s)
    return round(min(max(together / apart, 0.0), 1.0), 2) if apart else 0.0


def keeps_time(share: float) -> bool:
    """Whether trains that make up this share are driven to the timetable, and do not just run as they can."""
    return share >= _KEEPS_TIME


def _low(seconds: Floats) -> float:
    return float(np.quantile(seconds, LEAST_SHARE, method="nearest"))


def _unhindered(here: Samples, least_s: float, hurried: bool) -> Samples:
    """The samples that no other train could have lengthened, and with `hurried`, that the timetable could not either.

    That is judged by how each began and not by how it ended, which would favour the slow ones.
    """
    quickest_s = np.maximum(here.needed_s, least_s) + _EXACT_S
    held_s = np.maximum(here.cleared_s, here.planned_s - here.late_s) if hurried else here.cleared_s
    return here.only(held_s <= quickest_s)


def _period_means(values: Floats, period: Ints, periods: int) -> Floats:
    """Each period's mean, drawn towards the day's by as much as chance could explain the differences."""
    count = np.bincount(period, minlength=periods)
    apart = np.bincount(period, values - values.mean(), periods) / np.maximum(count, 1)
    used = np.count_nonzero(count)
    by_chance = np.var(values - apart[period])
    real = max(float(count @ apart**2 - (used - 1) * by_chance), 0.0) / len(values)
    weight = real * count / np.maximum(real * count + by_chance, 1e-12)
    means: Floats = values.mean() + weight * apart
    return means + float(values.mean() - means[period].mean())


def estimate(
    here: Samples, stated_s: float, period: Ints, periods: int, share: float, hurried: bool
) -> PlaceEstimate | None:
    """None where too few samples are left. `period` is by call, and `share` is what trains make up.

    With `hurried`, only the trains that were too late to wait for their time show what a train can do.
    """
    if len(here.seconds) < FEWEST:
        return None
    if not hurried:
        here = here._replace(seconds=here.seconds - share * np.maximum(-here.late_s, 0.0))
    here = _unhindered(here, min(_low(here.seconds), stated_s if hurried else np.inf), hurried)
    if len(here.seconds) < FEWEST:
        return None
    least_s = round(_low(here.seconds), 1)
    if hurried and np.mean(here.needed_s > stated_s) > 0.5:  # The crowd hides the floor.
        least_s = min(least_s, stated_s)
    base_s = np.maximum(here.needed_s, least_s)
    lost_s = here.seconds - base_s
    own = period[here.call]
    mean_lost_s = _period_means(lost_s, own, periods)
    least_lost_s = np.full(periods, min(_low(lost_s), 0.0))
    for each in np.flatnonzero(np.bincount(own, minlength=periods) >= FEWEST).tolist():
        least_lost_s[each] = _low(lost_s[own == each])
    least_lost_s = np.minimum(least_lost_s, (mean_lost_s + min(_low(lost_s), 0.0)) / 2)
    variance = _period_means((lost_s - mean_lost_s[own]) ** 2, own, periods)
    usual_s = _period_means(base_s, own, periods) + mean_lost_s
    return PlaceEstimate(here, least_s, lost_s, least_lost_s, mean_lost_s, np.sqrt(np.maximum(variance, 0.0)), usual_s)


def persistence(places: list[PlaceEstimate], period: Ints) -> float:
    """The correlation between the normal scores of the times that one trip loses at two places."""
    trips = []
    scores = []
    for place in places:
        _, value, count = np.unique(
            (place.lost_s - place.mean_lost_s[period[place.samples.call]]).round(3),
            return_inverse=True,
            return_counts=True,
        )
        if len(count) > 1:
            score = ndtri((np.cumsum(count) - count / 2) / count.sum())[value]
            trips.append(place.samples.trip)
            scores.append((score - score.mean()) / score.std())
    if not trips:
        return 0.0
    trip = np.unique(np.concatenate(trips), return_inverse=True)[1]
    score = np.concatenate(scores)
    count = np.bincount(trip)
    products = (np.bincount(trip, score) ** 2).sum() - score @ score
    return round(min(max(float(products / max(count @ (count - 1), 1)), 0.0), 1.0), 2)
