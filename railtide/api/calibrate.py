"""Fit a scenario to the trains that really ran."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from railtide.analysis.calibration import FitStudy
from railtide.api.load import ScenarioLike, resolve
from railtide.results.calibration import Calibration
from railtide.scenarios.observed.estimates import keeps_time
from railtide.scenarios.observed.fitting import Fit, fitted
from railtide.scenarios.observed.matching import ObservedDays, observed_days
from railtide.scenarios.observed.records import read_records
from railtide.scenarios.observed.samples import FEWEST
from railtide.scenarios.output import check_folder
from railtide.sim.errors import InputError
from railtide.sim.stress.sizes import general_sizes

__all__ = ["Calibration", "calibrate"]


def calibrate(
    scenario: ScenarioLike, observed: str | Path | Iterable[str | Path], *, out: str | Path | None = None
) -> Calibration:
    """Return a copy of the scenario whose runs, dwells, limits and disturbances are observed, and write it to `out`.

    `observed` names one or several files of arrivals and departures, of one day or many: plain tables, TIDES
    `stop_visits`, or the MBTA's records. What cannot be used is counted by cause.
    """
    files = [Path(file) for file in ([observed] if isinstance(observed, str | os.PathLike) else observed)]
    if not files:
        raise InputError("There is no file of observed arrivals and departures. Name at least one.")
    published, _, folders = resolve(scenario)
    if published.closures:
        raise InputError(
            "This scenario has closures, so its trains are not those of an ordinary day. Calibrate it without "
            "closures.csv, and add that to the copy."
        )
    inputs = (*folders, *files)
    if out is not None:
        check_folder(Path(out), inputs, ("scenario.toml", "timetable.csv", "report.html"))
    records = read_records(list(dict.fromkeys(files)), published)
    days = observed_days(records, published)
    account = _account(files, records.rows, days)
    fit = fitted(published, days.times) if days.trips else None
    if fit is None or not any(fit.estimates.values()):
        raise InputError(
            f"{account} That is too little: no place has {FEWEST} trains that ran freely. Give more days, and check "
            "that the records are of this scenario's stations and timetable, in its local time."
        )
    notes = (*records.notes, account, *_changes(fit))
    fit = fit._replace(scenario=replace(fit.scenario, notes=(*published.notes, *notes)))
    calibration = Calibration(FitStudy(published, records.rows, days, fit), notes, inputs)
    if out is not None:
        calibration.save(out)
    return calibration


def _account(files: list[Path], rows: int, days: ObservedDays) -> str:
    count = len(days.times)
    sentences = [
        f"Read {rows:,} observed rows from {', '.join(file.name for file in files)}, and kept "
        f"{rows - days.dropped.total():,}, of {days.trips:,} trips on {count:,} day{'s' * (count != 1)}.",
        *(f"Dropped {dropped:,} row{'s' * (dropped > 1)} {cause}." for cause, dropped in days.dropped.most_common()),
    ]
    if days.renamed:
        sentences.append(f"Trips that were matched to the timetable by their times, not their names: {days.renamed:,}.")
    if days.wild_times:
        sentences.append(f"Times that were left out as wild: {days.wild_times:,}.")
    return " ".join(sentences)


def _changes(fit: Fit) -> list[str]:
    runs = len(fit.estimates["run"])
    dwells = len(fit.estimates["dwell"])
    notes = [
        f"The least times of {runs:,} segments and {dwells:,} platforms, and the time that trains lose there "
        "(disturbances.csv), are observed. They replace what earlier notes say of them."
    ]
    if keeps_time(general_sizes(fit.scenario).catch_up):
        notes.append("Trains wait for their time, so the published runs and dwells stay unless no train can keep them.")
    else:
        notes.append(
            "Trains run as they can and do not wait for their time, so each trip sets out as published and then takes "
            "the mean observed runs and dwells of its period."
        )
    if fit.incidents:
        notes.append(
            f"Runs, dwells and dispatches that were left out as incidents of over 10 minutes: {fit.incidents:,}."
        )
    return notes
