"""A line's track from a file in the JSON format of TTOBench, the library of benchmarks for train trajectories."""

import json
import math
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from railtide.scenarios.folder import schema
from railtide.scenarios.folder.input.units import factor
from railtide.scenarios.folder.network.track import mirrored
from railtide.scenarios.tables import decode, read_bytes
from railtide.sim.data.network import Line, Segment, TrackSection
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError

_REMEDY = "Give a track in TTOBench's format, or write track.csv instead."


class Survey(NamedTuple):
    """Positions are metres along the line. Each limit and gradient holds from its position until the next."""

    stops_m: list[float]
    limits: list[tuple[float, float]]
    gradients: list[tuple[float, float]]
    has_curves: bool

    def sections(self, begins_m: float, ends_m: float) -> tuple[TrackSection, ...]:
        def holding(steps: list[tuple[float, float]], at_m: float) -> float | None:
            return next((value for position_m, value in reversed(steps) if position_m <= at_m), None)

        changes = {at_m for at_m, _ in (*self.limits, *self.gradients) if begins_m < at_m < ends_m}
        return tuple(
            TrackSection(round(at_m - begins_m, 6), holding(self.limits, at_m), holding(self.gradients, at_m))
            for at_m in sorted({begins_m, *changes})
        )


def read_survey(path: Path) -> Survey:
    try:
        content = json.loads(decode(read_bytes(path)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not JSON: {error}. {_REMEDY}") from None
    stops = _part(content, "stops", path)
    stops_m = _numbers(stops["values"], stops.get("unit", "m"), "position_m", f'{path}: "stops"')
    if len(stops_m) < 2 or any(later <= earlier for earlier, later in pairwise(stops_m)):
        raise InputError(f'{path}: "stops" must list two positions or more, in rising order. {_REMEDY}')
    limits = _steps(content, "speed limits", "velocity", "km/h", "speed_limit_m_s", path)
    gradients = _steps(content, "gradients", "slope", "permil", "gradient", path) if "gradients" in content else []
    return Survey(stops_m, limits, gradients, "curvatures" in content)


def _part(content: Any, name: str, path: Path) -> dict[str, Any]:
    part = content.get(name) if isinstance(content, dict) else None
    if not (isinstance(part, dict) and isinstance(part.get("values"), list)):
        raise InputError(f'{path} has no "{name}" with a list of "values". {_REMEDY}')
    return part


def _steps(content: Any, name: str, kind: str, usual: str, column: str, path: Path) -> list[tuple[float, float]]:
    part = _part(content, name, path)
    where = f'{path}: "{name}"'
    units = part["units"] if isinstance(part.get("units"), dict) else {}
    if not all(isinstance(pair, list) and len(pair) == 2 for pair in part["values"]):
        raise InputError(f"{where} must list pairs of a position and a {kind}. {_REMEDY}")
    at_m = _numbers([pair[0] for pair in part["values"]], units.get("position", "m"), "position_m", where)
    values = _numbers([pair[1] for pair in part["values"]], units.get(kind, usual), column, where)
    return sorted(zip(at_m, values, strict=True))


def _numbers(values: list[Any], unit: object, column: str, where: str) -> list[float]:
    """The values in the unit, and within the range, of a column of track.csv."""
    field = schema.TRACK[column]
    if (times := factor(field, str(unit))) is None:
        raise InputError(f'{where} has the unit "{unit}", which is unknown. {_REMEDY}')
    for number, value in enumerate(values, 1):
        if type(value) not in (int, float) or not abs(value) < math.inf:
            raise InputError(f"{where}, entry {number}: {json.dumps(value)[:40]} is no number. Write one, unquoted.")
        if value * times not in field.range:
            raise InputError(f"{where}, entry {number}: {str(value)[:40]} {unit} cannot be right. Correct it.")
    return [round(float(value * times), 9) for value in values]


def surveyed_segments(scenario: Scenario, line: Line, survey: Survey) -> tuple[Segment, ...]:
    """The segments with the survey's lengths and track between the line's stations, in both directions.

    Their running-time limits are cleared, so that they follow from the track.
    """
    stations = scenario.station_of[list(line.platforms)].tolist()
    onward = {
        ends: (round(ends_m - begins_m, 6), survey.sections(begins_m, ends_m))
        for ends, (begins_m, ends_m) in zip(pairwise(stations), pairwise(survey.stops_m), strict=True)
    }
    tracks = {ends[::-1]: (metres, mirrored(track, metres)) for ends, (metres, track) in onward.items()} | onward

    def surveyed(segment: Segment) -> Segment:
        here, there = scenario.station_of[[segment.from_platform, segment.to_platform]].tolist()
        if (here, there) not in tracks:
            return segment
        metres, track = tracks[here, there]
        return replace(segment, distance_m=metres, min_run_s=None, max_run_s=None, track=track)

    return tuple(map(surveyed, scenario.segments))
