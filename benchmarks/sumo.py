"""A synthetic day on the Yizhuang line, beside Eclipse SUMO with the same timetable, capacity and passengers."""

import subprocess
from dataclasses import replace
from pathlib import Path
from statistics import fmean
from xml.etree import ElementTree

import numpy as np
from sumo import SUMO_HOME

import railtide
from benchmarks.inputs import SCRATCH
from benchmarks.timing import Rows, beside, side_by_side
from railtide.sim.data.demand import Demand
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip
from railtide.sim.engines.kernel.engine import Kernel
from railtide.sim.engines.model import Model
from railtide.sim.engines.objective import weights_of

HOUR = 3600
BUSY = dict(enumerate((2, 6, 7, 4, 2, 2, 2, 2, 2, 2, 3, 6, 5, 3, 2, 1, 1), 6))
"""By hour: demand in tenths of the paper's rates. The morning peak leaves passengers behind."""
DWELL_S = 40
SLACK_S = 6
TRAIN_M = 100
PLATFORM_M = 200


def day() -> Scenario:
    line = railtide.load("yizhuang")
    runs = [round(segment.min_run_s) + SLACK_S for segment in line.segments]
    offsets = np.cumsum([0, *(DWELL_S + run for run in runs)]).tolist()
    trips = []
    leaves = 5.5 * HOUR
    while leaves < 23.25 * HOUR:
        calls = [Call(stop, leaves + offset - DWELL_S, leaves + offset) for stop, offset in enumerate(offsets)]
        trips.append((Trip(str(len(trips)), 0), calls))
        leaves += 240 if BUSY.get(int(leaves // HOUR), 0) > 3 else 360
    pairs = zip(line.demand.origin, line.demand.destination, line.demand.rate, strict=True)
    demand = Demand.from_rows(
        (origin, destination, hour * HOUR, (hour + 1) * HOUR, round(rate * tenths / 10 * HOUR) / HOUR)
        for origin, destination, rate in pairs
        for hour, tenths in BUSY.items()
    )
    return replace(line, timetable=Timetable.from_calls(trips), demand=demand, end=24.0 * HOUR)


def _write(path: Path, root: str, lines: list[str]) -> Path:
    path.write_text("\n".join([f"<{root}>", *lines, f"</{root}>"]))
    return path


def _network(scenario: Scenario, folder: Path) -> list[object]:
    """Edge n ends with the platform of station n."""
    ends = np.cumsum([0, 2 * PLATFORM_M, *(segment.distance_m for segment in scenario.segments)])
    speed = scenario.settings.train.max_speed_m_s
    stations = range(len(ends) - 1)
    nodes = _write(folder / "line.nod.xml", "nodes", [f'<node id="{n}" x="{x}" y="0"/>' for n, x in enumerate(ends)])
    edges = [f'<edge id="e{n}" from="{n}" to="{n + 1}" speed="{speed}" allow="rail_urban"/>' for n in stations]
    stops = [
        f'<busStop id="{n}" lane="e{n}_0" startPos="-{PLATFORM_M}" endPos="-1" personCapacity="99999"/>'
        for n in stations
    ]
    edge_file = _write(folder / "line.edg.xml", "edges", edges)
    net = folder / "line.net.xml"
    _run("netconvert", "-n", nodes, "-e", edge_file, "-o", net, "--no-internal-links")
    return ["-n", net, "-a", _write(folder / "stops.xml", "additional", stops)]


def _trains(scenario: Scenario) -> list[str]:
    train = scenario.settings.train
    timetable = scenario.timetable
    lines = [
        f'<vType id="train" vClass="rail_urban" carFollowModel="Krauss" sigma="0" speedDev="0" length="{TRAIN_M}" '
        f'accel="{train.acceleration_m_s2}" decel="{train.braking_m_s2}" personCapacity="{train.capacity:.0f}" '
        'boardingDuration="0"/>',
        f'<route id="line" edges="{" ".join(f"e{n}" for n in range(len(scenario.stations)))}"/>',
    ]
    for number, trip in enumerate(timetable.trips):
        calls = timetable.calls(number)
        start = f'depart="{calls[0].arrival}" departPos="stop" insertionChecks="none"'
        lines.append(f'<vehicle id="t{trip.id}" type="train" route="line" line="line" {start}>')
        lines += [f'<stop busStop="{call.platform}" until="{call.departure}"/>' for call in calls]
        lines.append("</vehicle>")
    return lines


def _persons(demand: Demand) -> list[str]:
    """Each row's passengers come at even intervals, from a random first one."""
    random = np.random.default_rng(0)
    persons = []
    for row, count in enumerate(demand.passengers().round().astype(int).tolist()):
        times = demand.start[row] + (np.arange(count) + random.random()) * HOUR / max(count, 1)
        persons += [(time, demand.origin[row], demand.destination[row]) for time in times.round().tolist()]
    return [
        f'<person id="{n}" depart="{time}" departPos="-50">'
        f'<ride from="e{origin}" busStop="{to}" lines="line"/></person>'
        for n, (time, origin, to) in enumerate(sorted(persons))
    ]


def _run(program: str, *arguments: object) -> None:
    command = [Path(SUMO_HOME, "bin", program), *map(str, arguments), "--xml-validation", "never"]
    subprocess.run(command, check=True, capture_output=True, env={"SUMO_HOME": SUMO_HOME})


def rows() -> Rows:
    scenario = day()
    trains = _write(SCRATCH / "trains.xml", "routes", _trains(scenario))
    persons = _write(SCRATCH / "persons.xml", "routes", _persons(scenario.demand))
    options = [*_network(scenario, SCRATCH), "-r", f"{trains},{persons}", "-b", 5 * HOUR, "-e", scenario.end]
    options += [
        "--pedestrian.model",
        "nonInteracting",
        "--no-step-log",
        "--no-warnings",
        "--xml-validation.routes",
        "never",
    ]
    kernel = Kernel(Model.of(scenario), weights_of(scenario))
    evaluation, whole, theirs = side_by_side(
        lambda: kernel.run(scenario.timetable.times),
        lambda: railtide.simulate(replace(scenario)),
        lambda: _run("sumo", *options),
        runs=3,
    )
    yield beside("Simulate a day of one line: one evaluation", evaluation, "Eclipse SUMO", theirs)
    yield beside("The same, with routing and the check of limits", whole, "Eclipse SUMO", theirs)

    _run("sumo", *options, "--tripinfo-output", SCRATCH / "trips.xml")
    waits = [float(ride.attrib["waitingTime"]) for ride in ElementTree.parse(SCRATCH / "trips.xml").iter("ride")]
    summary = railtide.simulate(scenario).summary
    arrived = summary.passengers.finished
    left = summary.passengers.left_behind
    yield (
        "railtide",
        f"{arrived:,.0f} arrive",
        f"mean wait {summary.time_s.wait / arrived:.1f} s",
        f"{left:,.0f} left behind",
    )
    yield "SUMO", f"{len(waits):,} arrive", f"mean wait {fmean(waits):.1f} s"
