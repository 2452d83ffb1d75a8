"""From the published times to those that trains are taken to run, with a vehicle for every trip."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from railtide.scenarios.gtfs.infer import limits
from railtide.scenarios.gtfs.infer.coupled import with_portions_together
from railtide.scenarios.gtfs.infer.dwells import ASSUMED_DWELL_S, with_assumed_dwells
from railtide.scenarios.gtfs.infer.rounding.detect import MINUTE_S, Rounding, find_rounding
from railtide.scenarios.gtfs.infer.rounding.estimate import NoEstimateError, estimated
from railtide.scenarios.gtfs.infer.rounding.kept import turnarounds
from railtide.scenarios.gtfs.infer.running_times import fitted_train, with_running_times
from railtide.scenarios.gtfs.infer.runs import StopToStop, with_passing_times
from railtide.scenarios.gtfs.infer.ties import FeedConnections
from railtide.scenarios.gtfs.infer.times import with_midnight_fixed, with_through_calls_in_order
from railtide.scenarios.gtfs.infer.vehicles import with_every_vehicle
from railtide.scenarios.gtfs.read.trips import FeedTrip
from railtide.scenarios.gtfs.wording import counted, some
from railtide.sim.arrays import Bools
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable


def in_seconds(
    scenario: Scenario,
    trips: Sequence[FeedTrip],
    metres: Mapping[tuple[int, int], float],
    sequences: Sequence[list[int]],
    ties: FeedConnections,
) -> tuple[Scenario, list[str]]:
    """Estimate rounded times, assume missing dwells and time the passes. Then fit the train and the segments to that.

    `scenario` has the published times, and `sequences` are the trips that one vehicle is known to make in turn.
    """
    published = scenario.timetable
    runs = StopToStop.of(scenario.timetable, metres)
    exact = np.array([call.exact for trip in trips for call in trip.stop_times], dtype=np.bool_)
    rounding = find_rounding(trips, published, runs, exact)
    assumed = published.stops & (published.arrival == published.departure) & ~rounding.dwell_given & ~exact
    scenario = limits.with_turnarounds(replace(scenario, timetable=with_assumed_dwells(published, runs, assumed)))
    fleets = {record.line: trip.route.mode for record, trip in zip(published.trips, trips, strict=True)}
    timetable = with_every_vehicle(scenario, sequences, ties.links, fleets)
    notes = []
    if rounding.routes:
        try:
            moved = estimated(published, runs, rounding, assumed, [turnarounds(timetable), *ties.gaps(timetable)])
            timetable = timetable.retimed(with_assumed_dwells(moved, runs, assumed).times)
            notes += _rounding_notes(rounding, len({trip.route.name for trip in trips}))
        except NoEstimateError as reason:
            notes.append(
                "The feed's times are rounded and are used as they stand, which overstates the energy and what "
                f"optimizing can save of it. Their seconds were not estimated, since {reason}."
            )
    if assumed.any():
        notes.append(_dwell_note(timetable, assumed))
    train = fitted_train(scenario.settings.train, timetable, runs, bool(rounding.routes))
    timetable = with_passing_times(timetable, runs, train, np.flatnonzero(~published.stops & ~exact))
    if passes := int((~published.stops).sum()):
        notes.append(
            f"Trains pass without stopping at {counted(passes, 'call')} with no pickup, no drop-off and no dwell. "
            "They are taken to hold one speed from stop to stop, which sets the time of each pass."
        )
    timetable = with_midnight_fixed(with_through_calls_in_order(with_portions_together(timetable, ties.couplings)))
    scenario = replace(scenario, timetable=timetable, settings=replace(scenario.settings, train=train))
    return with_running_times(scenario, metres, rounding.step_s[published.first_call[:-1]] > 0), notes


def _rounding_notes(rounding: Rounding, routes: int) -> list[str]:
    return [
        f"{'The feed' if len(names) == routes else 'On ' + some(names) + ' the feed'} gives times in "
        f"{'whole' if step_s == MINUTE_S else 'half'} minutes. They were read as rounded, and the seconds behind them "
        f"were estimated from all trips on each segment and from what a train can do over its length. Each estimate "
        f"rounds to the published time, so it is at most {step_s // 2} s from it. The limits come from the estimate."
        for step_s, names in rounding.routes.items()
    ]


def _dwell_note(timetable: Timetable, assumed: Bools) -> str:
    shorter = int(
        ((timetable.departure - timetable.arrival < ASSUMED_DWELL_S) & (timetable.arrival > 0))[assumed].sum()
    )
    return (
        f"The feed gives no dwell at {counted(int(assumed.sum()), 'call')}. There the train is taken to arrive "
        f"{ASSUMED_DWELL_S:g} s before it leaves"
        + (
            f", or less at {shorter:,} of them, where the run before would be too short for a train."
            if shorter
            else "."
        )
    )
