"""Another demand for an existing scenario."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from railtide.api.import_result import Imported
from railtide.api.load import ScenarioLike, resolve
from railtide.scenarios.demand import DemandOptions, read_demand
from railtide.scenarios.demand.in_scenario import imported_window, with_demand, without_demand_notes
from railtide.scenarios.demand.options import DemandArguments, Files, demand_paths, parse_window
from railtide.scenarios.demand.result import Window
from railtide.scenarios.demand.stated import WindowLike
from railtide.scenarios.demand.stations.unknown import drafting_aliases
from railtide.scenarios.folder import scenario_files
from railtide.scenarios.folder.passengers.crowds import with_crowds
from railtide.scenarios.folder.with_demand import copied_files
from railtide.scenarios.imported import service_date, station_names
from railtide.scenarios.output import check_folder, write_folder
from railtide.sim.clock import clock
from railtide.sim.data.demand import Crowd, Demand
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError
from railtide.sim.simulate import simulate


def import_demand(
    scenario: ScenarioLike,
    demand: Files,
    *,
    out: str | Path | None = None,
    window: WindowLike | None = None,
    add: bool = False,
    **reading: Unpack[DemandArguments],
) -> Imported:
    """Return the scenario with the passengers of one or several files in place of its own, and write it to `out`.

    The timetable, the limits and the settings stay, and a folder's other files are copied as they are. `reading` takes
    the demand options of `import_gtfs`. `window` is by default the one that the scenario was imported with.
    With `add`, the passengers come on top of the scenario's own, as rows of its `crowds.csv`.
    """
    options = DemandOptions(**reading)
    if not (files := demand_paths(demand, options, "import-demand")):
        raise InputError("There is no demand file. Name at least one.")
    span = None if window is None else parse_window(window)
    old, _, folders = resolve(scenario)
    inputs = [*folders, *files, *options.paths]
    if out is not None:
        check_folder(Path(out), inputs, ("scenario.toml", "timetable.csv", "demand.csv"))
    span = _not_before_initial_state(old, span or imported_window(old))
    with drafting_aliases(out):
        riders = read_demand(files, old, options, station_names=station_names(old), window=span, date=service_date(old))
    new = _added(old, riders.demand) if add else _replaced(old, riders.demand, riders.notes)
    if out is not None:
        write_folder(Path(out), copied_files(folders[0], new, Path(out)) if folders else scenario_files(new), inputs)
    return Imported(new, riders.read, riders.kept, riders.dropped, {}, synthetic=False)


def _added(old: Scenario, demand: Demand) -> Scenario:
    columns = demand.origin, demand.destination, demand.start, demand.end, demand.passengers()
    return with_crowds(old, (*old.crowds, *map(Crowd, *(column.tolist() for column in columns))))


def _replaced(old: Scenario, demand: Demand, said: Sequence[str]) -> Scenario:
    new, changes = _with_new_nominal_values(with_crowds(with_demand(old, demand), old.crowds))
    if (new.start, new.end) != (old.start, old.end):
        changes.append(f"The horizon is widened to {clock(new.start)}-{clock(new.end)}, to hold every passenger.")
    earlier = without_demand_notes(old.notes)
    if any("demand" in note for note in earlier):
        changes.append("These passengers replace the scenario's own, which is the demand that earlier notes speak of.")
    # The changes stand before the last note, the account, so that a later demand replaces them with the rest.
    notes = (*earlier, *said[:-1], *changes, said[-1])
    return replace(new, notes=notes)


def _not_before_initial_state(scenario: Scenario, window: Window | None) -> Window | None:
    """A scenario that states who is in the system at its start cannot start earlier."""
    if not (scenario.initial.waiting or scenario.initial.on_board or scenario.initial.walking):
        return window
    start, end = window or (-math.inf, math.inf)
    return max(start, scenario.start), max(end, scenario.start)


def _with_new_nominal_values(scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Set the nominal values that are stated to the own timetable's figures under this demand, as an import does."""
    stated = scenario.settings.objective
    if stated.nominal_energy_j is None and stated.nominal_travel_time_s is None and stated.nominal_end_wait_s is None:
        return scenario, []
    notes = ["The nominal values of the objective are set anew, from the scenario's own timetable with this demand."]
    figures = simulate(scenario).summary
    time_s = max(figures.travel_time_s + figures.end_wait_s, 1.0)
    end_wait_s = stated.nominal_end_wait_s
    if end_wait_s and stated.nominal_travel_time_s:
        end_wait_s = time_s * (end_wait_s / stated.nominal_travel_time_s)
    objective = replace(
        stated,
        nominal_energy_j=stated.nominal_energy_j and max(figures.energy_j, 1.0),
        nominal_travel_time_s=stated.nominal_travel_time_s and time_s,
        nominal_end_wait_s=end_wait_s,
    )
    return replace(scenario, settings=replace(scenario.settings, objective=objective)), notes
