"""report.html for a comparison."""

from railtide.analysis.comparison.pair import Pair
from railtide.report.charts.comparison import comparison_charts, comparison_span
from railtide.report.markup import alerts, bullets, figure, joined, section, table, tag, verdict
from railtide.report.pages.document import document
from railtide.report.sections.answer import TRACTION_NOTE, cards, headline_table
from railtide.report.sections.assumptions import assumptions
from railtide.report.sections.comparison import describe_pair, load_rows, pair_rows
from railtide.report.sections.journeys import winners_section


def comparison_page(pair: Pair) -> str:
    charts = comparison_charts(pair)
    rows = load_rows(pair)
    figures = tag("div", headline_table(pair_rows(pair)), bullets([*pair.gaps, TRACTION_NOTE]), class_="beside")
    tiles = cards(pair.b.summary, [pair.a.summary], "A has", pair.people)
    opening = alerts(pair.warnings), verdict(pair.verdict), tiles
    sections = [tag("section", *opening, figures, id="answer")]
    if pair.journey_changes:
        sections.append(winners_section(pair.journey_changes, pair.labels, ("A", "B"), "The change is from A to B."))
    if "loads" in charts:
        same = tag("p", "No link's load in its peak hour changes by a point or more.")
        changed = table(rows[0], rows[1:], kind="wide") if rows else same
        sections.append(section("Loads", figure("loads"), figure("links"), changed, id="loads"))
    known = {name: side.study for name, side in (("A", pair.a), ("B", pair.b)) if side.study}
    folded = [tag("details", tag("summary", f"Of {name}"), assumptions(one.scenario)) for name, one in known.items()]
    if folded:
        sections.append(section("Assumptions", joined(*folded), id="assumptions"))
    return document("B against A", describe_pair(pair), sections, charts, span=comparison_span(pair))
