"""One line fed from a depot, with three or four stations: Ramos, Taguiam, Villar and Valdez, section 3."""

from railtide.sim.data.demand import Demand, State
from railtide.sim.data.network import Line, Platform, Segment, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Dwell, Limits, Settings, Train
from railtide.sim.data.timetable import Call, Timetable, Trip

START = -600.0
END = 3600.0
RUN_S = 120.0
DWELL_S = 60.0
DISTANCE_M = 1000.0
RATE_PER_S = 1 / 60
TRAINS = {3: (5, 15.0), 4: (10, 10.0)}
"""By the number of stations: trips, and passengers in a train."""
NOTES = (
    'From Ramos, Taguiam, Villar and Valdez, "Single Rail Train Dispatch Time Optimization Under Static Demand and '
    'Fixed Train Capacity", section 3: a passenger a minute enters each station from time zero, bound in equal shares '
    "for the stations ahead. A dispatch is the departure from the depot, and may come before time zero.",
    "Assumed: the horizon, the starting timetable (the paper's number of trains, evenly over 50 minutes from time "
    "zero), and railtide's default train for the energy, which the paper does not count.",
)


def build(stations: int) -> Scenario:
    trips, capacity = TRAINS[stations]
    names = ("Depot", *(str(number) for number in range(1, stations + 1)))

    def calls(dispatch: float) -> list[Call]:
        leaves = [dispatch + place * (RUN_S + DWELL_S) for place in range(stations + 1)]
        return [Call(place, time - (DWELL_S if place else 0.0), time) for place, time in enumerate(leaves)]

    return Scenario(
        name=f"dispatch-{stations}",
        stations=tuple(Station(name) for name in names),
        platforms=tuple(Platform(name, place, terminus=not place) for place, name in enumerate(names)),
        lines=(Line("1", tuple(range(stations + 1))),),
        segments=tuple(Segment(place, place + 1, DISTANCE_M, RUN_S, RUN_S) for place in range(stations)),
        timetable=Timetable.from_calls((Trip(str(n + 1), 0), calls(n * 3000 / trips)) for n in range(trips)),
        demand=Demand.from_rows(
            (origin, destination, 0.0, END, RATE_PER_S / (stations - origin))
            for origin in range(1, stations)
            for destination in range(origin + 1, stations + 1)
        ),
        initial=State(START),
        end=END,
        settings=Settings(Train(capacity), Dwell(DWELL_S, DWELL_S), Limits(min_headway_s=0.0)),
        method="dispatch",
        notes=NOTES,
    )
