"""Moves and counts the passengers at each arrival and departure. The caller decides when these happen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.engines.events.places import PlatformQueue, TrainLoad
from railtide.sim.engines.events.profile import ArrivalProfile, Group
from railtide.sim.engines.model import Flows, Model, Outcome, Totals
from railtide.sim.traction.drives import segment_energy, whole_run_s
from railtide.sim.traction.formulas import crowd_dwell


class Census(NamedTuple):
    """Where everyone is, by destination."""

    waiting: Floats
    walking: Floats
    on_board: Floats
    finished: Floats
    unroutable: Floats
    gave_up: Floats


class Ledger:
    """Call its methods in time order, inside the horizon, and only for the events of `model.chains.sequence`."""

    def __init__(self, model: Model) -> None:
        self.model = model
        start = model.scenario.start
        profiles = model.inflow.profiles
        width = len(model.routing.destinations)
        self.queues = [
            PlatformQueue(waiting, ArrivalProfile(profiles.start[low:high], profiles.rate[low:high]), start)
            for waiting, low, high in zip(model.initial_queues(), profiles.first, profiles.first[1:], strict=False)
        ]
        """Each platform's own, then the line queues, which nobody enters from the street."""
        self.queues_at = [[index] for index in range(len(self.queues))]
        """By platform."""
        for platform in model.routing.line_queues.platform[len(self.queues) :].tolist():
            self.queues_at[platform].append(len(self.queues))
            nobody = ArrivalProfile(np.array([start]), np.zeros((1, width)))
            self.queues.append(PlatformQueue(np.zeros(width), nobody, start))
        self.trains = [TrainLoad(on_board, start) for on_board in model.initial_loads()]
        self.flows = Flows.zeros(len(model.timetable.platform))
        self.changing = np.zeros(len(model.routing.moves.share))
        self.groups: list[Group] = []
        """Everyone who has walked or is walking, but for those who entered inside the horizon."""
        self.finished, self.stranded, self.gave_up = np.zeros((3, len(model.routing.destinations)))
        """By destination. `finished` leaves out those who take time to walk out, who are in `groups`."""
        for walking in model.scenario.initial.walking:
            begins = max(walking.end if walking.purpose == "out" else walking.start, start)
            passengers = self._only(model.number(walking.destination), walking.passengers)
            self._send(Group(walking.platform, passengers, start, begins, max(walking.end, begins), walking.purpose))

    def _only(self, destination: int, passengers: float) -> Floats:
        vector = np.zeros(len(self.finished))
        vector[destination] = passengers
        return vector

    def _send(self, group: Group) -> None:
        self.groups.append(group)
        if group.purpose != "out":
            self.queues[group.queue].profile.add(group)

    def _finish(self, call: int, time: float, on_board: Floats) -> float:
        destination = self.model.routing.finishes[call]
        platform = self.model.timetable.platform[call]
        if destination < 0:
            return 0.0
        passengers = float(on_board[destination])
        on_board[destination] = 0.0
        walk_s = (
            self.model.infrastructure.walk_out_s[platform]
            + self.model.scenario.settings.walks.out_crowding_s * passengers
        )
        if walk_s > 0 and passengers > 0:
            self._send(Group(platform, self._only(destination, passengers), time, time + walk_s, time + walk_s, "out"))
        else:
            self.finished[destination] += passengers
        return passengers

    def _change(self, call: int, time: float, on_board: Floats) -> Iterator[Group]:
        moves = self.model.routing.moves
        for move in range(moves.first[call], moves.first[call + 1]):
            rows = slice(moves.first_row[move], moves.first_row[move + 1])
            leaving = np.zeros_like(on_board)
            leaving[moves.destination[rows]] = self.changing[rows] = (
                on_board[moves.destination[rows]] * moves.share[rows]
            )
            on_board -= leaving
            if (passengers := leaving.sum()) > 0:
                begins = time + (moves.walk_s[move] + moves.walk_crowding_s[move] * passengers)
                duration = moves.duration_s[move] + moves.duration_crowding_s[move] * passengers
                yield Group(int(moves.queue[move]), leaving, time, float(begins), float(begins + duration))

    def arrive(self, call: int, time: float) -> list[Group]:
        """Let passengers off. Returns the groups that set out for a platform."""
        train = self.trains[self.model.chains.chain[call]]
        flows = self.flows
        train.advance(time)
        flows.finishing[call] = self._finish(call, time, train.on_board)
        groups = list(self._change(call, time, train.on_board))
        for group in groups:
            self._send(group)
        if self.model.chains.onward[call] < 0:
            flows.stranded[call] = train.on_board.sum()
            self.stranded += train.on_board
            train.on_board[:] = 0.0
        flows.alighting[call] = flows.finishing[call] + flows.stranded[call] + sum(g.passengers.sum() for g in groups)
        return groups

    def waiting(self, platform: int, time: float) -> Floats:
        """[queue of the platform, destination]: a copy, brought up to `time`."""
        for index in self.queues_at[platform]:
            self.queues[index].advance(time)
        return np.array([self.queues[index].waiting for index in self.queues_at[platform]])

    def would_board(self, call: int, waiting: Floats) -> tuple[Floats, Floats]:
        """Those of `waiting` who want this train, and those of them who find room."""
        routing = self.model.routing
        wanting = waiting * routing.boards[call]
        wanting[1:] = 0.0
        if (line_queue := routing.line_queues.queue[call]) >= 0:
            place = self.queues_at[self.model.timetable.platform[call]].index(line_queue)
            wanting[place] = waiting[place] * routing.boards[routing.line_queues.row[call]]
        room = max(self.model.chains.capacity[call] - self.trains[self.model.chains.chain[call]].on_board.sum(), 0.0)
        total = wanting.sum()
        return wanting, wanting if total <= room else wanting * (room / total)

    def _give_up(self, call: int, time: float) -> None:
        """Those who have waited too long leave the queues that this departure serves."""
        for index in (self.model.timetable.platform[call], self.model.routing.line_queues.queue[call]):
            if index >= 0:
                self.queues[index].advance(time)
                leaving = self.queues[index].give_up(self.model.patience_s)
                self.gave_up += leaving
                self.flows.gave_up[call] += leaving.sum()

    def depart(self, call: int, time: float) -> None:
        """Let passengers on, all destinations in proportion."""
        if self.model.patience_s and time - self.model.patience_s > self.model.scenario.start:
            self._give_up(call, time)
        platform = self.model.timetable.platform[call]
        flows = self.flows
        train = self.trains[self.model.chains.chain[call]]
        waiting = self.waiting(platform, time)
        wanting, boarding = self.would_board(call, waiting)
        flows.waiting[call] = waiting.sum()
        flows.wanting[call] = wanting.sum()
        train.advance(time)
        for place, index in enumerate(self.queues_at[platform]):
            self.queues[index].depart(boarding[place])
            train.on_board += boarding[place]
        flows.boarding[call] = boarding.sum()
        flows.load[call] = train.on_board.sum()

    def advance(self, time: float) -> None:
        for queue in self.queues:
            queue.advance(time)
        for train in self.trains:
            train.advance(time)

    def entering(self, time: float) -> Iterator[Group]:
        """Those who have entered by `time` and take time to reach their platform."""
        for walk in self.model.inflow.walks:
            for low, high, rate, walk_s in zip(walk.edges, walk.edges[1:], walk.rate, walk.walk_s, strict=False):
                since = max(low, time - walk_s)
                until = min(high, time)
                if until > since:
                    yield Group(walk.platform, rate * (until - since), time, since + walk_s, until + walk_s, "in")

    def _entering_s(self, time: float) -> float:
        """Everyone's whole walk in, less what those still walking have ahead of them."""
        whole = sum(
            float(np.diff(np.minimum(walk.edges, time)) * walk.total_rate @ walk.walk_s)
            for walk in self.model.inflow.walks
        )
        return whole - sum(group.walked_s(group.ends) for group in self.entering(time))

    def census(self, time: float) -> Census:
        """Brings every platform and train up to `time`, which may not be past the next event."""
        self.advance(time)
        nobody = np.zeros(len(self.finished))
        leaving = [group for group in self.groups if group.purpose == "out"]
        walking = [group for queue in self.queues for group in queue.profile.groups]
        walking += [group for group in leaving if group.ends > time]
        lost = self.model.inflow.unroutable
        unroutable = self.stranded.copy()
        numbers = np.searchsorted(self.model.routing.destinations, lost.destination)
        np.add.at(unroutable, numbers, lost.passengers(self.model.scenario.start, time))
        return Census(
            waiting=sum((queue.waiting for queue in self.queues), nobody),
            walking=sum((g.passengers * g.share_walking(time) for g in (*walking, *self.entering(time))), nobody),
            on_board=sum((train.on_board for train in self.trains), nobody),
            finished=sum((group.passengers for group in leaving if group.ends <= time), self.finished.copy()),
            unroutable=unroutable,
            gave_up=self.gave_up.copy(),
        )

    def _charge_runs(self, times: Floats, departed: list[int], driven_s: Floats | None) -> float:
        """Fill in each run's energy, and return the seconds of crowding."""
        model = self.model
        flows = self.flows
        driven_s = times[2::2] - times[1:-1:2] if driven_s is None else driven_s
        crowded = model.scenario.settings.objective.crowded_load * model.chains.capacity
        crowding_s = 0.0
        for call in departed:
            run_s = float(times[2 * call + 2] - times[2 * call + 1])
            load = float(flows.load[call])
            whole_s = whole_run_s(model.drives, call, driven_s)
            flows.energy_j[call] = segment_energy(model.drives, call, whole_s, load, 0.0)[0]
            crowding_s += max(load - crowded[call], 0.0) * run_s
        return float(crowding_s)

    def outcome(self, times: Floats, driven_s: Floats | None = None) -> Outcome:
        """Sum everything up at the horizon's end. `times` are those at which the events happened or would have.

        `driven_s` is, by call, the running time that energy is charged for, where a train also stood on the way.
        """
        scenario = self.model.scenario
        timetable = self.model.timetable
        flows = self.flows
        census = self.census(scenario.end)
        end = scenario.end
        departed = [call for call in timetable.runs.tolist() if scenario.start <= times[2 * call + 1] <= end]
        crowding_s = self._charge_runs(times, departed, driven_s)
        rates = self.model.dwell_rates
        crowds = zip(flows.alighting, flows.boarding, flows.waiting, strict=True)
        flows.crowd_dwell_s[:] = [crowd_dwell(rates, *crowd) for crowd in crowds]
        last_arrival: dict[int, float] = {}
        for trip, call in zip(timetable.trips, timetable.first_call[1:] - 1, strict=True):
            last_arrival[trip.line] = max(last_arrival.get(trip.line, -np.inf), times[2 * call])
        wait_s = np.array([sum(self.queues[index].wait_s for index in here) for here in self.queues_at])
        end_wait_s = np.array([sum(self.queues[index].open_wait_s for index in here) for here in self.queues_at])
        totals = Totals(
            energy_j=flows.energy_j.sum(),
            wait_s=wait_s.sum(),
            ride_s=sum(train.ride_s for train in self.trains),
            transfer_s=sum(group.walked_s(end) for group in self.groups if group.purpose == "transfer"),
            walk_s=sum(group.walked_s(end) for group in self.groups if group.purpose != "transfer")
            + self._entering_s(end),
            end_wait_s=end_wait_s.sum(),
            left_wait_s=sum(queue.left * (end - queue.last_departure) for queue in self.queues),
            crowding_s=crowding_s,
            early_end_s=sum(abs(end - arrival) for arrival in last_arrival.values()),
            finished=census.finished.sum(),
            waiting=census.waiting.sum(),
            travelling=census.walking.sum() + census.on_board.sum(),
            unroutable=census.unroutable.sum(),
            left_behind=flows.left_behind.sum(),
            gave_up=flows.gave_up.sum(),
        )
        return Outcome(Totals._make(map(float, totals)), flows, wait_s, end_wait_s, self.changing)
