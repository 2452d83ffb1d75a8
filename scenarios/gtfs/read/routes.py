"""The routes that the user chose."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.wording import some
from railtide.sim.data.scenario import Scenario
from railtide.sim.errors import InputError
from railtide.sim.spelling import fold

# The first match names a route type. Numbers from 100 up are the extended route types.
MODES: dict[str, Sequence[int]] = {
    "monorail": (12, 405),
    "metro": (1, *range(400, 700)),
    "tram": (0, 5, *range(900, 1000)),
    "rail": (2, *range(100, 200), *range(300, 400)),
    "funicular": (7, *range(1400, 1500)),
    "bus": (3, 11, *range(200, 300), *range(700, 900)),
    "ferry": (4, *range(1000, 1100), *range(1200, 1300)),
    "lift": (6, *range(1300, 1400)),
}
RAIL_MODES = ("metro", "tram", "rail", "monorail", "funicular")
_SYNONYMS = {"subway": "metro", "underground": "metro", "light rail": "tram", "train": "rail", "buses": "bus"}


@dataclass(frozen=True)
class FeedRoute:
    id: str
    name: str
    mode: str
    row: Row


def choose_routes(
    feed: Feed, wanted: Sequence[str], modes: Sequence[str | int]
) -> tuple[dict[str, FeedRoute], set[str]]:
    """Return the chosen routes by id, and the ids of the others. Routes that are named may be of any mode."""
    rows = {row["route_id"]: row for row in feed.distinct(feed.rows("routes", "route_id", "route_type"), "route_id")}
    if not rows:
        raise InputError(f"{feed.where('routes')}: it lists no route. Fetch the whole feed.")
    named = _named(feed, rows, wanted) if wanted else rows
    types = {route: row.code("route_type", range(10_000)) for route, row in named.items()}
    asked = [str(mode).strip() for mode in modes] or (["all"] if wanted else RAIL_MODES)
    chosen = {
        route: FeedRoute(route, row["route_short_name"] or row["route_long_name"] or route, _mode(types[route]), row)
        for route, row in named.items()
        if any([_admits(mode, types[route]) for mode in asked])  # noqa: C419 (every word is to be checked)
    }
    if not chosen:
        present = Counter(_mode(route_type) for route_type in types.values())
        raise InputError(
            f"{feed.where('routes')}: there is no {' or '.join(asked) if modes else 'rail'} route"
            f"{' among --routes' if wanted else ''}, only {some([f'{n} {mode}' for mode, n in present.items()])}. "
            f"Admit them with --modes {','.join(present)}."
        )
    return chosen, rows.keys() - chosen.keys()


def _mode(route_type: int) -> str:
    return next((mode for mode, types in MODES.items() if route_type in types), str(route_type))


def _admits(word: str, route_type: int) -> bool:
    if word.isdecimal():
        return int(word) == route_type
    mode = _SYNONYMS.get(word.lower(), word.lower())
    if mode != "all" and mode not in MODES:
        raise InputError(f'--modes: "{word}" is no mode. Choose from {", ".join(MODES)}, all, or route_type numbers.')
    return mode in ("all", _mode(route_type))


def _named(feed: Feed, rows: dict[str, Row], wanted: Sequence[str]) -> dict[str, Row]:
    """Find routes by id, or else by name. A name that rail and other routes share means the rail routes."""
    by_name: dict[str, list[str]] = {}
    for route, row in rows.items():
        for name in {fold(route), fold(row["route_short_name"]), fold(row["route_long_name"])} - {""}:
            by_name.setdefault(name, []).append(route)
    rail = [
        r for r, row in rows.items() if row["route_type"].isdecimal() and _mode(int(row["route_type"])) in RAIL_MODES
    ]
    found: set[str] = set()
    unknown = []
    for name in (name.strip() for name in wanted):
        matches = [name] if name in rows else by_name.get(fold(name), [])
        found.update([route for route in matches if route in rail] or matches)
        if not matches:
            near = get_close_matches(fold(name), by_name, n=1)
            unknown.append(f'"{name}"' + (f' (did you mean "{by_name[near[0]][0]}"?)' if near else ""))
    if unknown:
        listed = [f"{r} ({name})" if (name := rows[r]["route_short_name"]) not in ("", r) else r for r in rail or rows]
        raise InputError(
            f"--routes: {feed.where('routes')} has no route {', '.join(unknown)}. "
            f"Its {'rail ' if rail else ''}routes are {some(listed, 30)}."
        )
    return {route: row for route, row in rows.items() if route in found}


def line_modes(scenario: Scenario) -> dict[str, str]:
    """The mode of each line that came from a feed, such as "metro" or "tram", by the line's id."""
    types = {row.get("route_id"): row.get("route_type", "") for row in scenario.source.get("routes", ())}
    lines = {row.get("line", ""): types.get(row.get("route_id"), "") for row in scenario.source.get("lines", ())}
    return {line: _mode(int(route_type)) for line, route_type in lines.items() if route_type.isdecimal()}
