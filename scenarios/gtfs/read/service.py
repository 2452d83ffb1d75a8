"""Which services run on which date."""

import datetime
from collections.abc import Collection
from dataclasses import dataclass

from railtide.scenarios.gtfs.read.feed import Feed
from railtide.scenarios.gtfs.wording import some
from railtide.sim.errors import InputError

WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


@dataclass(frozen=True)
class _Weekly:
    service: str
    first: datetime.date
    last: datetime.date
    weekdays: frozenset[int]


class Calendar:
    """The dates of some services, from calendar.txt and calendar_dates.txt."""

    def __init__(self, feed: Feed, services: Collection[str]) -> None:
        if not (feed.has("calendar") or feed.has("calendar_dates")):
            raise InputError(f"{feed.path}: calendar.txt and calendar_dates.txt are both missing. A feed needs one.")
        self._feed = feed
        rows = feed.rows("calendar", "service_id", *WEEKDAYS, "start_date", "end_date", optional=True)
        self._weekly = [
            _Weekly(
                row["service_id"],
                row.date("start_date"),
                row.date("end_date"),
                frozenset(day for day, name in enumerate(WEEKDAYS) if row.code(name, range(2), blank=0)),
            )
            for row in feed.distinct((row for row in rows if row["service_id"] in services), "service_id")
        ]
        self._exceptions: dict[datetime.date, dict[str, bool]] = {}
        rows = feed.rows("calendar_dates", "service_id", "date", "exception_type", optional=True)
        for row in feed.distinct((row for row in rows if row["service_id"] in services), "service_id", "date"):
            added = row.code("exception_type", range(1, 3)) == 1
            self._exceptions.setdefault(row.date("date"), {})[row["service_id"]] = added
        self.unknown = set(services).difference((w.service for w in self._weekly), *self._exceptions.values())
        """The services that neither file has."""

    def running(self, day: datetime.date) -> set[str]:
        usual = {w.service: True for w in self._weekly if w.first <= day <= w.last and day.weekday() in w.weekdays}
        return {service for service, runs in (usual | self._exceptions.get(day, {})).items() if runs}

    def required(self, date: datetime.date) -> set[str]:
        """Return the services that run on `date`. If there is none, name the dates that have some."""
        if today := self.running(date):
            return today
        raise InputError(_no_service(self._feed, date, self.served_days(date)))

    def served_days(self, date: datetime.date) -> list[datetime.date]:
        """The dates with service that lie within a week of `date`, or of one on which a service begins or ends."""
        landmarks = {date, *self._exceptions, *(day for w in self._weekly for day in (w.first, w.last))}
        numbers = {day.toordinal() + shift for day in landmarks for shift in range(-7, 8)}
        days = (datetime.date.fromordinal(n) for n in sorted(numbers) if 1 <= n <= datetime.date.max.toordinal())
        return [day for day in days if self.running(day)]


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
