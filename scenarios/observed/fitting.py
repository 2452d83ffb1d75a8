"""A copy of a scenario whose limits, timetable and disturbances are those that were observed."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from railtide.scenarios.observed import estimates
from railtide.scenarios.observed.estimates import LEAST_SHARE, PlaceEstimate
from railtide.scenarios.observed.samples import FEWEST, Sampler, Samples, bridged, segments_of
from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.disturbances import Disturbance
from railtide.sim.data.infrastructure import fastest_run_s, infrastructure_of
from railtide.sim.data.network import Platform, Segment
from railtide.sim.data.ranges import OPTIONS
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Operable
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines.model import Model
from railtide.sim.rules.limits.precedence import in_order, neighbours
from railtide.sim.rules.profiles import Profiles
from railtide.sim.simulate import simulate
from railtide.sim.stress.course import TRAIN_AHEAD, course_of
from railtide.sim.stress.punctuality import Lateness

_ROUNDING_S = 0.5
"""A record in whole seconds cannot show that a published time is too short by less than this."""
_HOURLY_SHARES = (0.9, 0.7, 0.4, 0.0)
_TELLING = 0.1
"""Headways tell nothing of the hourly share unless it makes them more even by this share."""

ByPlace = dict[int, PlaceEstimate]


class Fit(NamedTuple):
    scenario: Scenario
    period_starts: Floats
    estimates: dict[str, ByPlace]
    """By kind of disturbance, and then by the position of the segment or the platform."""
    bridged: Ints
    """The platforms without records, whose times were taken from those on either side."""
    incidents: int


def fitted(scenario: Scenario, times: Floats) -> Fit:
    """`times` is by day and event of the scenario's own timetable."""
    model = Model.of(scenario)
    scenario = _with_observed_headways(model, times)
    times, unrecorded = bridged(model, times)
    sampler = Sampler(model, course_of(scenario, scenario.timetable), times)
    runs = sampler.runs()
    dwells = sampler.dwells()
    share = estimates.catch_up(runs, dwells) if len(runs.call) else 1.0
    keeps_time = estimates.keeps_time(share)
    profiles = Profiles(scenario, scenario.timetable)
    period = profiles.periods(scenario.timetable)

    def by_place(samples: Samples, stated_s: Floats, hurried: bool, share: float = 0.0) -> ByPlace:
        found = {
            place: estimates.estimate(here, stated_s[place], period, len(profiles.starts), share, hurried)
            for place, here in samples.by_place().items()
        }
        return {place: estimate for place, estimate in found.items() if estimate is not None}

    limits = model.infrastructure
    fastest_s = np.zeros(len(scenario.segments))
    fastest_s[runs.place] = model.runs.min_s[runs.call]
    turns = sampler.turnarounds()
    found = {
        "run": by_place(runs, fastest_s, keeps_time, share),
        "dwell": by_place(dwells, limits.min_dwell_s, keeps_time, share),
        "turnaround": by_place(turns, limits.turnaround_s if keeps_time else np.full(len(limits.tracks), np.inf), True),
        "dispatch": by_place(_from_zero(sampler.dispatches()), np.zeros(len(limits.tracks)), False),
    }
    timetable = _observed_timetable(model, found, period, keeps_time)
    pooled = _pooled(model, found) if keeps_time else ()
    disturbances = replace(
        scenario.settings.disturbances,
        catch_up=share,
        run_persistence=estimates.persistence(_recorded(scenario, found["run"], unrecorded), period),
        dwell_persistence=estimates.persistence(list(found["dwell"].values()), period),
    )
    operable = scenario.settings.operable if keeps_time else _with_layovers_kept(scenario, timetable, times)
    scenario = replace(
        scenario,
        timetable=timetable,
        published=None,
        segments=tuple(_segments(model, found["run"], timetable)),
        platforms=tuple(_platforms(scenario, found, timetable)),
        disturbances=(*scenario.disturbances, *pooled, *_disturbances(model, found, profiles.starts)),
        settings=replace(scenario.settings, disturbances=disturbances, operable=operable),
        end=scenario.end + max(timetable.departure.max() - model.timetable.departure.max(), 0.0),
    )
    return Fit(_with_hourly_share(scenario, times), profiles.starts, found, unrecorded, sampler.incidents)


def _with_hourly_share(scenario: Scenario, times: Floats) -> Scenario:
    """Trains are slow in spells, which leaves headways more even than their delays alone would.

    Take the share at which the simulated headways are as even as the observed ones.
    """
    timetable = scenario.timetable
    ahead, behind = neighbours(in_order(timetable, timetable.runs), timetable.platform)
    needed_dwell_s = simulate(scenario).needed_dwell_s

    def stated(share: float) -> Scenario:
        disturbances = replace(scenario.settings.disturbances, hourly_share=share)
        return replace(scenario, settings=replace(scenario.settings, disturbances=disturbances))

    def unevenness(days: Floats) -> Floats:
        """By day and pair of trains: how far their headway is off the planned one, as a share of that."""
        headway_s = days[:, 2 * behind + 1] - days[:, 2 * ahead + 1]
        planned_s = timetable.departure[behind] - timetable.departure[ahead]
        return np.asarray(np.abs(headway_s - planned_s) / np.maximum(planned_s, 60.0))

    observed = unevenness(times)
    seen = np.count_nonzero(~np.isnan(observed), axis=0)

    def simulated(share: float) -> float:
        lateness = Lateness(stated(share), timetable, needed_dwell_s)
        lateness.punctuality()
        return float(unevenness(lateness.times.T).mean(axis=0) @ seen)

    sums = [simulated(share) for share in _HOURLY_SHARES]
    if sums[0] >= (1 - _TELLING) * sums[-1]:
        return stated(0.0)
    return stated(round(float(np.interp(np.nansum(observed), sums, _HOURLY_SHARES)), 2))


def _with_layovers_kept(scenario: Scenario, timetable: Timetable, times: Floats) -> Operable:
    """Trains that make up no time on the way have only their layover for it, so a search must not cut that short."""
    operable = scenario.settings.operable
    arrivals = 2 * timetable.first_call[1:] - 2
    late_s = times[:, arrivals] - timetable.times[arrivals]
    late_s = late_s[~np.isnan(late_s)]
    if len(late_s) < FEWEST:
        return operable
    margin_s = min(math.ceil(np.quantile(late_s, 1 - LEAST_SHARE)), OPTIONS["--turnaround-margin"].most)
    return replace(operable, turnaround_margin_s=max(operable.turnaround_margin_s, float(margin_s)))


def _from_zero(dispatches: Samples) -> Samples:
    """A dispatch may be early, so no crowd gives it a floor."""
    return dispatches._replace(needed_s=np.full(len(dispatches.call), -np.inf))


def _recorded(scenario: Scenario, runs: ByPlace, unrecorded: Ints) -> list[PlaceEstimate]:
    """The runs into and out of a platform without records share one observed time, so only the first tells anything."""
    return [run for place, run in runs.items() if scenario.segments[place].from_platform not in unrecorded]


def _with_observed_headways(model: Model, times: Floats) -> Scenario:
    """Lower the minimum headway of each platform at which trains were seen to follow closer."""
    scenario = model.scenario
    course = course_of(scenario, model.timetable)
    waits = course.waits
    platform = model.timetable.platform[waits.after // 2]
    stated_s = model.infrastructure.min_headway_s
    headways = (waits.reason == TRAIN_AHEAD) & (waits.least_s == stated_s[platform])
    headways &= ~course.begins[waits.after // 2] | (waits.after % 2 == 1)  # A trip may stand there from any time.
    platforms = list(scenario.platforms)
    for index in np.unique(platform[headways]).tolist():
        here = headways & (platform == index)
        gaps_s = times[:, waits.after[here]] - times[:, waits.before[here]]
        gaps_s = gaps_s[gaps_s > 0]
        if len(gaps_s) >= FEWEST and (closest_s := round(np.quantile(gaps_s, LEAST_SHARE))) < stated_s[index]:
            platforms[index] = replace(platforms[index], min_headway_s=float(closest_s))
    return replace(scenario, platforms=tuple(platforms))


def _observed_timetable(model: Model, found: dict[str, ByPlace], period: Ints, keeps_time: bool) -> Timetable:
    """Each trip sets out as published, and then takes the usual times of its period.

    Where trains are driven to the timetable, its own times are the usual ones, unless no train can keep them.
    """
    timetable = model.timetable
    settings = model.scenario.settings
    step_s = settings.operable.step_s if settings.operable.enabled else 1
    lengths_s = np.diff(timetable.times, append=0.0).reshape(-1, 2)
    published_s = lengths_s.copy()
    on_the_way = np.ones(len(timetable.platform), dtype=np.bool_)
    on_the_way[timetable.first_call[:-1]] = on_the_way[timetable.first_call[1:] - 1] = False
    places = {
        "dwell": np.where(timetable.stops & on_the_way, timetable.platform, -1),
        "run": np.where(timetable.stops & np.roll(timetable.stops, -1), segments_of(model), -1),
    }
    for seconds, (kind, place) in zip(lengths_s.T, places.items(), strict=True):
        for index, estimate in found[kind].items():
            calls = np.flatnonzero(place == index)
            if keeps_time:
                calls = calls[seconds[calls] < estimate.least_s - _ROUNDING_S]
            steps = np.round(estimate.usual_s[period[calls]] / step_s)
            seconds[calls] = step_s * np.maximum(steps, np.ceil(estimate.least_s / step_s))

    added_s = np.append(0.0, np.cumsum(lengths_s - published_s)[:-1])
    first = 2 * timetable.first_call[:-1]
    free = [trip.fixed_until is None for trip in timetable.trips] & (timetable.times[first] >= model.scenario.start)
    trip = np.repeat(timetable.trip, 2)
    return timetable.retimed(timetable.times + np.round(added_s - added_s[first][trip], 6) * free[trip])


def _segments(model: Model, runs: ByPlace, timetable: Timetable) -> Iterator[Segment]:
    """The slowest run leaves as much room above the usual one as it left above the fastest.

    A run that is recorded as quicker than the train can drive gets none: slowing it would save energy that is not used.
    """
    segment_of = segments_of(model)
    stop_to_stop = timetable.stops & np.roll(timetable.stops, -1)
    run_s = np.diff(timetable.times, append=0.0)[1::2]
    for index, segment in enumerate(model.scenario.segments):
        if index not in runs:
            yield segment
            continue
        call = runs[index].samples.call[0]
        room = model.runs.max_s[call] / max(model.runs.min_s[call], 1e-9)
        if runs[index].least_s < fastest_run_s(model.scenario.settings.train, segment):
            room = 1.0
        slowest_s = max(np.ceil(room * runs[index].usual_s.min() - 1e-6), run_s[segment_of == index].max())
        fastest_s = min(runs[index].least_s, float(run_s[(segment_of == index) & stop_to_stop].min()))
        yield replace(segment, min_run_s=fastest_s, max_run_s=float(slowest_s))


def _platforms(scenario: Scenario, found: dict[str, ByPlace], timetable: Timetable) -> Iterator[Platform]:
    """A floor also holds where trips begin and end, so it stays within their dwells."""
    longest_s = infrastructure_of(scenario).max_dwell_s
    for index, platform in enumerate(scenario.platforms):
        changes: dict[str, float] = {}
        if (dwell := found["dwell"].get(index)) is not None:
            dwells_s = (timetable.departure - timetable.arrival)[(timetable.platform == index) & timetable.stops]
            changes["min_dwell_s"] = min(dwell.least_s, float(dwells_s.min()))
            if dwells_s.max() > longest_s[index]:
                changes["max_dwell_s"] = float(dwells_s.max())
        if (turnaround := found["turnaround"].get(index)) is not None:
            changes["turnaround_s"] = turnaround.least_s
        yield replace(platform, **changes)  # type: ignore[arg-type]


def pooled_losses(kind: str, places: ByPlace) -> Floats:
    """The time lost at all places: on a run as a share of the fastest, and in a dispatch against the timetable."""
    if kind == "run":
        return np.concatenate([place.lost_s / max(place.least_s, 1.0) for place in places.values()])
    return np.concatenate([place.samples.seconds if kind == "dispatch" else place.lost_s for place in places.values()])


def _pooled(model: Model, found: dict[str, ByPlace]) -> Iterator[Disturbance]:
    """Trains that wait for their time hide their losses. Where too few were late, they lose as elsewhere."""
    segments = model.scenario.segments
    fastest_s = np.zeros(len(segments) + 1)
    np.maximum.at(fastest_s, segments_of(model), model.runs.min_s)
    for kind in ("run", "dwell", "turnaround"):
        if not found[kind]:
            continue
        lost = pooled_losses(kind, found[kind])
        size = np.array([min(lost.mean(), 0.0), lost.mean(), lost.std()])
        if kind != "run":
            yield Disturbance(kind, None, None, *size.round(2).tolist())
            continue
        for index in sorted(set(range(len(segments))) - found[kind].keys()):
            ends = segments[index].from_platform, segments[index].to_platform
            yield Disturbance(kind, *ends, *(size * fastest_s[index]).round(2).tolist())


def _disturbances(model: Model, found: dict[str, ByPlace], starts: Floats) -> Iterator[Disturbance]:
    """A row for each place and period, or for the whole day where the periods do not differ."""
    edges = [-math.inf, *starts[1:].tolist(), math.inf]
    for kind, places in found.items():
        for index, estimate in places.items():
            ends: tuple[int, int | None] = index, None
            if kind == "run":
                ends = model.scenario.segments[index].from_platform, model.scenario.segments[index].to_platform
            zero_s = estimate.least_s if kind == "dispatch" else 0.0
            sizes = np.array([estimate.least_lost_s + zero_s, estimate.mean_lost_s + zero_s, estimate.spread_s])
            sizes = sizes.round(2) + 0.0
            if (sizes[1:] == sizes[1:, :1]).all():
                yield Disturbance(kind, *ends, sizes[0].min().item(), *sizes[1:, 0].tolist())
            else:
                for (least_s, mean_s, spread_s), start, end in zip(sizes.T.tolist(), edges, edges[1:], strict=False):
                    yield Disturbance(kind, *ends, least_s, mean_s, spread_s, start, end)
    # What a train loses before it sets out is already in its dispatch.
    for platform in found["dispatch"].keys() - found["dwell"].keys():
        yield Disturbance("dwell", platform, None, 0.0, 0.0, 0.0)
