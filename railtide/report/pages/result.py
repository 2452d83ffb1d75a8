"""report.html for a simulated or optimized timetable."""

from railtide.analysis.study import Optimization, Study
from railtide.report.charts.sets import baseline_of, line_charts, network_charts
from railtide.report.counts import counts_section
from railtide.report.markup import Html, alerts, bullets, figure, joined, section, tag, verdict
from railtide.report.pages.document import LineCharts, document, lines_section
from railtide.report.sections.answer import TRACTION_NOTE, cards, describe, result_table
from railtide.report.sections.assumptions import assumptions
from railtide.report.sections.board import board_page
from railtide.report.sections.day import day_sections
from railtide.report.sections.details import details_html
from railtide.report.sections.energy import sources_section, supply_section
from railtide.report.sections.findings import broken_limits, unserved, worst_places
from railtide.report.sections.journeys import winners_section
from railtide.report.sections.operator import OperatorSection
from railtide.report.sections.sensitivity import sensitivity_section


def result_page(result: Study) -> str:
    run = result.run
    baseline = baseline_of(result)
    charts = network_charts(result)
    network = [figure(name) for name in ("map", "transfer-waits") if name in charts]
    operator = OperatorSection(run)
    sections = [
        *_opening_sections(result),
        *day_sections(result, charts),
        *(_prices(result) if isinstance(result, Optimization) else ()),
        *([supply_section(result)] if run.supply else ()),
        *([counts_section(result.counts)] if result.counts else ()),
        section("Assumptions", assumptions(result.scenario), id="assumptions"),
        section("The worst places", worst_places(run, baseline), id="worst"),
        section("Broken limits", _limits(result), id="limits"),
        lines_section(),
        operator.html(),
    ]
    if network:
        sections.append(section("The network", *network, id="network"))
    if isinstance(result, Optimization):
        sections.append(section("The search", figure("convergence"), details_html(result.details), id="search"))
    lines = LineCharts(run, lambda line: list(line_charts(result, line).values()), operator.line_tables)
    return document(result.scenario.name, describe(result), sections, charts, lines)


def _prices(result: Optimization) -> list[Html]:
    """How sure the gain is, and who pays for it."""
    labels = {station.id: station.label for station in result.scenario.stations}
    title = next(name for name, study in result.before.items() if study is result.quickest)
    note = f"The change is from the {'baseline' if title == 'Baseline' else 'published timetable'}."
    winners = winners_section(result.journey_changes, labels, (title, "Optimized"), note)
    sources = [sources_section(result)] if result.sources else []
    return [*sources, sensitivity_section(result), *([winners] if len(result.journey_changes.origin) else [])]


def _opening_sections(result: Study) -> list[Html]:
    if isinstance(result, Optimization) and result.summary.supply:
        tiles = cards(result.summary, [study.summary for study in result.before.values()], people=result.people)
        said = (tag("p", sentence) for sentence in result.sensitivity_sentences)
        return [board_page(result), section("The day's figures", *said, tiles, _answer(result), id="answer")]
    return [tag("section", _opening(result), _answer(result), id="answer")]


def _opening(result: Study) -> Html:
    if not isinstance(result, Optimization):
        return joined(alerts(result.warnings), cards(result.summary, []))
    return joined(
        alerts([*result.warnings, *result.remarks]),
        verdict([*result.verdict, *result.sensitivity_sentences]),
        cards(result.summary, [study.summary for study in result.before.values()], people=result.people),
    )


def _answer(result: Study) -> Html:
    notes = unserved(result.run)
    if not result.run.runnable:
        notes.insert(0, "This timetable cannot be run as it is written: see the broken limits below.")
    if isinstance(result, Optimization) and len(result.before) > 1:
        notes.insert(
            0,
            "The baseline is the published timetable with trains held until it can be run. Each change is "
            "measured from the better of the two.",
        )
    if not result.summary.passengers.total:
        notes.insert(0, "The scenario has no passengers, so the trains run empty.")
    notes.append(TRACTION_NOTE)
    notes.append("A passenger who is left behind by two full trains counts twice.")
    return tag("div", result_table(result), bullets(notes), class_="beside")


def _limits(result: Study) -> Html:
    if result.run.violations:
        return joined(tag("p", "violations.csv lists each one."), broken_limits(result.run))
    if isinstance(result, Optimization) and result.published.run.violations:
        intro = "The optimized timetable breaks none. The one that the search began with, as written, breaks these:"
        return joined(tag("p", intro), broken_limits(result.published.run))
    return tag("p", "This timetable breaks none.")
