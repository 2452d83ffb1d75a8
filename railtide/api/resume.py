"""Take the state of a run at an instant, and go on from that state or from a measured one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from railtide.api.load import ScenarioLike, TimetableLike, resolve
from railtide.scenarios.folder import schema
from railtide.scenarios.folder.horizon import span_of
from railtide.scenarios.folder.input.records import TableLike
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.passengers.demand import read_demand
from railtide.scenarios.folder.passengers.initial import on_board_fault
from railtide.scenarios.tables import Names, parse_clock
from railtide.sim.clock import clock
from railtide.sim.data import demand as passengers
from railtide.sim.data.ranges import PASSENGERS, TIME
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.engines import resuming
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean


class Waiting(NamedTuple):
    platform: str
    destination: str
    passengers: float


class OnBoard(NamedTuple):
    trip: str
    destination: str
    passengers: float


class Walking(NamedTuple):
    """Passengers who reach `platform` evenly from `start` to `end`. Those on their way out leave it at `end`."""

    platform: str
    destination: str
    passengers: float
    start: float
    end: float
    purpose: str = "transfer"
    """`transfer`, `in` or `out`."""


@dataclass(frozen=True)
class State:
    """Everyone in the system at `time`, before the events of that instant. Destinations are stations."""

    time: float
    waiting: Sequence[Waiting] = ()
    on_board: Sequence[OnBoard] = ()
    walking: Sequence[Walking] = ()


def _seconds(time: float | str, what: str) -> float:
    seconds = parse_clock(time) if isinstance(time, str) else time
    if seconds is None or seconds not in TIME:
        raise InputError(f'{what}: "{time}" is no time. Give seconds of the service day, or H:MM:SS, within 31 days.')
    return float(seconds)


def _instant(scenario: Scenario, time: float | str) -> float:
    seconds = _seconds(time, "The state's time")
    if not scenario.start <= seconds < scenario.end:
        horizon = f"{clock(scenario.start)} to {clock(scenario.end)}"
        raise InputError(f"The state's time, {clock(seconds)}, lies outside the horizon. Give one from {horizon}.")
    return seconds


def _find(names: Names, name: str, kind: str, where: str) -> int:
    found = names.find(str(name))
    if len(found) > 1:
        raise InputError(f'{where}: several {kind}s are called "{name}". Use an id.')
    if not found:
        raise InputError(f'{where}: no {kind} is called "{name}".{did_you_mean(str(name), names.spellings)}')
    return found[0]


def _count(count: float, where: str) -> float:
    if count not in PASSENGERS:
        raise InputError(f"{where}: {count} passengers cannot be. Give {PASSENGERS}.")
    return float(count)


def _numbered(state: State, scenario: Scenario, timetable: Timetable) -> passengers.State:
    places = Places.of(scenario)
    time = _instant(scenario, state.time)

    def heading(group: Waiting | OnBoard | Walking) -> tuple[int, float]:
        return _find(places.station_names, group[1], "station", repr(group)), _count(group[2], repr(group))

    def at_platform(group: Waiting | Walking, may_be_there: bool) -> tuple[int, int, float]:
        platform = _find(places.platform_names, group[0], "platform", repr(group))
        (destination, count) = heading(group)
        if scenario.platforms[platform].station == destination and not may_be_there:
            raise InputError(f"{group!r}: these passengers are at their destination already. Leave them out.")
        return platform, destination, count

    walking = []
    for group in (Walking(*row) for row in state.walking):
        start, end = _seconds(group.start, repr(group)), _seconds(group.end, repr(group))
        if end < start or group.purpose not in ("transfer", "in", "out"):
            raise InputError(
                f"{group!r}: a walk ends no earlier than it starts, and its purpose is transfer, in or out."
            )
        walking.append(passengers.Walking(*at_platform(group, group.purpose != "in"), start, end, group.purpose))
    waiting = tuple(passengers.Waiting(*at_platform(group, False)) for group in state.waiting)
    on_board = tuple(passengers.OnBoard(group[0], *heading(group)) for group in state.on_board)
    if fault := on_board_fault(on_board, timetable, scenario.settings.train.capacity, time):
        raise InputError(f"{state.on_board[fault[0]]!r}: {fault[1]}")
    return passengers.State(time, waiting, on_board, tuple(walking))


def _with_demand(scenario: Scenario, demand: TableLike) -> Scenario:
    places = Places.of(scenario)
    rows = CheckedTable(demand, schema.DEMAND, places.spellings)
    rows.refuse_bare_clocks(span_of(scenario.timetable))
    forecast = read_demand(rows, places, None)
    return replace(
        scenario, demand=forecast, crowds=(), warnings=(*scenario.warnings, *rows.warnings, *places.warnings)
    )


def state_at(scenario: ScenarioLike, time: float | str, timetable: TimetableLike = None) -> State:
    """Run a timetable until `time`, in seconds or as H:MM:SS, and say where everyone is."""
    loaded, running, _ = resolve(scenario, timetable)
    state = resuming.state_at(loaded, running, _instant(loaded, time))
    platform = [p.id for p in loaded.platforms]
    station = [s.id for s in loaded.stations]
    return State(
        state.time,
        tuple(Waiting(platform[at], station[to], count) for at, to, count in state.waiting),
        tuple(OnBoard(trip, station[to], count) for trip, to, count in state.on_board),
        tuple(Walking(platform[group.platform], station[group.destination], *group[2:]) for group in state.walking),
    )


def resume(
    scenario: ScenarioLike,
    state: State,
    timetable: TimetableLike = None,
    *,
    demand: TableLike | None = None,
) -> Scenario:
    """The rest of the horizon from `state`, as a scenario to simulate or optimize.

    `timetable` holds the times that have happened and those that are expected. The past stays as it is, and trains
    under way keep their next arrival and their stops. `demand` replaces the scenario's: a table like `demand.csv`, or
    rows of origin, destination, start, end and passengers.
    """
    loaded, running, _ = resolve(scenario, timetable)
    rest = resuming.resumed(loaded, running, _numbered(state, loaded, running))
    return rest if demand is None else _with_demand(rest, demand)
