"""A scenario's settings. Each field's metadata drives its check, its comment in a file and its reference entry."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, TypeVar

from railtide.sim.clock import seconds_of
from railtide.sim.data.prepared import Prepared
from railtide.sim.data.ranges import (
    CAPACITY,
    COUNT,
    DAY_S,
    DURATION,
    EMISSION,
    LONGEST,
    OPTIONS,
    PRICE,
    SHARE,
    SOURCE_OHM,
    Range,
)

T = TypeVar("T")

_PER_PASSENGER = Range(0, 60)
_LONGEST_GAP = Range(1, LONGEST.most, unlimited=True)
_PERIOD = Range(60, 31 * DAY_S)
_HEADWAY = Range(1, DAY_S)
_WEIGHT = Range(0, 1e9)
_NOMINAL = Range(0.001, 1e20)


def setting(default: T, meaning: str, within: Range | None = None) -> T:
    """Declare a setting. Every number has a range."""
    return field(default=default, metadata={"meaning": meaning, "range": within})


@dataclass(frozen=True)
class Train:
    capacity: float = setting(1500.0, "Passengers per train, unless a trip states its own", CAPACITY)
    mass_kg: float = setting(199_000.0, "Mass of an empty train", Range(1, 1e8))
    passenger_mass_kg: float = setting(60.0, "Mass of one passenger", Range(0, 1000))
    acceleration_m_s2: float = setting(0.8, "Acceleration from a stop", Range(0.01, 100))
    braking_m_s2: float = setting(0.8, "Deceleration to a stop", Range(0.01, 100))
    max_speed_m_s: float = setting(
        22.2, "Top speed; without power_w, only for segments that state no minimum running time", Range(0.1, 200)
    )
    rolling_resistance_m_s2: float = setting(0.012, "Resistance per kilogram", Range(0, 10))
    speed_resistance_per_s: float = setting(5.049e-4, "Resistance per kilogram and m/s", Range(0, 1))
    air_resistance_kg_m: float = setting(8.521, "Resistance per (m/s) squared", Range(0, 10_000))
    recovery: float = setting(0.5, "Share of the braking energy that is recovered", SHARE)
    doors: int = setting(24, "Doors on the platform side, over which the queue spreads", Range(1, 1000, whole=True))
    power_w: float | None = setting(
        None,
        "Most power at the wheels, motoring or braking electrically. Stating it turns on the physics of driving",
        Range(1e4, 1e9),
    )
    force_n: float | None = setting(
        None, "With power_w, the most tractive force; unset, whatever the acceleration needs", Range(1e3, 1e8)
    )
    rotating_share: float = setting(0.08, "With power_w, the rotating mass over the empty mass", SHARE)
    coasting: bool = setting(True, "With power_w, whether trains coast; if not, they hold one speed until they brake")
    efficiency: float = setting(0.87, "With a supply: between the collector and the wheels, each way", Range(0.1, 1))
    auxiliary_w: float = setting(150_000.0, "With a supply: the own use of each train in service", Range(0, 1e7))
    paper_formulas: bool = setting(
        False,
        "Without power_w, charge energy as the papers do: braking to hold speed downhill is credited in full, and a "
        "train changes speed at a passed station for nothing",
    )

    @cached_property
    def prepared(self) -> Prepared:
        """Its tables of driving, which serve every scenario that has this train."""
        return Prepared()


@dataclass(frozen=True)
class Supply:
    voltage_v: float | None = setting(
        None, "Of a substation with no load. Stating it turns on the supply", Range(100, 100_000)
    )
    max_voltage_v: float | None = setting(
        None,
        "A braking train burns what would raise the line above this; unset, 14% above voltage_v",
        Range(100, 100_000),
    )
    source_ohm: float = setting(0.015, "Inner resistance of a substation", SOURCE_OHM)
    line_ohm_per_km: float = setting(0.015, "Both tracks of a route as one conductor, with the return", Range(1e-5, 10))
    substation_spacing_m: float = setting(
        2000.0, "Between substations, where substations.csv lists none", Range(100, 1e6)
    )


@dataclass(frozen=True)
class Prices:
    per_kwh: float | None = setting(None, "Of energy supplied, in the hours that tariff.csv leaves out", PRICE)
    per_peak_kw_month: float = setting(0.0, "The demand charge, on the highest mean of a quarter of an hour", PRICE)
    per_train_hour: float = setting(0.0, "Of crews and whatever else a train costs by the hour in service", PRICE)
    per_train_km: float = setting(0.0, "Of wear and whatever else a train costs by the kilometre", PRICE)
    co2_kg_per_kwh: float | None = setting(
        None, "Emitted for energy supplied, in the hours that tariff.csv leaves out", EMISSION
    )
    currency: str = setting("", "The name or sign of the money that the prices are in")
    days_per_year: float = setting(300.0, "How many days like this one a year counts as", Range(1, 366))


@dataclass(frozen=True)
class Dwell:
    min_s: float = setting(30.0, "Dwell floor", DURATION)
    max_s: float = setting(150.0, "Longest dwell, and the cap on needed dwell", LONGEST)
    base_s: float = setting(4.002, "Needed dwell with no passengers", DURATION)
    per_alighting_s: float = setting(0.047, "Needed dwell per alighting passenger", _PER_PASSENGER)
    per_boarding_s: float = setting(0.051, "Needed dwell per boarding passenger", _PER_PASSENGER)
    crowding_s: float = setting(0.0, "Needed dwell per boarding passenger and (waiting per door) cubed", _PER_PASSENGER)


@dataclass(frozen=True)
class Limits:
    min_headway_s: float = setting(90.0, "From a departure to the next arrival at a platform, both stopping", DURATION)
    headway_stop_then_pass_s: float | None = setting(None, "The same when only the first train stops", DURATION)
    headway_pass_then_stop_s: float | None = setting(None, "The same when only the second train stops", DURATION)
    headway_pass_then_pass_s: float | None = setting(None, "The same when both trains pass", DURATION)
    max_headway_s: float = setting(math.inf, "Longest time between departures at a platform", _LONGEST_GAP)
    turnaround_s: float = setting(120.0, "From a vehicle's last arrival to its next trip's departure", DURATION)
    max_run_factor: float = setting(1.2, "Slowest over fastest run, for segments that state no maximum", Range(1, 100))
    keep_published: bool = setting(
        False,
        "Hold timetables to the published one: the order at each platform, each line's first and last departure, "
        "the gaps and the passengers who arrive. Its slower runs stay allowed",
    )
    max_gap_s: float = setting(
        600.0, "With keep_published, no gap grows past the larger of this and what it was", _LONGEST_GAP
    )
    fast_trips: tuple[str, ...] = setting((), "With keep_published, trips whose faster runs stay allowed too")
    run_supplement: float = setting(
        0.0, "The share by which each stated min_run_s is above the true fastest run, and which optimize may use", SHARE
    )


@dataclass(frozen=True)
class Operable:
    enabled: bool = setting(False, "Hold timetables to the rules of an operable one, against the published one")
    periods: tuple[str, ...] = setting(
        (), 'Clock times, such as "7:30", at which runs and dwells may change; empty, chosen from the demand'
    )
    step_s: Literal[1, 5, 10, 15] = setting(1, "The times that step_on names are multiples of this")
    step_on: Literal["all", "departures"] = setting(
        "all", "Which times lie on the step; with departures, arrivals are in whole seconds"
    )
    max_shift_s: float | None = setting(
        None,
        "The most that optimize may move a departure; unset, 600 for an operable timetable and else no limit",
        LONGEST,
    )
    last_train_later_s: float | None = setting(
        None,
        "How much later than published a last train may leave; unset, 300, but --method service runs later for a crowd",
        LONGEST,
    )
    headway_margin_s: float = setting(
        0.0,
        "Kept in hand above the minimum headway, where the published timetable has that much",
        OPTIONS["--headway-margin"],
    )
    dwell_margin_s: float = setting(
        2.0,
        "Kept in hand above the needed dwell, where the published timetable has that much",
        OPTIONS["--dwell-margin"],
    )
    turnaround_margin_s: float = setting(
        15.0,
        "Kept in hand above the turnaround, where the published timetable has that much",
        OPTIONS["--turnaround-margin"],
    )
    max_vehicles: float | None = setting(
        None, "The most vehicles; unset, as many as the published timetable has", Range(1, COUNT.most, unlimited=True)
    )

    @property
    def period_starts_s(self) -> tuple[float, ...]:
        """`periods` in seconds of the service day."""
        return tuple(map(seconds_of, self.periods))


@dataclass(frozen=True)
class Walks:
    transfer_s: float = setting(60.0, "Until the first changing passenger reaches the other platform", DURATION)
    transfer_duration_s: float = setting(60.0, "From the first to the last changing passenger", DURATION)
    transfer_crowding_s: float = setting(0.0, "Added to the transfer walk per changing passenger", _PER_PASSENGER)
    duration_crowding_s: float = setting(0.0, "Added to the transfer duration per changing passenger", _PER_PASSENGER)
    in_s: float = setting(0.0, "From the entrance to the platform", DURATION)
    in_crowding_s: float = setting(
        0.0, "Added to the walk in per passenger a second who heads for the platform", Range(0, 3600)
    )
    out_s: float = setting(0.0, "From the platform to the exit", DURATION)
    out_crowding_s: float = setting(
        0.0, "Added to the walk out per passenger who leaves with the same train", _PER_PASSENGER
    )


@dataclass(frozen=True)
class RouteChoice:
    transfer_penalty_s: float = setting(
        300.0, "What a change of train must save to be worth it; inf forbids changes", LONGEST
    )
    period_s: float = setting(1800.0, "Entering passengers choose their platform anew for each such period", _PERIOD)
    give_up_s: float | None = setting(
        None, "Passengers who have waited this long on one platform leave, and are not served; unset, never", _PERIOD
    )


@dataclass(frozen=True)
class Objective:
    energy_weight: float = setting(1.0, "Weight of energy", _WEIGHT)
    travel_time_weight: float = setting(2.0, "Weight of travel time", _WEIGHT)
    end_wait_weight: float = setting(2.0, "Weight of the waiting after a platform's last departure", _WEIGHT)
    nominal_energy_j: float | None = setting(
        None, "Energy is divided by this; unset, by the published timetable's", _NOMINAL
    )
    nominal_travel_time_s: float | None = setting(
        None, "Travel time is divided by this; unset, by the published timetable's travel time plus end wait", _NOMINAL
    )
    nominal_end_wait_s: float | None = setting(None, "End wait is divided by this; unset, as travel time is", _NOMINAL)
    wait_factor: float = setting(1.0, "Seconds of travel time that a second of waiting counts as", Range(0, 1000))
    crowding_factor: float = setting(
        0.0, "Seconds added per running second and passenger above crowded_load", Range(0, 1000)
    )
    crowded_load: float = setting(0.8, "Share of capacity above which a train is crowded", SHARE)
    end_wait_of_newcomers: bool = setting(True, "Charge the end wait of those who come after the last departure too")
    last_arrival_weight_per_s: float = setting(
        0.0, "Charge per second between each line's last arrival and the end of the horizon", _WEIGHT
    )
    goal: Literal["energy", "time", "weighted"] = setting(
        "weighted",
        "energy: the least energy with no more passenger time; time: the reverse; weighted: the least weighted sum",
    )


@dataclass(frozen=True)
class Skipping:
    stations: tuple[str, ...] = setting((), "Stations that trains may pass, by id or name")
    trips: tuple[str, ...] = setting((), "Trips that may pass them; empty for all that have yet to leave")
    successive: bool = setting(True, "Whether two successive trains may pass the same station")


@dataclass(frozen=True)
class Phases:
    period_s: float = setting(3600.0, "Length of a period with one headway and one train size", _PERIOD)
    min_headway_s: float | None = setting(None, "Shortest even headway; unset, what the line's limits allow", _HEADWAY)
    max_headway_s: float | None = setting(
        None, "Longest even headway; unset, the published timetable's longest", _HEADWAY
    )
    large_capacity: float | None = setting(None, "Passengers in a large train; unset, train.capacity", CAPACITY)
    small_capacity: float | None = setting(None, "Passengers in a small train; unset, half a large one", CAPACITY)
    large_trains: int | None = setting(
        None, "Most trips with large trains; unset, the line's present trips, or more if its headways need them", COUNT
    )
    small_trains: int | None = setting(None, "Most trips with small trains; unset, none", COUNT)


@dataclass(frozen=True)
class Disturbances:
    sizes: Literal["assumed", "boston"] = setting(
        "assumed", "Time that trains lose where disturbances.csv is silent: assumed, or as on Boston's Blue Line"
    )
    catch_up: float | None = setting(
        None, "Share of its time early or late that a train makes up at each run and stop; unset, by sizes", SHARE
    )
    run_persistence: float | None = setting(
        None, "Correlation between the times that one trip loses on its runs; unset, by sizes", SHARE
    )
    dwell_persistence: float | None = setting(None, "The same at its stops; unset, by sizes", SHARE)
    hourly_share: float | None = setting(
        None, "Share of a trip's pace and dispatch that is common to its line in that hour; unset, by sizes", SHARE
    )


@dataclass(frozen=True)
class Settings:
    train: Train = field(default_factory=Train)
    dwell: Dwell = field(default_factory=Dwell)
    limits: Limits = field(default_factory=Limits)
    walks: Walks = field(default_factory=Walks)
    routing: RouteChoice = field(default_factory=RouteChoice)
    objective: Objective = field(default_factory=Objective)
    skipping: Skipping = field(default_factory=Skipping)
    phases: Phases = field(default_factory=Phases)
    operable: Operable = field(default_factory=Operable)
    supply: Supply = field(default_factory=Supply)
    prices: Prices = field(default_factory=Prices)
    disturbances: Disturbances = field(default_factory=Disturbances)
