"""Which of the columns that might play a role are read."""

import re
from dataclasses import replace

from railtide.scenarios.demand.layouts.hints import Hints, listing
from railtide.scenarios.demand.layouts.layout import TableLayout
from railtide.scenarios.demand.layouts.refusal import refusal
from railtide.scenarios.demand.layouts.roles import COUNT_ROLES, ROW_LABELS, STATION_ROLES, Roles, Sample
from railtide.scenarios.demand.layouts.slots import ask_for_periods, is_period_name
from railtide.scenarios.demand.layouts.vocabulary import tags, words
from railtide.scenarios.demand.time.intervals import are_regular, has_instants
from railtide.scenarios.tables import Table, combined, parse_clock, parse_number, tells_apart
from railtide.scenarios.tables.times import has_date, split_date
from railtide.sim.errors import InputError


def choose_columns(table: Table, layout: TableLayout, hints: Hints, notes: list[str]) -> Roles:
    """One column for each role, or for passengers all that `--columns` states."""
    roles = _without_surveys(table, layout)
    layout = replace(layout, roles=dict(roles))
    spare = roles.pop("spare", [])
    calendar = roles.pop("calendar", [])
    has_times = "time" in roles and has_instants(table.column_at(roles["time"][0].position))
    if "card" in roles and not (roles["card"][0].stated or has_times or roles["card"][0].kind != "number"):
        spare = sorted([*spare, *roles.pop("card")], key=lambda sample: sample.position)
    for role in _needless(layout, roles):
        roles.pop(role, None)
    chosen = {role: samples[:1] for role, samples in roles.items()}
    chosen |= {role: [_station(table, roles[role], hints)] for role in roles.keys() & STATION_ROLES}
    chosen |= {role: _counts(table, layout, role, roles[role]) for role in roles.keys() & COUNT_ROLES}
    if spare and not (layout.across or roles.keys() & {*COUNT_ROLES, "card"} or _has_single_rows(table, chosen)):
        if len(spare) > 1 or "rate" in words(spare[0].title):
            raise _unclear(table, layout, "passengers", spare)
        notes.append(f'The column "{spare[0].name}" is taken as the number of passengers.')
        chosen["count"] = spare
    if not (layout.dated or {"date", "month", "year"} & {*chosen, layout.across}):
        chosen |= _parts_of_dates(calendar)
    return chosen


def _without_surveys(table: Table, layout: TableLayout) -> Roles:
    """Leave out dates that tell no rows of counts apart, and whose title says that they are not those of the travel."""
    roles = dict(layout.roles)
    labels = [samples[0].position for role, samples in roles.items() if role in (*STATION_ROLES, *ROW_LABELS)]
    for role in roles.keys() & {"date", "end_date", "month", "calendar"}:
        for sample in roles[role] if role != "date" or layout.across or roles.keys() & {*COUNT_ROLES, "spare"} else ():
            if "clerical" in tags(sample.title) and not sample.stated:
                keys = combined(map(table.column_at, labels), len(table))
                if not tells_apart(table.column_at(sample.position), keys):
                    roles[role] = [other for other in roles[role] if other is not sample]
    return {role: samples for role, samples in roles.items() if samples}


def _needless(layout: TableLayout, roles: Roles) -> list[str]:
    """The roles that others make idle."""
    needless = ["day_type", "month"] if layout.dated else []
    if any(has_date(cell) for sample in roles.get("time", ())[:1] for cell in sample.cells[:1]):
        needless.append("date")
    if not any("hour" in tags(sample.title) for sample in roles.get("time", ())[:1]):
        needless.append("minute")
    if roles.keys() >= {"origin", "destination"}:
        counts = [role for role in COUNT_ROLES if role in roles]
        return [*needless, "station", "direction", "card", *counts[1:]]
    if "station" in roles and layout.across != "station":
        needless += ["origin", "destination"]
    if roles.keys() & {"entries", "exits"}:
        has_both = roles.keys() >= {"entries", "exits"}
        stated = any(sample.stated for sample in roles.get("direction", ()))
        needless += ["count", "card"] + ["direction"] * (has_both or not stated)
    return [*needless, "card"] if "count" in roles or layout.across or "station" not in roles else needless


def _station(table: Table, samples: list[Sample], hints: Hints) -> Sample:
    """An operator's own numbers for stations may happen to be the feed's ids of other stations. Then names decide."""
    best = samples[0]
    names = [sample for sample in samples if sample.kind != "number" and sample.known]
    if best.kind != "number" or not names:
        return best
    pairs = {(row[best.position], row[names[0].position]) for row in table.body}
    found = [(hints.find(code), hints.find(name)) for code, name in pairs]
    agree = [bool(set(one) & set(other)) for one, other in found if one and other]
    return names[0] if 2 * sum(agree) < len(agree) else best


def _counts(table: Table, layout: TableLayout, role: str, samples: list[Sample]) -> list[Sample]:
    """Of several columns of passengers, only a total can be told from the rest."""
    if len(samples) == 1 or samples[0].stated:
        return samples
    samples = [sample for sample in samples if "annual" not in tags(sample.title)] or samples
    totals = [sample for sample in samples if "total" in tags(sample.title)]
    sums = [column_sum(table, sample.position) for sample in samples]
    has_means = any("average" in tags(sample.title) for sample in samples)
    if len(samples) > 1 and (len(totals) != 1 or has_means or sums[samples.index(totals[0])] < max(sums)):
        raise _unclear(table, layout, "passengers" if role == "count" else role, samples)
    return totals or samples


def column_sum(table: Table, position: int) -> float:
    """A rough sum of the first rows, to compare columns by."""
    return sum(parse_number(row[position]) or 0.0 for row in table.body[:1000])


def _unclear(table: Table, layout: TableLayout, role: str, samples: list[Sample]) -> InputError:
    hints = samples[0].hints
    names = [sample.name for sample in samples]
    known = replace(layout, roles={name: found for name, found in layout.roles.items() if name not in COUNT_ROLES})
    timed = [name for name in names if is_period_name(name)]
    if timed and "time" not in layout.roles:
        problem = f"{listing(timed)} may be times of day, but their hours are not known."
        return refusal(table.grid, known, problem, f"{ask_for_periods(timed, hints)}.")
    remedy = f"Say which, as in {hints.option((role, names[-1]))}."
    if len(names) == 2 and role == "passengers" and not layout.has_pairs:
        gates = hints.option(("entries", names[0]), ("exits", names[1]))
        remedy = f"For entries and exits, give {gates}. Or {remedy[0].lower()}{remedy[1:]}"
    if len(names) > 1:
        remedy += f" To add them up, name each: {hints.option(*((role, name) for name in names[:12]))}."
    if len(names) > 1 and "time" not in layout.roles:
        remedy += f" Or are they times of day? {ask_for_periods(names, hints)}."
    titles = " and ".join(f'"{name}"' for name in names) if len(names) <= 2 else listing(names)
    return refusal(table.grid, known, f"it is not clear which of {titles} is the number of passengers.", remedy)


def _has_single_rows(table: Table, chosen: Roles) -> bool:
    """Whether each row is one journey or tap, as its instants show. Then a spare column of numbers is no count."""
    times = chosen.get("time") or chosen.get("exit_time")
    if not times or not has_instants(time := table.column_at(times[0].position)):
        return False
    if chosen.keys() >= {"time", "exit_time"} or "" in time.distinct[0]:
        return True
    clocks = (parse_clock(split_date(cell)[1] or cell) for cell in time.distinct[0][:1000])
    return not are_regular([seconds for seconds in clocks if seconds is not None])


def _parts_of_dates(calendar: list[Sample]) -> Roles:
    """A year, a month and a day in columns of their own, as far as the table has them."""
    parts: Roles = {}
    for role, fits in (
        ("year", lambda one: "year" in tags(one.title) and re.fullmatch(r"\d{4}(\.0)?", one.cells[0])),
        ("month_of_year", lambda one: "month" in tags(one.title) and "day" not in words(one.title)),
        ("day_of_month", lambda one: words(one.title) in (["day"], ["day", "of", "month"]) and one.kind == "number"),
    ):
        if found := [sample for sample in calendar if sample.cells and fits(sample)]:
            parts[role] = found[:1]
    if "month_of_year" not in parts:
        parts.pop("day_of_month", None)
    return parts if "year" in parts else {}
