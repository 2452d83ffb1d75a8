"""Two cyclic lines with two transfer stations: Wang, Tang, Ning, van den Boom and De Schutter (2015), section 4."""

from railtide.scenarios.cases.building import by_destination, regular_calls, segments_of
from railtide.sim.data.demand import Demand, OnBoard, Split, State, Waiting
from railtide.sim.data.network import Line, Platform, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Limits, Objective, Settings, Train
from railtide.sim.data.timetable import Timetable, Trip

START = 2500.0
END = 5000.0
STATIONS = {"1": (1, 2, 3, 4, 5, 6), "2": (7, 8, 3, 9, 10, 11, 5, 12)}
DISTANCES_M = {"1": (700, 1500, 1700, 2200, 1900, 800), "2": (860, 1400, 1500, 1300, 1600, 1200, 1100, 730)}
DISPATCHES = {"1": (2675.0, 340.0), "2": (2730.0, 382.6)}
"""The first departure from the terminal, and the headway."""

RATES = (
    (2, 2500, 3000, "3:.48 4:.64 5:.32 6:.32 9:.64 10:.48 11:.32 12:.32"),
    (2, 3000, 3600, "3:.32 4:.48 5:.32 6:.16 9:.48 10:.40 11:.35 12:.16"),
    (2, 3600, 5000, "3:.32 4:.32 5:.32 6:.32 9:.48 10:.38 11:.56 12:.16"),
    (3, 2500, 3100, "4:.32 5:.32 6:.16 9:.32 10:.34 11:.29 12:.32"),
    (3, 3100, 3700, "4:.48 5:.32 6:.32 9:.32 10:.22 11:.42 12:.32"),
    (3, 3700, 5000, "4:.16 5:.64 6:.16 9:.48 10:.38 11:.26 12:.16"),
    (4, 2500, 3250, "5:.45 6:.30 12:.30"),
    (4, 3250, 5000, "5:.53 6:.38 12:.38"),
    (5, 2500, 2850, "6:.60 12:.30"),
    (5, 2850, 3390, "6:.75 12:.30"),
    (5, 3390, 3830, "6:.60 12:.30"),
    (5, 3830, 5000, "6:.75 12:.30"),
    (8, 2500, 3100, "3:.12 4:.24 5:.36 6:.12 9:.24 10:.29 11:.22 12:.24"),
    (8, 3100, 3700, "3:.12 4:.24 5:.60 6:.12 9:.24 10:.34 11:.19 12:.24"),
    (8, 3700, 5000, "3:.12 4:.24 5:.36 6:.12 9:.24 10:.29 11:.29 12:.24"),
    (9, 2500, 3100, "5:.12 6:.24 10:.14 11:.19 12:.24"),
    (9, 3100, 5000, "5:.12 6:.36 10:.29 11:.31 12:.36"),
    (10, 2500, 2900, "5:.15 6:.15 11:.21 12:.15"),
    (10, 2900, 5000, "5:.15 6:.15 11:.24 12:.21"),
    (11, 2500, 2900, "5:.24 6:.20 12:.24"),
    (11, 2900, 5000, "5:.36 6:.32 12:.28"),
)
"""Table 4: station, period, and passengers a second by destination."""
UNDER_WAY = {
    "1": ((5, 2530.0, "5:130 6:150 12:80"), (3, 2550.0, "3:80 4:70 5:90 6:50 9:60 10:140 11:130 12:80")),
    "2": (
        (5, 2520.0, "5:230 6:280 12:170"),
        (10, 2540.0, "5:160 6:180 10:120 11:134 12:162"),
        (3, 2560.0, "3:79 4:98 5:100 6:130 9:120 10:80 11:120 12:80"),
    ),
}
"""The next station, the arrival there, and Table 5's load."""
WAITING = {
    "1-2": "3:120 4:240 5:140 6:10 9:80 10:200 11:250 12:140",
    "1-3": "4:150 5:200 6:130 12:90",
    "1-4": "5:200 6:230 12:120",
    "1-5": "6:210",
    "2-8": "3:150 4:120 5:80 6:100 9:180 10:100 11:140 12:140",
    "2-3": "5:100 6:130 9:190 10:110 11:130 12:100",
    "2-9": "5:110 6:150 10:100 11:160 12:120",
    "2-10": "5:130 6:170 11:130 12:150",
    "2-11": "5:100 6:190 12:170",
    "2-5": "12:210",
}
"""Table 6, by platform."""
ROUTES = {(3, "2-3"): (9, 10, 11), (3, "1-3"): (4, 5, 6, 12), (5, "2-5"): (12,), (5, "1-5"): (6,)}

SETTINGS = Settings(
    train=Train(paper_formulas=True),
    limits=Limits(max_headway_s=400.0),
    objective=Objective(1.0, 2.0, 3.0, 3.436e9, 1.454e7, 7.434e6),
)
NOTES = (
    "From Wang, Tang, Ning, van den Boom and De Schutter (2015), Transportation Research Part C 60, section 4: "
    "the lines, trains, demand, initial state, weights and nominal values.",
    "Assumed, as the paper leaves them out: minimum headway 90 s, turnaround 120 s, transfer walk 60 s and duration "
    "60 s, no crowding term in the dwell, recovery rate 0.5, and the splitting rates at stations 3 and 5.",
)


def build() -> Scenario:
    platforms = tuple(
        Platform(f"{line}-{station}", station - 1, terminus=station == stations[0])
        for line, stations in STATIONS.items()
        for station in stations
    )
    at = {platform.id: index for index, platform in enumerate(platforms)}
    lines = tuple(Line(line, tuple(at[f"{line}-{s}"] for s in (*stops, stops[0]))) for line, stops in STATIONS.items())
    tracks = [segments_of(line, DISTANCES_M[line.id]) for line in lines]
    trips = []
    on_board = []
    for index, (line, track) in enumerate(zip(lines, tracks, strict=True)):
        running = UNDER_WAY[line.id]
        (first, headway) = DISPATCHES[line.id]
        for number in range(7):
            name = f"{line.id}-{number + 1}"
            vehicle = f"{line.id}-{'ABCDE'[number % 5]}"
            if number < len(running):
                station, arrival, load = running[number]
                on_board += [OnBoard(name, to - 1, count) for to, count in by_destination(load).items()]
                trip = Trip(name, index, vehicle, fixed_until=arrival)
                ahead = track[STATIONS[line.id].index(station) :]
            else:
                trip = Trip(name, index, vehicle)
                ahead = track
                arrival = first + (number - len(running)) * headway
            trips.append((trip, regular_calls(platforms, ahead, SETTINGS.train, arrival, 60.0)))
    waiting = [Waiting(at[p], to - 1, count) for p, row in WAITING.items() for to, count in by_destination(row).items()]
    return Scenario(
        name="network",
        stations=tuple(Station(str(number)) for number in range(1, 13)),
        platforms=platforms,
        lines=lines,
        segments=(*tracks[0], *tracks[1]),
        timetable=Timetable.from_calls(trips),
        demand=Demand.from_rows(
            (station - 1, to - 1, start, end, rate)
            for station, start, end, row in RATES
            for to, rate in by_destination(row).items()
        ),
        initial=State(START, tuple(waiting), tuple(on_board)),
        end=END,
        splits=tuple(Split(s - 1, to - 1, at[p], 1.0) for (s, p), targets in ROUTES.items() for to in targets),
        settings=SETTINGS,
        notes=NOTES,
    )
