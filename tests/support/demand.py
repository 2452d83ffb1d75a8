"""Small networks and files for the tests of demand import."""

import re
import shlex
from itertools import pairwise

import openpyxl
import pytest

from railtide.cli import main
from railtide.scenarios.demand import DemandOptions, read_demand
from railtide.sim.data.demand import Demand, State
from railtide.sim.data.network import Line, Platform, Segment, Station
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Call, Timetable, Trip

STATIONS = (Station("A", "Alder"), Station("B", "Béa Park"), Station("C", "Cedar, Old Town"), Station("D", "Dock"))


def metro(stations=STATIONS, routes=None, hours=(5, 24), headway_s=600):
    """Each route both ways, with runs of 120 s and dwells of 30 s. By default one route serves all stations."""
    platforms, lines, segments, trips = [], [], [], []
    for route in routes or [range(len(stations))]:
        for way in (list(route), list(route)[::-1]):
            own = range(len(platforms), len(platforms) + len(way))
            platforms += [Platform(f"p{place}", station) for place, station in zip(own, way, strict=True)]
            segments += [Segment(one, other, 1500) for one, other in pairwise(own)]
            for leaves in range(hours[0] * 3600, hours[1] * 3600 + 1, headway_s):
                calls = [Call(platform, leaves + 150 * n - 30, leaves + 150 * n) for n, platform in enumerate(own)]
                trips.append((Trip(f"t{len(trips)}", len(lines)), calls))
            lines.append(Line(f"l{len(lines)}", tuple(own)))
    return Scenario(
        "metro",
        tuple(stations),
        tuple(platforms),
        tuple(lines),
        tuple(segments),
        Timetable.from_calls(trips),
        Demand.from_rows([]),
        State(hours[0] * 3600),
        hours[1] * 3600 + 3600,
    )


METRO = metro()


def read_text(folder, text, scenario=METRO, *, window=None, date=None, station_names=None, **options):
    """Import a table given as text, a workbook as rows by sheet, or a list of paths. Its account must add up."""
    if isinstance(text, list):
        path = text
    elif isinstance(text, str):
        path = folder / "demand.csv"
        path.write_text(text, encoding="utf-8")
    else:
        path, book = folder / "demand.xlsx", openpyxl.Workbook(write_only=True)
        for name, rows in text.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(path)
    result = read_demand(
        path, scenario, DemandOptions(**options), window=window, date=date, station_names=station_names
    )
    assert abs(result.read - result.kept - sum(result.dropped.values())) < 1e-6
    assert abs(result.kept - result.demand.passengers().sum()) < 1e-6
    return result


def rows(result, scenario=METRO):
    """The demand as (origin's and destination's ids, start and end in hours, passengers)."""
    demand, ids = result.demand, [station.id for station in scenario.stations]
    columns = (demand.origin, demand.destination, demand.start / 3600, demand.end / 3600, demand.passengers())
    return [
        (ids[origin] + ids[destination], *(round(float(value), 6) for value in values))
        for origin, destination, *values in zip(*columns, strict=True)
    ]


def by_hour(result):
    hours = {hour: result.demand.passengers(hour * 3600, hour * 3600 + 3600).sum() for hour in range(32)}
    return {hour: round(float(passengers), 6) for hour, passengers in hours.items() if passengers > 1e-9}


def sheet(text):
    """A workbook's rows, from text with commas."""
    return [
        [int(c) if c.isdigit() and c[0] != "0" else c or None for c in line.split(",")] for line in text.split("\n")
    ]


def proposed(message):
    """The options that a refusal proposes first, as keyword arguments."""
    typed = re.search(r'(?: --(?:columns|periods|sheet) "[^"]*"| --demand-date [\d-]+)+', str(message))
    words = shlex.split(typed[0])
    return {flag[2:].replace("-", "_"): value for flag, value in zip(words[::2], words[1::2], strict=True)}


def totals(result, scenario=METRO):
    by_pair = {}
    for pair, _, _, passengers in rows(result, scenario):
        by_pair[pair] = by_pair.get(pair, 0) + passengers
    return {pair: round(passengers, 4) for pair, passengers in by_pair.items()}


def typed(capsys, command, status=0):
    """Run a command line, check its exit status, and return what it printed."""
    with pytest.raises(SystemExit) as ended:
        main(command.split())
    printed = capsys.readouterr()
    assert ended.value.code == status, printed.err
    return printed
