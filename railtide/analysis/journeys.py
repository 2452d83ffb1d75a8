"""Passenger time by origin, destination and period of entry, with the waits behind full trains."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railtide.analysis.backward import Entrants, Means, Worth, means_of
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.kernel.tables import tape_for
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of

PERIODS_S = (3600.0, 3 * 3600.0, 6 * 3600.0, 12 * 3600.0, 24 * 3600.0)
"""Each is a multiple of the one before, so that tables with different periods can be compared."""
MOST_ROWS = 1_000_000
"""What a spreadsheet can open."""
NOBODY = 1e-9


class Journeys(NamedTuple):
    """One entry for each origin, destination and period. Passengers with no route at all are left out.

    For those who are under way as the horizon opens, `start` and `end` are that instant, and `origin` is their place.
    """

    stations: tuple[str, ...]
    """The ids that `origin` and `destination` are positions in."""
    origin: Ints
    destination: Ints
    start: Floats
    end: Floats
    passengers: Floats
    mean_s: Floats
    """Until they arrive, give up, are put off with no way on, or the horizon ends."""
    arrived: Floats
    """Of the passengers."""
    gave_up: Floats
    no_route: Bools | None
    """[origin, destination]: passengers want to go, and nothing leads there. None if that is not known."""


def journeys_of(model: Model) -> Journeys:
    """Weighted by passengers, `mean_s` sums to the simulation's passenger time."""
    scenario = model.scenario
    timetable = model.timetable
    kernel = _taped_kernel(model)
    length = period_length(scenario)
    edges = length * np.arange(scenario.start // length, scenario.end // length + 2)
    entrants, entry_s = _entrants(model, edges)
    shape = len(scenario.stations), len(edges) - 1
    passengers, entered_s = np.zeros((2, shape[0] * shape[1], len(model.routing.destinations)))
    for piece, (group, low, high) in enumerate(np.column_stack(entrants[3:6]).tolist()):
        come = entrants.rate[low:high] * (entrants.end[piece] - entrants.start[piece])
        passengers[group, entrants.destination[low:high]] += come
        entered_s[group, entrants.destination[low:high]] += come * entry_s[piece]
    group, number = np.nonzero(passengers > NOBODY)
    origin, period = np.unravel_index(group, shape)
    passengers = passengers[group, number]
    entered_s = entered_s[group, number]

    walk_s = model.infrastructure.walk_out_s[timetable.platform]
    out = timetable.arrival + (walk_s + scenario.settings.walks.out_crowding_s * kernel.flows.finishing)
    # Times count from the horizon's start, so that the clock's zero costs no precision.
    span_s = float(scenario.end - scenario.start)
    arrival_s, departure_s = timetable.arrival - scenario.start, timetable.departure - scenario.start
    never = np.zeros(len(out))
    always = np.ones(len(out))
    worths = [
        Worth(np.minimum(out - scenario.start, span_s), arrival_s, departure_s, span_s),
        Worth(always * (out <= scenario.end), never, never, 0.0),
        *([Worth(never, never, always, 0.0)] if model.patience_s else []),
    ]
    ends, arrives, *gives_up = (means_of(kernel.tables, kernel.work, entrants, int(np.prod(shape)), w) for w in worths)
    seconds = ends.entrants[group, number] - entered_s
    arrived = arrives.entrants[group, number]

    rows = origin, model.routing.destinations[number], edges[period], edges[period + 1], passengers, seconds, arrived
    table = np.column_stack([np.array(rows), _at_the_start(model, ends, arrives)])
    gave_up = np.zeros(table.shape[1])
    if gives_up:
        gave_up = np.append(gives_up[0].entrants[group, number], _at_the_start(model, ends, gives_up[0], out=0.0)[-1])
    order = np.lexsort(table[3::-1])
    origin, destination, start, end, passengers, seconds, arrived = table[:, order]
    ids = tuple(station.id for station in scenario.stations)
    mean_s = np.maximum(seconds / passengers, 0.0)
    no_route = np.zeros((len(ids), len(ids)), dtype=np.bool_)
    no_route[model.inflow.unroutable.origin, model.inflow.unroutable.destination] = True
    places = origin.astype(np.int64), destination.astype(np.int64)
    return Journeys(ids, *places, start, end, passengers, mean_s, arrived, gave_up[order], no_route)


def period_length(scenario: Scenario) -> float:
    """An hour, or longer where the demand would otherwise give too many rows."""
    demand = scenario.demand
    stations = len(scenario.stations)
    start, end = (times.clip(scenario.start, scenario.end) for times in (demand.start, demand.end))
    pairs = len(np.unique(demand.origin * stations + demand.destination))
    for length in PERIODS_S:
        by_pairs = pairs * (np.ceil(scenario.end / length) - scenario.start // length)
        if min(by_pairs, (np.ceil(end / length) - start // length).sum()) <= MOST_ROWS:
            break
    return length


def _taped_kernel(model: Model) -> Kernel:
    """A kernel that has run the timetable, and has noted when each group that changes trains joined its queue."""
    kernel = Kernel(model, weights_of(model.scenario))
    deliveries = 2 * len(model.routing.moves.call)
    while True:
        tape = tape_for(len(model.timetable.platform), len(model.routing.destinations), 0, deliveries)
        kernel.work = kernel.work._replace(tape=tape)
        kernel.run(model.timetable.times)
        if (deliveries := int(tape.used[1])) <= len(tape.call):
            return kernel


def _entrants(model: Model, edges: Floats) -> tuple[Entrants, Floats]:
    """Everyone who enters, cut at the periods' `edges`, and the mean time of entry of each piece since the start."""
    scenario = model.scenario
    steps = model.inflow.steps
    walks = {walk.platform: walk for walk in model.inflow.walks}
    pieces = []
    rates = []
    cells = 0
    for platform, station in enumerate(scenario.station_of.tolist()):
        if walk := walks.get(platform):
            times = walk.edges
            table = walk.rate
            walk_s = walk.walk_s
        else:
            times = steps.start[steps.first[platform] : steps.first[platform + 1]]
            table = steps.table(platform, platform + 1, model.inflow.width)[:-1]
            walk_s = np.zeros(len(times) - 1)
        since = np.maximum(times[:-1, None], edges[:-1])
        until = np.minimum(times[1:, None], edges[1:])
        row, period = np.nonzero((until > since) & table.any(axis=1, keepdims=True))
        row_of, destination = np.nonzero(table)
        low, high = cells + np.searchsorted(row_of, [row, row + 1])
        span = since[row, period], until[row, period], walk_s[row]
        pieces.append(np.array([*span, station * (len(edges) - 1) + period, low, high]))
        rates.append((destination, table[row_of, destination]))
        cells += len(destination)
    first = np.cumsum([0, *(part.shape[1] for part in pieces)])
    start, end, walk_s, *positions = np.concatenate(pieces, axis=1)
    group, low, high = (column.astype(np.int64) for column in positions)
    destination, rate = map(np.concatenate, zip(*rates, strict=True))
    entrants = Entrants(first, start + walk_s, end + walk_s, group, low, high, destination, rate)
    return entrants, (start + end) / 2 - scenario.start


def _at_the_start(model: Model, ends: Means, arrives: Means, out: float = 1.0) -> Floats:
    """The table's columns for those who are under way as the horizon opens, with their seconds in all.

    `out` is the value, in the sense of `arrives`, of one who has walked out by the end.
    """
    totals: dict[tuple[int, int], Floats] = {}
    for platform, destination, passengers, seconds, share in _groups_at_the_start(model, ends, arrives, out):
        key = int(model.scenario.station_of[platform]), destination
        totals[key] = totals.get(key, 0.0) + passengers * np.array([1.0, seconds, share])
    start = model.scenario.start
    return np.array([(*key, start, start, *sums) for key, sums in totals.items() if sums[0] > NOBODY]).reshape(-1, 7).T


def _groups_at_the_start(
    model: Model, ends: Means, arrives: Means, out: float
) -> Iterator[tuple[int, int, float, float, float]]:
    """Each group's platform, destination and passengers, its mean seconds, and the share that arrives."""
    scenario = model.scenario
    timetable = model.timetable
    state = model.scenario.initial
    for platform, destination, passengers in state.waiting:
        cell = platform, model.number(destination)
        yield platform, destination, passengers, ends.waiting[cell], arrives.waiting[cell]
    trips = {trip.id: index for index, trip in enumerate(timetable.trips)}
    for trip, destination, passengers in state.on_board:
        low, high = timetable.first_call[trips[trip] : trips[trip] + 2]
        call = low + np.searchsorted(timetable.arrival[low + 1 : high], scenario.start)
        cell = int(model.chains.chain[low]), model.number(destination)
        yield timetable.platform[call], destination, passengers, ends.on_board[cell], arrives.on_board[cell]
    row = 0
    span_s = scenario.end - scenario.start
    for group in state.walking:
        if group.purpose == "out":
            yield *group[:3], min(max(group.end - scenario.start, 0.0), span_s), out * (group.end <= scenario.end)
        else:
            yield *group[:3], span_s + ends.changing[row], arrives.changing[row]
            row += 1
