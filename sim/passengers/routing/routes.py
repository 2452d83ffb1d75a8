"""Routing as data for the engines: who enters which platform, who boards a call, and who changes on arrival.

Destinations are numbered here by their position in `Routing.destinations`.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.demand import Split
from railtide.sim.data.promises import promises_of
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.passengers.chains import Chains
from railtide.sim.passengers.routing.moves import Moves, keep_reachable, moves_of
from railtide.sim.passengers.routing.scan import LANES, Choices, Costs, best_platforms, scan
from railtide.sim.passengers.routing.service import TrainCalls, service_of
from railtide.sim.passengers.routing.stated import stated_rates
from railtide.sim.passengers.routing.ways import LineQueues

HABIT_S = 1800.0
"""Passengers keep the routes of the scenario's own timetable while its trips are retimed by no more than this."""


@dataclass(frozen=True, eq=False)
class Routing:
    destinations: Ints
    """The stations that anyone travels to."""
    periods: Floats
    """Their edges."""
    enters: Bools
    """[platform, period, destination]: no platform of its station is better."""
    leads_there: Bools
    """[destination, platform]: at some time of the day."""
    boards: NDArray[np.uint8]
    """[call, destination]: the train is worth taking. After the calls come the rows of the line queues."""
    finishes: Ints
    """By call: the destination that is reached, or -1."""
    moves: Moves
    line_queues: LineQueues
    events: Ints
    """Those that move passengers, in the order that passengers know."""


class Scanned(NamedTuple):
    """The result of one scan. Its costs last only until the next."""

    destinations: Ints
    """By lane."""
    costs: Costs
    choices: Choices
    stated: Floats
    """Rows of slot, lane and share."""


def known_times(scenario: Scenario, timetable: Timetable, chains: Chains) -> Floats:
    """The times by which passengers choose. A retiming does not change their habits, so it is judged smoothly."""
    own = scenario.reference
    same = timetable.counterparts(own)
    if len(same) == len(own.platform) and (same >= 0).all():
        habit = own.times.reshape(-1, 2)[same].ravel()
        joins = np.flatnonzero(chains.onward >= 0)
        in_sequence = (habit[2 * joins] <= habit[2 * chains.onward[joins] + 1]).all()
        if in_sequence and np.abs(habit - timetable.times).max(initial=0) <= HABIT_S:
            return habit
    return timetable.times


def _periods(scenario: Scenario, times: Floats) -> Floats:
    """Counted from the first departure, so that neither the horizon nor the clock's zero matters."""
    length = scenario.settings.routing.period_s
    origin = float(times[1::2].min()) if len(times) else scenario.start
    low, high = (math.floor((time - origin) / length) for time in (scenario.start, scenario.end))
    return origin + length * np.arange(low, high + 2, dtype=np.float64)


def scans(
    service: TrainCalls, destinations: Ints, periods: Floats, arrival: Floats, splits: Sequence[Split] = ()
) -> Iterator[Scanned]:
    """Search for `destinations`, `LANES` at a time. `arrival` is by call, and selects the `splits`."""
    platforms = len(service.station)
    queues = len(service.line_queues.platform)
    stations = max(service.station.max(initial=-1), destinations.max(initial=-1), *(s.destination for s in splits)) + 1
    width = _in_whole_vectors(min(len(destinations), LANES))
    chains = service.timeline.chain.max(initial=-1) + 1
    ways = np.diff(service.ways.first).max(initial=0)
    tables = queues, chains, queues, service.timeline.rows, ways
    remaining, riding, waiting, kept, changing = (np.empty((rows, width)) for rows in tables)
    costs = Costs(
        lanes=width,
        lane_of=np.empty(stations, dtype=np.int64),
        remaining=remaining,
        riding=riding,
        waiting=waiting,
        kept=kept,
        changing=changing,
        least=np.zeros(width),
        staying=np.zeros(width),
        periods=periods,
        entering=np.empty((platforms, len(periods) - 1, width)),
        last_entry=np.empty((platforms, width)),
        deadline=np.empty((platforms, width)),
        period=np.empty(platforms, dtype=np.int64),
        clock=np.empty(platforms),
    )
    sizes = service.line_queues.rows, len(service.platform), service.first_slot[-1], *[platforms] * 3
    for first in range(0, len(destinations), LANES):
        some = destinations[first : first + LANES]
        costs = costs._replace(lanes=_in_whole_vectors(len(some)))
        costs.lane_of[:] = -1
        costs.lane_of[some] = np.arange(len(some))
        choices = Choices._make(np.zeros(size, dtype=np.int64) for size in sizes)
        stated = stated_rates(service, arrival, costs.lane_of, splits)
        scan(service, costs, choices, stated)
        yield Scanned(some, costs, choices, stated.found[: stated.used[0]])


def _in_whole_vectors(lanes: int) -> int:
    """The compiled loops are fastest over a multiple of 16 lanes. Nothing is reached in the spare ones."""
    return -(-lanes // 16) * 16


def _unpacked(words: Ints, count: int) -> NDArray[np.uint8]:
    """From words of bits on the last axis to `count` zeros and ones."""
    return np.unpackbits(words.astype("<i8", copy=False).view(np.uint8), axis=-1, count=count, bitorder="little")


def _packed(flags: Bools) -> Ints:
    """From [lane, entry] to one word for each entry."""
    words: Ints = np.bitwise_or.reduce(flags.astype(np.int64) << np.arange(len(flags))[:, None], axis=0)
    return words


def _beginnings(scenario: Scenario, timetable: Timetable, lane_of: Ints, queues: int) -> tuple[Ints, Ints]:
    """The lanes whose passengers start in, or are sent to, each queue; and those that start on board at each call."""
    waits = np.zeros(queues, dtype=np.int64)
    loaded = np.zeros(len(timetable.platform), dtype=np.int64)
    bit = np.where(lane_of >= 0, 1 << np.maximum(lane_of, 0), 0)
    for records in (scenario.initial.waiting, scenario.initial.walking, scenario.splits):
        if records:
            platform = np.array([record.platform for record in records])
            np.bitwise_or.at(waits, platform, bit[[record.destination for record in records]])
    if on_board := scenario.initial.on_board:
        position = {trip.id: index for index, trip in enumerate(timetable.trips)}
        by_trip = np.zeros(len(position), dtype=np.int64)
        trips = np.array([position[group.trip] for group in on_board])
        np.bitwise_or.at(by_trip, trips, bit[[group.destination for group in on_board]])
        loaded = by_trip[timetable.trip]
    return waits, loaded


def route(scenario: Scenario, timetable: Timetable, chains: Chains, rethink: Sequence[float] = ()) -> Routing:
    """The routes on this timetable. A scenario's last result is kept, and serves all retimings that share it.

    Passengers who have news at the times `rethink` drop their habits, and go by the timetable's own times.
    """
    times = timetable.times if len(rethink) else known_times(scenario, timetable, chains)
    periods = np.union1d(_periods(scenario, times), rethink)
    basis = [times, periods, chains.sequence, chains.onward, timetable.first_call, timetable.platform, timetable.stops]
    basis += [timetable.pickup, timetable.drop_off, *([timetable.arrival] if scenario.splits else [])]
    basis += promises_of(scenario, timetable).timed
    key: list[object] = [*(array.tobytes() for array in basis), *((trip.id, trip.line) for trip in timetable.trips)]
    return scenario.prepared.latest("routing", key, lambda: _search(scenario, timetable, chains, times, periods))


def _search(scenario: Scenario, timetable: Timetable, chains: Chains, times: Floats, periods: Floats) -> Routing:
    state = scenario.initial
    station_of = scenario.station_of
    present = [group.destination for groups in (state.waiting, state.on_board, state.walking) for group in groups]
    travels = np.zeros((len(scenario.stations),) * 2, dtype=np.bool_)
    travels.ravel()[scenario.demand.destination * len(travels) + scenario.demand.origin] = True
    destinations = np.union1d(np.flatnonzero(travels.any(axis=1)), present).astype(np.int64)

    service = service_of(scenario, timetable, chains, times)
    by_station = np.argsort(station_of, kind="stable")
    first = np.searchsorted(station_of[by_station], np.arange(len(scenario.stations) + 1))
    words = -(-len(destinations) // LANES)
    platforms = len(station_of)
    queues = len(service.line_queues.platform)
    enters = np.empty((platforms, len(periods) - 1, words), np.int64)
    best = np.empty((platforms, len(periods) - 1), np.int64)
    leads_there, boards = (np.empty((rows, words), np.int64) for rows in (platforms, service.line_queues.rows))
    taken = np.zeros((words, service.first_slot[-1]), dtype=np.int64)
    stated = [np.empty((0, 3))]
    for word, found in enumerate(scans(service, destinations, periods, timetable.arrival, scenario.splits)):
        best_platforms(found.costs, found.choices, first, by_station, best)
        enters[:, :, word] = best
        leads_there[:, word] = found.choices.leads_there
        boards[:, word] = found.choices.boards
        waits, loaded = _beginnings(scenario, timetable, found.costs.lane_of, queues)
        waits[:platforms] |= np.bitwise_or.reduce(best, axis=1) & _packed(travels[found.destinations])[station_of]
        keep_reachable(service, found.choices, chains.sequence, loaded, waits, taken[word])
        stated.append(found.stated + np.array([0, word * LANES, 0]))

    number_of = np.full(len(scenario.stations), -1)
    number_of[destinations] = np.arange(len(destinations))
    return Routing(
        destinations=destinations,
        periods=periods,
        enters=_unpacked(enters, len(destinations)).view(np.bool_),
        leads_there=_unpacked(leads_there, len(destinations)).view(np.bool_).T,
        boards=_unpacked(boards, len(destinations)),
        finishes=np.where(service.alighting, number_of[station_of[timetable.platform]], -1),
        moves=moves_of(service, scenario.settings.walks, taken, np.concatenate(stated)),
        line_queues=service.line_queues,
        events=service.timeline.event,
    )


def last_entries(scenario: Scenario, timetable: Timetable, chains: Chains, destinations: Ints) -> Floats:
    """[station, destination]: the latest entry from which this timetable, room allowing, still leads there."""
    service = service_of(scenario, timetable, chains, timetable.times)
    periods = np.array([scenario.start, scenario.end], dtype=np.float64)
    latest = np.full((len(scenario.stations), len(destinations)), -np.inf)
    for word, found in enumerate(scans(service, destinations, periods, timetable.arrival)):
        lanes = latest[:, word * LANES : (word + 1) * LANES]
        np.maximum.at(lanes, service.station, found.costs.deadline[:, : lanes.shape[1]])
    return latest
