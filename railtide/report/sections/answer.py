"""The answer that a result gives, before and after. The page and the notebook open with it."""

from collections.abc import Sequence

from railtide.analysis.study import Optimization, Study
from railtide.analysis.winners import SamePeople
from railtide.report import headline
from railtide.report.headline import Measure, Rows, headline_rows, optimized_rows
from railtide.report.markup import Html, card, table, tag
from railtide.sim.engines.summary import Summary

TRACTION_NOTE = "Traction energy is what moves the trains, without losses or auxiliaries."


def describe(result: Study) -> str:
    size = f"{len(result.scenario.stations):,} stations, {result.summary.trips:,} trips."
    if not isinstance(result, Optimization):
        return f"{size} Simulated as written."
    stopped = " The search was interrupted; this is the best that it had found." if result.interrupted else ""
    return f"{size} Optimized by {result.method} in {result.seconds:,.1f} s, with seed {result.seed}.{stopped}"


def measure_card(measure: Measure, summary: Summary, befores: Sequence[Summary], name: str = "was") -> Html:
    moved = measure.change(befores, summary) if befores else ""
    note = f"{moved}, {name} {measure.text(measure.best(befores))}" if moved not in ("", "same") else moved
    return card(measure.label, measure.text(summary), note)


def cards(summary: Summary, befores: Sequence[Summary], name: str = "was", people: SamePeople | None = None) -> Html:
    """Those who are not served come first. `people` are those whom both sides count, if they count different ones."""
    energy = headline.goal_energy([*befores, summary])
    size = headline.TRAIN_HOURS if befores else headline.PEAK_LOAD
    measures = headline.MINUTES, headline.LEFT_BEHIND, energy, size, headline.VEHICLES, headline.BROKEN_LIMITS
    shown = [measure_card(measure, summary, befores, name) for measure in measures]
    if people is not None:
        before, after, change = headline.same_people_cells(people)
        shown[0] = card(headline.SAME_PEOPLE, after, f"{change}, {name} {before}")
    if headline.NOT_SERVED in headline.measures([*befores, summary]):
        shown.insert(0, measure_card(headline.NOT_SERVED, summary, befores, name))
    return tag("div", *shown, class_="cards")


def headline_table(rows: Rows) -> Html:
    return table(rows[0], rows[1:], kind="headline")


def result_table(result: Study) -> Html:
    if isinstance(result, Optimization):
        return headline_table(optimized_rows(result))
    return headline_table([("", "This timetable"), *headline_rows([result.summary])])
