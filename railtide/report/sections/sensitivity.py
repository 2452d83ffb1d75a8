"""How a gain moves when the assumptions are wrong."""

from railtide.analysis.gains import UNSEEN, percent
from railtide.analysis.study import Optimization
from railtide.report.markup import Html, bullets, section, table, tag


def sensitivity_section(result: Optimization) -> Html:
    def cell(change: float, stated: float) -> Html:
        return tag("span", percent(change), class_="loss" if change >= UNSEEN > stated else "")

    cases = {"as stated": result.change, **result.sensitivity}
    stated = result.change.time, result.change.goal_energy
    rows = [(name.capitalize(), *map(cell, (one.time, one.goal_energy), stated)) for name, one in cases.items()]
    notes = [
        "In each case both timetables run again, on the same routes. A train is held where its dwell no longer "
        "suffices.",
        "Each row changes one assumption, and several may be wrong at once.",
    ]
    listed = table(("Assumption", "Passenger time", result.energy_name.capitalize()), rows)
    return section("How sure the gain is", tag("div", listed, bullets(notes), class_="beside"), id="sensitivity")
