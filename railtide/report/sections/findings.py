"""What goes wrong and where, in words and numbers."""

from collections import Counter, defaultdict

import numpy as np

from railtide.analysis.wording import minute, station_name
from railtide.report.charts.line_calls import line_labels
from railtide.report.markup import Html, joined, table, tag
from railtide.sim.clock import clock
from railtide.sim.rules.violations import Violation
from railtide.sim.simulate import Simulation

WORST = 10


def place(run: Simulation, call: int) -> Html:
    """The station of a call as a link to its line's charts at that time, with the lines that use the platform."""
    scenario = run.scenario
    timetable = run.timetable
    platform = timetable.platform[call]
    labels = line_labels(scenario)
    lines = [labels[line] for line in np.unique(timetable.line[timetable.platform == platform])]
    station = station_name(scenario.stations[scenario.station_of[platform]].label)
    link = tag("a", station, href="#lines", data_line=timetable.line[call], data_time=round(timetable.departure[call]))
    return joined(link, tag("small", "; ".join(lines[:2]), f" and {len(lines) - 2} more" if len(lines) > 2 else ""))


def worst_places(run: Simulation, baseline: Simulation | None = None) -> Html:
    timetable = run.timetable
    flows = run.outcome.flows
    runs = [baseline, run] if baseline else [run]
    left = [np.bincount(r.timetable.platform, r.outcome.flows.left_behind, len(r.scenario.platforms)) for r in runs]
    hours = [r.outcome.platform_wait_s / 3600 for r in runs]
    ranked = [p for p in np.lexsort((-hours[-1], -left[-1].round())) if hours[-1][p] > 0 or left[-1][p] > 0.5][:WORST]
    if not ranked:
        return tag("p", "Nobody waits for a train.")
    rows = []
    for platform in ranked:
        calls = np.flatnonzero(timetable.platform == platform)
        longest, fullest = (calls[np.argmax(values[calls])] for values in (flows.waiting, flows.left_behind))
        boarding = flows.boarding[calls].sum()
        words = [f"The queue peaks at {flows.waiting[longest]:,.0f} at {minute(timetable.departure[longest])}."]
        if boarding >= 0.5:
            words.insert(
                0, f"{boarding:,.0f} board, after {hours[-1][platform] * 60 / boarding:,.1f} minutes on average."
            )
        if full := int((flows.left_behind[calls] > 0.5).sum()):
            trains = "One train leaves" if full == 1 else f"{full:,} trains leave"
            worst = f"{flows.left_behind[fullest]:,.0f} at {minute(timetable.departure[fullest])}"
            words.append(f"{trains} people behind{':' if full == 1 else ', at worst'} {worst}.")
        figures = (" → ".join(f"{values[platform]:,.0f}" for values in column) for column in (left, hours))
        rows.append((place(run, fullest if full else longest), " ".join(words), *figures))
    order = "Platforms by passengers left behind, then by hours of waiting."
    return joined(
        tag("p", order, " Arrows lead from the baseline to the result." if baseline else ""),
        table(("Platform", "What happens", "Left behind", "Hours waited"), rows, words=(0, 1), kind="wide"),
    )


def broken_limits(run: Simulation) -> Html:
    """One row for each kind of limit."""
    kinds: defaultdict[str, list[Violation]] = defaultdict(list)
    for violation in run.violations:
        kinds[violation.kind].append(violation)
    rows = []
    for group in sorted(kinds.values(), key=len, reverse=True):
        worst = max(group, key=lambda violation: violation.excess_s)
        stations = Counter(station_name(violation.station) for violation in group)
        often = "; ".join(f"{name} ({count:,})" for name, count in stations.most_common(3))
        where = f"Trip {worst.trip} at {station_name(worst.station)}, {clock(round(worst.time))}"
        rows.append((worst.rule.breach.capitalize(), f"{len(group):,}", often, _by_how_much(worst), where))
    return table(("Limit", "Times", "Most often at", "Worst by", "Worst case"), rows, words=(0, 2, 4), kind="wide")


def _by_how_much(violation: Violation) -> str:
    if violation.no_train:
        return "no train at all"
    if violation.rule.bound == "percent":
        return f"{violation.actual_s:.1f}%, not {violation.limit_s:.1f}%"
    if violation.rule.bound == "count":
        return f"{violation.actual_s:,.0f}, not {violation.limit_s:,.0f}"
    return f"{violation.excess_s:,.2f} s"


def unserved(run: Simulation) -> list[str]:
    """One sentence for each reason why passengers cannot arrive."""
    sentences = []
    for reason in dict.fromkeys(row.reason for row in run.unserved):
        rows = [row for row in run.unserved if row.reason == reason]
        if (total := sum(row.passengers for row in rows)) >= 0.5:
            sentences.append(
                f'{total:,.0f} passengers cannot arrive, for the reason "{reason}". The largest group, of '
                f"{rows[0].passengers:,.0f}, is from {station_name(rows[0].origin)} to "
                f"{station_name(rows[0].destination)}."
            )
    return sentences
