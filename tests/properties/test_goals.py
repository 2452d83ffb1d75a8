"""On any scenario, a goal's promise and the operable rules hold, or the result says that they do not."""

from hypothesis import event, given, settings
from hypothesis import strategies as st

import railtide
from support.random_cases import cases, with_settings


@settings(max_examples=settings().max_examples // 2)
@given(cases(), st.sampled_from(["energy", "time"]), st.booleans(), st.sampled_from([1, 1, 5]))
def test_a_goal_is_kept(case, goal, operable, step_s):
    scenario = with_settings(case[0], operable={"enabled": operable, "step_s": step_s})
    try:
        result = railtide.optimize(scenario, "sqp", goal=goal)
    except railtide.InfeasibleError:
        event("no runnable timetable")
        return
    again = railtide.simulate(scenario, result.timetable)
    assert result.violations == again.violations
    assert all(violation.rule.operable for violation in again.violations)
    assert bool(again.violations) == any("breaks rules" in remark for remark in result.remarks)
    if any(remark.startswith("No better timetable") for remark in result.remarks):
        event("nothing better")
        assert (result.timetable.times == result.baseline.timetable.times).all()
        return
    event("better")
    for today in (result.published.summary, result.baseline.summary):
        assert again.summary.passenger_time_s <= max(today.passenger_time_s, 1e-9)
        assert again.summary.energy_j <= max(today.energy_j, 1e-9)
