"""Say which limits cannot hold together."""

from railtide.sim.arrays import Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.limits.kinds import LIMIT_NAMES, Kind
from railtide.sim.rules.limits.rows import Rows
from railtide.sim.rules.limits.violations import describe


def clash_message(scenario: Scenario, timetable: Timetable, rows: Rows, cycle: Ints, stated: Rows) -> str:
    """`rows` are `stated` with the dwell floors raised to what passengers need."""
    places: dict[str, list[str]] = {}
    for row, limit in zip(cycle.tolist(), describe(scenario, timetable, rows, cycle), strict=True):
        name = (
            "dwell that passengers need" if rows.least[row] > stated.least[row] else LIMIT_NAMES[Kind(rows.kind[row])]
        )
        places.setdefault(name, []).append(f"trip {limit.trip} at {limit.station}")
    lines = [
        f"  {name}: {where[0]}" + (f", and {len(where) - 1} more" if len(where) > 1 else "")
        for name, where in places.items()
    ]
    step_s = scenario.settings.operable.step_s
    if scenario.settings.operable.enabled and step_s > 1:
        lines.append(f"  time step (operable.step_s): each of these limits is rounded to {step_s} s, on its safe side")
    return "\n".join(
        [
            "No runnable timetable was found. "
            f"With the trains in this order, these limits clash by {rows.least[cycle].sum():,.1f} s:",
            *lines,
            "Ease one of them in the scenario, ask for smaller margins, or start from a timetable with other trips.",
        ]
    )
