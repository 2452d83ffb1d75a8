"""What is special about the day: its closures and crowds, its longest queues, and where its trains sleep."""

from collections.abc import Container

from railtide.analysis.stabling import has_a_night, stabling_sentences
from railtide.analysis.study import Study
from railtide.report.charts.crowding import MOST_CHARTS
from railtide.report.markup import Html, figure, joined, section, table, tag
from railtide.report.tables import as_rows, workings
from railtide.sim.simulate import Simulation


def day_sections(result: Study, charts: Container[str]) -> list[Html]:
    """Nothing for an ordinary day."""
    said = [tag("p", sentence) for sentence in result.special_day]
    queues = [figure(name) for number in range(MOST_CHARTS) if (name := f"queue-{number + 1}") in charts]
    title = "Closures and crowds" if said else "The longest queues"
    return [section(title, *said, *queues, id="day")] if said or queues else []


def stabling_part(run: Simulation) -> Html:
    """For the operator's section."""
    if not has_a_night(run):
        return Html()
    places = [
        [row["station"], *("" if row[key] is None else f"{row[key]:,.0f}" for key in list(row)[1:])]
        for row in as_rows(workings.stabling(run))
    ]
    header = "Station", "Begin the day", "End it", "Sleep", "Stated room", "Most standing at once"
    columns = "run", "vehicle", "purpose", "from", "departure", "to", "arrival"
    runs = [[*(row[key] for key in columns), f"{row['km']:,.1f}"] for row in as_rows(workings.empty_runs(run))]
    listed = table((*map(str.capitalize, columns), "km"), runs, (0, 1, 2, 3, 5), "wide")
    return joined(
        tag("h3", "Where the trains sleep"),
        *(tag("p", sentence) for sentence in stabling_sentences(run)),
        table(header, places, kind="wide"),
        tag("details", tag("summary", "The empty runs (empty_runs.csv)"), tag("div", listed, class_="scroll"))
        if runs
        else "",
    )
