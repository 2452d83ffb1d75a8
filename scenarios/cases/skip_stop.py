"""A cyclic line on which trains may pass four stations: Wang, De Schutter, van den Boom, Ning and Tang (2014)."""

from collections.abc import Iterator

from railtide.scenarios.cases.building import regular_calls, segments_of
from railtide.sim.data.demand import Demand, OnBoard, State, Waiting
from railtide.sim.data.network import Line, Platform, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Limits, Objective, RouteChoice, Settings, Skipping, Train
from railtide.sim.data.timetable import Timetable, Trip

START = 1300.0
END = 5200.0
STATIONS = 12
TRIPS = 10
VEHICLES = "ABCDEF"
DISTANCES_M = (1050, 1832, 1786, 2086, 2265, 1030, 1354, 1280, 1544, 992, 1975, 2369, 1349)
"""Table II: from the terminus, station 0, round to the terminus."""
RATES = (
    (0.06, 0.30, 0.35, 0.03, 0.18, 0.36, 0.06, 0.34, 0.27, 0.03, 0.12),
    (0.05, 0.06, 0.02, 0.01, 0.04, 0.02, 0.02, 0.01, 0.02, 0.03),
    (0.20, 0.03, 0.27, 0.18, 0.02, 0.25, 0.17, 0.03, 0.36),
    (0.02, 0.25, 0.25, 0.04, 0.22, 0.32, 0.02, 0.34),
    (0.05, 0.02, 0.01, 0.01, 0.04, 0.01, 0.03),
    (0.21, 0.08, 0.24, 0.27, 0.05, 0.39),
    (0.02, 0.35, 0.23, 0.03, 0.34),
    (0.03, 0.04, 0.02, 0.05),
    (0.27, 0.03, 0.39),
    (0.03, 0.35),
    (0.06,),
)
"""Table III: passengers a second from stations 1 to 11, to each station ahead."""
UNDER_WAY = (
    (8, 1400.0, (131, 395, 263, 132)),
    (5, 1340.0, (89, 33, 111, 44, 333, 166, 22)),
    (3, 1270.0, (106, 100, 20, 144, 216, 31, 103, 144, 21)),
)
"""Trips 1 to 3: a station, the arrival there, and Table IV's load for each station ahead."""
WAITING = (
    (8, 75, 54, 65, 15, 26, 32, 15, 68, 33, 21),
    (19, 19, 19, 14, 16, 13, 15, 13, 11, 14),
    (29, 91, 15, 45, 32, 12, 41, 33, 14),
    (57, 22, 52, 43, 22, 11, 24, 35),
    (13, 22, 29, 26, 14, 26, 24),
    (25, 23, 26, 5, 30, 14),
    (23, 25, 13, 27, 29),
    (25, 9, 19, 18),
    (24, 20, 23),
    (21, 25),
    (27,),
)
"""Table V, laid out as the rates are."""
HEADWAY_S = 330.0
DWELL_S = 45.0
HELD_S = 15.0
"""Of the starting timetable. Trips 1 to 3 are held at their first call, or trip 4 could not follow within 400 s."""

SETTINGS = Settings(
    train=Train(capacity=1468.0, max_speed_m_s=22.22, recovery=0.0, paper_formulas=True),
    limits=Limits(max_headway_s=400.0),
    routing=RouteChoice(transfer_penalty_s=float("inf")),
    objective=Objective(1.0, 2.0, 0.5, 7.013e9, 2.278e7, 1.387e7),
    skipping=Skipping(("2", "5", "8", "11"), tuple(str(number) for number in range(len(UNDER_WAY) + 1, TRIPS + 1))),
)
NOTES = (
    "From Wang, De Schutter, van den Boom, Ning and Tang (2014), IEEE Transactions on Intelligent Transportation "
    "Systems 15(6), section V: the line, trains, demand, initial state, skipping set and nominal values.",
    "Assumed, as the paper leaves them out: weights 1, 2 and 0.5, which reproduce its objectives; a horizon that ends "
    "at 5200 s; 90 s for every minimum headway; turnaround 120 s; six tracks at the terminus; no crowding term in the "
    "dwell; no energy recovery. The starting timetable (a train every 330 s, dwelling 45 s) is ours.",
)


def _journeys(table: tuple[tuple[float, ...], ...]) -> Iterator[tuple[int, int, float]]:
    for origin, row in enumerate(table, 1):
        for destination, value in enumerate(row, origin + 1):
            yield origin, destination, float(value)


def build() -> Scenario:
    platforms = (
        Platform("0", 0, terminus=True, tracks=len(VEHICLES)),
        *(Platform(str(station), station) for station in range(1, STATIONS + 1)),
    )
    line = Line("1", (*range(STATIONS + 1), 0))
    track = segments_of(line, DISTANCES_M)
    trips = []
    on_board = []
    for index in range(TRIPS):
        name = str(index + 1)
        vehicle = VEHICLES[index % len(VEHICLES)]
        if index < len(UNDER_WAY):
            station, arrival, load = UNDER_WAY[index]
            on_board += [OnBoard(name, to, float(count)) for to, count in enumerate(load, station + 1)]
            held, *calls = regular_calls(platforms, track[station:], SETTINGS.train, arrival + HELD_S, DWELL_S)
            trips.append((Trip(name, 0, vehicle, fixed_until=arrival), [held._replace(arrival=arrival), *calls]))
        else:
            leaves = START + (index - len(UNDER_WAY)) * HEADWAY_S
            trips.append((Trip(name, 0, vehicle), regular_calls(platforms, track, SETTINGS.train, leaves, DWELL_S)))
    return Scenario(
        name="skip-stop",
        stations=(Station("0", "Terminus"), *(Station(str(number)) for number in range(1, STATIONS + 1))),
        platforms=platforms,
        lines=(line,),
        segments=track,
        timetable=Timetable.from_calls(trips),
        demand=Demand.from_rows((origin, to, START, END, rate) for origin, to, rate in _journeys(RATES)),
        initial=State(START, tuple(Waiting(*journey) for journey in _journeys(WAITING)), tuple(on_board)),
        end=END,
        settings=SETTINGS,
        method="skip-stop",
        notes=NOTES,
    )
