"""The vehicles that a plan needs, and whether they have room where they turn.

A place is a station, for the vehicles of one fleet and size. Trip `i` has the ends `2i` and `2i + 1`.
"""

import math
from typing import NamedTuple

import numpy as np

from railtide.optim.service.estimate.events import Sorting, sort
from railtide.optim.service.routes import AT_FAULT, FIRST, KEPT, ROUTE, Routes
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.compiled import step
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.service.vehicles import fleets_of, linked_trips

PASSES = 4
"""A trip that is made to run further changes the count at another place, so the places are counted again."""


class Turning(NamedTuple):
    place: Ints
    """[route, node]."""
    further: Ints
    """[route, node, beginning or end]: the next node out at which a trip may begin or end instead, or -1."""
    linked: Bools
    """[kept trip, beginning or end]: its train runs on from, or as, another trip."""
    layover_s: float
    """The part of a turnaround that a kept trip may lack."""
    turnaround_s: Floats
    """By place, with the margin and the layover. The rest are by place too, as in `TurningPlaces`."""
    room: Floats
    depot: Bools
    enters: Bools
    leaves: Bools

    @classmethod
    def of(cls, routes: Routes) -> "Turning":
        scenario = routes.scenario
        fleet = fleets_of(scenario)
        numbers: dict[tuple[int, int, float], int] = {}
        place = np.zeros((len(routes.routes), routes.nodes), dtype=np.int64)
        further = np.full((*place.shape, 2), -1)
        turnaround_s = np.zeros(place.size)
        for index, route in enumerate(routes.routes):
            pool = fleet[route.pattern.line], route.capacity or scenario.settings.train.capacity
            for node, station in enumerate(route.stations):
                place[index, node] = here = numbers.setdefault((station, *pool), len(numbers))
                further[index, node, 0] = max((other for other in route.starts if other < node), default=-1)
                further[index, node, 1] = min((other for other in route.ends if other > node), default=-1)
                if node == 0 or node in route.starts:
                    platform = route.pattern.platforms[route.calls[node]]
                    turnaround_s[here] = max(turnaround_s[here], infrastructure_of(scenario).turnaround_s[platform])
        links = linked_trips(scenario, routes.base)
        linked = np.column_stack([np.isin(routes.kept, list(trips)) for trips in (links.values(), links)])
        stations = [station for station, _, _ in numbers]
        rules = routes.remit.places
        return cls(
            place=place,
            further=further,
            linked=linked,
            layover_s=float(routes.layover_s),
            turnaround_s=turnaround_s[: len(stations)] + routes.margin_s + routes.layover_s,
            room=rules.room[stations],
            depot=rules.depot[stations],
            enters=rules.enters[stations],
            leaves=rules.leaves[stations],
        )


class _PlaceDay(NamedTuple):
    """The ends of trips at one place, in order of time."""

    place: int
    leaving: Ints
    coming: Ints
    time: Floats
    """By end."""


@step
def _run_further(turning: Turning, plan: Floats, end: int) -> bool:
    """Move an end of a trip to the next turning place out. If that cannot be done, the trip is at fault."""
    trip, side = divmod(end, 2)
    node = turning.further[int(plan[trip, ROUTE]), int(plan[trip, FIRST + side]), side]
    if node < 0 or plan[trip, KEPT] >= 0:
        plan[trip, AT_FAULT] = 1
        return False
    plan[trip, FIRST + side] = node
    return True


@step
def _needed(turning: Turning, day: _PlaceDay) -> tuple[int, float]:
    """The vehicles that must begin the day at a place, and for how many seconds the last of them is needed."""
    turnaround_s = turning.turnaround_s[day.place]
    needed = 0
    needed_s = 0.0
    ready = 0
    for gone in range(len(day.leaving)):
        now = day.time[day.leaving[gone]]
        while ready < len(day.coming) and day.time[day.coming[ready]] + turnaround_s <= now:
            ready += 1
        lacking = gone + 1 - ready
        if lacking >= max(needed, 1):
            lacking_s = day.time[day.coming[ready]] + turnaround_s - now if ready < len(day.coming) else 3600.0
            needed_s = lacking_s + (needed_s if lacking == needed else 0.0)
            needed = lacking
    return needed, needed_s


@step
def _turn(turning: Turning, plan: Floats, day: _PlaceDay, stock: int) -> tuple[int, int, int]:
    """Follow a place's vehicles through the day. A trip that finds no vehicle or no room there runs further.

    Returns the trips that found none, those of them that could run further, and the vehicles that end the day there.
    """
    turnaround_s = turning.turnaround_s[day.place]
    room = turning.room[day.place]
    standing = day.coming  # The arrivals that stay are packed to its front. Those from `oldest` to `newest` are there.
    oldest = newest = gone = faults = mended = 0
    for arrival in range(len(day.coming) + 1):
        now = day.time[day.coming[arrival]] if arrival < len(day.coming) else math.inf
        while gone < len(day.leaving) and day.time[day.leaving[gone]] <= now:
            if oldest < newest and day.time[standing[oldest]] + turnaround_s <= day.time[day.leaving[gone]]:
                oldest += 1
            elif stock > 0:
                stock -= 1
            else:
                faults += 1
                mended += _run_further(turning, plan, day.leaving[gone])
            gone += 1
        if arrival == len(day.coming):
            break
        full = stock + newest - oldest >= room
        if turning.depot[day.place] and room > 0:
            full = newest >= room and now < day.time[standing[newest - int(room)]] + turnaround_s
        faults += full
        if full and _run_further(turning, plan, day.coming[arrival]):
            mended += 1
        else:
            standing[newest] = day.coming[arrival]
            newest += 1
    if not turning.leaves[day.place]:
        for left in range(oldest, newest):
            faults += 1
            mended += _run_further(turning, plan, standing[left])
    return faults, mended, stock + newest - oldest


@step
def count_vehicles(turning: Turning, plan: Floats, times: Floats, sorting: Sorting) -> tuple[int, float, int, int]:
    """The fields of `PlanFigures` from `vehicles` on. Trips that cannot turn are made to run further, in `plan`."""
    places = len(turning.room)
    time, group, ends, first = sorting
    vehicles = astray = faults = 0
    at_peak = 0.0
    for _ in range(PASSES):
        for trip in range(len(plan)):
            for side in range(2):
                node = int(plan[trip, FIRST + side])
                linked = plan[trip, KEPT] >= 0 and turning.linked[int(plan[trip, KEPT]), side]
                time[2 * trip + side] = times[trip, node, 1 - side]
                group[2 * trip + side] = 2 * (places if linked else turning.place[int(plan[trip, ROUTE]), node]) + side
            if plan[trip, KEPT] >= 0:
                time[2 * trip] += turning.layover_s
        sort(sorting, 2 * len(plan))
        vehicles = astray = faults = mended = 0
        at_peak = 0.0
        for place in range(places):
            leaving = ends[first[2 * place] : first[2 * place + 1]]
            day = _PlaceDay(place, leaving, ends[first[2 * place + 1] : first[2 * place + 2]], time)
            needed, needed_s = _needed(turning, day)
            most = math.inf if turning.depot[place] else turning.room[place]
            stock = int(min(needed, most)) if turning.enters[place] else 0
            faults_here, mended_here, overnight = _turn(turning, plan, day, stock)
            vehicles += needed  # Also those that may not begin the day here, or the fleet could grow unseen.
            at_peak += math.sqrt(needed_s / 3600)
            astray += max(overnight - stock, 0)
            faults += faults_here
            mended += mended_here
        if not mended:
            break
    return vehicles, at_peak, astray, faults
