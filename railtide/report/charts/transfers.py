"""How long those who change trains wait for their connection."""

from typing import NamedTuple

import numpy as np

from railtide.analysis.wording import station_name
from railtide.report.charts.kinds import Bars
from railtide.report.charts.line_calls import line_labels
from railtide.sim.arrays import Floats, Ints
from railtide.sim.simulate import Simulation

_SHOWN = 12
_ONE_LINE = 60
"""Letters, of two lines' names together."""
_INSTANT_S = 0.01


class Interchange(NamedTuple):
    station: int
    from_line: int
    to_line: int


class Waited(NamedTuple):
    passengers: float
    mean_s: float


def transfer_waits(run: Simulation) -> dict[Interchange, Waited]:
    """From reaching the platform to the first train worth taking, full or not, for those who have one."""
    moves = run.model.routing.moves
    timetable = run.timetable
    used = np.flatnonzero(run.outcome.changing > 1e-9)  # Of millions of rows, most carry nobody.
    changing = run.outcome.changing[used]
    destination = moves.destination[used]
    move = np.searchsorted(moves.first_row, used, side="right") - 1
    group = np.bincount(move, changing, len(moves.call))
    begins = timetable.arrival[moves.call] + moves.walk_s + moves.walk_crowding_s * group
    ends = begins + moves.duration_s + moves.duration_crowding_s * group
    begins = np.minimum(begins, ends - _INSTANT_S)

    rows = np.argsort(moves.queue[move], kind="stable")
    queues, first = np.unique(moves.queue[move[rows]], return_index=True)
    wait_s = np.zeros(len(changing))
    taken = np.full(len(changing), -1)
    for queue, here in zip(queues, np.split(rows, first[1:]), strict=False):
        place = int(moves.platform[move[here[0]]]), int(queue)
        wait_s[here], taken[here] = _waits(run, *place, destination[here], begins[move[here]], ends[move[here]])

    rows = np.flatnonzero(taken >= 0)
    arriving = moves.call[move[rows]]
    lines = len(run.scenario.lines)
    shape = len(run.scenario.stations), lines, lines
    changes = (
        run.scenario.station_of[timetable.platform[arriving]],
        timetable.line[arriving],
        timetable.line[taken[rows]],
    )
    keys, which = np.unique(np.ravel_multi_index(changes, shape), return_inverse=True)
    passengers = np.bincount(which, changing[rows])
    total_s = np.bincount(which, changing[rows] * wait_s[rows])
    return {
        Interchange(*map(int, np.unravel_index(key, shape))): Waited(float(count), float(seconds / count))
        for key, count, seconds in zip(keys, passengers, total_s, strict=True)
    }


def _waits(
    run: Simulation, platform: int, queue: int, destination: Ints, begins: Floats, ends: Floats
) -> tuple[Floats, Ints]:
    """The mean wait of groups that come evenly to one queue, and the call that the last of each takes, or -1."""
    timetable = run.timetable
    start = run.scenario.start
    calls = timetable.runs[timetable.platform[timetable.runs] == platform]
    calls = calls[(timetable.departure[calls] >= start) & (timetable.departure[calls] <= run.scenario.end)]
    calls = calls[np.argsort(timetable.departure[calls], kind="stable")]
    count = len(calls)
    leaves = timetable.departure[calls] - start
    boards = run.model.routing.boards
    lines = run.model.routing.line_queues
    serves = boards[calls] if queue == platform else boards[lines.row[calls]] * (lines.queue[calls] == queue)[:, None]
    worth = np.pad(serves > 0, ((0, 1), (0, 0)))
    following = np.minimum.accumulate(np.where(worth, np.arange(count + 1)[:, None], count)[::-1])[::-1]
    # Between two departures, the time of each destination's next train is constant, so its integral is exact.
    next_train = np.append(leaves, 0.0)[following]
    since = np.append(0.0, leaves)
    area = np.pad(np.cumsum(next_train[:-1] * np.diff(since)[:, None], axis=0), ((1, 0), (0, 0)))

    def integral(time: Floats) -> Floats:
        piece = np.searchsorted(leaves, time)
        return np.asarray(area[piece, destination] + next_train[piece, destination] * (time - since[piece]))

    begins, ends = begins - start, ends - start
    wait_s = (integral(ends) - integral(begins)) / (ends - begins) - (begins + ends) / 2
    return wait_s, np.append(calls, -1)[following[np.searchsorted(leaves, ends), destination]]


def transfer_chart(run: Simulation, baseline: Simulation | None = None) -> Bars:
    waits = transfer_waits(run)
    before = transfer_waits(baseline) if baseline else {}
    busiest = sorted(waits, key=lambda change: -waits[change].passengers)[:_SHOWN]
    lines = line_labels(run.scenario)
    stations = [station_name(station.label) for station in run.scenario.stations]
    which = f"The {_SHOWN} busiest of {len(waits):,} changes. " if len(waits) > _SHOWN else ""
    ways = [(lines[change.from_line], lines[change.to_line]) for change in busiest]
    arrow = "\n→ " if any(len(source + target) > _ONE_LINE for source, target in ways) else " → "
    return Bars(
        "Transfer waits",
        f"{which}The wait runs from reaching the platform to the first train worth taking, whether or not it is full.",
        [f"{stations[change.station]}: {waits[change].passengers:,.0f} passengers" for change in busiest],
        [arrow.join(way) for way in ways],
        np.array([waits[change].mean_s / 60 for change in busiest]),
        np.array([before[c].mean_s / 60 if c in before else np.nan for c in busiest]) if baseline else None,
        "Mean wait (minutes)",
        nothing="Nobody changes trains.",
    )
