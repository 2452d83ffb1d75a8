"""The longest queues, minute by minute, against the room on their platforms."""

import numpy as np

from railtide.analysis.queues import Queues
from railtide.analysis.wording import station_name
from railtide.report.charts.kinds import BLUE, VERMILION, Curves, Series
from railtide.report.charts.line_calls import line_labels
from railtide.sim.simulate import Simulation

MOST_CHARTS = 3


def queue_charts(run: Simulation, queues: Queues) -> dict[str, Curves]:
    """For a day that differs from the ordinary one, or where the planner has stated a platform's room."""
    scenario = run.scenario
    labels = line_labels(run.scenario)
    charts = {}
    if not (scenario.crowds or scenario.closures or np.isfinite(queues.room).any()):
        return {}
    for number, platform in enumerate(queues.worst(MOST_CHARTS), 1):
        lines = [labels[line] for line in np.unique(run.timetable.line[run.timetable.platform == platform])]
        station = station_name(scenario.stations[scenario.station_of[platform]].label)
        series = [Series("Waiting", "steps", BLUE, queues.starts, queues.waiting[platform].round())]
        if np.isfinite(room := queues.room[platform]):
            series.append(Series("Room on the platform", "line", VERMILION, queues.starts[[0, -1]], np.full(2, room)))
        caption = (
            "The most who wait in each minute." + " State room in platforms.csv to see it here." * np.isinf(room).item()
        )
        charts[f"queue-{number}"] = Curves(
            f"The queue at {station}: {'; '.join(lines[:2])}", caption, series, "Passengers"
        )
    return charts
