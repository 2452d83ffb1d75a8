"""report.html for a calibration: the observed days beside simulated ones."""

import numpy as np

from railtide.analysis.calibration import NOTABLE_S, SIDES, SIMULATED_DAYS, FitStudy, Rows
from railtide.report.charts.kinds import BLUE, MID_BLUE, VERMILION, Bars, Chart, Curves, Series
from railtide.report.charts.line_calls import line_labels, time_span
from railtide.report.markup import Html, alerts, bullets, figure, section, table, tag
from railtide.report.pages.document import document
from railtide.report.sections.assumptions import assumptions
from railtide.sim.arrays import Floats
from railtide.sim.stress.stops import PUNCTUAL_S

_LINE_FIGURES = (
    ("trip_median_s", "Trip time, median (s)", "{:,.0f}"),
    ("trip_p90_s", "Trip time, 90th percentile (s)", "{:,.0f}"),
    ("headway_sd_s", "Standard deviation of headways (s)", "{:,.0f}"),
    ("delay_s", "Mean delay (s)", "{:,.0f}"),
    ("punctuality", f"On time within {PUNCTUAL_S:g} s", "{:.0%}"),
)
_SIZES = (
    ("run_share", "Lost on a run, of the fastest run", "{:.1%}"),
    ("run_spread_share", "  its standard deviation", "{:.1%}"),
    ("dwell_s", "Lost at a stop (s)", "{:.1f}"),
    ("dwell_spread_s", "  its standard deviation", "{:.1f}"),
    ("turnaround_s", "Lost in a turnaround (s)", "{:.1f}"),
    ("turnaround_spread_s", "  its standard deviation", "{:.1f}"),
    ("dispatch_s", "Late in setting out (s)", "{:.1f}"),
    ("dispatch_spread_s", "  its standard deviation", "{:.1f}"),
    ("catch_up", "Made up at each run and stop, of the time early or late", "{:.0%}"),
    ("run_persistence", "Correlation between a trip's runs", "{:.2f}"),
    ("dwell_persistence", "Correlation between a trip's dwells", "{:.2f}"),
    ("hourly_share", "Common to the trains of an hour, of their pace and dispatch", "{:.0%}"),
)


def _text(value: float | None, form: str) -> str:
    return "not seen" if value is None else form.format(value)


def _labels(study: FitStudy) -> dict[str, str]:
    return dict(zip((line.id for line in study.published.lines), line_labels(study.published), strict=True))


def line_rows(study: FitStudy) -> list[tuple[str, ...]]:
    """A header, and then each line's figures below its name."""
    rows: list[tuple[str, ...]] = [("", *SIDES)]
    for line in study.lines:
        rows.append((_labels(study)[line["line"]], "", ""))
        for key, label, form in _LINE_FIGURES:
            rows.append((f"  {label}", *(_text(line[f"{side}_{key}"], form) for side in SIDES)))
    return rows


def size_rows(study: FitStudy) -> list[tuple[str, str]]:
    return [(label, _text(study.sizes[key], form)) for key, label, form in _SIZES]


def calibration_page(study: FitStudy) -> str:
    charts: dict[str, Chart] = {}
    header, *rows = line_rows(study)
    notes = [
        f"The simulated figures are of {SIMULATED_DAYS} days of stress on the calibrated scenario, for the trains and "
        "stations that were recorded.",
        "Delays count from the published timetable on both sides, and a train that is early has none.",
        "Headways are those between trains of the timetable, from 7:00 to 19:00 unless they are shown by hour.",
    ]
    beside = tag("div", table(header, rows), bullets(notes), class_="beside")
    sizes = tag("p", "These are net of the delay that trains pass to each other and of the dwell that crowds need.")
    sections = [
        tag("section", alerts(study.warnings), beside, id="answer"),
        section("Where the published times cannot be kept, or are slack", _running_times(study), id="running"),
        section("The time that trains lose", sizes, table((), size_rows(study)), id="sizes"),
    ]
    for number, row in enumerate(study.lines):
        own = {f"{name}-{number}": chart for name, chart in _line_charts(study, row["line"]).items()}
        sections.append(section(_labels(study)[row["line"]], *map(figure, own), id=f"fit-{number}"))
        charts |= own
    sections.append(section("Assumptions", assumptions(study.fit.scenario), id="assumptions"))
    days = len(study.observed.times)
    description = f"Observed against simulated: {study.observed.trips:,} trips on {days:,} day{'s' * (days > 1)}."
    return document(study.published.name, description, sections, charts, span=time_span(study.run))


def _running_times(study: FitStudy) -> Html:
    notable = sorted(
        (row for row in study.running_times if row["verdict"]), key=lambda row: row["published_s"] - row["needed_s"]
    )
    if not notable:
        return tag("p", f"Every published time is within {NOTABLE_S:g} s of what trains need.")
    meaning = "From departure to departure. Trains need the mean time of those that nothing held up or held back."
    rows = [
        (
            f"{row['from']} to {row['to']}",
            row["verdict"],
            *(f"{row[key]:,.0f}" for key in ("published_s", "needed_s", "least_s")),
        )
        for row in notable
    ]
    header = "Segment", "The published time", "Published (s)", "Needed (s)", "Least (s)"
    return tag("div", tag("p", meaning), table(header, rows, words=(0, 1), kind="wide"))


def _column(rows: Rows, key: str) -> Floats:
    return np.array([row[key] for row in rows], dtype=np.float64)


def _line_charts(study: FitStudy, line: str) -> dict[str, Chart]:
    hours, stations, segments = (
        [row for row in rows if row["line"] == line] for rows in (study.hours, study.stations, study.running_times)
    )

    def by_hour(title: str, key: str, unit: str) -> Curves:
        rows = [row for row in hours if row[f"observed_{key}"] is not None]
        time = 3600 * (_column(rows, "hour") + 0.5)
        series = [
            Series("Observed", "dots", VERMILION, time, _column(rows, f"observed_{key}")),
            Series("Simulated", "line", BLUE, time, _column(rows, f"simulated_{key}")),
        ]
        return Curves(f"{title} by hour", "Of the trains that are due in each hour.", series, unit, from_zero=False)

    def by_station(title: str, key: str, unit: str) -> Bars:
        rows = [row for row in stations if row[f"observed_{key}"] is not None]
        observed, simulated = (_column(rows, f"{side}_{key}") for side in SIDES)
        return _pairs(f"{title} by station", [row["station"] for row in rows], observed, simulated, unit, "Simulated")

    names = [f"{row['from']} to {row['to']}" for row in segments]
    published = _pairs(
        "Running times", names, _column(segments, "needed_s"), _column(segments, "published_s"), "Seconds", "Published"
    )
    return {
        "trips": by_hour("Median trip time", "trip_median_s", "Seconds"),
        "hourly-delays": by_hour("Mean delay", "delay_s", "Seconds"),
        "hourly-headways": by_hour("Standard deviation of headways", "headway_sd_s", "Seconds"),
        "delays": by_station("Mean delay", "delay_s", "Seconds"),
        "headways": by_station("Standard deviation of headways", "headway_sd_s", "Seconds"),
        "running": published,
    }


def _pairs(title: str, names: list[str], observed: Floats, other: Floats, unit: str, label: str) -> Bars:
    return Bars(
        title,
        f"Observed beside {label.lower()}.",
        names,
        [],
        other,
        observed,
        unit,
        MID_BLUE,
        titles=("Observed", label),
    )
