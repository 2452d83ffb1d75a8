"""Who gains and who loses."""

import math
from collections.abc import Mapping

from railtide.analysis.stranding import NOTICEABLE
from railtide.analysis.winners import LOSS_S, JourneyChanges
from railtide.analysis.wording import minute, station_name
from railtide.report.headline import Rows
from railtide.report.markup import Html, figure, section, table, tag


def _share(share: float) -> str:
    return "under 0.1%" if 1e-9 < share < 0.0005 else f"{share:.1%}"


def winners_sentence(changes: JourneyChanges) -> str:
    return (
        f"Of the passengers, {_share(changes.gaining)} gain over {LOSS_S / 60:g} minutes, and {_share(changes.losing)} "
        f"lose over {LOSS_S / 60:g} minutes{' or no longer arrive' if changes.stranded.sum() >= NOTICEABLE else ''}."
    )


def worst_rows(changes: JourneyChanges, labels: Mapping[str, str], titles: tuple[str, str]) -> Rows:
    """A header and the worst-hit journeys, or nothing if none loses. `labels` are the stations' names by id."""
    rows: Rows = []
    worst = changes.worst()
    strands = bool(changes.stranded[worst].round().any())
    for i in worst.tolist():
        origin, destination = (changes.stations[ends[i]] for ends in (changes.origin, changes.destination))
        start = changes.start[i]
        end = changes.end[i]
        passengers = changes.passengers[i]
        after_s = changes.after_s[i]
        change = f"{(after_s - changes.before_s[i]) / 60:+,.1f}".replace("-", "−")
        rows.append(
            (
                " to ".join(station_name(labels.get(station, station)) for station in (origin, destination)),
                f"{minute(start)}-{minute(end)}" if end > start else "at the start",
                f"{passengers:,.{0 if passengers >= 10 else 1}f}",
                f"{changes.before_s[i] / 60:,.1f}",
                *(("no route", "") if math.isnan(after_s) else (f"{after_s / 60:,.1f}", change)),
                *([f"{changes.stranded[i]:,.0f}"] if strands else []),
            )
        )
    header = "Worst-hit journeys", "Entering", "Passengers", *(f"{title} (min)" for title in titles), "Change"
    return [(*header, *(["Stranded"] if strands else [])), *rows] if rows else []


def winners_section(changes: JourneyChanges, labels: Mapping[str, str], titles: tuple[str, str], note: str) -> Html:
    rows = worst_rows(changes, labels, titles)
    order = f"By passengers stranded, then by time lost in all. Losses of over {LOSS_S / 60:g} minutes come first."
    worst = [table(rows[0], rows[1:], kind="wide"), tag("p", order, class_="hint")] if rows else []
    opening = tag("p", winners_sentence(changes), " ", note, "" if rows else " No journey takes longer.")
    return section("Who gains and who loses", opening, figure("journeys"), *worst, id="winners")
