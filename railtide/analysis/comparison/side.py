"""One side of a comparison: what a simulation and a folder of results both have."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from railtide.analysis.journeys import Journeys
from railtide.analysis.study import Study
from railtide.sim.arrays import Floats, Ints
from railtide.sim.engines.summary import Summary


class TrainRuns(NamedTuple):
    """Every run of a train from one station to the next."""

    origin: Ints
    """A position in `Side.stations`."""
    destination: Ints
    departure: Floats
    load: Floats
    capacity: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Side:
    name: str
    summary: Summary
    """NaN for a figure that an old folder lacks."""
    stations: Mapping[str, str]
    """Names by id."""
    runs: TrainRuns | None
    journeys: Journeys | None
    study: Study | None = None
    """None for a folder that could only be read."""

    @classmethod
    def of(cls, name: str, study: Study) -> "Side":
        run = study.run
        calls = study.run.timetable.runs
        station = run.scenario.station_of[run.timetable.platform]
        leaves = run.timetable.departure[calls]
        runs = TrainRuns(
            station[calls], station[calls + 1], leaves, run.outcome.flows.load[calls], run.model.chains.capacity[calls]
        )
        stations = {one.id: one.label for one in run.scenario.stations}
        return cls(name, study.summary, stations, runs, study.journeys, study)

    def to_dict(self) -> dict[str, Any]:
        figures = self.summary.to_dict().items()
        return {key: None if isinstance(value, float) and math.isnan(value) else value for key, value in figures}
