"""One date of a GTFS feed as a scenario without demand."""

import datetime
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from railtide.scenarios.gtfs.infer import limits, regular
from railtide.scenarios.gtfs.infer.coupled import find_couplings
from railtide.scenarios.gtfs.infer.distances import measure
from railtide.scenarios.gtfs.infer.lines import infer_lines
from railtide.scenarios.gtfs.infer.platforms import infer_platforms
from railtide.scenarios.gtfs.infer.seconds import in_seconds
from railtide.scenarios.gtfs.infer.stations import Stations, group_stations, other_names
from railtide.scenarios.gtfs.infer.ties import FeedConnections
from railtide.scenarios.gtfs.infer.times import published_timetable
from railtide.scenarios.gtfs.infer.transfers.meets import timed_meets
from railtide.scenarios.gtfs.infer.transfers.pathways import pathway_times
from railtide.scenarios.gtfs.infer.transfers.rules import FeedTransfers
from railtide.scenarios.gtfs.infer.transfers.walks import walkways
from railtide.scenarios.gtfs.infer.vehicles import without_jumps, workings_of
from railtide.scenarios.gtfs.read.day import read_trips
from railtide.scenarios.gtfs.read.feed import Feed, open_feed
from railtide.scenarios.gtfs.read.routes import choose_routes
from railtide.scenarios.gtfs.read.stops import FeedStops
from railtide.scenarios.gtfs.read.trips import DAY_BEFORE_MARK, FeedTrip
from railtide.scenarios.gtfs.source import source_tables
from railtide.scenarios.gtfs.wording import counted, some
from railtide.sim.clock import clock
from railtide.sim.data.demand import Demand, State
from railtide.sim.data.ranges import check_options
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Limits, Settings, Train
from railtide.sim.errors import InputError

_HOUR_S = 3600.0
_BEFORE_FIRST_S = 900.0
_AFTER_LAST_S = 1800.0


@dataclass(frozen=True)
class ImportedFeed:
    scenario: Scenario
    """It has no demand yet. Its notes hold every assumption."""
    station_names: Mapping[str, int]
    """Stop ids, names, codes and translations that mean one station, with its position."""
    dropped: Mapping[str, int]
    """Trips of the chosen routes and date that were left out, by reason."""
    notes: tuple[str, ...]
    """What was read and what was left out, for whoever asked for the import."""


def read_feed(
    feed: Path,
    date: datetime.date,
    *,
    routes: Sequence[str] = (),
    modes: Sequence[str | int] = (),
    window: tuple[float, float] | None = None,
    capacity: float | None = None,
) -> ImportedFeed:
    """Read the trips of `date` that leave within `window`, on the given routes and modes or else on all rail routes."""
    if window and not window[0] < window[1]:
        raise InputError("--window must end after it starts. Write hours after midnight as 24:00, 25:00 and so on.")
    check_options(capacity=capacity)
    with open_feed(feed) as files:
        chosen, others = choose_routes(files, routes, modes)
        dropped: Counter[str] = Counter()
        stops = FeedStops(files)
        trips = read_trips(files, stops, chosen, others, date, window, dropped)
        stations = group_stations(files, trips)
        train = Train() if capacity is None else Train(float(capacity))
        scenario = _scenario(files, date, trips, stops, stations, train)
        names = other_names(files, stations)
        stops.count_unused_repeats()
        list(files.distinct((row for row in files.rows("agency", optional=True) if row["agency_id"]), "agency_id"))
    leaving = f" that leave from {clock(window[0])} to {clock(window[1])}" if window else ""
    running = {trip.route.id for trip in trips}
    notes = [
        f"Read {counted(len(trips), 'trip')}{leaving} with {counted(len(scenario.timetable.platform), 'call')} at "
        f"{counted(len(stations.sites), 'station')} on {counted(len(running), 'route')} from {feed.name}, for {date}.",
        *(f"Dropped {counted(count, 'trip')} {reason}." for reason, count in (+dropped).items()),
    ]
    if night := sum(trip.day_before for trip in trips):
        notes.append(
            f"Service runs through the night, so these include {counted(night, 'trip')} of the day before, "
            f"from 0:00 on. Their ids end in {DAY_BEFORE_MARK}."
        )
    if tally := [phrase.format(counted(count, noun)) for (phrase, noun), count in (+files.tally).items()]:
        notes.append(f"Simplified: {'; '.join(tally)}.")
    if idle := [route.name for route in chosen.values() if route.id not in running]:
        notes.append(f"No trip runs then on {counted(len(idle), 'route')}: {some(idle)}.")
    if others:
        notes.append(f"Left out {counted(len(others), 'other route')}; --routes and --modes choose them.")
    return ImportedFeed(replace(scenario, notes=(*notes, *scenario.notes)), names, dict(+dropped), tuple(notes))


def _scenario(
    feed: Feed, date: datetime.date, trips: list[FeedTrip], stops: FeedStops, stations: Stations, train: Train
) -> Scenario:
    records = stations.records()
    rules = FeedTransfers(feed, trips)
    workings = workings_of(feed, trips, stations, rules)
    platforms, patterns = infer_platforms(trips, stations, workings.running_on)
    lines, line_of_trip = infer_lines(trips, patterns, platforms, records)
    published = published_timetable(trips, patterns, line_of_trip, workings.vehicles)
    metres, distance_note = measure(feed, trips, patterns)
    pathway_s = pathway_times(feed, stops, stations.of)
    transfers, walk_notes = walkways(trips, published, stations, rules, pathway_s)
    if pathway_s:
        walk_notes.append(
            f"pathways.txt gives the walk for {counted(len(pathway_s), 'change')} from stop to stop. "
            "The ways in and out of stations are not counted."
        )
    scenario = Scenario(
        name="",
        stations=records,
        platforms=tuple(platforms),
        lines=lines,
        segments=(),
        timetable=published,
        demand=Demand.from_rows([]),
        initial=State(0.0),
        end=0.0,
        transfers=transfers,
        settings=Settings(train=train, limits=Limits(keep_published=True)),
    )
    meets = timed_meets(feed, rules, trips, published, scenario.station_of[published.platform])
    ties = FeedConnections(meets, workings.links, find_couplings(trips, published))
    scenario, time_notes = in_seconds(scenario, trips, metres, workings.sequences, ties)
    timetable = scenario.timetable
    scenario = replace(
        scenario,
        initial=State(max(math.floor((timetable.arrival.min() - _BEFORE_FIRST_S) / _HOUR_S), 0) * _HOUR_S),
        end=math.ceil((timetable.departure.max() + _AFTER_LAST_S) / _HOUR_S) * _HOUR_S,
        connections=ties.connections(scenario),
    )
    scenario, jump_notes = without_jumps(scenario)
    stop_ids = [call.stop.id for trip in trips for call in trip.stop_times]
    scenario = limits.with_platform_limits(scenario, stop_ids, ties.one_train(timetable))
    source = source_tables(feed, date, scenario, trips, stations)
    operators = some([agency.get("agency_name", "") for agency in source.get("agency", ())], 3)
    notes = (
        *time_notes,
        distance_note,
        *_limit_notes(scenario, trips),
        *workings.notes,
        *jump_notes,
        *ties.notes(scenario),
        *walk_notes,
    )
    return replace(scenario, name=f"{operators or feed.path.stem} {date}", source=source, notes=notes)


def _limit_notes(scenario: Scenario, trips: Sequence[FeedTrip]) -> list[str]:
    platforms = scenario.platforms
    settings = scenario.settings
    differing = {
        "a shorter headway": sum(platform.min_headway_s is not None for platform in platforms),
        "a lower dwell floor": sum(platform.min_dwell_s is not None for platform in platforms),
        "a longer maximum dwell": sum(platform.max_dwell_s is not None for platform in platforms),
        "a shorter turnaround": sum(platform.turnaround_s is not None for platform in platforms),
        "more than one track": sum(platform.tracks is not None for platform in platforms),
    }
    shown = ", ".join(f"{what} at {count:,}" for what, count in differing.items() if count)
    fast = len(settings.limits.fast_trips)
    chained = sum(not trip.block for trip in trips)
    return [
        f"No run may be faster than the feed regularly shows, that is {regular.DEFINITION}, or slower than both "
        f"{settings.limits.max_run_factor:g} times that and its published time."
        + (f" The {fast:,} trips that are faster somewhere may stay so (limits.fast_trips)." if fast else ""),
        f"The {len(platforms):,} platforms were inferred from where trains come from and go to."
        + (f" The feed regularly shows {shown} of them." if shown else ""),
        f"The trips need {counted(scenario.timetable.vehicles, 'vehicle')}. "
        + (
            f"{counted(chained, 'trip')} without block_id were chained at terminals."
            if chained
            else "Each runs one block, or several where one ends at the station of the next."
        ),
    ]
