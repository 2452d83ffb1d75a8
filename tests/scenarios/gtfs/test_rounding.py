"""Feeds in whole minutes: the seconds behind them are estimated, and stay inside the published minutes."""

import csv
import io
import zipfile

import numpy as np
import pytest

import railtide
from railtide.scenarios.gtfs import read_feed
from railtide.scenarios.tables import parse_clock
from railtide.scenarios.tables.times import parse_date
from railtide.sim.clock import clock
from railtide.sim.data.infrastructure import infrastructure_of
from support.data import data_path
from support.feeds import DATE, every, feed_table, imported, schedule, stop, trip, write_feed, zipped
from support.real import bart

METRES = [650, 1400, 800, 1900, 700, 1100, 950, 1600, 750, 1250]
RUNS_S = [round(metres / 19 + 28) for metres in METRES]
DWELL_S = 26
NAMES = [f"s{number}" for number in range(len(METRES) + 1)]
STOPS = [stop(name, sum(METRES[:number]) / 1000, 0) for number, name in enumerate(NAMES)]
ROUNDINGS = {"rounded": lambda time: (time + 30) // 60 * 60, "cut off": lambda time: time // 60 * 60, "exact": int}
FEW = "s0,s10,7:00,7:30,10"


def line(how, headway_s=307, route="R", first=7 * 3600, count=12, dwells=True, runs_s=RUNS_S):
    """Trips with the true times above, as a feed would publish them."""
    services, publish = [], ROUNDINGS[how]
    for number in range(count):
        leaves = first + number * headway_s + np.cumsum([0, *runs_s]) + DWELL_S * np.arange(len(NAMES))
        calls = {
            index: {"arrival_time": clock(publish(time - DWELL_S * dwells)), "departure_time": clock(publish(time))}
            for index, time in enumerate(leaves.tolist())
        }
        services.append(trip(f"{route}{number}", NAMES, "7:00", route, calls=calls))
    return services


def network(tmp_path, services, **tables):
    return read_feed(write_feed(tmp_path, services, stops=STOPS, **tables), parse_date(DATE, "dmy")).scenario


def published(services, column="departure_time"):
    return {row["trip_id"]: [parse_clock(call[column]) for call in calls] for row, calls in services}


def by_trip(scenario, times):
    timetable = scenario.timetable
    return dict(zip((trip.id for trip in timetable.trips), np.split(times, timetable.first_call[1:-1]), strict=True))


def runs_of(timetable):
    return timetable.arrival[timetable.runs + 1] - timetable.departure[timetable.runs]


@pytest.mark.parametrize("dwells", [True, False])
@pytest.mark.parametrize("how", ["rounded", "cut off"])
def test_trips_that_round_differently_give_back_the_true_times(tmp_path, how, dwells):
    services = line(how, dwells=dwells)
    scenario = network(tmp_path, services)
    timetable = scenario.timetable
    hops_s = np.diff(timetable.departure.reshape(12, -1)[:, :-1])
    assert (hops_s == hops_s[0]).all()
    # The trips leave 7 s apart within the minute, which fixes each time to 7 s and so each difference to 14 s.
    assert hops_s[0] == pytest.approx(np.add(RUNS_S[:-1], DWELL_S), abs=14)
    assert not (timetable.times % 1).any()
    for name, leaves in by_trip(scenario, timetable.departure).items():
        assert (np.abs(leaves - published(services)[name])[:-1] <= 30).all()
    assert any("whole minutes" in note and "estimated" in note for note in scenario.notes)


@pytest.mark.parametrize("how", ["rounded", "cut off"])
@pytest.mark.parametrize(("headway_s", "within"), [(300, 0.25), (307, 0.15)])
def test_the_estimate_has_about_the_true_energy_and_no_impossible_run(tmp_path, how, headway_s, within):
    """At a headway of whole minutes all trips round alike, and nine platforms say little about the dwell."""
    exact, rounded = (imported(tmp_path, line(h, headway_s), riders=FEW, stops=STOPS) for h in ("exact", how))
    result = railtide.simulate(rounded)
    assert result.summary.energy_j == pytest.approx(railtide.simulate(exact).summary.energy_j, rel=within)
    assert (runs_of(rounded.timetable) >= 2 * np.sqrt(np.tile(METRES, 12) / 1.4)).all()
    assert not result.violations


def test_trips_that_are_published_alike_stay_alike_and_evenly_spaced(tmp_path):
    times = network(tmp_path, line("rounded", 300)).timetable.times.reshape(12, -1)
    assert (np.diff(times, axis=0) == 300).all()


def test_only_the_rounded_routes_are_estimated(tmp_path):
    exact = line("exact", route="S", first=12 * 3600)
    scenario = network(tmp_path, line("rounded") + exact)
    found = by_trip(scenario, scenario.timetable.departure)
    assert {name: found[name].tolist() for name in published(exact)} == published(exact)
    assert any(note.startswith("On Line R the feed gives times in whole minutes") for note in scenario.notes)
    assert runs_of(scenario.timetable).tolist() == RUNS_S * 24


def test_a_template_in_minutes_keeps_its_headway(tmp_path):
    periods = "trip_id,start_time,end_time,headway_secs\nR0,7:00:00,7:30:00,170\n"
    timetable = network(tmp_path, line("rounded", count=1, dwells=False), frequencies=periods).timetable
    assert (np.diff(timetable.times.reshape(11, -1), axis=0) == 170).all()
    assert (timetable.departure[1:11] % 60).any()


def test_blank_times_in_a_rounded_feed_become_whole_seconds(tmp_path):
    services = line("rounded")
    for _, calls in services:
        calls[3] |= {"arrival_time": "", "departure_time": ""}
    scenario = network(tmp_path, services)
    assert not (scenario.timetable.times % 1).any()
    assert any("whole minutes" in note for note in scenario.notes)


def test_the_estimate_makes_no_conflict_and_keeps_the_order(tmp_path):
    slower = [run_s + 4 for run_s in RUNS_S]
    services = line("rounded", 600, dwells=False, runs_s=slower) + line(
        "rounded", 600, "S", 7 * 3600 + 165, dwells=False
    )
    timetable = network(tmp_path, services).timetable
    arrival, departure = timetable.arrival.reshape(24, -1), timetable.departure.reshape(24, -1)
    assert (arrival[1:] - departure[:-1]).min() >= 90


def test_trains_in_the_same_minute_do_not_overtake_each_other(tmp_path):
    services = line("rounded", 900, "Z", count=3, dwells=False) + line("rounded", 900, "A", 7 * 3600 + 25, 3, False)
    scenario = network(tmp_path, services)
    found = by_trip(scenario, scenario.timetable.departure)
    assert 0 in np.subtract(published(services)["A1"], published(services)["Z1"])
    assert (found["A1"] > found["Z1"]).all()


def test_the_fastest_runs_add_up_to_no_less_than_a_trip_that_runs(tmp_path):
    early, late = list(RUNS_S), list(RUNS_S)
    early[1] += 150
    late[7] += 150
    services = line("rounded", runs_s=early) + line("rounded", route="S", first=12 * 3600, runs_s=late)
    scenario = imported(tmp_path, services, riders=FEW, stops=STOPS)
    quickest_s = runs_of(scenario.timetable).reshape(24, -1).sum(axis=1).min()
    assert sum(segment.min_run_s for segment in scenario.segments) >= quickest_s
    assert "min_run" not in {violation.kind for violation in railtide.simulate(scenario).violations}


def test_round_times_with_no_sign_of_rounding_are_kept(tmp_path):
    scenario = imported(tmp_path, every(10, "ABCX", run_s=120, dwell_s=60))
    assert schedule(scenario)["RA7:10:00"][2] == ("C", "7:15:00", "7:16:00")
    assert not any("minutes" in note for note in scenario.notes)


def test_an_export_is_not_estimated_again(tmp_path):
    services = line("cut off", dwells=False)
    scenario = imported(tmp_path, services, riders=FEW, stops=STOPS)
    railtide.export_gtfs(scenario, tmp_path / "out.zip")
    again = read_feed(tmp_path / "out.zip", parse_date(DATE, "dmy")).scenario
    assert schedule(again) == schedule(scenario)
    assert not any("minutes" in note for note in again.notes)


def test_the_assumed_dwell_is_shortened_where_the_run_needs_the_time(tmp_path):
    services = every(10, "ABC", run_s=85, dwell_s=0)
    assert schedule(imported(tmp_path, services))["RA7:00:00"][1] == ("B", "7:01:04", "7:01:25")


@pytest.mark.parametrize("how", ["rounded", "cut off"])
def test_bengaluru_in_minutes_has_about_the_energy_of_its_seconds(tmp_path, how):
    source = data_path("bengaluru/gtfs.zip")
    rows, text = feed_table(source, "stop_times"), io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    for row in rows:
        writer.writerow(
            row | {c: clock(ROUNDINGS[how](parse_clock(row[c]))) for c in ("arrival_time", "departure_time")}
        )
    with zipfile.ZipFile(source) as archive:
        files = {name: archive.read(name) for name in archive.namelist() if not name.startswith("fare")}
    minutes = zipped(tmp_path / "minutes.zip", files | {"stop_times.txt": text.getvalue()})
    exact, rounded = (read_feed(feed, parse_date("2024-08-07", "dmy")).scenario for feed in (source, minutes))
    assert railtide.simulate(rounded).summary.energy_j == pytest.approx(
        railtide.simulate(exact).summary.energy_j, rel=0.15
    )


def test_bart_has_few_impossible_runs_and_a_baseline_near_the_published_timetable():
    scenario = bart()
    timetable = scenario.timetable
    metres = infrastructure_of(scenario).runs(timetable).distance_m[timetable.runs]
    possible_s = 2 * np.sqrt(metres / scenario.settings.train.acceleration_m_s2)
    assert scenario.settings.train.acceleration_m_s2 <= 1.4
    assert (runs_of(timetable) < possible_s).mean() <= 0.005
    before, after = (railtide.simulate(scenario, one).summary for one in (None, railtide.repair(scenario)))
    assert before.objective == pytest.approx(3)
    assert after.energy_j == pytest.approx(before.energy_j, rel=0.01)
    assert after.travel_time_s + after.end_wait_s == pytest.approx(before.travel_time_s + before.end_wait_s, rel=0.01)
