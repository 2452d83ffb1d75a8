"""A synthetic line of seven stations with trains every ten minutes, for closures, crowds and stabling."""

from functools import cache
from itertools import pairwise

import railtide

STOPS = "ABCDEFG"


@cache
def _line():
    calls = [
        (f"{line}{number}", line, stop, leaves - 40 * (place > 0), leaves - 40 * (place == 6))
        for line, stops, offset in (("up", STOPS, 0), ("down", STOPS[::-1], 180))
        for number in range(24)
        for place, stop in enumerate(stops)
        for leaves in [6 * 3600 + offset + 600 * number + 140 * place]
    ]
    return railtide.build(
        stations=stations(),
        segments=[(a, b, 1200, 90, 110) for a, b in pairwise(STOPS)],
        timetable=[("trip", "line", "station", "arrival", "departure"), *calls],
        demand=[
            (*pair, "6:00", "9:00", riders) for pair, riders in {"AG": 900, "GA": 300, "AB": 180, "DG": 90}.items()
        ],
        settings={"limits.keep_published": True, "operable.enabled": True, "objective.goal": "energy"},
    )


def stations(**columns):
    """Each keyword is a column, with its cells by station."""
    return [
        {"station": stop, "lat": 0.011 * place, "lon": 0} | {name: cells.get(stop) for name, cells in columns.items()}
        for place, stop in enumerate(STOPS)
    ]


def line(turning="CE", **tables):
    """Trains can turn at the stations `turning`."""
    tables.setdefault("stations", stations(turning_trains=dict.fromkeys(turning, 2)))
    return railtide.vary(_line(), **tables)


def courses(scenario, timetable=None):
    """Each trip's stations, as one word, by its id."""
    timetable = timetable or scenario.timetable
    names = [scenario.stations[platform.station].id for platform in scenario.platforms]
    return {trip.id: "".join(names[c.platform] for c in timetable.calls(i)) for i, trip in enumerate(timetable.trips)}
