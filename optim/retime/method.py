"""The method `sqp` under a goal or the operable rules: one retiming, and more from shifted trips if asked."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from railtide.optim.retime.descent import RetimingTask
from railtide.optim.retime.parameters import RetimingParameters
from railtide.optim.retime.retiming import Retimed, Retimer, RetimingStart, retimed
from railtide.optim.search.goal import Goal, figures
from railtide.optim.search.multistart import multistart
from railtide.optim.search.problem import Problem
from railtide.optim.search.search import Search
from railtide.optim.search.stopping import MaxStarts, NoImprovement, OutOfTime
from railtide.optim.workers.pool import open_pool
from railtide.sim.arrays import Floats
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.check import least_punctuality
from railtide.sim.rules.constraints import repaired
from railtide.sim.rules.table import RULES
from railtide.sim.simulate import simulate

SLOWER = 0.01


def task_of(search: Search, timetable: Timetable) -> RetimingTask:
    """To retime `timetable`, which has the trips of the one that the search began with."""
    rules = search.scenario.settings.operable
    if rules.enabled and rules.step_on == "departures" and timetable is search.baseline.timetable:
        # Putting the baseline on the step has given it slack, which the descent would take for margins to be kept.
        in_seconds = replace(
            search.scenario, settings=replace(search.scenario.settings, operable=replace(rules, step_s=1))
        )
        timetable = repaired(simulate(in_seconds, search.published.timetable)).timetable
    return RetimingTask(
        Problem(search.chosen, timetable, search.options.margins, lenient=search.best is not None),
        search.goal,
        search.published.timetable.times,
        search.options.parameters_of(RetimingParameters),
        supplied=search.goal is not None and search.published.summary.supply_j is not None,
        least_finished=search.least_finished,
        least_punctuality=least_punctuality(search.scenario) if search.scenario.settings.operable.enabled else 0.0,
    )


def _why_not(tried: list[Retimed]) -> str:
    if tried[-1].cut_short:
        return "The search was cut short. Raise --time-limit."
    found = min(tried, key=lambda each: max(each.over_promise, 0.0))
    if found.over_promise > 0:
        share = f"{found.over_promise:.2%}" if found.over_promise >= 1e-4 else "under 0.01%"
        limit = (
            ""
            if found.tightest_limit is None
            else f" The limit that costs most is the {found.tightest_limit.rule.name}."
        )
        return f"The nearest timetable misses the goal's promise by {share}.{limit}"
    if found.strands:
        return "In the nearest timetable, too few passengers arrive."
    broken = " and ".join(RULES[kind].breach for kind in found.irregular)
    return f"The nearest timetable has {broken}. Fewer periods or a finer step may help." if broken else ""


def _offer(search: Search, task: RetimingTask, found: Retimed) -> bool:
    if not (found.kept or search.waives_rules):
        return False
    taken = search.offer(task.problem.timetable.retimed(found.times), search.chosen)
    if taken and search.goal is not None:
        search.price = found.price
    if taken and found.tightest_limit is not None:
        search.details["tightest_limit"] = found.tightest_limit.rule.name
    return taken


def _offer_each(search: Search, task: RetimingTask, timetables: Iterable[Retimed]) -> Retimed | None:
    """Returns the last that the search took. One that is not punctual enough is a last resort."""
    best = None
    tried = []
    for found in timetables:
        tried.append(found)
        if found.punctual and _offer(search, task, found):
            best = found
    if best is None and tried:
        search.shortcoming = _why_not(tried) or search.shortcoming
        best = next((found for found in reversed(tried) if not found.punctual and _offer(search, task, found)), None)
        if not search.improved:
            _replace_irregular_baseline(search, task, min(tried, key=lambda each: (bool(each.irregular), each.score)))
    return best


def _replace_irregular_baseline(search: Search, task: RetimingTask, found: Retimed) -> None:
    """Where the promise cannot be kept, an operable timetable that comes nearer to it beats a baseline that is not."""
    if (
        search.goal is None
        or search.best is None
        or search.keeps_rules(search.best)
        or found.irregular
        or found.strands
    ):
        return
    run = simulate(search.chosen, task.problem.timetable.retimed(found.times))
    no_worse = all(np.less_equal(figures(run.summary), figures(search.best.summary)))
    if no_worse and search.keeps_rules(run) and search.leaves_nobody(run):
        search.settle(run)
        search.improved = True
        search.remarks.append(
            f"No timetable was found that keeps the goal's promise. {search.shortcoming} This is that timetable, since "
            "the baseline misses the promise by more and is not operable."
        )


def _remark_on_price(search: Search, task: RetimingTask) -> None:
    """Where nothing is to be had for nothing, say what a little more passenger time would buy."""
    if task.goal is None or not task.goal.saves_energy or search.best is None or search.improved or search.expired:
        return
    search.report("what slower journeys would buy")
    time_s, energy_j = figures(search.best.summary)
    slower = replace(task, goal=Goal.of("energy", [((1 + SLOWER) * time_s, energy_j)]))
    found = retimed(slower, RetimingStart(task.problem.start, deadline=search.deadline()))
    if found is not None and found.kept and found.score < 1 and not found.cut_short:
        search.details["saving_for_1_percent_more_time"] = 1 - found.score
        search.shortcoming = (
            f"{search.shortcoming} With {SLOWER:.0%} more passenger time than this timetable, {1 - found.score:.1%} of "
            "its energy could be saved. The command tradeoff gives such timetables."
        ).lstrip()


def retime_once(search: Search, task: RetimingTask) -> Retimed | None:
    """In this process. Returns what the search took. After Ctrl-C, the times reached are still rounded and offered."""
    search.details["starts"] = search.details.get("starts", 0) + 1
    if search.expired or task.problem.fixed.all():
        return None
    start = RetimingStart(task.problem.start, search.price, deadline=search.deadline())
    retiming = Retimer(task, start, lambda step: search.report(f"SQP, step {step}"))
    try:
        return _offer_each(search, task, retiming)
    except KeyboardInterrupt:
        search.report("rounding the times reached; Ctrl-C again gives them up")
        _offer_each(search, task, Retimer(task, retiming.so_far()))
        raise


def _shifted(task: RetimingTask, times: Floats, seed: tuple[int, int]) -> Floats:
    timetable = task.problem.timetable
    random = np.random.default_rng(seed)
    shifts = np.round(random.normal(0.0, random.choice(task.parameters.shifts_s), len(timetable.trips)))
    shifts *= ~task.problem.fixed[2 * timetable.first_call[:-1]]
    return times + np.repeat(shifts[timetable.trip], 2)


def solve(search: Search) -> None:
    """Without a budget, the search ends when its one retiming has converged, however large the day."""
    options = search.options
    task = task_of(search, search.begin())
    parameters = task.parameters
    search.run_to_convergence()
    began = search.seconds
    first = retime_once(search, task)
    retiming_s = search.seconds - began
    if search.seconds_left > retiming_s:
        _remark_on_price(search, task)
    if first is None or search.open_ended or options.starts == 1:
        return
    best = first
    stalled = NoImprovement(None if options.starts else parameters.patience, parameters.least_gain, search.objective)
    # A descent of less than half the first one's time would gain nothing, and its rounding would overrun.
    stop = MaxStarts(options.starts), OutOfTime(search, retiming_s / 2), stalled

    def start_of(number: int) -> RetimingStart:
        times = _shifted(task, best.times, (options.seed, number))
        return RetimingStart(times, search.price, best.recovery_s, search.deadline())

    with open_pool(task, options.workers, options.cluster) as pool:
        for found, _ in multistart(pool, retimed, start_of, stop, search.window(parameters.window, pool.size), made=1):
            search.details["starts"] += 1
            if found is not None and found.punctual and _offer(search, task, found):
                best = found
            stalled.record(search.objective)
            search.report(f"SQP, start {search.details['starts']}")
            if search.expired:
                break
