"""Taking single dates out of a feed's services."""

import datetime
from collections import defaultdict
from collections.abc import Collection, Iterator

from railtide.scenarios.gtfs.export.edits import Edits
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.service import WEEKDAYS
from railtide.scenarios.gtfs.wording import unique

_ADDED = 1
_REMOVED = 2


class Services:
    """The rows of a feed's two calendar files, by service, and changes to them that concern single dates."""

    def __init__(self, feed: Feed, edits: Edits) -> None:
        self._edits = edits
        self._weekly: dict[str, list[Row]] = defaultdict(list)
        self._exceptions: dict[str, list[Row]] = defaultdict(list)
        for table, rows in (("calendar", self._weekly), ("calendar_dates", self._exceptions)):
            for row in feed.rows(table, "service_id", optional=True):
                rows[row["service_id"]].append(row)
        self._taken = {*self._weekly, *self._exceptions}
        self._runs: dict[tuple[str, datetime.date], bool] = {}

    def runs_on(self, service: str, date: datetime.date) -> bool:
        if (service, date) not in self._runs:
            self._runs[service, date] = self._stated(service).get(date, self._usual(service, date))
        return self._runs[service, date]

    def runs_apart_from(self, service: str, dates: Collection[datetime.date]) -> bool:
        stated = self._stated(service)
        days = (day for day in (*stated, *self._span(service)) if day not in dates)
        return any(stated.get(day, self._usual(service, day)) for day in days)

    def new_for(self, date: datetime.date) -> str:
        """Add a service that runs on the date alone."""
        service = self._unused(f"railtide-{date:%Y%m%d}")
        self._add_exception(service, date, _ADDED)
        return service

    def remove_dates(self, service: str, dates: Collection[datetime.date]) -> None:
        for row in self._exceptions[service]:
            if row.date("date") in dates:
                self._edits.remove("calendar_dates", row)
        self._take_out(service, service, dates)

    def copy_without(self, service: str, dates: Collection[datetime.date]) -> str:
        """Add a service that runs on all the other dates of `service`."""
        copy = self._unused("-".join([service, "not", *(f"{date:%Y%m%d}" for date in sorted(dates))]))
        for row in self._weekly[service]:
            self._edits.add_copy("calendar", row, service_id=copy)
        for row in self._exceptions[service]:
            if row.date("date") not in dates:
                self._edits.add_copy("calendar_dates", row, service_id=copy)
        self._take_out(copy, service, dates)
        return copy

    def _take_out(self, service: str, original: str, dates: Collection[datetime.date]) -> None:
        """Except those of the dates that the weekly rows of `original` hold."""
        for date in sorted(dates):
            if self._usual(original, date):
                self._add_exception(service, date, _REMOVED)

    def _stated(self, service: str) -> dict[datetime.date, bool]:
        return {
            row.date("date"): row.code("exception_type", range(1, 3)) == _ADDED for row in self._exceptions[service]
        }

    def _usual(self, service: str, day: datetime.date) -> bool:
        return any(
            row.date("start_date") <= day <= row.date("end_date") and row.code(WEEKDAYS[day.weekday()], range(2), 0)
            for row in self._weekly[service]
        )

    def _span(self, service: str) -> Iterator[datetime.date]:
        """Enough days of each weekly row that one of every weekday has no exception."""
        for row in self._weekly[service]:
            first, last = row.date("start_date").toordinal(), row.date("end_date").toordinal()
            enough = first + 7 * (len(self._exceptions[service]) + 2)
            yield from map(datetime.date.fromordinal, range(first, min(last, enough) + 1))

    def _unused(self, name: str) -> str:
        [name] = unique([name], self._taken)
        self._taken.add(name)
        return name

    def _add_exception(self, service: str, date: datetime.date, kind: int) -> None:
        row = {"service_id": service, "date": f"{date:%Y%m%d}", "exception_type": str(kind)}
        self._edits.add("calendar_dates", [row])
