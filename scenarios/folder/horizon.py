"""The time that is simulated."""

import math
from dataclasses import replace

from railtide.scenarios.folder.input.bare_times import Span, meant_as_clock, typed_numbers
from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.settings import SettingsFile
from railtide.scenarios.folder.toml_file import Document
from railtide.sim.clock import clock
from railtide.sim.data.horizon import all_out
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable

_MOST_ROUTE_CHOICES = 100_000_000
"""Platforms times stations times periods. Routing keeps a number for each."""
_PERIODS_ALWAYS_ALLOWED = 400


def span_of(timetable: Timetable) -> Span:
    return float(timetable.arrival.min()), float(timetable.departure.max())


def default_horizon(scenario: Scenario, plan_end: float = -math.inf) -> Span:
    """Cover the demand, and the timetable until the minute after its last passenger is out.

    A service plan that ends at `plan_end` gets room for a trip that leaves then, as it may with other headways.
    """
    timetable = scenario.timetable
    first, last = span_of(timetable)
    trip_s = timetable.departure[timetable.first_call[1:] - 1] - timetable.departure[timetable.first_call[:-1]]
    last = max(last, plan_end + float(trip_s.max()))
    demand = scenario.demand
    return float(demand.start.min(initial=first)), float(demand.end.max(initial=all_out(scenario, last)))


def refuse_bare_horizon(file: Document, day: Span) -> None:
    stated = {str(value): key for key, value in file.values.get("horizon", {}).items()}
    if found := meant_as_clock(typed_numbers(stated), day):
        raise file.error(("horizon", stated[found[0]]), f"in the horizon, {found[1]} Put it in quotes.")


def with_horizon(scenario: Scenario, file: Document, stated: SettingsFile, plan: CheckedTable | None) -> Scenario:
    first, last = span_of(scenario.timetable)
    refuse_bare_horizon(file, (first, last))
    start, end = default_horizon(scenario, float(plan.numbers("end").max()) if plan else -math.inf)
    start, end = start if stated.start is None else stated.start, end if stated.end is None else stated.end
    if end <= start:
        raise file.error(
            ("horizon", "start" if stated.end is None else "end"),
            f"the horizon ends at {clock(end)}, which is not after its start at {clock(start)}. "
            'Correct one of them; after midnight, write "24:00", "25:00" and so on.',
        )
    if end <= first or start > last:
        raise file.error(
            ("horizon",),
            f"no train runs within the horizon, {clock(start)} to {clock(end)}. Make it meet the timetable, "
            f"{clock(first)} to {clock(last)}.",
        )
    period_s = scenario.settings.routing.period_s
    most = max(_PERIODS_ALWAYS_ALLOWED, _MOST_ROUTE_CHOICES // (len(scenario.platforms) * len(scenario.stations)))
    if end - start > most * period_s:
        raise file.error(
            ("horizon",),
            f"the horizon, {clock(start)} to {clock(end)}, is over {most:,} times routing.period_s ({period_s:g} s), "
            "too much to route on a network of this size. Look for a mistyped time, or lengthen that period.",
        )
    return replace(scenario, initial=replace(scenario.initial, time=start), end=end)
