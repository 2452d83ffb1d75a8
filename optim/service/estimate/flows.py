"""The passengers as flows, each of which boards in one section and alights in another.

A flow's time is that of a train at the head of its first section. Passengers keep the lines that they take in one
simulation, in which every train has room.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from railtide.optim.service.routes import FIRST, LAST, ROUTE, Routes
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.engines.model import Model, Outcome
from railtide.sim.service.making import outcome_of

HABIT_S = 900.0
"""Where a platform's passengers are going is averaged over about this long on either side."""
STEADY_S = 300.0
"""Blurred by this much, the trains of a frequent line bring a steady stream."""
TRACE = 1e-6
"""With so small a weight the whole day's average counts too, which decides only where nobody was seen."""


class SectionFlows(NamedTuple):
    flow: Ints
    """[route, node of boarding, node before alighting], or -1."""
    entered: Floats
    """[slot, flow]: how many have come from the street by then."""
    fullest: Floats
    """[slot, section]: the share of those who ride in a section that are on board at its fullest point."""
    walk_s: Floats
    """By section: from the arrival at its end until those who change have all reached their next platform."""
    first_change: Ints
    """Those who alight in section `s` make the changes `first_change[s]:first_change[s + 1]`."""
    onward: Ints
    """By change: the flow that they join."""
    changing: Floats
    """[slot, change]: their share."""
    capacity: Floats
    """By route."""


class Loads:
    """What the routes' own trips would carry if every train had room."""

    def __init__(self, routes: Routes) -> None:
        self.routes = routes
        settings = routes.scenario.settings
        roomy = replace(routes.scenario, settings=replace(settings, train=replace(settings.train, capacity=1e9)))
        trips = tuple(replace(trip, capacity=None) for trip in routes.base.trips)
        self._model = Model.of(roomy, replace(routes.base, trips=trips))
        self._outcome: Outcome = outcome_of(self._model)
        moves = self._model.routing.moves
        move_of_row = np.repeat(np.arange(len(moves.call)), np.diff(moves.first_row))
        self._changing = np.bincount(move_of_row, self._outcome.changing, len(moves.call))
        """By move of the routing."""
        self.boarding = np.zeros((len(trips), routes.nodes))
        """[trip, node]: in the section that begins there."""
        self.fullest = np.zeros((len(trips), routes.nodes))
        """[trip, node]: the highest load in it."""
        self._riding = np.zeros((len(trips), routes.nodes))
        self._section = np.full(len(routes.base.platform), -1)
        """By call: the section in which its train arrives, or -1 for a bus."""
        self._reaches_end = routes.base.arrival.copy()
        """By call: when that train reaches the end of that section."""
        self._boarded: dict[int, dict[tuple[int, int], Floats]] = defaultdict(dict)
        """By platform and flow: those who board in each slot."""
        self._lag_s = np.zeros(len(roomy.platforms))
        """By platform: how long after the head of its section a train leaves it."""
        alike = defaultdict(list)
        for trip in routes.trains.tolist():
            alike[tuple(routes.rows[trip, [ROUTE, FIRST, LAST]].astype(np.int64).tolist())].append(trip)
        for (route, first, last), each in alike.items():
            self._follow(route, first, last, np.array(each))

    def _by_slot(self, times: Floats, passengers: Floats) -> Floats:
        return np.bincount(self.routes.slot(times), passengers, len(self.routes.slots)).astype(np.float64)

    def _follow(self, index: int, first: int, last: int, trips: Ints) -> None:
        """Follow trips of one pattern. Those who alight are taken to come from each platform in proportion."""
        routes = self.routes
        flows = self._outcome.flows
        route = routes.routes[index]
        platforms = route.part(first, last).platforms
        node_of = np.repeat(np.arange(first, last), np.diff(route.calls[first : last + 1]))
        calls = routes.base.first_call[trips, None] + np.arange(len(node_of))
        leaving = flows.alighting[calls + 1] / np.maximum(flows.load[calls], TRACE)
        leaving[:, -1] = 1.0
        aboard = np.zeros(calls.shape)
        journeys = np.zeros((*calls.shape, routes.nodes))  # [trip, call of boarding, node before alighting]
        for call, node in enumerate(node_of.tolist()):
            aboard[:, call] = flows.boarding[calls[:, call]]
            alighting = aboard * leaving[:, call, None].clip(0, 1)
            journeys[:, :, node] += alighting
            aboard -= alighting
            self.boarding[trips, node] += flows.boarding[calls[:, call]]
            self.fullest[trips, node] = np.maximum(self.fullest[trips, node], flows.load[calls[:, call]])
            self._section[calls[:, call] + 1] = route.sections[node]
            self._reaches_end[calls[:, call] + 1] = routes.times[trips, node + 1, 0]
        for call, node in enumerate(node_of.tolist()):
            at_head = routes.times[trips, node, 1]
            self._lag_s[platforms[call]] = np.median(routes.base.departure[calls[:, call]] - at_head)
            self._riding[trips, node] = journeys[:, : call + 1, node:].sum(axis=(1, 2))
            boarded = self._boarded[platforms[call]]
            for off in np.flatnonzero(journeys[:, call].any(axis=0)).tolist():
                flow = route.sections[node], route.sections[off]
                boarded[flow] = boarded.get(flow, 0.0) + self._by_slot(at_head, journeys[:, call, off])

    def _ratio(self, part: Floats, whole: Floats) -> Floats:
        """Of two counts by slot, on the last axis, around each slot."""
        width = HABIT_S / self.routes.slot_s
        part, whole = (gaussian_filter1d(each, width) + TRACE * each.mean(-1, keepdims=True) for each in (part, whole))
        return np.asarray(part / np.maximum(whole, 1e-300))

    def flows(self, timed_changes: bool) -> SectionFlows:
        """Those who come by bus come as steadily as those from the street. Without `timed_changes`, all do."""
        routes = self.routes
        pairs = sorted({flow for boarded in self._boarded.values() for flow in boarded})
        numbers = {pair: number for number, pair in enumerate(pairs)}
        entered = np.zeros((len(pairs), len(routes.slots)))
        choices = {}
        steady = (self._section[self._model.routing.moves.call] < 0) | (not timed_changes)
        for platform, boarded in self._boarded.items():
            if boarded:
                counts = np.array(list(boarded.values()))
                taken = [numbers[pair] for pair in boarded]
                shares = self._ratio(counts, counts.sum(axis=0))
                choices[platform] = taken, shares
                coming = np.diff(self._entered(platform), prepend=0.0) + self._changing_to(platform, steady)
                entered[taken] += np.cumsum(shares * coming, axis=1)
        flow = np.full((len(routes.routes), routes.nodes, routes.nodes), -1)
        for index, route in enumerate(routes.routes):
            count = len(route.sections)
            flow[index, :count, :count] = [[numbers.get((a, b), -1) for b in route.sections] for a in route.sections]
        walk_s, changes = self._changes(choices if timed_changes else {})
        keys = sorted(changes)
        return SectionFlows(
            flow=flow,
            entered=entered.T.copy(),
            fullest=self._fullest_shares().T.copy(),
            walk_s=walk_s,
            first_change=np.searchsorted([section for section, _ in keys], np.arange(len(routes.sections) + 1)),
            onward=np.array([onward for _, onward in keys], dtype=np.int64),
            changing=np.array([changes[key] for key in keys]).reshape(-1, len(routes.slots)).T.copy(),
            capacity=np.array([r.capacity or routes.scenario.settings.train.capacity for r in routes.routes], float),
        )

    def _entered(self, platform: int) -> Floats:
        """By slot: those who have reached a platform from the street when a train of that slot leaves it."""
        steps = self._model.inflow.steps
        pieces = slice(steps.first[platform], steps.first[platform + 1])
        times = np.minimum(self.routes.slots + self._lag_s[platform], self.routes.scenario.end)
        piece = pieces.start + np.searchsorted(steps.start[pieces], times, side="right") - 1
        return np.asarray(steps.reached[piece] + steps.total_rate[piece] * (times - steps.start[piece]))

    def _changing_to(self, platform: int, counted: Bools) -> Floats:
        """By slot: those who reach a platform by the routing's `counted` moves, with single trains smoothed out."""
        moves = self._model.routing.moves
        mine = counted & (moves.platform == platform)
        times = self.routes.base.arrival[moves.call[mine]] + moves.walk_s[mine] - self._lag_s[platform]
        by_slot = self._by_slot(times + self.routes.slot_s / 2, self._changing[mine])
        return np.asarray(gaussian_filter1d(by_slot, STEADY_S / self.routes.slot_s))

    def _changes(self, choices: dict[int, tuple[list[int], Floats]]) -> tuple[Floats, dict[tuple[int, int], Floats]]:
        """Each section's walk; and by section and flow, the share of those who alight there that join that flow."""
        moves = self._model.routing.moves
        passengers = self._changing
        section = self._section[moves.call]
        walk_s = np.zeros(len(self.routes.sections))
        changes: dict[tuple[int, int], Floats] = {}
        for each in np.unique(section[(passengers > 0) & (section >= 0)]).tolist():
            here = (section == each) & (passengers > 0)
            walk_s[each] = np.average((moves.walk_s + moves.duration_s)[here], weights=passengers[here])
            arrivals = self._section == each
            alighting = self._by_slot(self._reaches_end[arrivals], self._outcome.flows.alighting[arrivals])
            for platform in choices.keys() & moves.platform[here].tolist():
                mine = here & (moves.platform == platform)
                share = self._ratio(self._by_slot(self._reaches_end[moves.call[mine]], passengers[mine]), alighting)
                for flow, taking in zip(*choices[platform], strict=True):
                    changes[each, flow] = changes.get((each, flow), 0.0) + share * taking
        return walk_s, changes

    def _fullest_shares(self) -> Floats:
        routes = self.routes
        counts = np.zeros((2, len(routes.sections), len(routes.slots)))
        for index, route in enumerate(routes.routes):
            trips = routes.rows[:, ROUTE] == index
            for node, section in enumerate(route.sections):
                counts[0, section] += self._by_slot(routes.times[trips, node, 1], self.fullest[trips, node])
                counts[1, section] += self._by_slot(routes.times[trips, node, 1], self._riding[trips, node])
        return self._ratio(*counts).clip(TRACE, 1.0)
