"""A plan's gaps and headways, section by section. A stream is a section's trains, of all lines or of one."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from railtide.optim.service.estimate.events import CHANGE, NODE, SECTION, TRIP, NodeTimes, slot_of
from railtide.optim.service.routes import AT_FAULT, KEPT, ROUTE, Routes
from railtide.sim.arrays import Floats, Ints
from railtide.sim.compiled import step
from railtide.sim.data.infrastructure import infrastructure_of
from railtide.sim.rules.limits.gaps import ANY_LINE, longest_gaps
from railtide.sim.rules.table import EVEN_S
from railtide.sim.service.fitting import least_headways

ROUNDING_S = 2.0
"""Two headways may come to differ by this much when the times are rounded."""
MENDABLE_S = 10.0
"""A gap that is this much too long is left to the retiming."""


class Streams(NamedTuple):
    """The streams of all lines come first, in the order of the sections."""

    stream: Ints
    """[route, node, all lines or its own]: of the section that begins there."""
    km: Floats
    """By section."""
    least_headway_s: Floats
    """By section."""
    calls: Floats
    """By stream: the departures that a train makes in it."""
    longest_gap_s: Floats
    """[stream, slot]."""

    @classmethod
    def of(cls, routes: Routes, needed_dwell_s: Floats) -> "Streams":
        """`needed_dwell_s` is by call of the routes' own timetable."""
        scenario = routes.scenario
        numbers = {(ANY_LINE, section): section for section in range(len(routes.sections))}
        stream = np.zeros((len(routes.routes), routes.nodes, 2), dtype=np.int64)
        for index, route in enumerate(routes.routes):
            for node, section in enumerate(route.sections):
                stream[index, node] = section, numbers.setdefault((route.pattern.line, section), len(numbers))
        metres = {(segment.from_platform, segment.to_platform): segment.distance_m for segment in scenario.track}
        dwell_s = infrastructure_of(scenario).min_dwell_s.copy()
        np.maximum.at(dwell_s, routes.base.platform, needed_dwell_s)
        least_s = (
            least_headways(scenario, np.arange(len(dwell_s)), dwell_s) + scenario.settings.operable.headway_margin_s
        )
        gaps = []
        for line, section in numbers:
            head, following, *_ = routes.sections[section]
            gaps.append(longest_gaps(routes.remit.standard, line, head, following, routes.slots))
        return cls(
            stream=stream,
            km=np.array(
                [sum(metres.get(hop, 0.0) for hop in pairwise(platforms)) / 1000 for platforms in routes.sections]
            ),
            least_headway_s=np.array([least_s[list(platforms)].max() for platforms in routes.sections]),
            calls=np.array([len(routes.sections[section]) - 1.0 for _, section in numbers]),
            longest_gap_s=np.array(gaps),
        )


@step
def check_headways(
    streams: Streams, timing: NodeTimes, plan: Floats, times: Floats, events: Ints, last: Floats
) -> tuple[float, float, float, float, float, float]:
    """The fields of `PlanFigures` from `km` to `conflicts_s`. `events` are in order of time.

    `last` has room for each stream's last train: its departure, its gap, its arrival, and whether it is kept.
    """
    for stream in range(len(last)):
        last[stream, 0] = last[stream, 1] = np.nan
    km = headways = changes = uneven = gaps_s = conflicts_s = 0.0
    for event in range(len(events)):
        if events[event, CHANGE]:
            continue
        trip = events[event, TRIP]
        node = events[event, NODE]
        leaves = times[trip, node, 1]
        faults_s = gaps_s + conflicts_s
        km += streams.km[events[event, SECTION]]
        for own_line in range(2):
            stream = streams.stream[int(plan[trip, ROUTE]), node, own_line]
            gap_s = leaves - last[stream, 0]
            if gap_s >= 0:
                longest_s = streams.longest_gap_s[stream, slot_of(timing, leaves - gap_s / 2)]
                gaps_s += max(gap_s - longest_s - MENDABLE_S, 0.0)
                if own_line:
                    change_s = abs(gap_s - last[stream, 1])
                    headways += streams.calls[stream] * (change_s >= 0)
                    changes += streams.calls[stream] * (change_s > ROUNDING_S)
                    uneven += streams.calls[stream] * (change_s > EVEN_S - ROUNDING_S)
                elif plan[trip, KEPT] < 0 or not last[stream, 3]:
                    at_end_s = times[trip, node + 1, 0] - last[stream, 2]
                    conflicts_s += max(streams.least_headway_s[stream] - min(gap_s, at_end_s), 0.0)
            last[stream, 0] = leaves
            last[stream, 1] = gap_s
            last[stream, 2] = times[trip, node + 1, 0]
            last[stream, 3] = plan[trip, KEPT] >= 0
        if gaps_s + conflicts_s > faults_s:
            plan[trip, AT_FAULT] = 1
    return km, headways, changes, uneven, gaps_s, conflicts_s
