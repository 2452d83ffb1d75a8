"""The random draws of a day.

They depend on the seed, the day's number, a trip's id and the hour in which it sets out. So two timetables meet much
the same day.
"""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import entry, step
from railtide.sim.data.demand import Demand
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.stress.sizes import Sizes, sizes_of

DAY_SPREAD = 0.05
STATION_SPREAD = 0.10

_DEMAND, _TRIPS = range(2)
_RUN, _DWELL, _TURNAROUND, _DISPATCH, _PACE, _KINDS = range(6)
_NOBODY = 1e-12
_SCORE_BITS = 12
_BINS = 512
_BINS_PER_SCORE = 64
_SHAPES_PER_DOUBLING = 4


class Losses(NamedTuple):
    """Seconds lost, by call or trip and then by day. Time that is gained is negative."""

    run_s: Floats
    """On the run after a call, above the fastest."""
    dwell_s: Floats
    """At a call, above the needed dwell."""
    turnaround_s: Floats
    """Before a trip, above the least turnaround."""
    dispatch_s: Floats
    """How long after its time a trip would set out, were nothing in its way."""
    usual_run_s: Floats
    """By call alone: the mean loss, which the timetable is taken to allow for."""
    usual_dwell_s: Floats
    catch_up: float

    @classmethod
    def none(cls, timetable: Timetable) -> "Losses":
        """One day on which no time is lost, and a train that is late for another reason makes it up."""
        by_call = np.zeros(len(timetable.platform))
        by_trip = np.zeros((len(timetable.trips), 1))
        return cls(by_call.reshape(-1, 1), by_call.reshape(-1, 1), by_trip, by_trip, by_call, by_call, 1.0)


class _Gamma(NamedTuple):
    """Place `i` loses `least_s[i] + scale_s[i] * quantiles[row[i], bin]`. The bins divide a normal score evenly."""

    least_s: Floats
    scale_s: Floats
    row: Ints
    quantiles: Floats


class _Streams(NamedTuple):
    """Any draw is found from its day, its trip and its place in the trip, with no generator to set up for each."""

    day_key: Ints
    trip_key: Ints
    hour_key: Ints
    """By trip: the same for the trips of one line that set out in one hour."""
    hourly_share: float
    scores: Floats
    """Equally likely values of a standard normal."""


class _Quantiles(dict[int, Floats]):
    """The quantiles of gamma distributions with a mean of 1, by the shape's place on a logarithmic grid."""

    def __init__(self) -> None:
        from scipy.special import ndtr, ndtri  # Slow to load, and `simulate` imports this module.

        count = 1 << _SCORE_BITS
        self.scores = ndtri((np.arange(count) + 0.5) / count)
        self._shares = ndtr((np.arange(_BINS) + 0.5 - _BINS / 2) / _BINS_PER_SCORE)

    def __missing__(self, place: int) -> Floats:
        from scipy.special import gammaincinv

        quantiles = gammaincinv(2.0 ** (place / _SHAPES_PER_DOUBLING), self._shares)
        self[place] = quantiles / np.average(quantiles, weights=np.gradient(self._shares))
        return self[place]


@prepared
def _quantiles_of(scenario: Scenario) -> _Quantiles:
    return _Quantiles()


def _gamma(quantiles: _Quantiles, sizes: Sizes, noise: float) -> _Gamma:
    """The gamma distributions that have these sizes' least, mean and, to within 4%, spread."""
    scale_s = np.maximum(sizes.mean_s - sizes.least_s, 0.0)
    ratio = np.divide(scale_s, sizes.spread_s, out=np.full(len(scale_s), np.inf), where=sizes.spread_s > 0)
    place = np.rint(2 * _SHAPES_PER_DOUBLING * np.log2(ratio.clip(0.125, 64))).astype(np.int64)
    lowest = place.min(initial=0)
    used = np.bincount(place - lowest, minlength=1) > 0
    table = np.array([quantiles[each] for each in (np.flatnonzero(used) + lowest).tolist()]).reshape(-1, _BINS)
    return _Gamma(noise * sizes.least_s, noise * scale_s, (np.cumsum(used) - 1)[place - lowest], table)


@step
def _score(streams: _Streams, day: int, key: int, position: int, kind: int) -> float:
    """A standard normal draw, by the mixing function of the SplitMix64 generator."""
    bits = np.uint64(streams.day_key[day] ^ key)
    bits += np.uint64(position * _KINDS + kind + 1) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return streams.scores[bits >> np.uint64(64 - _SCORE_BITS)]  # type: ignore[no-any-return]


@entry
def _draw(streams: _Streams, first: Ints, gamma: _Gamma, kind: int, persistence: float, lost_s: Floats) -> None:
    """Trip `t` has the places `first[t]:first[t + 1]`, whose scores share the part `persistence` of their variance."""
    shared = math.sqrt(persistence)
    own = math.sqrt(1 - persistence)
    hourly = math.sqrt(streams.hourly_share)
    personal = math.sqrt(1 - streams.hourly_share)
    for trip in range(len(first) - 1):
        key = streams.trip_key[trip]
        for day in range(len(streams.day_key)):
            pace = personal * _score(streams, day, key, kind, _PACE)
            pace += hourly * _score(streams, day, streams.hour_key[trip], kind, _PACE)
            for place in range(first[trip], first[trip + 1]):
                score = shared * pace + own * _score(streams, day, key, place - first[trip], kind)
                column = min(max(int(score * _BINS_PER_SCORE + _BINS / 2), 0), _BINS - 1)
                quantile = gamma.quantiles[gamma.row[place], column]
                lost_s[place, day] = gamma.least_s[place] + gamma.scale_s[place] * quantile


def _keys(names: Iterable[str]) -> Ints:
    digests = b"".join(hashlib.sha256(name.encode()).digest()[:8] for name in names)
    return np.frombuffer(digests, dtype="<i8").astype(np.int64)


class LossModel:
    """How much time the trains of one timetable lose, from which any day's losses can be drawn."""

    def __init__(self, scenario: Scenario, timetable: Timetable, noise: float = 1.0) -> None:
        quantiles = _quantiles_of(scenario)
        sizes = sizes_of(scenario, timetable)
        by_trip = np.arange(len(timetable.trips) + 1)
        self._kinds = (
            (timetable.first_call, _gamma(quantiles, sizes.run, noise), _RUN, sizes.run_persistence),
            (timetable.first_call, _gamma(quantiles, sizes.dwell, noise), _DWELL, sizes.dwell_persistence),
            (by_trip, _gamma(quantiles, sizes.turnaround, noise), _TURNAROUND, 0.0),
            (by_trip, _gamma(quantiles, sizes.dispatch, noise), _DISPATCH, 1.0),
        )
        self._usual_s = noise * sizes.run.mean_s, noise * sizes.dwell.mean_s
        self._catch_up = sizes.catch_up
        self._scores = quantiles.scores
        self._hourly_share = sizes.hourly_share
        hours = (timetable.departure[timetable.first_call[:-1]] // 3600).tolist()
        self._trip_key = _keys(trip.id for trip in timetable.trips)
        self._hour_key = _keys(f"{trip.line}\n{hour}" for trip, hour in zip(timetable.trips, hours, strict=True))

    def draw(self, seed: int, days: range) -> Losses:
        keys = [np.random.SeedSequence(seed, spawn_key=(day, _TRIPS)).generate_state(1, np.uint64)[0] for day in days]
        streams = _Streams(
            np.array(keys).view(np.int64), self._trip_key, self._hour_key, self._hourly_share, self._scores
        )
        drawn = []
        for first, gamma, kind, persistence in self._kinds:
            drawn.append(np.empty((len(gamma.row), len(days))))
            _draw(streams, first, gamma, kind, persistence, drawn[-1])
        return Losses._make([*drawn, *self._usual_s, self._catch_up])


def draw_demand(scenario: Scenario, noise: float, seed: int, run: int) -> Demand:
    """Each row times three factors of mean 1: the day's, its station's, and its own with a Poisson count's variance."""
    demand = scenario.demand
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(run, _DEMAND)))

    def factors(spread: Floats) -> Floats:
        variance = np.maximum(noise * spread, _NOBODY) ** 2
        drawn = random.standard_gamma(1 / variance) * variance
        return np.where(drawn > _NOBODY, drawn, 0.0)

    day = factors(np.array([DAY_SPREAD]))
    station = factors(np.full(len(scenario.stations), STATION_SPREAD))
    row = factors(_count_spread(scenario))
    return replace(demand, rate=demand.rate * day * station[demand.origin] * row)


@prepared
def _count_spread(scenario: Scenario) -> Floats:
    """By row of the demand: the standard deviation of a Poisson count, over its mean."""
    return np.maximum(scenario.demand.passengers(scenario.start, scenario.end), _NOBODY) ** -0.5
