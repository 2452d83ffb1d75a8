"""Files of format 1, as first written. Every later release must read them, with these values."""

import math

import pytest

import railtide
from railtide.scenarios.folder import read_scenario, read_timetable
from railtide.sim.data.demand import Demand, OnBoard, Split, State, Waiting, Walking
from railtide.sim.data.network import Line, Platform, Segment, Station, Transfer
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.settings import Dwell, Limits, Objective, Phases, RouteChoice, Settings, Skipping, Train, Walks
from railtide.sim.data.timetable import Call, Timetable, Trip
from support.folders import FORMAT_1, assert_same

R1, R2, S1 = Trip("r1", 0, "a", None, 21600), Trip("r2", 0, "a"), Trip("s1", 1, "", 1200.5)
STORED = Scenario(
    name="Ring and spur",
    stations=(
        Station("H", "Harbour, East", 50, 8),
        Station("M", "Mühle", 50.01, 8),
        Station("P", "Parc Émile", 50.01, 8.02),
        Station("Z", "Zoo", 50.02, 8.03),
    ),
    platforms=(
        Platform("H1", 0, False, 2, 60, 50, turnaround_s=30, walk_in_s=15, walk_out_s=12.5),
        Platform("M1", 1, min_dwell_s=25, max_dwell_s=90),
        Platform("P1", 2),
        Platform("P2", 2, True),
        Platform("Z1", 3, True, 3),
    ),
    lines=(Line("ring", (0, 1, 2, 0), "Ring"), Line("spur", (3, 4))),
    segments=(
        Segment(0, 1, 1150, 80, 110, 0.005),
        Segment(1, 2, 1432.5),
        Segment(2, 0, 1900, 115.25, None, -0.003),
        Segment(3, 4, 1400),
    ),
    timetable=Timetable.from_calls(
        [
            (R1, [Call(1, 21540, 21570), Call(2, 21680, 21710.125), Call(0, 21840, 21840)]),
            (
                R2,
                [
                    Call(0, 21870, 21900),
                    Call(1, 21980, 21980, stops=False),
                    Call(2, 22080, 22110),
                    Call(0, 22240, 22270, pickup=False),
                ],
            ),
            (S1, [Call(3, 22320, 22320, drop_off=False), Call(4, 22420, 22420)]),
        ]
    ),
    demand=Demand.from_rows(
        [(0, 3, 21600, 21900, 5), (2, 0, 21600, 22080, 0.25), (0, 1, 21600, 21700, 0.25), (0, 2, 21600, 21700, 0.75)]
    ),
    initial=State(
        21600,
        (Waiting(2, 0, 12.5),),
        (OnBoard("r1", 0, 300), OnBoard("r1", 3, 40)),
        (Walking(3, 3, 8, 21610, 21640), Walking(1, 1, 5, 21600, 21600, "out")),
    ),
    end=27000,
    transfers=(Transfer(2, 3, 30, 20), Transfer(3, 2, allowed=False)),
    splits=(Split(2, 3, 3, 1, end=21900), Split(2, 3, 3, 0.75, 21900), Split(2, 3, 2, 0.25, 21900)),
    settings=Settings(
        train=Train(capacity=800, doors=12),
        dwell=Dwell(min_s=20.5, max_s=math.inf),
        limits=Limits(min_headway_s=75),
        walks=Walks(transfer_s=45),
        routing=RouteChoice(transfer_penalty_s=120),
        objective=Objective(nominal_energy_j=2.5e9),
        skipping=Skipping(stations=("Mühle",), trips=("r2",)),
        phases=Phases(large_trains=3),
    ),
    method="ga",
    notes=("All of this is synthetic.",),
    source={"agency": ({"agency_id": "007", "agency_name": "Made-up Metro"},)},
)


def test_the_stored_folder():
    assert_same(read_scenario(FORMAT_1), STORED)


def test_the_stored_folder_gives_the_figures_that_it_gave():
    """It has gradients and a passed station, which were then charged by the papers' formulas."""
    summary = railtide.simulate(railtide.vary(FORMAT_1, settings={"train.paper_formulas": True})).summary
    figures = (summary.objective, summary.energy_j, summary.travel_time_s, summary.end_wait_s, summary.violations)
    assert figures == pytest.approx((2.0454855808224615, 113713952.05615318, 769266.25, 4856337.5, 4), rel=1e-9)


def test_the_stored_timetable():
    wanted = [
        (R1, [Call(1, 21540, 21570), Call(2, 21685, 21715.5), Call(0, 21845, 21845)]),
        (S1, [Call(3, 22330, 22330, drop_off=False), Call(4, 22430.25, 22430.25)]),
        (Trip("late", 0, "V1"), [Call(0, 86280, 86310), Call(1, 86400, 86400, stops=False), Call(2, 86500, 86530)]),
    ]
    found = read_timetable(FORMAT_1.with_name("format-1-timetable.csv"), STORED)
    assert [(trip, found.calls(index)) for index, trip in enumerate(found.trips)] == wanted
