"""`railtide stress`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import railtide
from railtide.cli import options
from railtide.cli.console import print_json, print_table, print_text, say, status, warn
from railtide.cli.finish import save

WORST_SHOWN = 5


def stress(
    scenario: options.ScenarioArgument,
    timetable: options.TimetableOption = None,
    compare: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A second timetable.csv to run on the same days.")
    ] = None,
    runs: Annotated[int | None, typer.Option(metavar="N", help="Days to run; 50 by default.")] = None,
    noise: Annotated[
        float | None, typer.Option(metavar="SCALE", help="Scales the random disturbances; 1 by default. 0 is none.")
    ] = None,
    hold: Annotated[
        list[str] | None,
        typer.Option(metavar="TRIP,STATION,SECONDS", help="Hold this trip at this station, every day. Repeatable."),
    ] = None,
    block: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FROM,TO,START,END",
            help="Block the line between two stations without warning. Add ,one-way for one direction. Repeatable. "
            "Without --runs or --noise, it is one day with no other delay.",
        ),
    ] = None,
    control: Annotated[
        bool, typer.Option("--control", help="Find what the control room should do about --block.")
    ] = False,
    as_run: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Write every call of every day, as it was run, to this CSV file."),
    ] = None,
    demand_scale: options.DemandScaleOption = None,
    seed: options.SeedOption = 0,
    workers: options.WorkersOption = 1,
    cluster: options.ClusterOption = None,
    out: options.OutOption = None,
    plots: options.PlotsOption = None,
    as_json: options.JsonOption = False,
) -> None:
    """Run a timetable through days with random delays and demand. Ctrl-C keeps the runs that are done."""
    options.check_out(out, plots, timetable, compare, command="stress")
    incidents = [_incident(text) for text in hold or ()]
    with status() as show:
        result = railtide.stress(
            scenario,
            timetable,
            compare=compare,
            runs=runs,
            noise=noise,
            demand_scale=demand_scale,
            seed=seed,
            incidents=incidents,
            block=[_blockage(text) for text in block or ()],
            control=control,
            as_run=as_run,
            workers=workers,
            cluster=cluster,
            progress=lambda done, total: show(f"{done} of {total} runs done"),
        )
    if result.interrupted:
        say(f"Interrupted. These figures are of the first {result.runs} runs.")
    warn(result.undisturbed.warnings)
    if as_json:
        print_json(result.to_dict())
    else:
        _print_figures(result)
    warn(result.warnings)
    for warning in result.compared.warnings if result.compared else ():
        say(f"Warning about {compare}: {warning}")
    save(result, out, plots)


def _incident(text: str) -> "railtide.Incident":
    try:
        trip, station, seconds = options.listed(text)
        held_s = float(seconds)
    except ValueError:
        raise railtide.InputError(
            f'--hold is "{text}". Give a trip, a station and seconds, such as T12,Central,300. '
            "Put a name that holds a comma in double quotes."
        ) from None
    return railtide.Incident(trip, station, held_s)


def _blockage(text: str) -> "railtide.Blockage":
    parts = options.listed(text)
    if len(parts) < 4 or parts[4:] not in ((), ("one-way",)):
        raise railtide.InputError(
            f'--block is "{text}". Give two stations and two clock times, such as Central,Park,8:00,8:15, and add '
            ",one-way to stop only the trains towards the second. Put a name that holds a comma in double quotes."
        )
    return railtide.Blockage(parts[0], parts[1], parts[2], parts[3], one_way=len(parts) > 4)


def _print_incident(content: dict[str, Any]) -> None:
    from railtide.report.sections.incident import effect_rows, effect_sentences

    print()
    print_text(*effect_sentences(content))
    print_table(effect_rows(content))
    if content["actions"]:
        print()
        print_text(*(f"{action['time']:>8}  {action['order']}" for action in content["actions"]))


def _print_figures(result: "railtide.StressResult") -> None:
    from railtide.report.sections.stress import compared_figures, spread_rows

    content = result.to_dict()
    print(result.undisturbed.scenario.name)
    print_table(
        [
            (f"{result.runs} run{'s' * (result.runs > 1)}", "undisturbed", "mean", "5%", "95%"),
            *spread_rows(result._study, content),
        ]
    )
    worst = [
        (
            f"{row['station']} ({row['platform']})",
            f"{row['delay_s_mean']:,.1f}",
            f"{row['punctuality']:.1%}",
            f"{row['left_behind']:,.0f}",
        )
        for row in content["worst_platforms"][:WORST_SHOWN]
        if row["delay_s_mean"] > 0
    ]
    if worst:
        print()
        print_table([("Worst platforms", "mean delay (s)", "punctual", "left behind"), *worst])
    if result.compared:
        keys = "timetable", "compared", "difference", "low", "high"
        rows = [
            (one.label, *(one.text(content["comparison"][one.key][key]) for key in keys))
            for one in compared_figures(content)
        ]
        print()
        print_table([("On the same days", "this", "compared", "difference", "95% sure from", "to"), *rows])
    if "actions" in content:
        _print_incident(content)
