"""The methods by name, the options that each takes, and the stages that may follow one."""

from collections.abc import Callable
from contextlib import ExitStack
from importlib import import_module
from typing import NamedTuple

from threadpoolctl import threadpool_limits

from railtide.optim.search.options import Options
from railtide.optim.search.search import Search
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean

FIRST_STAGE_SHARE = 0.75
"""Of the time, when --polish or --splits follows the method."""


class Method(NamedTuple):
    module: str
    """In this package, with a function `solve(search)`. It is imported only when chosen."""
    takes: tuple[str, ...]
    spreads: bool = True
    """It has tasks for workers."""
    operable: bool = True
    """Its timetables keep the operable rules. Else the user is told which they break."""
    goals: bool = True
    """It seeks the goal. Else it answers a question of its own."""


METHODS = {
    "sqp": Method("papers.sqp.method", ("starts", "splits", "rolling")),
    "fixed-headway": Method("papers.population.fixed_headway", ("evaluations", "polish", "splits"), operable=False),
    "ga": Method("papers.population.ga", ("evaluations", "polish", "splits")),
    "nevergrad": Method("papers.population.nevergrad_search", ("evaluations", "polish", "splits", "solver")),
    "skip-stop": Method("papers.skip_stop.bilevel", ("starts", "solver", "skip-stations", "rolling"), operable=False),
    "dispatch": Method(
        "papers.line_planning.dispatch", ("lines", "vehicles"), spreads=False, operable=False, goals=False
    ),
    "phase": Method(
        "papers.line_planning.phase",
        ("evaluations", "solver", "lines", "vehicles"),
        spreads=False,
        operable=False,
        goals=False,
    ),
    "service": Method("service.plan_search", ("evaluations", "vehicles", "train-hours"), goals=False),
}


def check(name: str, options: Options, skipping: bool = False, goal: str | None = None) -> None:
    """Refuse an unknown method, and an option that it would ignore."""
    if name not in METHODS:
        hint = did_you_mean(name, METHODS)
        raise InputError(f'There is no method "{name}".{hint} Choose one of {", ".join(METHODS)}.')
    given = {**vars(options), "skip-stations": skipping, "train-hours": options.train_hours}
    for option in sorted({option for method in METHODS.values() for option in method.takes}):
        if given[option] and option not in METHODS[name].takes:
            others = " or ".join(other for other, method in METHODS.items() if option in method.takes)
            raise InputError(f"--{option} does not apply to the method {name}. Leave it out, or use --method {others}.")
    if goal is not None and not METHODS[name].goals and (name, goal) != ("service", "time"):
        raise InputError(f"--goal does not apply to the method {name}, which has an aim of its own. Leave it out.")
    if options.rolling and options.starts and name == "sqp":
        raise InputError("--rolling runs SQP once in each window, so --starts does not apply. Leave it out.")
    if options.rolling and options.splits:
        raise InputError("--splits chooses rates for the whole horizon, so it cannot go with --rolling. Leave one out.")


def solve(search: Search, name: str) -> None:
    """With one BLAS thread: more gain nothing here, and would make sums depend on the machine."""
    options = search.options
    module = f"{__package__}.{METHODS[name].module}"
    search.waives_rules = not METHODS[name].operable or bool(options.rolling or options.splits)
    with ExitStack() as stack:
        if options.workers > 1 and options.cluster is None and METHODS[name].spreads:
            from railtide.optim.workers.local import standing_by

            stack.enter_context(standing_by(options.workers, module))
        method = import_module(module).solve
        stack.enter_context(threadpool_limits(1))
        _solve(search, name, method)


def _solve(search: Search, name: str, method: Callable[[Search], None]) -> None:
    options = search.options
    if options.rolling:
        from railtide.optim.papers.sqp.rolling_horizon import roll

        roll(search, method, *options.rolling)
        return
    if options.splits:
        from railtide.optim.papers.splits.pattern_search import check_choice

        check_choice(search)
    with search.share(FIRST_STAGE_SHARE if options.polish or options.splits else 1.0):
        method(search)
    if options.polish:
        from railtide.optim.papers.sqp.method import polish

        with search.share(0.5 if options.splits else 1.0):
            polish(search)
    if options.splits:
        from railtide.optim.papers.splits.pattern_search import choose_splits

        choose_splits(search, retime=search.plain and (name == "sqp" or options.polish))
