"""What a GTFS feed offers, to choose from before importing it."""

import datetime
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from railtide.scenarios.gtfs.read.feed import open_feed
from railtide.scenarios.gtfs.read.routes import RAIL_MODES, choose_routes
from railtide.scenarios.gtfs.read.service import Calendar


class OfferedRoute(NamedTuple):
    id: str
    name: str
    mode: str
    is_rail: bool
    """`import_gtfs` takes the rail routes unless it is told otherwise."""


class FeedContents(NamedTuple):
    routes: tuple[OfferedRoute, ...]
    dates: tuple[datetime.date, datetime.date, datetime.date] | None
    """The first date on which trains run, a busiest one, and the last. None if they never do."""
    stops: tuple[str, ...]
    """Their names, in alphabetical order."""


def inspect_feed(feed: str | Path) -> FeedContents:
    """List a feed's routes, dates and stops, without reading its times."""
    with open_feed(Path(feed)) as files:
        every, _ = choose_routes(files, (), ["all"])
        routes = tuple(OfferedRoute(each.id, each.name, each.mode, each.mode in RAIL_MODES) for each in every.values())
        counted = {route.id for route in routes if route.is_rail} or every.keys()
        listed = files.rows("trips", "route_id", "service_id")
        trips = Counter(row["service_id"] for row in listed if row["route_id"] in counted)
        calendar = Calendar(files, trips)
        stops = tuple(sorted({row["stop_name"] for row in files.rows("stops")} - {""}))
    if not (days := calendar.served_days(datetime.date.today())):
        return FeedContents(routes, None, stops)
    busiest = max(days, key=lambda day: (sum(trips[each] for each in calendar.running(day)), day.weekday() < 5))
    return FeedContents(routes, (days[0], busiest, days[-1]), stops)
