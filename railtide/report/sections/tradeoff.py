"""The answer that a trade-off curve gives, for the terminal, the page and the notebook."""

from railtide.analysis.gains import energy_name
from railtide.analysis.study import Curve
from railtide.report.headline import (
    ARRIVED,
    HOURS,
    LEFT_BEHIND,
    MINUTES,
    NOT_SERVED,
    TRAIN_HOURS,
    VEHICLES,
    Rows,
    goal_energy,
)
from railtide.report.names import point_folder
from railtide.sim.engines.summary import Summary


def describe_curve(curve: Curve) -> str:
    count = len(curve.points)
    against = energy_name(curve.published.summary.supply is not None) if curve.axis == "energy" else "vehicles"
    stopped = " The search was interrupted; these are the points that it had found." if curve.interrupted else ""
    return f"{count} timetable{'s' * (count != 1)} on the curve of passenger time against {against}.{stopped}"


def curve_rows(curve: Curve) -> Rows:
    """A header, the published timetable and each point."""
    befores = [study.summary for study in curve.before.values()]
    kwh = goal_energy(befores)
    counts = {NOT_SERVED.text(study.summary) for study in (*curve.before.values(), *curve.points)}
    first = [NOT_SERVED] if len(counts) > 1 else []

    def row(name: str, summary: Summary, changed: bool) -> tuple[str, ...]:
        time, energy = (measure.change(befores, summary) if changed else "" for measure in (HOURS, kwh))
        others = (measure.text(summary) for measure in (ARRIVED, LEFT_BEHIND, VEHICLES, TRAIN_HOURS))
        return (
            name,
            *(m.text(summary) for m in first),
            MINUTES.text(summary),
            time,
            kwh.text(summary),
            energy,
            *others,
        )

    energy = "Supplied kWh" if befores[0].supply else "Traction kWh"
    titles = "Minutes each", "Change", energy, "Change", "Arrived", "Left behind", "Vehicles", "Train-hours"
    return [
        ("", *(measure.label for measure in first), *titles),
        *(row(name, study.summary, False) for name, study in curve.before.items()),
        *(row(point_folder(index), point.summary, True) for index, point in enumerate(curve.points)),
    ]


def curve_warnings(curve: Curve) -> list[str]:
    """Those of the published timetable, the points that strand passengers, and what each point's search has to say."""
    points = {point_folder(index): point for index, point in enumerate(curve.points)}
    found = list(curve.warnings)
    if stranding := [name for name, point in points.items() if point.stranding]:
        worst = min(stranding, key=lambda name: points[name].summary.passengers.finished)
        others = ", ".join(name for name in stranding if name != worst)
        found.append(f"{worst}: {points[worst].stranding[0]}" + (f" Fewer arrive with {others} too." if others else ""))
    for remark in dict.fromkeys(remark for point in curve.points for remark in point.remarks):
        found.append(f"{', '.join(name for name, point in points.items() if remark in point.remarks)}: {remark}")
    return found
