"""What holds and blockages add to a day, and what the control room does about them."""

from dataclasses import replace
from typing import Any

from railtide.analysis.stress import StressTest
from railtide.analysis.wording import minute
from railtide.report.charts.kinds import Chart
from railtide.report.charts.line_calls import LineCalls
from railtide.report.charts.lines import queues, time_distance
from railtide.report.markup import Html, section, table, tag, verdict


def effect_rows(content: dict[str, Any]) -> list[tuple[str, ...]]:
    """A header and the means over the days. `content` is a stress test with an incident, as a dictionary."""
    ways = {"Left alone": content.get("uncontrolled", content)}
    if "uncontrolled" in content:
        ways["Controlled"] = content
    return [
        ("What the incident adds", *ways),
        ("Passenger-hours", *(f"{way['added_passenger_time_s']['mean'] / 3600:,.1f}" for way in ways.values())),
        ("Longest queue (passengers)", *(f"{way['longest_queue']['mean']:,.0f}" for way in ways.values())),
        ("  at", *(way["longest_queue_at"] or "" for way in ways.values())),
        ("Time to recover (minutes)", *(f"{way['recovery_s']['mean'] / 60:,.0f}" for way in ways.values())),
    ]


def effect_sentences(content: dict[str, Any]) -> list[str]:
    alone_s = content.get("uncontrolled", content)["added_passenger_time_s"]["mean"]
    sentences = [f"Left alone, the incident adds {alone_s / 3600:,.1f} passenger-hours to the same days without it."]
    if content["actions"] and alone_s > 0:
        saved = 1 - content["added_passenger_time_s"]["mean"] / alone_s
        sentences.append(f"The control room's actions save {saved:.0%} of that.")
    elif "uncontrolled" in content:
        sentences.append("No action was found that does better.")
    for each in content["blockages"]:
        way = "from {from} to {to}" if each["one_way"] else "between {from} and {to}"
        sentences.append(
            f"The line {way.format_map(each)} is blocked from {minute(each['start_s'])} to {minute(each['end_s'])}."
        )
    return sentences


def incident_section(content: dict[str, Any]) -> Html:
    header, *rows = effect_rows(content)
    parts = [verdict(effect_sentences(content)), table(header, rows)]
    if content["actions"]:
        orders = [(action["time"], action["order"]) for action in content["actions"]]
        parts += [tag("h3", "Actions"), table(("Time", "Order"), orders, words=(0, 1), kind="wide")]
    return section("The incident", *parts, id="incident")


def incident_charts(result: StressTest, line: int) -> list[Chart]:
    """The trains and the queues of a day without chance, left alone and controlled, over the planned ones."""
    if result.aftereffects is None:
        return []
    planned = LineCalls.of(result.undisturbed.run, line)
    ways = {"left alone": (result.uncontrolled or result).aftereffects}
    if result.uncontrolled:
        ways["controlled"] = result.aftereffects
    calls = {name: LineCalls.of(way.run, line) for name, way in ways.items() if way}
    diagrams = [
        replace(
            time_distance(each, planned),
            title=f"Trains, {name}: {planned.label}",
            caption="On a day without other delays. The dashed baseline is the planned timetable.",
        )
        for name, each in calls.items()
    ]
    crowds = [replace(queues(each), title=f"Queues, {name}: {planned.label}") for name, each in calls.items()]
    return [*diagrams, *(replace(each, scale=crowds[0].scale) for each in crowds)]
