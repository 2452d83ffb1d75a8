"""Taking one date out of a feed's services."""

import datetime
from collections import defaultdict
from collections.abc import Iterator

from railtide.scenarios.gtfs.export.edits import Edits
from railtide.scenarios.gtfs.read.feed import Feed, Row
from railtide.scenarios.gtfs.read.service import WEEKDAYS
from railtide.scenarios.gtfs.wording import unique
from railtide.scenarios.tables.times import parse_date
from railtide.sim.data.scenario import Scenario

_ADDED, _REMOVED = 1, 2


def imported_date(scenario: Scenario) -> datetime.date | None:
    return next((parse_date(row.get("date", ""), "dmy") for row in scenario.source.get("service", ())), None)


class Services:
    """The rows of a feed's two calendar files, by service, and changes to them that concern `date` alone."""

    def __init__(self, feed: Feed, date: datetime.date, edits: Edits) -> None:
        self._date, self._edits = date, edits
        self._weekly: dict[str, list[Row]] = defaultdict(list)
        self._exceptions: dict[str, list[Row]] = defaultdict(list)
        for table, rows in (("calendar", self._weekly), ("calendar_dates", self._exceptions)):
            for row in feed.rows(table, "service_id", optional=True):
                rows[row["service_id"]].append(row)
        self._taken = {*self._weekly, *self._exceptions}

    def runs_on_date(self, service: str) -> bool:
        stated = self._stated(service)
        return stated[self._date] if self._date in stated else self._usual(service, self._date)

    def runs_on_another(self, service: str) -> bool:
        stated = self._stated(service)
        usual = (day for day in self._span(service) if day not in stated and self._usual(service, day))
        return any(runs and day != self._date for day, runs in stated.items()) or any(d != self._date for d in usual)

    def new_for_date(self) -> str:
        """Add a service that runs on the date alone."""
        service = self._unused(f"railtide-{self._date:%Y%m%d}")
        self._add_exception(service, _ADDED)
        return service

    def remove_date(self, service: str) -> None:
        for row in self._exceptions[service]:
            if row.date("date") == self._date:
                self._edits.remove("calendar_dates", row)
        if self._usual(service, self._date):
            self._add_exception(service, _REMOVED)

    def copy_without_date(self, service: str) -> str:
        """Add a service that runs on all the other dates of `service`."""
        copy = self._unused(f"{service}-not-{self._date:%Y%m%d}")
        for row in self._weekly[service]:
            self._edits.add_copy("calendar", row, service_id=copy)
        for row in self._exceptions[service]:
            if row.date("date") != self._date:
                self._edits.add_copy("calendar_dates", row, service_id=copy)
        if self._usual(service, self._date):
            self._add_exception(copy, _REMOVED)
        return copy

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

    def _add_exception(self, service: str, kind: int) -> None:
        row = {"service_id": service, "date": f"{self._date:%Y%m%d}", "exception_type": str(kind)}
        self._edits.add("calendar_dates", [row])
