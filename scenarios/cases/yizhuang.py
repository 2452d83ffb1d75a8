"""One direction of Beijing's Yizhuang line: Wang, De Schutter, van den Boom, Ning and Tang (2013), section V."""

from collections.abc import Iterator
from dataclasses import replace

from railtide.scenarios.cases.building import regular_calls, segments_of
from railtide.sim.data.demand import Demand, State
from railtide.sim.data.network import Line, Platform, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Dwell, Limits, Objective, Settings, Train
from railtide.sim.data.timetable import Call, Timetable, Trip

END = 6000.0
TABLE = (
    ("Songjiazhuang", 1332, 2, 0.0),
    ("Xiaocun", 1286, 2, 0.1),
    ("Xiaohongmen", 2086, 2, 0.3),
    ("Jiugong", 2265, 4, 0.5),
    ("Yizhuangqiao", 2331, 4, 0.3),
    ("Wenhuyuan", 1354, 4, 0.4),
    ("Wanyuan", 1280, 3, 0.3),
    ("Rongjing", 1544, 2, 0.4),
    ("Rongchang", 992, 3, 0.2),
    ("Tongjinan", 1975, 4, 0.4),
    ("Jinghai", 2369, 3, 0.4),
    ("Ciqunan", 1349, 2, 0.7),
    ("Ciqu", 2610, 1, 0.6),
    ("Yizhuang", 0, 0, 1.0),
)
"""Table I: name, metres to the next station, passengers a second, and the share of the load that alights."""
MIN_RUN_S = (87.7, 85.628, 121.664, 129.727, 132.7, 88.691, 85.358, 97.25, 72.385, 116.664, 134.412, 88.466, 145.268)
"""As Table I prints them, which is 0.05 s less than the paper's formula gives."""
SETTINGS = Settings(
    train=Train(capacity=1468.0, paper_formulas=True),
    dwell=Dwell(min_s=4.002, per_alighting_s=0.0466, per_boarding_s=0.0505),
    limits=Limits(max_run_factor=1.5),
    objective=Objective(0.0, 1.0, 0.0, 1.0, 1.0, 1.0),
)
NOTES = (
    "From Wang, De Schutter, van den Boom, Ning and Tang (2013), IEEE ICIRT, section V: seven trips behind a fixed "
    "train 0, with travel time in seconds as the objective. Demand at a station starts when train 0 leaves it.",
    "Assumed: the two dwell coefficients are swapped from the printed table, as only that gives the paper's headways. "
    "The horizon and the starting timetable (a train every 240 s, dwelling 120 s) are ours.",
)


def _rates(leader: list[Call]) -> Iterator[tuple[int, int, float, float, float]]:
    """Alighting proportions, as rates by destination."""
    for origin, (_, _, rate, _) in enumerate(TABLE):
        riding = float(rate)
        for destination in range(origin + 1, len(TABLE)):
            yield origin, destination, leader[origin].departure, END, riding * TABLE[destination][3]
            riding *= 1 - TABLE[destination][3]


def build() -> Scenario:
    last = len(TABLE) - 1
    platforms = (
        *(Platform(str(index + 1), index) for index in range(last)),
        Platform(str(last + 1), last, terminus=True, min_headway_s=0.0),
    )
    line = Line("1", tuple(range(len(TABLE))), "Yizhuang line")
    plain = segments_of(line, [row[1] for row in TABLE[:-1]])
    track = tuple(replace(segment, min_run_s=run_s) for segment, run_s in zip(plain, MIN_RUN_S, strict=True))
    calls = [regular_calls(platforms, track, SETTINGS.train, 240.0 * number, 120.0) for number in range(8)]
    trips = [Trip("0", 0, fixed_until=calls[0][-1].departure), *(Trip(str(number), 0) for number in range(1, 8))]
    return Scenario(
        name="yizhuang",
        stations=tuple(Station(str(index + 1), row[0]) for index, row in enumerate(TABLE)),
        platforms=platforms,
        lines=(line,),
        segments=track,
        timetable=Timetable.from_calls(zip(trips, calls, strict=True)),
        demand=Demand.from_rows(_rates(calls[0])),
        initial=State(0.0),
        end=END,
        settings=SETTINGS,
        notes=NOTES,
    )
