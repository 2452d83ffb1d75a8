"""Editing trips, and what else the API offers to the workbench."""

import datetime
from functools import cache

import numpy as np
import openpyxl
import pytest

import railtide
from support.feeds import both_ways, write_feed
from support.workbench import STATIONS, shuttle

TRIP = "north-P004"
shuttle = cache(shuttle)


def times(timetable, trip):
    index = [each.id for each in timetable.trips].index(trip)
    return timetable.times[2 * timetable.first_call[index] : 2 * timetable.first_call[index + 1]]


def stations(editor, trip):
    return "".join(
        row["station"] for row in railtide.read_table(editor.variant, "timetable").rows if row["trip"] == trip
    )


@pytest.fixture
def editor():
    return railtide.Editor(shuttle())


def test_a_move_changes_those_trips_alone(editor):
    editor.move([TRIP, "south-P002"], -45)
    change = editor.timetable.times - shuttle().timetable.times
    assert (times(editor.timetable, TRIP) - times(shuttle().timetable, TRIP) == -45).all()
    assert np.count_nonzero(change) == 16


@pytest.mark.parametrize(("station", "moved"), [("B", [0, 0, 0, 1, 1, 1, 1, 1]), ("Alder", [-1, 0, 0, 0, 0, 0, 0, 0])])
def test_a_longer_dwell_delays_the_rest_of_the_trip_but_not_its_start(editor, station, moved):
    before = times(editor.timetable, TRIP)
    call = 2 * (station == "B")
    editor.set_dwell(TRIP, station, before[call + 1] - before[call] + 20)
    assert (times(editor.timetable, TRIP) - before).tolist() == [20 * share for share in moved]


def test_an_added_trip_shortens_the_wait_and_takes_a_vehicle(editor):
    (copy,) = editor.add(TRIP, 300)
    before, after = railtide.simulate(shuttle()).summary, railtide.simulate(editor.variant).summary
    assert (times(editor.timetable, copy) == times(editor.timetable, TRIP) + 300).all()
    assert after.time_s.wait < before.time_s.wait
    assert after.vehicles == before.vehicles + 1
    assert editor.add(TRIP, 200) != [copy]


def test_a_cancelled_trip_leaves_its_vehicle_to_run_empty_until_it_is_chained_anew(editor):
    editor.cancel(TRIP)
    assert TRIP not in [trip.id for trip in editor.timetable.trips]
    assert any("empty" in warning for warning in railtide.simulate(editor.variant).warnings)
    editor.chain_vehicles()
    assert not any("empty" in warning for warning in railtide.simulate(editor.variant).warnings)


def test_a_train_that_turns_short_begins_its_next_trip_there(editor):
    trips = editor.timetable.trips
    following = next(
        trips[later].id for earlier, later in editor.timetable.vehicle_links() if trips[earlier].id == TRIP
    )
    editor.turn_short(TRIP, "=Cedar")
    assert (stations(editor, TRIP), stations(editor, following)) == ("ABC", "CBA")


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda editor: editor.move("north-P04", 5), 'no trip "north-P04". Did you mean'),
        (lambda editor: editor.move(TRIP, float("nan")), "within 31 days"),
        (lambda editor: editor.set_dwell(TRIP, "B", -1), "The dwell is -1"),
        (lambda editor: editor.set_dwell(TRIP, "Elm", 30), 'does not stop at "Elm"'),
        (lambda editor: editor.turn_short(TRIP, "D"), "between its ends"),
        (lambda editor: editor.cancel(trip.id for trip in editor.timetable.trips), "every trip"),
    ],
)
def test_a_refused_edit_changes_nothing(editor, edit, message):
    with pytest.raises(railtide.InputError, match=message):
        edit(editor)
    assert editor.timetable is shuttle().timetable


def test_a_pinned_trip_is_not_edited_and_not_held(editor):
    editor.move("north-P003", 560)
    assert times(railtide.repair(editor.variant), TRIP)[1] > times(editor.timetable, TRIP)[1]
    editor.pin(TRIP)
    with pytest.raises(railtide.InputError, match="pinned"):
        editor.move(TRIP, 5)
    repaired = railtide.repair(editor.variant)
    assert (times(repaired, TRIP) == times(editor.timetable, TRIP)).all()
    assert times(repaired, "north-P003")[1] < times(editor.timetable, "north-P003")[1]


@pytest.mark.parametrize(
    "options", [{"free": True, "starts": 1}, {"method": "service", "vehicles": 4, "evaluations": 8}]
)
def test_a_search_leaves_a_pinned_trip_as_it_is(editor, options):
    editor.move(TRIP, 40)
    editor.pin(TRIP)
    found = railtide.optimize(editor.variant, **options).timetable
    assert (times(found, TRIP) == times(editor.timetable, TRIP)).all()
    assert not np.array_equal(found.times, editor.timetable.times)


def test_a_saved_variant_scores_the_same(editor, tmp_path):
    """The moved trip passes the one ahead, and the first train is late: habits and rules need the published day."""
    editor.move("north-P001", 700)
    edited = railtide.simulate(shuttle(), editor.timetable)
    railtide.save(editor.variant, tmp_path / "variant")
    assert railtide.simulate(tmp_path / "variant").summary == edited.summary
    (tmp_path / "variant" / "published.csv").unlink()
    assert railtide.simulate(tmp_path / "variant").summary != edited.summary


@pytest.mark.parametrize("name", ["platforms", "stations", "demand", "service"])
def test_a_table_that_is_read_can_be_given_back(name):
    table = railtide.read_table(shuttle(), name)
    assert set(table.rows[0]) <= {column.name for column in table.columns}
    again = railtide.simulate(railtide.vary(shuttle(), **{name: table.rows})).summary
    assert again.travel_time_s == pytest.approx(railtide.simulate(shuttle()).summary.travel_time_s)


def test_figures_side_by_side(editor):
    editor.add(TRIP, 300)
    summaries = [railtide.simulate(each).summary for each in (shuttle(), editor.variant)]
    rows = {row.label: row for row in railtide.side_by_side(*summaries, brief=True)}
    assert rows["Vehicles"].values == (str(summaries[0].vehicles), str(summaries[0].vehicles + 1))
    assert rows["Vehicles"].changes == ("same", "+1")


def test_the_power_of_each_quarter_adds_up_to_the_days_energy():
    result = railtide.simulate(railtide.vary(shuttle(), settings={"supply.voltage_v": 790}))
    assert 900e6 * sum(row["supplied_mw"] for row in result.table("power")) == pytest.approx(
        result.summary.supply_j, 0.01
    )
    result = railtide.simulate(shuttle())
    assert 900e6 * sum(row["traction_mw"] for row in result.table("power")) == pytest.approx(
        result.summary.energy_j, 0.01
    )


def test_the_workbook_has_a_sheet_for_each_line_and_no_formula(tmp_path):
    railtide.simulate(shuttle()).save_working(tmp_path / "working.xlsx")
    book = openpyxl.load_workbook(tmp_path / "working.xlsx")
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value is not None]
    assert len(book.sheetnames) == 2
    assert {cell.data_type for cell in cells} == {"s"}
    assert any(cell.value.startswith(STATIONS[2]) for cell in cells)
    assert "7:30:00" in [cell.value for cell in cells]


def test_a_feed_tells_its_routes_dates_and_stops(tmp_path):
    contents = railtide.inspect_feed(write_feed(tmp_path, both_ways()))
    first, busiest, last = contents.dates
    assert [(route.id, route.mode, route.is_rail) for route in contents.routes] == [("R", "metro", True)]
    assert (first, last) == (datetime.date(2025, 1, 1), datetime.date(2025, 6, 30))
    assert busiest.weekday() < 5
    assert "Stop A" in contents.stops
