"""Take away service, and no headline figure improves unless the loss is stated before it."""

import re
from dataclasses import replace

import pytest
from hypothesis import event, given, settings
from hypothesis import strategies as st

import railtide
from railtide.optim.methods import METHODS
from railtide.report.headline import optimized_rows
from railtide.report.pages.comparison import comparison_page
from railtide.report.sections.comparison import pair_rows
from railtide.sim.data.timetable import Timetable
from support.random_cases import cases


def without(timetable, trips):
    return Timetable.from_calls((trip, timetable.calls(i)) for i, trip in enumerate(timetable.trips) if i not in trips)


def assert_loss_comes_first(before, after, rows, verdict):
    """`rows` are the headline table, and `verdict` the sentences, of the change between two summaries."""
    old, new = before.passengers, after.passengers
    if round(new.not_served) > round(old.not_served):
        assert rows[1][0] == "Not served" and rows[1][-1].startswith("+")
        gain = next(index for index, sentence in enumerate(verdict) if "traction energy" in sentence)
        assert any(sentence.startswith("Not served") for sentence in verdict[:gain])
    if abs(new.unroutable - old.unroutable) >= 0.5:
        times = [row for row in rows if re.match("Passenger time|Minutes per passenger", row[0])]
        assert [row[-1] for row in times] == ["other people"] * 2


@settings(max_examples=settings().max_examples // 2)
@given(cases(), st.data())
def test_a_comparison_states_the_loss_first(case, data):
    scenario = replace(case.scenario, initial=replace(case.scenario.initial, on_board=()))
    own = scenario.timetable
    line = data.draw(st.sampled_from(sorted({trip.line for trip in own.trips})))
    gone = {i for i, trip in enumerate(own.trips) if trip.line == line} if data.draw(st.booleans()) else set()
    gone |= data.draw(st.sets(st.sampled_from(range(len(own.trips))), max_size=2))
    if len(gone) == len(own.trips):
        return
    a, b = railtide.simulate(scenario), railtide.simulate(scenario, without(own, gone))
    comparison = railtide.compare(a, b)
    pair, content = comparison._study, comparison.to_dict()
    lost = b.summary.passengers.unroutable - a.summary.passengers.unroutable
    event("some lose their route" if lost >= 0.5 else "all keep their route")
    assert_loss_comes_first(a.summary, b.summary, pair_rows(pair), pair.verdict)
    fewer = a.summary.passengers.finished - b.summary.passengers.finished
    assert fewer - 0.5 <= content["stranded"] <= a.summary.passengers.finished + 1e-9
    if fewer >= 0.5:
        assert content["losing"] * a.summary.passengers.total >= fewer - 0.5


def line_of_five(**tables):
    """Most ride the whole line, so a timetable that drops its far end has less passenger time."""
    return railtide.build(
        stations=list("ABCDE"),
        lines=[(line, stop) for line, stops in (("up", "ABCDE"), ("down", "EDCBA")) for stop in stops],
        segments=[(a, b, 1200) for a, b in ("AB", "BC", "CD", "DE")],
        service=[(line, "", "", "6:00", "7:00", 600) for line in ("up", "down")],
        demand=[("A", "E", "6:00", "6:40", 900), ("A", "B", "6:00", "6:40", 90), ("C", "A", "6:00", "6:40", 60)],
        **tables,
    )


def test_time_is_compared_over_those_with_a_route_in_both():
    short = [("up", "A", "C", "6:00", "7:00", 600), ("down", "C", "A", "6:00", "7:00", 600)]
    a, b = railtide.simulate(line_of_five()), railtide.simulate(line_of_five(), short)
    assert b.summary.passenger_time_s < a.summary.passenger_time_s / 4
    kept = [
        sum(r["passengers"] * r["mean_s"] for r in one.table("journeys") if r["destination"] != "E") for one in (a, b)
    ]
    comparison = railtide.compare(a, b)
    content = comparison.to_dict()
    assert content["time_change"] == pytest.approx(kept[1] / kept[0] - 1)
    assert (content["stranded"], content["losing"]) == pytest.approx((900, 900 / 1050))
    page = comparison_page(comparison._study)
    assert page.index("Not served") < page.index("Minutes each") and "no route</td>" in page
    assert railtide.compare(b, a).to_dict()["gaining"] == pytest.approx(900 / 1050)


def test_folders_of_results_show_who_lost_their_route(tmp_path):
    railtide.simulate(line_of_five()).save(tmp_path / "a")
    railtide.simulate(line_of_five(), [("up", "A", "C", "6:00", "7:00", 600)]).save(tmp_path / "b")
    content = railtide.compare(tmp_path / "a", tmp_path / "b").to_dict()
    assert (content["stranded"], content["time_change"]) == pytest.approx((960, 0), abs=0.01)


def test_stranded_never_exceeds_the_passengers_of_a():
    crowd = line_of_five(crowds=[("A", "E", "6:30", "7:30", 50_000)])
    assert 0 < railtide.compare(line_of_five(), crowd).to_dict()["stranded"] <= 1050


@pytest.mark.parametrize("closures", [None, [("D", "E")]], ids=["open", "shut"])
@pytest.mark.parametrize("method", METHODS)
def test_no_method_gains_by_leaving_passengers_out(method, closures):
    """Only energy counts here, so the best timetable would carry nobody."""
    weights = {"objective": {"goal": "weighted", "travel_time_weight": 0, "end_wait_weight": 0}}
    scenario = line_of_five(settings=weights | {"operable.enabled": False}, closures=closures)
    takes = METHODS[method].takes if method != "phase" else ()
    options = {"evaluations": 20} if "evaluations" in takes else {"starts": 1} if "starts" in takes else {}
    options |= {"skip_stations": ["B", "C"]} if method == "skip-stop" else {}
    result = railtide.optimize(scenario, method, **options)
    assert result.summary.passengers.unroutable == pytest.approx(900 if closures else 0)
    study = result._study
    assert_loss_comes_first(study.quickest.summary, result.summary, optimized_rows(study), study.verdict)
    assert study.verdict[0].startswith("Not served: 900") or not closures
