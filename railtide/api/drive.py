"""One run between two stations, driven for the least energy."""

import heapq

from railtide.api.load import ScenarioLike, resolve
from railtide.results.drive import Drive
from railtide.scenarios.folder.network.places import Places
from railtide.sim.data.network import Segment
from railtide.sim.data.ranges import check_options
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError
from railtide.sim.spelling import did_you_mean
from railtide.sim.traction.advice import DrivenRun
from railtide.sim.traction.course import Way

_ROUNDING_S = 0.05
"""The fastest time is shown to a tenth of a second, and may be asked for as it is shown."""


def drive(
    scenario: ScenarioLike, origin: str, destination: str, *, seconds: float | None = None, load: float = 0.0
) -> Drive:
    """Drive from one station to another, passing any between, in `seconds` and with `load` passengers.

    Without `seconds` the run is the fastest. Stations are given by id or name.
    """
    check_options(seconds=seconds, load=load)
    loaded, _, paths = resolve(scenario)
    ends = _station(loaded, origin, "--from"), _station(loaded, destination, "--to")
    names = loaded.stations[ends[0]].label, loaded.stations[ends[1]].label
    if ends[0] == ends[1]:
        raise InputError(f"--from and --to are both {names[0]}. Name two stations.")
    segments = _shortest_track(loaded, *ends)
    if not segments:
        back = " Trains run only the other way." if _shortest_track(loaded, *ends[::-1]) else ""
        raise InputError(f"No track leads from {names[0]} to {names[1]}.{back} Name two stations of one line.")
    train = loaded.settings.train
    way = Way.over(segments, train)
    fastest = DrivenRun.of(train, way, load)
    if seconds is not None and seconds < fastest.run_s - _ROUNDING_S:
        raise InputError(
            f"--seconds is {seconds:g}, but the fastest run from {names[0]} to {names[1]} takes {fastest.run_s:.1f} s. "
            "Allow at least that."
        )
    run = DrivenRun.of(train, way, load, seconds) if seconds and seconds > fastest.run_s else fastest
    return Drive(loaded, *names, float(load), run, fastest, _inputs=paths)


def _station(scenario: Scenario, name: str, option: str) -> int:
    names = Places.of(scenario).station_names
    found = names.find(str(name))
    if len(found) > 1:
        ids = ", ".join(names.ids[station] for station in found)
        raise InputError(f'{option}: several stations are called "{name}". Give one of their ids: {ids}.')
    if not found:
        hint = did_you_mean(str(name), names.spellings)
        raise InputError(f'{option}: no station is called "{name}".{hint} Use an id or a name from stations.csv.')
    return found[0]


def _shortest_track(scenario: Scenario, origin: int, destination: int) -> list[Segment]:
    """Empty if there is none."""
    leaving: dict[int, list[int]] = {}
    for index, segment in enumerate(scenario.segments):
        leaving.setdefault(segment.from_platform, []).append(index)
    station_of = scenario.station_of.tolist()
    waiting: list[tuple[float, int, list[int]]] = [(0.0, at, []) for at in leaving if station_of[at] == origin]
    heapq.heapify(waiting)
    while waiting:
        metres, platform, taken = heapq.heappop(waiting)
        if station_of[platform] == destination:
            return [scenario.segments[index] for index in taken]
        for index in leaving.pop(platform, ()):
            segment = scenario.segments[index]
            heapq.heappush(waiting, (metres + segment.distance_m, segment.to_platform, [*taken, index]))
    return []
