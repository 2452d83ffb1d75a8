"""From demand files to a scenario's demand, accounting for every passenger."""

import datetime
from collections.abc import Mapping

import numpy as np

from railtide.scenarios.demand.modelling.estimate import estimate_flows
from railtide.scenarios.demand.modelling.journeys import JourneyTimes
from railtide.scenarios.demand.modelling.profile import spread_totals
from railtide.scenarios.demand.options import DemandOptions, Files, demand_paths
from railtide.scenarios.demand.passengers.one_day import read_one_day
from railtide.scenarios.demand.result import Account, DemandRows, ImportedDemand, Window, amount
from railtide.sim.arrays import Bools
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

NO_TRAIN = "entering where no train leaves"
OUTSIDE_WINDOW = "outside the time window"
_FEWEST_SECTIONS = 8


def read_demand(
    files: Files,
    scenario: Scenario,
    options: DemandOptions | None = None,
    *,
    station_names: Mapping[str, int] | None = None,
    window: Window | None = None,
    date: datetime.date | None = None,
) -> ImportedDemand:
    """Read origin-destination lists or matrices, tap records, or counts of entries and exits.

    `station_names` gives the position of the station for other ids and names. Demand outside `window` is dropped.
    `date` is the timetable's, and serves only to choose among sheets that are named after days of the week.
    """
    options = options or DemandOptions()
    paths = demand_paths(files, options, "--demand")
    account = Account(notes=[f"The demand is read from {' and '.join(path.name for path in paths)}."])
    day = read_one_day(paths, scenario, options, station_names or {}, date, account)
    flows = (
        day.flows if day.has_pairs else _estimated(day.source, day.flows, day.leaving, JourneyTimes(scenario), account)
    )
    flows = flows.merged()
    if day.has_pairs and _are_sections(flows, scenario):
        account.notes.append(
            "Every journey is between two neighbouring stations. If these are the loads of sections, they are no "
            "demand: import the entries and exits instead."
        )
    if not day.timed:
        flows = spread_totals(flows, options.profile, JourneyTimes(scenario), window, account.notes)
    elif day.exit_times:
        flows = _by_entry_time(flows, JourneyTimes(scenario), account)
    if window is not None:
        inside = flows.within(window)
        account.drop(OUTSIDE_WINDOW, (flows.passengers - inside.passengers).sum())
        flows = inside
    flows = flows.merged()
    if not len(flows.passengers):
        raise _nobody_kept(day.source, day.read, account)
    kept = float(flows.passengers.sum())
    dropped = "".join(f" Dropped {amount(passengers)} {reason}." for reason, passengers in account.dropped.items())
    account.notes.append(f"Read {amount(day.read)} and kept {amount(kept)}.{dropped}")
    return ImportedDemand(flows.demand(), day.read, kept, account.dropped, tuple(account.notes))


def _are_sections(flows: DemandRows, scenario: Scenario) -> bool:
    station = scenario.station_of[scenario.timetable.platform]
    runs = scenario.timetable.runs
    size = len(scenario.stations)
    pairs = np.unique(flows.origin * size + flows.destination)
    return len(pairs) >= _FEWEST_SECTIONS and bool(np.isin(pairs, station[runs] * size + station[runs + 1]).all())


def _estimated(source: str, counts: DemandRows, leaving: Bools, journeys: JourneyTimes, account: Account) -> DemandRows:
    """Turn counts at stations, whose origin and destination are the same, into journeys."""
    counted = counts.passengers > 0
    counts = counts.only(counted)
    leaving = leaving[counted]
    if leaving.all():
        if leaving.any():
            raise InputError(f"{source} counts exits but no entries. Add the file or sheet of the entries.")
        return counts
    intervals, interval = np.unique(np.column_stack([counts.start, counts.end]), axis=0, return_inverse=True)
    entries, exits = tallies = np.zeros((2, len(intervals), len(journeys.seconds)))
    np.add.at(tallies, (leaving.astype(np.int64), interval, counts.origin), counts.passengers)
    account.drop(NO_TRAIN, entries[:, np.isinf(journeys.seconds).all(axis=1)].sum())
    if exits.any():
        basis = f"The exits ({amount(exits.sum())}) are scaled to them."
    else:
        basis = "No exits were counted, so as many are taken to leave each station in the day as enter it."
        exits = np.outer(entries.sum(axis=1), entries.sum(axis=0))
    account.notes.append(
        "Origins and destinations are an estimate, by iterative proportional fitting to the counts at stations. "
        f"The entries are kept exactly. {basis}"
    )
    return estimate_flows(intervals[:, 0], intervals[:, 1], entries, exits, journeys.seconds)


def _by_entry_time(flows: DemandRows, journeys: JourneyTimes, account: Account) -> DemandRows:
    account.notes.append(
        "The times are exit times, so each pair of stations is moved back by its expected journey time."
    )
    seconds = journeys.seconds[flows.origin, flows.destination]
    shift = np.where(np.isfinite(seconds), seconds, 0.0)
    return flows._replace(start=flows.start - shift, end=flows.end - shift)


def _nobody_kept(source: str, read: float, account: Account) -> InputError:
    if not read:
        return InputError(f"{source} holds no passengers: every count is 0. Choose another file or --sheet.")
    reasons = ", ".join(f"{amount(passengers)} {reason}" for reason, passengers in account.dropped.items())
    return InputError(
        f"{source}: nobody is left of the {amount(read)} read. Dropped: {reasons}. Check that the file is for this "
        "network, these routes and this time window, and list other names of stations in --aliases."
    )
