"""On any scenario, a goal's promise and the operable rules hold, or the result says that they do not."""

from hypothesis import event, given, settings
from hypothesis import strategies as st

import railtide
from support.random_cases import cases, with_settings

STEPS = [{"step_s": 1}, {"step_s": 5}, {"step_s": 10, "step_on": "departures"}]


def test_a_goal_is_kept():
    """A search that changed nothing would keep every promise, so a good share of the cases must gain."""
    gains = []

    @settings(max_examples=settings().max_examples // 2)
    @given(cases(), st.sampled_from(["energy", "time"]), st.booleans(), st.sampled_from(STEPS))
    def check(case, goal, operable, step):
        gains.append(gain_of(with_settings(case[0], operable={"enabled": operable, **step}), goal) or 0.0)

    check()
    assert sum(gain > 0.001 for gain in gains) >= len(gains) / 10


def gain_of(scenario, goal):
    """The share of the goal's figure that is saved, after checking what the result promises."""
    try:
        result = railtide.optimize(scenario, "sqp", goal=goal)
    except railtide.InfeasibleError:
        event("no runnable timetable")
        return None
    again = railtide.simulate(scenario, result.timetable)
    assert result.violations == again.violations
    assert all(violation.rule.operable for violation in again.violations)
    assert bool(again.violations) == any("breaks rules" in remark for remark in result.remarks)
    if any(remark.startswith("No better timetable") for remark in result.remarks):
        event("nothing better")
        assert (result.timetable.times == result.baseline.timetable.times).all()
        return None
    if any(remark.startswith("No timetable was found that keeps") for remark in result.remarks):
        event("operable in place of the baseline")
        assert result.baseline.violations
        assert again.summary.passenger_time_s <= result.baseline.summary.passenger_time_s
        return None
    event("better")
    for today in (result.published.summary, result.baseline.summary):
        assert again.summary.passenger_time_s <= max(today.passenger_time_s, 1e-9)
        assert again.summary.energy_j <= max(today.energy_j, 1e-9)
    figure = "energy_j" if goal == "energy" else "passenger_time_s"
    return 1 - getattr(again.summary, figure) / max(getattr(result.published.summary, figure), 1e-9)
