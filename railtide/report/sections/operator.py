"""What the operator gets: the measures of an operable timetable, what changed most, and the tables to run it from."""

import math
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from railtide.analysis.retiming import TripChange, trip_changes
from railtide.analysis.wording import minute, station_name
from railtide.report.charts.line_calls import LineCalls, line_labels, line_stem
from railtide.report.markup import Html, joined, section, table, tag
from railtide.report.sections.day import stabling_part
from railtide.report.tables import as_rows, operator
from railtide.sim.arrays import Floats
from railtide.sim.clock import clock
from railtide.sim.rules.check import broken_rules, least_punctuality, published_punctuality
from railtide.sim.rules.operable.periods import period_edges
from railtide.sim.rules.operable.shares import Shares, allowed_shares
from railtide.sim.rules.span import last_later_s, span_changes
from railtide.sim.rules.table import EVEN_S, FIRST_LATER_S, LAST_EARLIER_S, LONG_DWELL_S
from railtide.sim.simulate import Simulation
from railtide.sim.stress.stops import PUNCTUAL_S

MOST_CHANGED = 5

Row = dict[str, Any]


class OperatorSection:
    def __init__(self, run: Simulation) -> None:
        self._run = run
        self._scenario = run.scenario
        self._profiles = as_rows(operator.profiles(run))
        self._changes = trip_changes(run.scenario, run.timetable)
        self._labels = dict(zip((line.id for line in run.scenario.lines), line_labels(run.scenario), strict=True))

    def html(self) -> Html:
        changed = [tag("h3", "What changed most"), self._moved_trips(), self._moved_profiles()] if self._changes else []
        printed = tag("p", "The folder working has each line's working timetable as a page to print.", class_="hint")
        tables = tag("h3", "Tables to run it from"), printed, tag("div", id="line-tables"), self._vehicles()
        return section("For the operator", self._measures(), *changed, *tables, stabling_part(self._run), id="operator")

    def _measures(self) -> Html:
        run = self._run
        scenario = self._scenario
        rules = self._scenario.settings.operable
        titles = (
            "Times off the whole second" if rules.step_s == 1 else f"Times off the step of {rules.step_s} s",
            "Runs or dwells unlike the train ahead's",
            f"Headways over {EVEN_S:g} s from the one before",
            f"Dwells of {LONG_DWELL_S:g} s or more on the way",
        )
        shares = Shares.of(scenario, scenario.reference), Shares.of(scenario, run.timetable), allowed_shares(scenario)
        rows = [(title, *(f"{one:.1%}" for one in row)) for title, *row in zip(titles, *shares, strict=True)]
        if not self._changes:
            return table(("", "This timetable"), [(row[0], row[2]) for row in rows])
        shifts = [abs(one.largest_shift_s) for one in self._changes if not math.isnan(one.largest_shift_s)]
        ends = "First train later", "Last train earlier", "Last train later"
        limits = FIRST_LATER_S, LAST_EARLIER_S, last_later_s(scenario)
        for end, seconds, most in zip(ends, span_changes(scenario, run.timetable), limits, strict=True):
            rows.append((f"{end}, at the worst station (s)", "", f"{seconds:,.0f}", f"{most:g}"))
        missed = Counter(broken.kind for broken in (*run.violations, *(() if rules.enabled else broken_rules(run))))
        published_fleet = scenario.published_fleet
        rows += [
            ("Largest shift of a time (s)", "", f"{max(shifts, default=0):,.0f}", ""),
            ("Promised and last connections missed", "", f"{missed['connection'] + missed['last_connection']:,}", "0"),
            (
                "Vehicles",
                f"{published_fleet:,}",
                f"{run.summary.vehicles:,}",
                f"{rules.max_vehicles or published_fleet:,.0f}",
            ),
            (
                f"Stops within {PUNCTUAL_S:g} s of their time on a bad day",
                f"{published_punctuality(scenario):.1%}",
                f"{run.punctuality:.1%}",
                f"at least {least_punctuality(scenario):.1%}",
            ),
        ]
        held = "" if rules.enabled else "This timetable was not held to the rules of an operable one. "
        note = tag(
            "p",
            held,
            "For the whole of a bad day, with its passengers, run railtide stress with --compare.",
            class_="hint",
        )
        return joined(table(("", "Published", "This timetable", "Operable: at most"), rows), note)

    def _moved_trips(self) -> Html:
        def row(one: TripChange) -> tuple[str, ...]:
            departure = f"{clock(round(one.departure_before))} → {clock(round(one.departure))}"
            minutes = f"{one.duration_before_s / 60:,.1f} → {one.duration_s / 60:,.1f}"
            return (
                one.trip,
                self._labels[self._scenario.lines[one.line].id],
                departure,
                minutes,
                _signed(one.largest_shift_s),
            )

        rows = [row(one) for one in self._changes[:MOST_CHANGED] if not math.isnan(one.largest_shift_s)]
        counts = ", ".join(
            f"{count:,} {change}" for change, count in Counter(one.change for one in self._changes).items()
        )
        header = "Trip", "Line", "Departure", "Minutes, end to end", "Largest shift (s)"
        return joined(
            tag("p", f"Trips: {counts}. They are listed in changes.csv."),
            table(header, rows, (0, 1), "wide") if rows else "",
        )

    def _moved_profiles(self) -> Html:
        moved = [
            (row[f"{kind}_s"] - row[f"published_{kind}_s"], kind, row)
            for row in self._profiles
            for kind in ("run", "dwell")
            if None not in (row[f"{kind}_s"], row[f"published_{kind}_s"])
        ]
        rows = []
        for kind in ("run", "dwell"):
            largest = sorted(
                (one for one in moved if one[1] == kind and abs(one[0]) >= 0.5), key=lambda one: -abs(one[0])
            )
            once: dict[tuple[str, str], tuple[float, Row]] = {}
            for change_s, _, row in largest:
                once.setdefault((row["line"], row["from"]), (change_s, row))
            for change_s, row in list(once.values())[:MOST_CHANGED]:
                origin = station_name(row["from"])
                target = station_name(row["to"])
                place = f"Run from {origin} to {target}" if kind == "run" else f"Dwell at {origin}"
                seconds = f"{row[f'published_{kind}_s']:,.0f} → {row[f'{kind}_s']:,.0f}"
                period = "–".join(row[edge].rpartition(":")[0] for edge in ("start", "end"))
                rows.append((place, self._labels[row["line"]], period, seconds, _signed(change_s)))
        header = "Usual run or dwell", "Line", "Period", "Seconds", "Change (s)"
        return table(header, rows, (0, 1), "wide spaced") if rows else Html()

    def _vehicles(self) -> Html:
        timetable = self._run.timetable
        stations = self._scenario.stations
        rows = []

        def event(times: Floats, call: int) -> str:
            station = stations[self._scenario.station_of[timetable.platform[call]]]
            return f"{clock(round(times[call]))} {station_name(station.label)}"

        km = np.bincount(timetable.trip, self._run.model.runs.distance_m) / 1000
        for day in timetable.duties():
            begins = event(timetable.departure, timetable.first_call[day[0]])
            ends = event(timetable.arrival, timetable.first_call[day[-1] + 1] - 1)
            names = ", ".join(timetable.trips[trip].id for trip in day)
            rows.append((timetable.trips[day[0]].vehicle, begins, ends, f"{km[day].sum():,.0f}", names))
        listed = table(("Vehicle", "First departure", "Last arrival", "km", "Trips"), rows, (0, 1, 2, 4), "wide")
        return tag("details", tag("summary", "Each vehicle's day (vehicles.csv)"), tag("div", listed, class_="scroll"))

    def line_tables(self, line: int) -> dict[str, object]:
        """What the page's script needs for one line's tables, beyond the line's time-distance diagram."""
        edges = period_edges(self._scenario)
        own = self._scenario.lines[line].id
        periods = [clock(edge) for edge in edges[:-1]]
        rows = []
        mine = (row for row in self._profiles if row["line"] == own)
        for (origin, target), group in groupby(mine, lambda row: (row["from"], row["to"])):
            by_period = {row["start"]: row for row in group}
            cells = [self._cell(by_period.get(period, {}), kind) for period in periods for kind in ("dwell", "run")]
            rows.append([f"{station_name(origin)} → {station_name(target)}", *cells])
        calls = LineCalls.of(self._run, line)
        entries = [span.start for _, span in calls.trips()]
        return {
            "periods": [f"{minute(start)}–{minute(end)}" for start, end in pairwise(edges)],
            "profiles": rows,
            "compared": bool(self._changes),
            "order": [entries.index(span.start) for _, span in calls.in_order()],
            "file": f"working/{line_stem(self._scenario, line)}.csv",
        }

    def _cell(self, row: Row, kind: str) -> Sequence[str]:
        """The seconds, and the published ones where they differ."""
        now, was = ("" if row.get(key) is None else f"{row[key]:.0f}" for key in (f"{kind}_s", f"published_{kind}_s"))
        return now, was if now and was != now else ""


def _signed(seconds: float) -> str:
    return f"{seconds:+,.0f}".replace("-", "−")
