"""The fastest and slowest run of each segment, and a train that can make them."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from railtide.scenarios.gtfs.infer.regular import (
    REPEATEDLY,
    grouped,
    is_regular,
    regular_high,
    regular_low,
    regular_lows,
)
from railtide.scenarios.gtfs.infer.runs import MAX_ACCELERATION_M_S2, StopToStop
from railtide.scenarios.typical_train import TYPICAL_TRAIN
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.infrastructure import changing_speed, infrastructure_of
from railtide.sim.data.network import Segment
from railtide.sim.data.ranges import DURATION
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Limits, Train
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import TOLERANCE_S

MAX_SPEED_M_S = 100.0
_ACCELERATION_MARGIN = 1.15
_MARGIN_ON_AN_ESTIMATE = 1.05
"""The hardest of many estimated runs is most likely one that came out too short, so it needs less in hand."""


def with_running_times(scenario: Scenario, metres: Mapping[tuple[int, int], float], rounded: Bools) -> Scenario:
    """Set the segments. If faster runs than theirs are no one-off, the trips that have them may keep them.

    `rounded` says for each trip whether its seconds are an estimate.
    """
    timetable = scenario.timetable
    settings = scenario.settings
    scenario = replace(scenario, segments=_segments(timetable, metres, settings.train, rounded))
    calls = timetable.runs
    run_s = timetable.arrival[calls + 1] - timetable.departure[calls]
    faster = np.unique(
        timetable.trip[calls[run_s < infrastructure_of(scenario).runs(timetable).min_s[calls] - TOLERANCE_S]]
    )
    ids = sorted(timetable.trips[trip].id for trip in faster.tolist()) if len(faster) >= REPEATEDLY else []
    return replace(scenario, settings=replace(settings, limits=replace(settings.limits, fast_trips=tuple(ids))))


def _segments(
    timetable: Timetable, metres: Mapping[tuple[int, int], float], train: Train, rounded: Bools
) -> tuple[Segment, ...]:
    """The running times are those of trains that stop at both ends. Where none does, a pass's speed gives them.

    The slowest run is cut to whole seconds, so that a timetable rounded to them stays within it.
    """
    begins = timetable.runs
    hops = zip(timetable.platform[begins].tolist(), timetable.platform[begins + 1].tolist(), strict=True)
    calls_of = dict(sorted(grouped(hops, begins).items()))
    run_s = np.zeros(len(timetable.platform))
    segment = np.full(len(timetable.platform), -1)
    run_s[begins] = timetable.arrival[begins + 1] - timetable.departure[begins]
    fastest_s = np.zeros(len(calls_of))
    for index, (hop, calls) in enumerate(calls_of.items()):
        stopping = calls[timetable.stops[calls] & timetable.stops[calls + 1]]
        segment[stopping] = index
        shown_s = (
            run_s[stopping] if stopping.size else _as_if_stopping(timetable, calls, run_s[calls], metres[hop], train)
        )
        fastest_s[index] = regular_low(shown_s[shown_s > 0]) if shown_s.any() else 0.0
    _raise_to_whole_trips(fastest_s, timetable, np.flatnonzero(rounded), segment, run_s)
    fastest_s = np.minimum(fastest_s, DURATION.most)
    slowest_s = np.maximum(fastest_s, np.floor(np.round(fastest_s * Limits().max_run_factor, 6)))
    return tuple(
        Segment(*hop, metres[hop], fastest, slowest)
        for hop, fastest, slowest in zip(calls_of, fastest_s.tolist(), slowest_s.tolist(), strict=True)
    )


def _raise_to_whole_trips(fastest_s: Floats, timetable: Timetable, trips: Ints, segment: Ints, run_s: Floats) -> None:
    """Raise the fastest runs until they add up to no less than the quickest of the `trips` with the same stops.

    Rounded times show what a whole trip takes much better than where it gains time, and the fastest runs of
    different trips would add up to one that never ran. A rare pattern of stops sets no limit for the others.
    `segment` and `run_s` are by call.
    """
    first = timetable.first_call.tolist()
    stopping = timetable.stopping
    patterns = grouped((stopping[first[trip] : first[trip + 1]].tobytes() for trip in trips.tolist()), trips)
    traffic = np.bincount(segment[segment >= 0], minlength=len(fastest_s))
    for alike in sorted(patterns.values(), key=len, reverse=True):
        calls = timetable.first_call[alike, None] + np.flatnonzero(segment[first[alike[0]] : first[alike[0] + 1]] >= 0)
        used = segment[calls[0]]
        if len(alike) < REPEATEDLY or not is_regular(len(alike), int(traffic[used].max(initial=0))):
            continue
        missing_s = run_s[calls].sum(axis=1).min() - fastest_s[used].sum()
        room_s = np.maximum(np.floor(np.median(run_s[calls], axis=0)) - fastest_s[used], 0.0)
        if missing_s > 0 and room_s.any():
            fastest_s[used] += np.ceil(room_s * min(missing_s / room_s.sum(), 1.0))


def _as_if_stopping(timetable: Timetable, calls: Ints, run_s: Floats, metres: float, train: Train) -> Floats:
    """The running times from stop to stop at the speed that these runs hold."""
    changing = float(changing_speed(train))
    own = changing_speed(train, timetable.stops[calls], timetable.stops[calls + 1])
    speed = 2 * metres / np.maximum(run_s + np.sqrt(np.maximum(run_s**2 - 4 * own * metres, 0.0)), 1e-9)
    speed = np.minimum(speed, math.sqrt(metres / changing))
    return np.floor(metres / speed + changing * speed)


def fitted_train(train: Train, timetable: Timetable, runs: StopToStop, estimated: bool) -> Train:
    """Raise acceleration, braking and top speed, within reason, until the train can make the fastest runs."""
    shown_s = runs.seconds(timetable)
    stretches = runs.stretch.max() + 1
    run_s = regular_lows(shown_s[shown_s > 0], runs.stretch[shown_s > 0], stretches)
    run_s[np.isinf(run_s)] = 1.0
    metres = np.zeros(stretches)
    metres[runs.stretch] = runs.metres
    needed = 4 * metres / run_s**2
    within = needed[needed <= MAX_ACCELERATION_M_S2]
    hardest = within.max(initial=0.0) * (_MARGIN_ON_AN_ESTIMATE if estimated else _ACCELERATION_MARGIN)
    wanted = max(hardest, regular_high(within) * _ACCELERATION_MARGIN)
    if is_regular(int((needed > MAX_ACCELERATION_M_S2).sum()), len(needed)):
        wanted = MAX_ACCELERATION_M_S2
    rate = min(max(math.ceil(wanted * 20) / 20, train.acceleration_m_s2), MAX_ACCELERATION_M_S2)
    possible = needed <= rate
    speeds = rate * run_s[possible] / 2 * (1 - np.sqrt(1 - needed[possible] / rate))
    speed = min(max(float(math.ceil(max(regular_high(speeds), 0.0))), train.max_speed_m_s), MAX_SPEED_M_S)
    acceleration = max(rate, TYPICAL_TRAIN.acceleration_m_s2)
    braking = max(rate, TYPICAL_TRAIN.braking_m_s2)
    return replace(train, acceleration_m_s2=acceleration, braking_m_s2=braking, max_speed_m_s=speed)
