"""Where the trains sleep, their empty runs, and the queues and working timetable that a result shows."""

import html
import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import railtide
from railtide.report.pages.working import working_pages
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.rows import limit_rows
from railtide.sim.rules.table import Kind
from support.what_if import line, stations


def with_places(**room):
    return railtide.simulate(line(stations=stations(stabling_trains=room, turning_trains=dict.fromkeys("CE", 2))))


def test_a_depot_in_the_middle():
    """Two vehicles begin and end at each end. A is 2.4 km from C, and G 4.8 km."""
    result = with_places(C=4)
    assert result.to_dict()["empty_km"] == pytest.approx(4 * 2.4 + 4 * 4.8)
    runs = result.table("empty_runs")
    assert Counter((run["from"], run["to"]) for run in runs) == dict.fromkeys(map(tuple, ("CA", "AC", "CG", "GC")), 2)
    assert result.summary.empty.empty_hours == pytest.approx(24 * 140 / 3600, rel=0.1)
    per_km = result.summary.energy_j / result.summary.train_km
    assert 0.1 * per_km < result.summary.empty.empty_energy_j / result.summary.empty.empty_km < per_km
    assert result.summary.train_km == railtide.simulate(line()).summary.train_km


def test_empty_runs_keep_clear_of_the_other_trains():
    run = with_places(C=4)._run
    empty = run.stabling.empty
    empty = replace(empty, trips=tuple(replace(trip, vehicle="") for trip in empty.trips))
    both = Timetable.joined(run.timetable, empty)
    rows = limit_rows(run.scenario, both)
    assert rows.shortfall(both.times)[rows.kind == Kind.MIN_HEADWAY].max() <= 0.01
    for platform in np.unique(both.platform[both.runs]):
        calls = both.runs[both.platform[both.runs] == platform]
        assert (np.argsort(both.departure[calls]) == np.argsort(both.arrival[calls + 1])).all()


def test_each_day_begins_and_ends_at_a_place_with_room_and_can_repeat():
    result = with_places(A=1, E=9)
    rows = result.table("vehicles") + result.table("empty_runs")
    dawn, night = (
        Counter(row[side] for row in rows if row[side].startswith("stabled")) for side in ("previous", "next")
    )
    assert dawn == night == {"stabled at A": 1, "stabled at E": 3}


def test_too_little_room_is_said():
    assert any(note.startswith("1 of the 4 trains have no place") for note in with_places(C=3).notes)


def test_without_a_depot_the_assumption_and_a_crowded_terminus_are_named():
    plan = [("up", "", "", "6:00", "20:00", 1800), ("down", "", "", "6:00", "17:00", 1800)]
    result = railtide.simulate(line(turning="", service=plan))
    assert "empty_km" not in result.to_dict() and result.notes[0].startswith("No depot is stated")
    assert re.match(r"More trains stand than a terminus could hold at A \(6 against 4\)", result.notes[-1])
    assert {(run["from"], run["to"]) for run in result.table("empty_runs")} == {("G", "A")}


def test_the_working_timetable_has_platforms_workings_and_empty_runs():
    names = [row | {"name": "<b>Cedar"} if row["station"] == "C" else row for row in stations(stabling_trains={"C": 4})]
    page = working_pages(railtide.simulate(line(stations=names))._run)["working/01-up.html"]
    rows = [re.split("<t[dh][^>]*>", row)[1:] for row in page.split("</table>")[0].split("<tr>")[1:]]
    rows = {re.sub("</th>", "", row[0]): [html.unescape(re.sub("<.*", "", cell)) for cell in row[1:]] for row in rows}
    column = rows["Trip"].index("up0")
    assert rows["Working before"][column].startswith("empty") and rows["Working after"][column].startswith("down")
    assert rows["B"][0] == "up:B" and rows["B"][column + 1] == "01:40 6:02:20"
    assert rows["Trip"][0].startswith("empty") and rows["Working before"][0] == "stabled at <b>Cedar"
    assert "<b>" not in page


def crowded():
    """A train takes 1,500 every 10 minutes, and 3,000 come in the 10 minutes from 9:10."""
    platforms = [{"platform": "up:A", "station": "A", "terminus": 1, "room": 1200}]
    lines = [(name, stop) for name, stops in (("up", "ABCDEFG"), ("down", "GFEDCBA")) for stop in stops]
    return railtide.simulate(line(crowds=[("A", "G", "9:10", "9:20", 3000)], platforms=platforms, lines=lines))


def test_the_queue_minute_by_minute_against_the_room():
    result = crowded()
    queue = {row["minute (start)"]: row["A"] for row in result.table("queues")}
    assert [queue[f"9:{minute}:00"] for minute in (10, 14, 19, 21, 29, 31)] == [300, 1500, 3000, 1500, 1500, 0]
    platform = next(row for row in result.table("platforms") if row["platform"] == "up:A")
    assert (platform["over_room_s"], platform["last_boarding"]) == (16 * 60, "9:30:00")
    assert "3,000 at A at 9:19, where 1,200 fit" in result.warnings[-1]
    assert result.notes[0].endswith("The last of them leaves at 9:30.")


def test_a_stated_crowd_is_not_doubted():
    rows = [("A", "G", "7:00", "8:00", 30_000)]
    assert railtide.simulate(line(crowds=rows)).warnings == ()
    assert "crowds.csv" in railtide.simulate(line(demand=rows)).warnings[0]
