"""A line's speed limits and gradients for an existing scenario."""

from dataclasses import replace
from pathlib import Path

from railtide.api.load import ScenarioLike, resolve
from railtide.scenarios.folder import scenario_files
from railtide.scenarios.folder.network.places import Places
from railtide.scenarios.folder.network.ttobench import read_survey, surveyed_segments
from railtide.scenarios.output import write_folder
from railtide.scenarios.typical_train import typical_power_w
from railtide.sim.data.network import Line
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean


def import_track(
    scenario: ScenarioLike, file: str | Path, *, line: str | None = None, out: str | Path | None = None
) -> Scenario:
    """Return the scenario with the track of a TTOBench JSON file, and write it to `out`.

    The file's stops are the stations of `line`, in order. It may be left out where only one line has as many. The
    scenario's last note says what was changed.
    """
    old, _, folders = resolve(scenario)
    survey = read_survey(Path(file))
    chosen = _line(old, line, len(survey.stops_m), Path(file))
    train = old.settings.train
    note = (
        f"The lengths, speed limits and gradients of {chosen.label}, both ways, are read from {Path(file).name}. "
        "Its fastest and slowest runs now follow from them."
    )
    if survey.has_curves:
        note += " The file's curves are not read."
    if train.power_w is None:
        train = replace(train, power_w=typical_power_w(train))
        note += f" The train's power of {typical_power_w(train) / 1e6:g} MW is assumed: correct train.power_w."
    new = replace(
        old,
        segments=surveyed_segments(old, chosen, survey),
        settings=replace(old.settings, train=train),
        notes=(*old.notes, note),
    )
    if out is not None:
        write_folder(Path(out), scenario_files(new), [*folders, Path(file)])
    return new


def _line(scenario: Scenario, name: str | None, stops: int, file: Path) -> Line:
    names = Places.of(scenario).line_names
    lines = scenario.lines
    named = range(len(lines)) if name is None else names.find(name)
    if not named:
        hint = did_you_mean(str(name), names.spellings)
        raise InputError(f'--line: no line is called "{name}".{hint} Use one from lines.csv.')
    fitting = [lines[index] for index in named if len(lines[index].platforms) == stops]
    if not fitting:
        sizes = ", ".join(f"{lines[index].id} has {len(lines[index].platforms)}" for index in named)
        raise InputError(
            f"{file} has {stops} stops, but of the lines {sizes}. List one stop for each station of a line."
        )
    if len(fitting) > 1:
        raise InputError(
            f"{file} has {stops} stops, as the lines {', '.join(line.id for line in fitting)} have. "
            "Name with --line the one that runs in the file's direction."
        )
    return fitting[0]
