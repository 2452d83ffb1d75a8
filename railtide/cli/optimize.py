"""`railtide optimize`."""

import time
from typing import TYPE_CHECKING, Annotated, Any

import typer

import railtide
from railtide.cli import options
from railtide.cli.console import status
from railtide.cli.finish import finish

if TYPE_CHECKING:
    from railtide.optim.search.search import Progress

FreeOption = Annotated[bool, typer.Option("--free", help="Lift the rules of an operable timetable.")]


def _option(panel: str, help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


def optimize(
    scenario: options.ScenarioArgument,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="sqp, fixed-headway, ga, nevergrad, skip-stop, dispatch, phase or service. Else the scenario's own.",
        ),
    ] = None,
    goal: Annotated[
        str | None,
        typer.Option(
            metavar="energy|time|weighted",
            help="Save energy with no more passenger time, the reverse, or weigh them. By default the scenario's own.",
        ),
    ] = None,
    free: FreeOption = False,
    max_shift: Annotated[
        float | None, typer.Option(metavar="MINUTES", help="The most that a departure may move.")
    ] = None,
    timetable: options.TimetableOption = None,
    demand_scale: options.DemandScaleOption = None,
    seed: options.SeedOption = 0,
    time_limit: Annotated[
        float | None, _option("Budget", "With no budget, a search ends when it has converged.", "SECONDS")
    ] = None,
    starts: Annotated[int | None, _option("Budget", "SQP runs, for sqp and skip-stop. Repeatable.", "N")] = None,
    evaluations: Annotated[
        int | None, _option("Budget", "Candidates, for the other searches. Repeatable.", "N")
    ] = None,
    workers: options.WorkersOption = 1,
    cluster: options.ClusterOption = None,
    splits: Annotated[bool, _option("Method", "Also choose the splitting rates.", None, "--splits")] = False,
    rolling: Annotated[str | None, _option("Method", "Plan a window, run a step, and go on.", "WINDOW,STEP")] = None,
    solver: Annotated[
        str | None,
        _option("Method", "A nevergrad optimizer; bilevel or efficient for skip-stop; milp or ga for phase.", "NAME"),
    ] = None,
    polish: Annotated[bool, _option("Method", "Finish the search with SQP.", None, "--polish")] = False,
    lines: Annotated[str | None, _option("Method", "The lines that dispatch and phase plan.", "ID,...")] = None,
    vehicles: Annotated[int | None, _option("Service", "The most vehicles. By default as published.", "N")] = None,
    train_hours: Annotated[
        float | None, _option("Service", "The most train-hours. By default as published.", "H")
    ] = None,
    skip_stations: Annotated[str | None, _option("Stop-skipping", "Stations that trains may pass.", "NAME,...")] = None,
    skip_trips: Annotated[str | None, _option("Stop-skipping", "Trips that may pass them.", "ID,...")] = None,
    successive_skips: Annotated[
        bool | None, _option("Stop-skipping", "Whether successive trains may pass the same station.")
    ] = None,
    neighbourhood: Annotated[int, _option("Stop-skipping", "Stops that the efficient search may change.", "N")] = 3,
    headway_margin: Annotated[float, _option("Margins", "Kept above the minimum headway.", "SECONDS")] = 0.0,
    dwell_margin: Annotated[float, _option("Margins", "Kept above the needed dwell.", "SECONDS")] = 0.0,
    turnaround_margin: Annotated[float, _option("Margins", "Kept above the turnaround.", "SECONDS")] = 0.0,
    out: options.OutOption = None,
    plots: options.PlotsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Search for a better timetable that breaks no limit. Ctrl-C ends the search and keeps the best so far."""
    began = time.monotonic()
    options.check_out(out, plots, timetable)
    with status() as show:
        result = railtide.optimize(
            scenario,
            method,
            seed=seed,
            time_limit=time_limit,
            starts=starts,
            evaluations=evaluations,
            timetable=timetable,
            workers=workers,
            cluster=cluster,
            splits=splits,
            rolling=None if rolling is None else _window_and_step(rolling),
            headway_margin=headway_margin,
            dwell_margin=dwell_margin,
            turnaround_margin=turnaround_margin,
            solver=solver,
            polish=polish,
            lines=options.listed(lines),
            skip_stations=options.listed(skip_stations),
            skip_trips=options.listed(skip_trips),
            successive_skips=successive_skips,
            neighbourhood=neighbourhood,
            goal=goal,
            free=free,
            max_shift=max_shift,
            vehicles=vehicles,
            train_hours=train_hours,
            demand_scale=demand_scale,
            progress=lambda progress: show(progress_line(progress)),
            output="summary" if out is None else "report" if plots is None else "plots",
            time_spent=time.monotonic() - began,
        )
    finish(result, out, plots, as_json)


def _window_and_step(text: str) -> tuple[float, float]:
    try:
        window, step = map(float, text.split(","))
    except ValueError:
        raise railtide.InputError(f'--rolling is "{text}". Give two numbers of seconds, such as 3600,1800.') from None
    return window, step


def progress_line(progress: "Progress") -> str:
    limit = "" if progress.time_limit is None else f" of {progress.time_limit:g}"
    best = "nothing runnable yet" if progress.objective is None else f"best objective {progress.objective:.6g}"
    return f"{progress.seconds:.0f}{limit} s, {best}: {progress.stage}"
