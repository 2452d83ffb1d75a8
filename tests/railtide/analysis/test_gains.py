"""What a gain is measured from, how sure it is, and whom it strands."""

import pytest

import railtide
from railtide.analysis import sensitivity
from railtide.analysis.gains import Change, goal_sentence
from support.folders import minimal_folder
from support.lines import with_settings

TOML = 'format = 1\n[horizon]\nend = "6:15"\n'
HEADER = "trip,line,station,arrival,departure\n"


def trains(*minutes, run_s=120):
    """From A to C, at these minutes after 6:00, with 30 s at B."""
    return HEADER + "".join(
        f"{n},east,A,,{t}\n{n},east,B,{t + run_s},{t + run_s + 30}\n{n},east,C,{t + 2 * run_s + 30},\n"
        for n, t in enumerate(21600 + 60 * minute for minute in minutes)
    )


@pytest.fixture
def optimized(tmp_path):
    """A result as a search would give it, from timetables that are stated."""

    def build(demand, published, best, baseline=None, toml=""):
        demand = f"origin,destination,start,end,passengers\n{demand}\n"
        scenario = railtide.load(
            minimal_folder(tmp_path / "line", timetable=published, demand=demand, toml=TOML + toml)
        )

        def result(text):
            (tmp_path / "other.csv").write_text(text)
            return railtide.simulate(scenario, tmp_path / "other.csv")

        before = {"baseline": result(baseline or published), "published": result(published)}
        return railtide.Optimized(result(best)._run, **before, method="sqp", seed=0, seconds=1.0, convergence=())

    return build


def by_case(result):
    return {row["case"]: (row["time_change"], row["energy_change"]) for row in result.sensitivity}


def test_each_figure_is_measured_from_the_better_of_published_and_baseline(optimized):
    """The baseline is slower, and so has more passenger time and less energy."""
    result = optimized("A,C,5:50,6:00,100", trains(0), trains(0, run_s=125), baseline=trains(0, run_s=140))
    content = result.to_dict()
    assert content["time_change"] == pytest.approx(10 / 570)
    assert content["energy_change"] == pytest.approx(content["energy_j"] / content["baseline"]["energy_j"] - 1)
    assert content["energy_change"] > 0
    assert "over 1% off the published timetable: making that runnable gave 7.0% more passenger" in result.warnings[0]
    assert optimized("A,C,5:50,6:00,100", trains(0), trains(0), baseline=trains(0, run_s=120.1)).warnings == ()


def test_the_weights_are_stated_as_a_trade():
    nominal = {"nominal_energy_j": 3.6e9, "nominal_travel_time_s": 3.6e6, "energy_weight": 4, "travel_time_weight": 1}
    scenario = with_settings(railtide.load("dispatch-3"), objective=nominal)
    by_energy, same = with_settings(scenario, objective={"goal": "energy"}), Change(0.0, 0.0)
    assert "an hour of one passenger's time for 0.25 kWh" in goal_sentence(scenario, "sqp", same)
    assert "least traction energy with no more passenger time" in goal_sentence(by_energy, "sqp", same)
    assert "here with more passenger time" in goal_sentence(by_energy, "sqp", Change(0.03, -0.2))
    assert "per train-km" in goal_sentence(by_energy, "service", same)


def test_a_gain_that_rests_on_the_capacity_turns_into_a_loss(optimized):
    """A slower first train and an earlier second one help only those whom the first leaves behind."""
    best = trains(0, 5, run_s=130)
    result = optimized("A,C,5:50,6:00,125", trains(0, 10), best, toml="[train]\ncapacity = 100\n")
    assert result.to_dict()["time_change"] == pytest.approx((20 - 0.2 * 300) / (570 + 0.2 * 600))
    assert by_case(result)["capacity 35% higher"][0] == pytest.approx(20 / 570)
    assert by_case(result)["capacity 25% lower"][0] == pytest.approx((20 - 0.4 * 300) / (570 + 0.4 * 600))
    assert "the gain in passenger time turns into a loss of 3.5%" in result._study.sensitivity_sentences[1]


@pytest.mark.parametrize(
    ("case", "values"),
    [
        ("acceleration and braking 25% higher", {"acceleration_m_s2": 1.0, "braking_m_s2": 1.0}),
        ("recovery 25 points lower", {"recovery": 0.25}),
    ],
)
def test_a_case_equals_a_simulation_with_that_setting(optimized, case, values):
    result = optimized("A,C,5:50,6:00,100", trains(0), trains(0, run_s=140))
    scenario = with_settings(result.scenario, train=values)
    before, after = (railtide.simulate(scenario, one.timetable).summary.energy_j for one in (result.published, result))
    assert by_case(result)[case][1] == pytest.approx(after / before - 1)
    assert by_case(result)[case][1] != pytest.approx(result.to_dict()["energy_change"], rel=1e-3)


def test_a_train_whose_dwell_no_longer_suffices_runs_faster_and_then_is_late(optimized):
    """500 board at B. They need 4.002 + 25.5 s as stated, and 4.002 + 31.875 s at the higher rates."""
    result = optimized("B,C,5:50,6:00,500", trains(0), trains(0))
    scores, stated = result._study.scores, (result.summary.passenger_time_s, result.summary.energy_j, None)
    assert scores["dwell rates 25% higher"].passenger_time_s == pytest.approx(stated[0])
    assert scores["dwell rates 25% higher"].energy_j > 1.01 * stated[1]
    assert scores["dwell rates 25% lower"] == pytest.approx(stated)
    slow = sensitivity.scores_under(
        result._run, [sensitivity.Case("slow", sensitivity.calmly(sensitivity._dwell_rates, 5.0))]
    )
    assert slow["slow"].passenger_time_s > stated[0] + 500 * 10


def test_the_stated_assumptions_hold_no_train_even_where_dwells_are_too_short():
    run = railtide.simulate("network")._run
    unchanged = sensitivity.Case("unchanged", lambda run, calm: calm.under(run.model))
    assert run.violations
    assert sensitivity.scores_under(run, [unchanged])[unchanged.name] == pytest.approx(
        (run.summary.passenger_time_s, run.summary.energy_j, None)
    )


def test_sensitivity_waits_until_it_is_asked_for_and_is_cut_on_a_large_day(optimized, monkeypatch):
    result = optimized("A,C,5:50,6:00,100", trains(0), trains(0, run_s=140))
    assert result.warnings == () and "scores" not in vars(result._study)
    monkeypatch.setattr(sensitivity, "LARGE_DAY", 2)
    assert len(result.sensitivity) == 4 and "only 4 of the 11 cases" in result._study.sensitivity_sentences[-1]


def test_stranded_passengers_are_counted_with_the_cause_and_the_remedy(optimized, tmp_path):
    result = optimized("A,C,5:50,6:10,200", trains(0, 10), trains(0, 7))
    assert result.to_dict()["stranded"] == pytest.approx(30) and result.to_dict()["time_change"] < 0
    for words in ("170 of 200 arrive", "from Alder leaves at 6:07:00, not 6:10:00", "keep_published = true"):
        assert words in result.warnings[0]
    result.save(tmp_path / "out")
    for shown in (result._repr_html_(), (tmp_path / "out" / "report.html").read_text("utf-8")):
        assert "30 passengers who used to arrive no longer do." in shown
    assert result._study.journey_changes.losing == pytest.approx(0.15)


def test_those_who_newly_arrive_do_not_hide_those_who_no_longer_do(optimized):
    """The last train leaves A a minute earlier, and B a minute later."""
    best = f"{HEADER}0,east,A,,5:59\n0,east,B,6:01,6:03:30\n0,east,C,6:05:30,\n"
    result = optimized("A,C,5:50,6:00,100\nB,C,6:00,6:05,100", trains(0), best)
    assert "10 passengers who used to arrive no longer do, though 20 others now do." in result._study.verdict[0]


SUPPLIED = "[train]\npower_w = 2900000\n[supply]\nvoltage_v = 790\n"


def train(first_run_s, dwell_s, second_run_s):
    at_b = 21600 + first_run_s
    return f"{HEADER}0,east,A,,21600\n0,east,B,{at_b},{at_b + dwell_s}\n0,east,C,{at_b + dwell_s + second_run_s},\n"


@pytest.mark.parametrize("toml", ["", SUPPLIED])
@pytest.mark.parametrize(
    ("best", "source"),
    [(train(108, 44, 88), "dwells"), (train(110, 60, 70), "running_time"), (train(110, 60, 88), "train_hours")],
)
def test_a_change_in_energy_is_put_down_to_its_source(optimized, toml, best, source):
    result = optimized("A,C,5:50,6:00,100", train(100, 60, 80), best, toml=toml)
    sources = result.to_dict()["energy_sources_j"]
    assert sum(sources.values()) == pytest.approx(result.summary.goal_energy_j - result.published.summary.goal_energy_j)
    assert ("braking_reused" in sources) == bool(toml)
    sources.pop("braking_reused", None)
    assert abs(sources[source]) > 0.9 * sum(map(abs, sources.values()))


def test_a_saving_from_short_dwells_is_named_and_vanishes_with_the_usual_ones(optimized):
    result = optimized("A,C,5:50,6:00,100", train(100, 60, 80), train(100, 35, 105), toml=SUPPLIED)
    content, study = result.to_dict(), result._study
    assert content["dwell_cuts"] == [
        {"platform": "east:B", "station": "Birch", "published_s": 60, "shortest_s": 35, "trains": 1}
    ]
    changes = {row["case"]: row["supply_change"] for row in result.sensitivity}
    assert content["supply_change"] < -0.05 and changes[sensitivity.USUAL_DWELLS] == pytest.approx(0, abs=1e-6)
    assert changes["auxiliaries 50% lower"] < content["supply_change"] < changes["auxiliaries 50% higher"]
    assert "less energy at the substations (energy −" in study.verdict[0]
    assert "Birch (east:B), 60 to 35 s" in study.sensitivity_sentences[-1]


def test_the_board_reads_a_years_money_net_of_train_hours(optimized, tmp_path):
    prices = '[prices]\nper_kwh = 0.2\nper_train_hour = 90\ndays_per_year = 250\ncurrency = "<€>"\n'
    result = optimized("A,C,5:50,6:00,100", train(100, 60, 80), train(120, 60, 100), toml=SUPPLIED + prices)
    kwh = (result.summary.supply_j - result.published.summary.supply_j) / 3.6e6
    assert result.to_dict()["yearly_cost_change"] == pytest.approx(250 * (0.2 * kwh + 90 * 40 / 3600))
    result.save(tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert '<main><section id="board">' in page and "Cost a year (&lt;€&gt;)" in page and "What must be true" in page
    saved = railtide.compare(result.published, tmp_path / "out").to_dict()
    assert saved["supply_change"] == pytest.approx(result.to_dict()["supply_change"])


def test_stress_gives_the_energy_supplied_on_each_day(optimized):
    result = optimized("A,C,5:50,6:00,100", trains(0), trains(0), toml=SUPPLIED)
    calm, disturbed = (railtide.stress(result.scenario, runs=3, noise=noise) for noise in (0, 1))
    assert calm.mean.supply_j == pytest.approx(result.summary.supply_j)
    assert disturbed.p05.supply_j < disturbed.p95.supply_j
    paired = railtide.stress(result.scenario, compare=result.timetable, runs=2).to_dict()["comparison"]
    assert paired["supply_j"]["difference"] == 0
