"""Reading closures.csv."""

from railtide.scenarios.folder.input.rows import CheckedTable
from railtide.scenarios.folder.network.places import Places
from railtide.sim.clock import clock
from railtide.sim.data.closures import Closure, stretches
from railtide.sim.data.scenario import Scenario

_BUS_COLUMNS = ("bus_capacity", "bus_run_s", "bus_change_s", "bus_headway_s")


def read_closures(rows: CheckedTable, places: Places, scenario: Scenario) -> tuple[Closure, ...]:
    origin = places.stations_in(rows["from"]).tolist()
    target = places.stations_in(rows["to"], -1).tolist()
    target = [there if there >= 0 else here for here, there in zip(origin, target, strict=True)]
    start, end = rows.interval()
    columns = start.tolist(), end.tolist(), rows.flags("one_way").tolist(), *map(rows.stated, _BUS_COLUMNS)
    closures = tuple(map(Closure, origin, target, *columns))
    rows.refuse_repeats(((one.from_station, one.to_station, one.start, one.end) for one in closures), "place and times")
    for index, closure in enumerate(closures):
        if fault := _fault(closure, scenario):
            raise rows.error(index, fault)
        first, last = scenario.timetable.departure.min(), scenario.timetable.arrival.max()
        if closure.end <= first or closure.start >= last:
            rows.warn(
                index,
                f"trains run from {clock(first)} to {clock(last)}, so this closure has no effect. "
                "After midnight, write 24:00, 25:00 and so on.",
            )
    return closures


def _fault(closure: Closure, scenario: Scenario) -> str:
    here, there = (scenario.stations[station].label for station in (closure.from_station, closure.to_station))
    if not any(stretches(closure, scenario.lines, scenario.platforms)):
        if closure.shuts_station:
            return f"no line calls at {here}, so it cannot be shut. Correct the row or remove it."
        return f"no line runs from {here} to {there}. Name two stations of one line, with a row for each line."
    if closure.shuts_station and closure.one_way:
        return "one_way is for a section, and this row shuts a station. Name the section's other end in the column to."
    if closure.bus_capacity is None and any(getattr(closure, name) is not None for name in _BUS_COLUMNS):
        return "the row describes a bus, but bus_capacity is blank. State how many passengers a bus holds."
    return ""
