"""report.html for a trade-off curve."""

from railtide.analysis.study import Curve
from railtide.report.charts.tradeoff import curve_chart
from railtide.report.markup import alerts, figure, section, table, tag
from railtide.report.pages.document import document
from railtide.report.sections.assumptions import assumptions
from railtide.report.sections.tradeoff import curve_rows, curve_warnings, describe_curve


def curve_page(curve: Curve) -> str:
    header, *rows = curve_rows(curve)
    before = rows[: len(curve.before)]
    points = rows[len(curve.before) :]
    linked = [(tag("a", name, href=f"{name}/report.html"), *cells) for name, *cells in points]
    against = (
        "the published timetable" if len(before) == 1 else "the better of the published timetable and the baseline"
    )
    note = f"Each point is a folder of results, with its timetable and report. Changes are measured from {against}."
    sections = [
        tag("section", alerts(curve_warnings(curve)), figure("tradeoff"), id="answer"),
        section("The timetables", tag("p", note), table(header, [*before, *linked], kind="wide"), id="points"),
        section("Assumptions", assumptions(curve.published.scenario), id="assumptions"),
    ]
    return document(curve.published.scenario.name, describe_curve(curve), sections, {"tradeoff": curve_chart(curve)})
