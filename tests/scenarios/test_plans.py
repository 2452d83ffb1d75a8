"""A service plan as a value: its findings, its horizon, and that it means the timetable that it came from."""

import pytest

import railtide
from railtide.api.build import vary
from railtide.scenarios.folder.trips.service import service_csv
from support.data import data_path
from support.service import BOTH_WAYS, DWELL_S, RUN_S, line, row

SIX = 6 * 3600
UP, DOWN = (row(*each) for each in BOTH_WAYS)


def test_every_finding_is_listed_with_its_rule_place_time_and_rows():
    plan = [UP | {"offset_s": 0}, DOWN | {"headway_s": 10}, UP | {"offset_s": 20}, UP | {"from": "E", "to": "A"}]
    check = railtide.check_plan(line(), plan)
    assert [(each.rule, each.rows, each.place) for each in check.findings] == [
        ("min_headway", (1, 3), "A"),
        ("min_headway", (2,), "D"),
        ("route", (4,), ""),
    ]
    assert check.findings[1].time == SIX + RUN_S + DWELL_S
    assert len(check.timetable.trips) == 2 * 19
    with pytest.raises(railtide.InputError, match=r"(?s)rows 1 and 3: .*row 2: .*row 4: "):
        railtide.simulate(line(), plan)
    assert railtide.check_plan(line(), [UP, DOWN]).findings == ()


def test_a_timetable_keeps_its_plan_until_it_is_changed():
    rows = [UP | {"end": "7:00"}, UP | {"start": "7:00"}, DOWN | {"offset_s": 30}]
    scenario = line(rows)
    assert [each.start for each in scenario.timetable.plan] == [SIX, SIX + 3600, SIX]
    assert service_csv(scenario, scenario.timetable).splitlines()[1:] == [
        "up,A,E,6:00:00,7:00:00,600,",
        "up,A,E,7:00:00,9:01:00,600,",
        "down,E,A,6:00:00,9:01:00,600,30",
    ]
    assert vary(scenario, settings={"train.capacity": 900}).timetable.plan == scenario.timetable.plan
    assert scenario.timetable.retimed(scenario.timetable.times + 1).plan == ()


def test_a_plan_that_runs_later_widens_the_horizon():
    scenario = line(demand=[("A", "E", "6:00", "9:10", 190)])
    later = railtide.simulate(scenario, [UP | {"end": "11:01"}, DOWN])
    assert later.scenario.end == 11 * 3600 + 13 * 60 > scenario.end
    assert later.summary.passengers.finished == pytest.approx(190)
    assert "horizon" not in {violation.kind for violation in later.violations}
    assert any("to 11:13:00 in place of" in warning for warning in later.warnings)


@pytest.mark.parametrize(("title", "typed"), [("headway_s", "hedway_s"), ("start", "strat"), ("line", "lin")])
def test_a_plan_with_a_misspelt_column_is_told_of_that_column(tmp_path, title, typed):
    (path := tmp_path / "plan.csv").write_text(
        "line,from,to,start,end,headway_s\nup,A,E,6:00,9:00,600\n".replace(title, typed)
    )
    with pytest.raises(railtide.InputError, match=title) as error:
        railtide.simulate(line(), path)
    assert "trip" not in str(error.value).replace(str(path), "")


@pytest.mark.parametrize("case", ["plans/short-turn-visited-twice", "plans/plan-drops-set-down", "feeds/split-train"])
def test_the_plan_of_an_imported_feed_means_its_timetable(tmp_path, case):
    folder = data_path("small") / case
    scenario = railtide.import_gtfs(folder / "feed", "2025-03-05", demand=folder / "demand.csv").scenario
    (path := tmp_path / "service.csv").write_text(service_csv(scenario, scenario.timetable), encoding="utf-8")
    published, again = railtide.simulate(scenario), railtide.simulate(scenario, path)
    assert again.summary.train_km == pytest.approx(published.summary.train_km)
    assert again.summary.time_s.wait == pytest.approx(published.summary.time_s.wait)
    assert again.violations == published.violations
