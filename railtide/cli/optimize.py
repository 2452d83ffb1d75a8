"""`railtide optimize`."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

import railtide
from railtide.cli import options
from railtide.cli.console import print_json, print_table, say, status
from railtide.cli.findings import save, say_findings

if TYPE_CHECKING:
    from railtide.optim.search import Progress

MOST_ROWS = 30


def _option(panel: str, help: str, metavar: str | None = None, *names: str) -> Any:
    return typer.Option(*names, help=help, metavar=metavar, rich_help_panel=panel, show_default=False)


def optimize(
    scenario: options.ScenarioArgument,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="sqp, fixed-headway, ga, nevergrad, skip-stop, dispatch or phase. By default the scenario's own.",
        ),
    ] = None,
    timetable: options.TimetableOption = None,
    seed: options.SeedOption = 0,
    time_limit: Annotated[
        float | None, _option("Budget", "With no budget, a search ends when it stalls or after 60 s.", "SECONDS")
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
            progress=lambda progress: show(_progress_line(progress)),
        )
    if result.interrupted:
        say("Interrupted. This is the best runnable timetable so far.")
    save(result, out, plots)
    if as_json:
        print_json(result.to_dict())
    else:
        _print_comparison(result)
        _print_details(result.details)
    say_findings(result)


def _window_and_step(text: str) -> tuple[float, float]:
    try:
        window, step = map(float, text.split(","))
    except ValueError:
        raise railtide.InputError(f'--rolling is "{text}". Give two numbers of seconds, such as 3600,1800.') from None
    return window, step


def _progress_line(progress: "Progress") -> str:
    limit = "" if progress.time_limit is None else f" of {progress.time_limit:g}"
    best = "nothing runnable yet" if progress.objective is None else f"best objective {progress.objective:.6g}"
    return f"{progress.seconds:.0f}{limit} s, {best}: {progress.stage}"


def _print_comparison(result: "railtide.Optimized") -> None:
    from railtide.report.headline import headline_rows

    columns = {"as written": result.published, "baseline": result.baseline, "optimized": result}
    if result.published.summary == result.baseline.summary:
        del columns["as written"]
    print(result.scenario.name)
    print_table([("", *columns), *headline_rows([column.summary for column in columns.values()])])
    before, after = result.baseline.summary.objective, result.summary.objective
    change = f"{abs(after / before - 1):.2%} {'above' if after > before else 'below'}" if before > 0 else "that of"
    print(f"\nThe objective is {change} the baseline's, by {result.method} in {result.seconds:.1f} s.")


def _print_details(details: Mapping[str, Any]) -> None:
    for name, value in details.items():
        title = re.sub(" s$", " (s)", name.replace("_", " ").capitalize())
        if isinstance(value, Mapping):
            _print_details({f"{name}, {key}": item for key, item in value.items()})
        elif isinstance(value, list | tuple) and len(value) > MOST_ROWS:
            print(f"{title}: {len(value):,} entries, listed by --json")
        elif isinstance(value, list | tuple) and value and isinstance(value[0], Mapping):
            print(f"\n{title}")
            print_table([list(value[0]), *([_text(row.get(key)) for key in value[0]] for row in value)])
        else:
            print(f"{title}: {_text(value)}")


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ", ".join(map(_text, value)) or "none"
    return f"{value:,.6g}" if isinstance(value, float) else "" if value is None else str(value)
