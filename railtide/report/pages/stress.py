"""report.html for a stress test."""

from typing import Any

import numpy as np

from railtide.analysis.stress import StressTest
from railtide.analysis.wording import station_name
from railtide.report import headline
from railtide.report.charts.delays import delay_chart, line_delay_chart
from railtide.report.charts.kinds import Chart
from railtide.report.charts.sets import line_charts, network_charts
from railtide.report.markup import Html, alerts, bullets, card, figure, joined, section, table, tag
from railtide.report.pages.document import LineCharts, document, lines_section
from railtide.report.sections.answer import measure_card
from railtide.report.sections.assumptions import assumptions
from railtide.report.sections.findings import broken_limits, place, unserved
from railtide.report.sections.incident import incident_charts, incident_section
from railtide.report.sections.stress import (
    DELAY,
    LONGEST_DELAY,
    PUNCTUALITY,
    describe_stress,
    paired_table,
    stress_table,
)
from railtide.sim.data.scenario import Scenario
from railtide.sim.simulate import Simulation
from railtide.sim.stress import disturbances
from railtide.sim.stress.sizes import general_sizes


def stress_page(result: StressTest) -> str:
    planned = result.undisturbed
    content = result.to_dict()
    charts = {"delays": delay_chart(result), **network_charts(planned)}
    network = [figure(name) for name in ("map", "transfer-waits") if name in charts]
    sections = [
        tag("section", alerts(planned.warnings), _cards(result, content), _answer(result, content), id="answer"),
        section("Assumptions", assumptions(planned.scenario, _disturbances(result)), id="assumptions"),
        section("Delay", figure("delays"), id="delay"),
        section("The worst places", _worst_places(planned.run, content), id="worst"),
        section("Broken limits", _limits(result), id="limits"),
        lines_section("The charts after that of delay by station show the undisturbed day."),
    ]
    if result.aftereffects:
        sections[:0] = [incident_section(content), sections.pop()]
    if result.compared:
        intro = tag(
            "p", "Both timetables ran on the same days. An interval that excludes zero shows a real difference."
        )
        sections.insert(
            1 + 2 * bool(result.aftereffects),
            section("Beside the other timetable", intro, paired_table(content), id="compared"),
        )
    if network:
        sections.append(section("The network, undisturbed", *network, id="network"))

    def of_line(line: int) -> list[Chart]:
        return [*incident_charts(result, line), line_delay_chart(result, line), *line_charts(planned, line).values()]

    lines = LineCharts(planned.run, of_line, opens=result.aftereffects.focus if result.aftereffects else None)
    return document(planned.scenario.name, describe_stress(result), sections, charts, lines)


def _cards(result: StressTest, content: dict[str, Any]) -> Html:
    delays = (
        card(one.label, one.text(content[one.key]["mean"]), f"1 day in 20: {one.text(content[one.key][bad])}")
        for one, bad in ((PUNCTUALITY, "p05"), (DELAY, "p95"), (LONGEST_DELAY, "p95"))
    )
    measures = headline.MINUTES, headline.LEFT_BEHIND, headline.goal_energy([result.mean])
    costs = (measure_card(measure, result.mean, [result.undisturbed.summary], "planned") for measure in measures)
    return tag("div", *delays, *costs, class_="cards")


def _answer(result: StressTest, content: dict[str, Any]) -> Html:
    notes = [
        "The large figures are means over the days. Each percentile is of one figure, so a column is not one day.",
        "On a disturbed day, a dwell or run that delay makes too long counts as a broken limit.",
        *result.warnings,
        *(f"The compared timetable: {warning}" for warning in (result.compared.warnings if result.compared else ())),
        *unserved(result.undisturbed.run),
    ]
    return tag("div", stress_table(result, content), bullets(notes), class_="beside")


def _lost_time(scenario: Scenario, noise: float) -> str:
    sizes = general_sizes(scenario)
    scaled = f" They are multiplied by {noise:g}." if noise != 1 else ""
    if scenario.disturbances:
        return f"Trains lose time by place and period, in the sizes that disturbances.csv gives.{scaled}"
    if scenario.settings.disturbances.sizes == "boston":
        return (
            f"Runs vary by {100 * sizes.run.spread:g}% and dwells by {sizes.dwell.spread:g} s, as standard deviations, "
            f"and trips set out {sizes.dispatch.mean:g} s late on average. These sizes were fitted to one day of "
            f"Boston's Blue Line, whose trains are driven by hand, and not to this network.{scaled}"
        )
    return (
        f"On average a train loses {100 * noise * sizes.run.mean:g}% of the fastest run on each run, "
        f"{noise * sizes.dwell.mean:g} s at each stop and {noise * sizes.turnaround.mean:g} s in each turnaround: "
        "mostly less, now and then much more. These sizes are assumed, not measured on this network."
    )


def _disturbances(result: StressTest) -> list[tuple[str, str]]:
    noise = result.noise
    random = (
        f"{_lost_time(result.undisturbed.scenario, noise)} Demand is assumed to have a standard deviation of "
        f"{100 * noise * disturbances.DAY_SPREAD:g}% from day to day and "
        f"{100 * noise * disturbances.STATION_SPREAD:g}% from station to station."
    )
    held = [
        f"Trip {one.trip} is held {one.seconds:g} s at {station_name(str(one.station))}." for one in result.incidents
    ]
    return [
        ("Disturbances", random if noise else "None at random."),
        *([("Incidents", " ".join(held))] if held else []),
    ]


def _what_happens(row: dict[str, Any]) -> str:
    hours = round(row["extra_wait_s"] / 3600, 1)
    waiting = f" Passengers wait {abs(hours):,.1f} hours {'less' if hours < 0 else 'more'} than planned, in all."
    return (
        f"{row['punctuality']:.0%} of its {row['stops']:,} stops are punctual. On 1 day in 20 the mean delay "
        f"reaches {row['delay_s_p95']:,.0f} seconds.{waiting if hours else ''}"
    )


def _worst_places(run: Simulation, content: dict[str, Any]) -> Html:
    index = {platform.id: number for number, platform in enumerate(run.scenario.platforms)}
    rows = []
    for row in (row for row in content["worst_platforms"] if row["delay_s_mean"] >= 0.05):
        calls = np.flatnonzero(run.timetable.platform == index[row["platform"]])
        busiest = calls[np.argmax(run.outcome.flows.waiting[calls])]
        figures = f"{row['delay_s_mean']:,.1f}", f"{row['left_behind']:,.0f}"
        rows.append((place(run, busiest), _what_happens(row), *figures))
    if not rows:
        return tag("p", "No train is late.")
    header = "Platform", "What happens", "Mean delay (s)", "Left behind"
    return joined(tag("p", "Platforms by mean delay."), table(header, rows, words=(0, 1), kind="wide"))


def _limits(result: StressTest) -> Html:
    if not result.undisturbed.run.violations:
        return tag("p", "As it is written, this timetable breaks none.")
    intro = tag("p", "As it is written, this timetable breaks these. violations.csv lists each one.")
    return joined(intro, broken_limits(result.undisturbed.run))
