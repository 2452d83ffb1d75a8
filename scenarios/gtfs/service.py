"""Which services run on which date."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass

from railtide.scenarios.gtfs.feed import Feed
from railtide.scenarios.gtfs.wording import some
from railtide.sim.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class _Weekly:
    service: str
    first: datetime.date
    last: datetime.date
    weekdays: frozenset[int]


def running_services(feed: Feed, date: datetime.date, services: Collection[str]) -> tuple[set[str], set[str]]:
    """Return those of `services` that run on `date` and those that no calendar has, or name the dates with service."""
    if not (feed.has("calendar") or feed.has("calendar_dates")):
        raise InputError(f"{feed.path}: calendar.txt and calendar_dates.txt are both missing. A feed needs one.")
    weekly = [
        _Weekly(
            row["service_id"],
            row.date("start_date"),
            row.date("end_date"),
            frozenset(day for day, name in enumerate(WEEKDAYS) if row.code(name, range(2), blank=0)),
        )
        for row in feed.rows("calendar", "service_id", *WEEKDAYS, "start_date", "end_date", optional=True)
        if row["service_id"] in services
    ]
    exceptions: dict[datetime.date, dict[str, bool]] = {}
    for row in feed.rows("calendar_dates", "service_id", "date", "exception_type", optional=True):
        if row["service_id"] in services:
            exceptions.setdefault(row.date("date"), {})[row["service_id"]] = (
                row.code("exception_type", range(1, 3)) == 1
            )

    def running(day: datetime.date) -> set[str]:
        usual = {w.service: True for w in weekly if w.first <= day <= w.last and day.weekday() in w.weekdays}
        return {service for service, runs in (usual | exceptions.get(day, {})).items() if runs}

    if today := running(date):
        return today, set(services).difference((w.service for w in weekly), *exceptions.values())
    # Service begins, ends or comes nearest within a week of one of these dates.
    landmarks = {date, *exceptions, *(w.first for w in weekly), *(w.last for w in weekly)}
    numbers = {day.toordinal() + shift for day in landmarks for shift in range(-7, 8)}
    days = (datetime.date.fromordinal(n) for n in sorted(numbers) if 1 <= n <= datetime.date.max.toordinal())
    raise InputError(_no_service(feed, date, [day for day in days if running(day)]))


def _no_service(feed: Feed, date: datetime.date, served: list[datetime.date]) -> str:
    if not served:
        return (
            f"{feed.path}: the chosen routes run on no date. "
            "Check that the service_id values of trips.txt stand in calendar.txt or calendar_dates.txt."
        )
    nearest = sorted(sorted(served, key=lambda day: abs(day - date))[:5])
    return (
        f"{feed.path}: the chosen routes have no service on {date:%A} {date}. They have some from {served[0]} to "
        f"{served[-1]}. Give such a --date; the nearest: {some([f'{day} ({day:%a})' for day in nearest])}."
    )
