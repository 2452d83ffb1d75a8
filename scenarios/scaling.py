"""A scenario with more or fewer passengers."""

from collections import defaultdict
from dataclasses import replace

from railtide.sim.data.demand import OnBoard
from railtide.sim.data.scenario import Scenario


def with_scaled_demand(scenario: Scenario, factor: float) -> Scenario:
    """Multiply the demand and the passengers present at the start, and say so in the notes.

    A train under way is filled no further than its capacity. The settings stay, so the result is that of a folder
    whose tables were multiplied.
    """
    state = scenario.initial
    on_board = _on_board(scenario, factor)
    note = f"Demand is scaled by {factor:g}"
    if state.waiting or state.on_board or state.walking:
        note += ", and so are the passengers present at the start"
    if (
        no_room := sum(group.passengers for group in state.on_board) * factor - sum(g.passengers for g in on_board)
    ) > 0.5:
        note += f", except {no_room:,.0f} for whom the trains under way have no room"
    initial = replace(
        state,
        waiting=tuple(group._replace(passengers=group.passengers * factor) for group in state.waiting),
        on_board=on_board,
        walking=tuple(group._replace(passengers=group.passengers * factor) for group in state.walking),
    )
    demand = replace(scenario.demand, rate=scenario.demand.rate * factor)
    crowds = tuple(replace(crowd, passengers=crowd.passengers * factor) for crowd in scenario.crowds)
    return replace(scenario, demand=demand, crowds=crowds, initial=initial, notes=(*scenario.notes, f"{note}."))


def _on_board(scenario: Scenario, factor: float) -> tuple[OnBoard, ...]:
    room = {trip.id: trip.capacity or scenario.settings.train.capacity for trip in scenario.timetable.trips}
    load: defaultdict[str, float] = defaultdict(float)
    for group in scenario.initial.on_board:
        load[group.trip] += group.passengers
    growth = {trip: min(factor, room[trip] / riders) if riders else factor for trip, riders in load.items()}
    return tuple(
        group._replace(passengers=group.passengers * growth[group.trip]) for group in scenario.initial.on_board
    )
