"""Wuhan to Hefei: Niu and Zhang (2012), section 4, with synthetic demand."""

from collections.abc import Iterator
from itertools import accumulate

from railtide.sim.data.demand import Demand, State
from railtide.sim.data.network import Line, Platform, Segment, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Dwell, Limits, Objective, Phases, Settings, Train
from railtide.sim.data.timetable import Call, Timetable, Trip

HOUR = 3600.0
OPENS = 6 * HOUR
END = 24 * HOUR
NAMES = ("Wuhan", "Macheng North", "Jinzhai", "Liuan", "Hefei")
RUNS_S = (52 * 60.0, 44 * 60.0, 22 * 60.0, 32 * 60.0)
LENGTH_M = 364_000.0
DWELL_S = 120.0
HEADWAY_S = 720.0
SMALL = 340.0
LARGE = 600.0
TABLE_2 = (
    (5, SMALL, 96.00),
    (6, LARGE, 85.14),
    (5, LARGE, 95.50),
    (6, SMALL, 99.71),
    (5, SMALL, 99.24),
    (4, SMALL, 99.88),
    (6, LARGE, 83.64),
    (6, SMALL, 90.69),
    (5, LARGE, 99.57),
    (5, SMALL, 97.53),
    (4, SMALL, 94.71),
    (6, LARGE, 70.58),
    (5, LARGE, 89.57),
    (4, LARGE, 90.21),
    (5, SMALL, 97.53),
)
"""The paper's plan, by hour: trains, their capacity, and their load in percent."""
JOURNEYS = {
    (0, 1): 0.16, (0, 2): 0.06, (0, 3): 0.12, (0, 4): 0.60,
    (1, 2): 0.03, (1, 3): 0.04, (1, 4): 0.10,
    (2, 3): 0.04, (2, 4): 0.10,
    (3, 4): 0.16,
}  # fmt: skip
"""Synthetic: by origin and destination, passengers for each one on the busiest run, which is Jinzhai to Liuan."""
SETTINGS = Settings(
    train=Train(LARGE, 400_000.0, acceleration_m_s2=0.4, braking_m_s2=0.4, max_speed_m_s=69.4, doors=12),
    dwell=Dwell(DWELL_S, DWELL_S),
    limits=Limits(min_headway_s=300.0 - DWELL_S, max_headway_s=1800.0),
    objective=Objective(energy_weight=0.0, travel_time_weight=1.0, end_wait_weight=1.0),
    phases=Phases(HOUR, 300.0, 1800.0, LARGE, SMALL, large_trains=40, small_trains=50),
)
NOTES = (
    "From Niu and Zhang (2012), section 4: the running times, the hours from "
    "6:00 to 21:00, headways of 5 to 30 minutes, 40 trains for 600 passengers and 50 for 340.",
    "Synthetic: the demand. The paper gives it only as a figure, so each hour's is sized to load the trains of the "
    "paper's Table 2 as stated there, on their busiest run. At a later station, the hour begins as much later as a "
    "train takes to get there.",
    "Assumed: dwells of 2 minutes, the 364 km shared out by running time, the train's mass and acceleration, and the "
    "starting timetable, with a train every 12 minutes, large and small in turn. The objective is passenger time.",
)

_LEAVES = tuple(accumulate((run_s + DWELL_S for run_s in RUNS_S), initial=0.0))


def _calls(dispatch: float) -> list[Call]:
    calls = [Call(place, dispatch + leaves - DWELL_S, dispatch + leaves) for place, leaves in enumerate(_LEAVES)]
    return [calls[0]._replace(arrival=dispatch), *calls[1:-1], calls[-1]._replace(departure=calls[-1].arrival)]


def _rates() -> Iterator[tuple[int, int, float, float, float]]:
    for hour, (trains, capacity, percent) in enumerate(TABLE_2):
        for (origin, destination), share in JOURNEYS.items():
            start = OPENS + hour * HOUR + _LEAVES[origin]
            yield origin, destination, start, start + HOUR, round(share * trains * capacity * percent / 100) / HOUR


def build() -> Scenario:
    ends = (0, len(NAMES) - 1)
    trips = round(len(TABLE_2) * HOUR / HEADWAY_S)
    return Scenario(
        name="intercity",
        stations=tuple(Station(str(place + 1), name) for place, name in enumerate(NAMES)),
        platforms=tuple(Platform(str(place + 1), place, terminus=place in ends) for place in range(len(NAMES))),
        lines=(Line("1", tuple(range(len(NAMES))), "Wuhan to Hefei"),),
        segments=tuple(
            Segment(place, place + 1, round(LENGTH_M * run_s / sum(RUNS_S), -2), run_s, run_s)
            for place, run_s in enumerate(RUNS_S)
        ),
        timetable=Timetable.from_calls(
            (Trip(str(number), 0, capacity=LARGE if number % 2 else SMALL), _calls(OPENS + number * HEADWAY_S))
            for number in range(1, trips + 1)
        ),
        demand=Demand.from_rows(_rates()),
        initial=State(OPENS),
        end=END,
        settings=SETTINGS,
        method="phase",
        notes=NOTES,
    )
