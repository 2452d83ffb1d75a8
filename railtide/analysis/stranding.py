"""Passengers who arrived under one timetable and do not under another: how many, why, and what would keep them."""

import numpy as np

from railtide.analysis.wording import station_name
from railtide.sim.clock import clock
from railtide.sim.engines.summary import Summary
from railtide.sim.simulate import Simulation

NOTICEABLE = 0.5
"""Passengers."""


def counts_differ(before: Summary, after: Summary) -> bool:
    """Passenger time leaves out more people on one side than on the other."""
    return abs(before.passengers.lost - after.passengers.lost) >= NOTICEABLE


def net_stranded(before: Summary, after: Summary) -> float:
    """How many fewer arrive than would at the earlier rate, and at most all who arrived. The demand may differ."""
    if not before.passengers.total:
        return 0.0
    expected = after.passengers.total * before.passengers.finished / before.passengers.total
    return min(expected - after.passengers.finished, before.passengers.finished)


def who_is_served(before: Summary, after: Summary, stranded: float) -> tuple[str, ...]:
    """What must be said before any gain, where `stranded` passengers no longer arrive."""
    old, new = before.passengers, after.passengers
    said = []
    if stranded >= NOTICEABLE:
        who = "1 passenger who used to arrive no longer does"
        if round(stranded) > 1:
            who = f"{stranded:,.0f} passengers who used to arrive no longer do"
        others = stranded - net_stranded(before, after)
        said.append(who + (f", though {others:,.0f} others now do." if others >= NOTICEABLE else "."))
    if round(new.not_served) != round(old.not_served) or new.lost >= NOTICEABLE:
        causes = {"with no route": new.unroutable, "giving up": new.gave_up, "still waiting at the end": new.waiting}
        causes = {cause: count for cause, count in causes.items() if count >= NOTICEABLE}
        parts = ", ".join(f"{f'{count:,.0f}' if len(causes) > 1 else 'all'} {cause}" for cause, count in causes.items())
        said.append(f"Not served: {new.not_served:,.0f}{f' ({parts})' * bool(parts)}, against {old.not_served:,.0f}.")
    return tuple(said)


def arrivals(before: Summary, after: Summary) -> str:
    """How many fewer arrive, and where they are instead."""
    old, new = before.passengers, after.passengers
    causes = {
        "still waiting when the horizon ends": (old.waiting, new.waiting),
        "still travelling when the horizon ends": (old.travelling, new.travelling),
        "without a route": (old.unroutable, new.unroutable),
        "no longer willing to wait": (old.gave_up, new.gave_up),
    }
    grown = [
        f"{now:,.0f} are {cause} (was {was:,.0f})" for cause, (was, now) in causes.items() if now - was >= NOTICEABLE
    ]
    of_fewer = f" of {old.total:,.0f}" if abs(new.total - old.total) >= NOTICEABLE else ""
    return (
        f"This timetable strands passengers: {new.finished:,.0f} of {new.total:,.0f} arrive, where "
        f"{old.finished:,.0f}{of_fewer} did{''.join(f'; {words}' for words in grown)}. "
        "Passenger time understates their loss: it ends with the horizon, and leaves out those with no route."
    )


def worst_platform(before: Simulation, after: Simulation) -> str:
    """Where the waiting after the last train has grown most, and why. Blank unless that is how most are stranded."""
    old, new = before.summary.passengers, after.summary.passengers
    positions = {platform.id: index for index, platform in enumerate(before.scenario.platforms)}
    same = np.array([positions.get(platform.id, -1) for platform in after.scenario.platforms])
    growth = after.outcome.platform_end_wait_s - np.append(before.outcome.platform_end_wait_s, 0.0)[same]
    if growth.max() <= NOTICEABLE or new.lost - old.lost > max(new.waiting - old.waiting, NOTICEABLE):
        return ""
    platform = int(np.argmax(growth))
    station = station_name(after.scenario.stations[after.scenario.station_of[platform]].label)
    was = _last_departure(before, int(same[platform]))
    now = _last_departure(after, platform)
    if now is None:
        return f"No train leaves their platform at {station}."
    leaves, earlier = (clock(round(run.timetable.departure[call or 0])) for run, call in ((after, now), (before, was)))
    if after.outcome.flows.left_behind[now] >= NOTICEABLE:
        return f"The last train from {station}, at {leaves}, has no room for all."
    if was is not None and after.timetable.departure[now] < before.timetable.departure[was] - 1:
        return f"The last train from {station} leaves at {leaves}, not {earlier}."
    return f"Most are left at {station}, which they reach after their last train."


def _last_departure(run: Simulation, platform: int) -> int | None:
    timetable = run.timetable
    calls = timetable.runs[(timetable.platform[timetable.runs] == platform) & timetable.stops[timetable.runs]]
    calls = calls[timetable.departure[calls] <= run.scenario.end]
    return int(calls[np.argmax(timetable.departure[calls])]) if len(calls) else None


def remedy(run: Simulation) -> str:
    """The setting that makes a search keep these passengers, if it is off."""
    if run.scenario.settings.limits.keep_published:
        return ""
    return "To keep them, set keep_published = true under [limits] in scenario.toml."
