"""Where the energy goes, and where a change in it comes from."""

from railtide.analysis.gains import percent
from railtide.analysis.sources import SOURCES
from railtide.analysis.study import Optimization, Study
from railtide.report.headline import BOOKS, Rows
from railtide.report.markup import Html, bullets, figure, joined, section, table, tag
from railtide.report.sections.answer import headline_table
from railtide.sim.traction.supply.books import JOULES_PER_KWH

_NOTES = (
    "Energy supplied is traction and auxiliaries, less the braking that is reused, plus the losses.",
    "Vehicles that stand between trips use their auxiliaries too. That is not counted in the energy supplied.",
    "power.csv, substation_energy.csv and driving.csv hold these charts' figures, and how each run is to be driven.",
)


def supply_section(result: Study) -> Html:
    """For a scenario with a supply."""
    befores = {name: one.summary for name, one in result.before.items()} if isinstance(result, Optimization) else {}
    columns = befores | {"Optimized" if befores else "This timetable": result.summary}
    rows: Rows = [("", *columns, *["Change"] * bool(befores))]
    for measure in (measure for measure in BOOKS if measure.text(result.summary)):
        change = [measure.change(list(befores.values()), result.summary)] if befores else []
        rows.append((measure.label, *map(measure.text, columns.values()), *change))
    books = tag("div", headline_table(rows), bullets(_NOTES), class_="beside")
    return section("The supply", books, figure("power"), figure("substations"), id="supply")


def source_rows(result: Optimization) -> Rows:
    """A header, each source and their sum."""
    whole_j = abs(result.thriftiest.summary.goal_energy_j) or 1.0
    sources = {SOURCES[source]: joules for source, joules in result.sources.items()}
    return [
        (f"Change in {result.energy_name}, by source", "kWh", "Share of the whole"),
        *(
            (name, f"{round(joules / JOULES_PER_KWH):+,}".replace("-", "−"), percent(joules / whole_j))
            for name, joules in (sources | {"In all": sum(sources.values())}).items()
        ),
    ]


def sources_section(result: Optimization) -> Html:
    header, *rows = source_rows(result)
    notes = [
        "A trip's runs are first stretched alike by the dwell that it loses, and then by the time that it gains from "
        "end to end. The rest of the change in traction is running time moved."
    ]
    if result.summary.supply:
        notes.append("Longer trips are shown net of their auxiliaries, and braking reused net of the losses.")
    cuts = [
        (cut.station, cut.platform, f"{cut.published_s:g}", f"{cut.shortest_s:g}", f"{cut.trains:,}")
        for cut in result.dwell_cuts
    ]
    titles = "Station", "Platform", "Shortest published (s)", "Shortest now (s)", "Trains below the published"
    summary = tag("summary", f"Platforms where dwells are cut below any published one: {len(cuts):,}")
    return section(
        "Where the change in energy comes from",
        tag("div", table(header, rows), bullets(notes), class_="beside"),
        tag("details", summary, table(titles, cuts, words=(0, 1))) if cuts else joined(),
        id="sources",
    )
