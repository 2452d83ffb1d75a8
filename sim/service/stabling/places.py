"""Give each vehicle a place to come from and a place for the night, so that the day can repeat."""

from collections import Counter
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from railtide.sim.service.integer_program import IntegerProgram

NOWHERE_S = 1e6
"""What it costs to leave a vehicle without a place, in seconds of empty running."""


def places_for(
    begins: Sequence[int], ends: Sequence[int], room: Mapping[int, float], empty_s: Callable[[int, int], float]
) -> tuple[list[int | None], list[int | None]]:
    """For vehicles of one fleet that begin and end their day at these stations: where each comes from, and sleeps.

    As many come to each place as leave it, and no more than its `room`. The empty running is the least possible.
    """
    program = IntegerProgram()
    places = [*room, None]
    chosen: list[dict[tuple[int, int | None], int]] = [{}, {}]
    for morning, stations in ((True, begins), (False, ends)):
        variables = chosen[not morning]
        for station, vehicles in Counter(stations).items():
            for place in places:
                seconds = (
                    NOWHERE_S if place is None else empty_s(place, station) if morning else empty_s(station, place)
                )
                variables[station, place] = program.variable(*((seconds, vehicles) if np.isfinite(seconds) else (0, 0)))
            program.require([(variables[station, place], 1) for place in places], vehicles, vehicles)
    for place, most in room.items():
        leave, come = ([variable for key, variable in side.items() if key[1] == place] for side in chosen)
        program.require([(variable, 1) for variable in leave], 0, most)
        program.require([*((variable, 1) for variable in leave), *((variable, -1) for variable in come)], 0, 0)
    counts = program.least_cost()

    def dealt(stations: Sequence[int], variables: dict[tuple[int, int | None], int]) -> list[int | None]:
        left = {station: [p for p in places for _ in range(counts[variables[station, p]])] for station in set(stations)}
        return [left[station].pop() for station in stations]

    return dealt(begins, chosen[0]), dealt(ends, chosen[1])
