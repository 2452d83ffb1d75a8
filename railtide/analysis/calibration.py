"""The observed days beside days of `stress` on the scenario that was fitted to them."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from railtide.scenarios.observed.fitting import Fit, pooled_losses
from railtide.scenarios.observed.matching import ObservedDays
from railtide.scenarios.observed.samples import FEWEST, segments_of
from railtide.sim.arrays import Floats, Ints
from railtide.sim.data.scenario import Scenario
from railtide.sim.rules.limits.precedence import in_order, neighbours
from railtide.sim.simulate import Simulation, simulate
from railtide.sim.stress.days import DisturbedDays
from railtide.sim.stress.sizes import general_sizes
from railtide.sim.stress.stops import PUNCTUAL_S, counted_events

SIMULATED_DAYS = 20
NOTABLE_S = 5.0
"""A published time is called too short or slack if it is this far from what trains need."""
DAYTIME = (7 * 3600.0, 19 * 3600.0)
"""Outside these hours, the long planned gaps would swamp the spread of headways."""
SIDES = ("observed", "simulated")

Rows = list[dict[str, Any]]


class Measurement(NamedTuple):
    """Something that is measured at some calls, such as a headway. Simulated days have the records' gaps too."""

    call: Ints
    observed: Floats
    """[day, entry], with NaN where it was not recorded."""
    simulated: Floats

    def within(self, group: Ints) -> Iterator[tuple[int, Floats, Floats]]:
        """Each group that has records, with its observed and its simulated values. `group` is by call."""
        recorded = ~np.isnan(self.observed).all(axis=0)
        for each in np.unique(group[self.call[recorded]]).tolist():
            entries = recorded & (group[self.call] == each)
            observed = self.observed[:, entries]
            yield each, observed[~np.isnan(observed)], self.simulated[:, entries].ravel()


@dataclass(frozen=True, eq=False, repr=False)
class FitStudy:
    published: Scenario
    """As it was before the fit."""
    rows: int
    observed: ObservedDays
    fit: Fit

    @cached_property
    def run(self) -> Simulation:
        return simulate(self.fit.scenario)

    @cached_property
    def _simulated(self) -> Floats:
        days = DisturbedDays(self.run.model)
        return np.array([days.day(day).times for day in range(SIMULATED_DAYS)])

    def _between(self, call: Ints, begins: Ints, ends: Ints) -> Measurement:
        return Measurement(call, *(days[:, ends] - days[:, begins] for days in (self.observed.times, self._simulated)))

    @cached_property
    def trip_times(self) -> Measurement:
        """From the first departure to the last arrival, of the trips that make their line's most usual run."""
        timetable = self.published.timetable
        first = timetable.first_call[:-1]
        last = timetable.first_call[1:] - 1
        ends = np.column_stack(
            [timetable.line[first], timetable.platform[first], timetable.platform[last], last - first]
        )
        _, pattern, count = np.unique(ends, axis=0, return_inverse=True, return_counts=True)
        usual = {ends[trip, 0]: pattern[trip] for trip in np.argsort(count[pattern], kind="stable")}
        whole = np.isin(pattern, list(usual.values()))
        return self._between(first[whole], 2 * first[whole] + 1, 2 * last[whole])

    @cached_property
    def headways(self) -> Measurement:
        """Between the departures of two trains that follow each other in the timetable."""
        timetable = self.published.timetable
        ahead, behind = neighbours(in_order(timetable, timetable.runs), timetable.platform)
        return self._between(behind, 2 * ahead + 1, 2 * behind + 1)

    @cached_property
    def daytime_headways(self) -> Measurement:
        """All of them, if none was recorded by day."""
        call, observed, simulated = self.headways
        due = self.published.timetable.departure[call]
        by_day = (DAYTIME[0] <= due) & (due < DAYTIME[1])
        if np.isnan(observed[:, by_day]).all():
            return self.headways
        return Measurement(call[by_day], observed[:, by_day], simulated[:, by_day])

    @cached_property
    def delays(self) -> Measurement:
        """Against the published timetable, on both sides. An early train has none."""
        event = counted_events(self.published, self.published.timetable)
        due = self.published.timetable.times[event]
        return Measurement(
            event // 2, *(np.maximum(days[:, event] - due, 0.0) for days in (self.observed.times, self._simulated))
        )

    def _figures(self, group: Ints, headways: Measurement, with_trips: bool) -> dict[int, dict[str, float | None]]:
        """By group, which is given by call: each figure on each side."""
        figures = [
            ("punctuality", self.delays, lambda delay_s: np.mean(delay_s <= PUNCTUAL_S)),
            ("delay_s", self.delays, np.mean),
            ("headway_sd_s", headways, np.std),
        ]
        if with_trips:
            figures.append(("trip_median_s", self.trip_times, np.median))
            figures.append(("trip_p90_s", self.trip_times, lambda trip_s: np.percentile(trip_s, 90)))
        blank = {f"{side}_{name}": None for name, _, _ in figures for side in SIDES}
        found: dict[int, dict[str, float | None]] = {}
        for name, measure, statistic in figures:
            for each, *sides in measure.within(group):
                for side, values in zip(SIDES, sides, strict=True):
                    found.setdefault(each, dict(blank))[f"{side}_{name}"] = round(float(statistic(values)), 3)  # type: ignore[operator]
        return found

    @cached_property
    def lines(self) -> Rows:
        figures = self._figures(self.published.timetable.line, self.daytime_headways, with_trips=True)
        return [{"line": self.published.lines[line].id, **row} for line, row in figures.items()]

    @cached_property
    def hours(self) -> Rows:
        timetable = self.published.timetable
        lines = self.published.lines
        hour = (timetable.departure // 3600).astype(np.int64)
        figures = sorted(self._figures(hour * len(lines) + timetable.line, self.headways, with_trips=True).items())
        return [{"line": lines[key % len(lines)].id, "hour": key // len(lines), **row} for key, row in figures]

    @cached_property
    def stations(self) -> Rows:
        scenario = self.published
        count = len(scenario.platforms)
        figures = self._figures(
            scenario.timetable.line * count + scenario.timetable.platform, self.daytime_headways, with_trips=False
        )
        return [
            {"line": line.id, "station": self._station(platform), **figures[index * count + platform]}
            for index, line in enumerate(scenario.lines)
            for platform in dict.fromkeys(line.platforms)
            if index * count + platform in figures
        ]

    def _station(self, platform: int) -> str:
        return self.published.stations[self.published.platforms[platform].station].label

    @cached_property
    def running_times(self) -> Rows:
        """A feed often has no dwells of its own, so each run is taken with the dwell that follows it."""
        scenario = self.published
        segments = {(each.from_platform, each.to_platform): index for index, each in enumerate(scenario.segments)}
        timetable = scenario.timetable
        goes_on = np.isin(timetable.runs + 1, timetable.runs)
        published_s = np.where(goes_on, timetable.departure[timetable.runs + 1], timetable.arrival[timetable.runs + 1])
        published_s -= timetable.departure[timetable.runs]
        rows = []
        for index, line in enumerate(scenario.lines):
            for here, there in zip(line.platforms, line.platforms[1:], strict=False):
                run = self.fit.estimates["run"].get(segments.get((here, there), -1))
                dwell = self.fit.estimates["dwell"].get(there)
                own = (timetable.line[timetable.runs] == index) & (timetable.platform[timetable.runs] == here)
                own &= (timetable.platform[timetable.runs + 1] == there) & (goes_on == (dwell is not None))
                if run is None or not own.any():
                    continue
                parts = [run] if dwell is None else [run, dwell]
                needed_s = sum(float(part.samples.seconds.mean()) for part in parts)
                slack_s = float(published_s[own].mean()) - needed_s
                rows.append(
                    {
                        "line": line.id,
                        "from": self._station(here),
                        "to": self._station(there),
                        "published_s": round(needed_s + slack_s, 1),
                        "needed_s": round(needed_s, 1),
                        "least_s": round(sum(part.least_s for part in parts), 1),
                        "verdict": "cannot be kept" if slack_s < -NOTABLE_S else "slack" if slack_s > NOTABLE_S else "",
                    }
                )
        return rows

    @cached_property
    def sizes(self) -> dict[str, float | None]:
        """The time that is lost, over all places."""
        found: dict[str, float | None] = {}
        for kind, places in self.fit.estimates.items():
            unit = "share" if kind == "run" else "s"
            lost = pooled_losses(kind, places) if places else None
            found[f"{kind}_{unit}"] = None if lost is None else round(float(lost.mean()), 4)
            found[f"{kind}_spread_{unit}"] = None if lost is None else round(float(lost.std()), 4)
        general = general_sizes(self.fit.scenario)._asdict()
        return found | {name: general[name] for name in general if name not in self.fit.estimates}

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        days = len(self.observed.times)
        found = [
            "The simulated figures are scored on the very days that they were fitted to, so they are no forecast."
            + (" One day says nothing of how days differ: calibrate on several, and check on others." * (days == 1))
        ]
        scenario = self.published
        used = np.unique(segments_of(self.run.model)[scenario.timetable.runs])
        if unfitted := len(used) - len(self.fit.estimates["run"]):
            found.append(
                f"{unfitted:,} of the {len(used):,} segments keep their limits and get no sizes of their own, since "
                f"fewer than {FEWEST} trains there were recorded running freely."
            )
        if len(self.fit.bridged):
            names = ", ".join(scenario.platforms[platform].id for platform in self.fit.bridged[:5])
            found.append(
                f"There is no record at {names}{' and others' * (len(self.fit.bridged) > 5)}. The time across such a "
                "platform is observed, and is shared among its runs and its dwell as the timetable shares it."
            )
        if (broken := len(self.run.violations)) > len(simulate(scenario).violations):
            found.append(
                f"With the observed times, the published dispatches break {broken:,} limits, such as "
                f"{self.run.violations[0]}. `railtide simulate` lists them, and `railtide optimize` mends them."
            )
        return (*found, *(warning for warning in self.run.warnings if warning not in scenario.warnings))

    def to_dict(self) -> dict[str, Any]:
        observed = self.observed
        dropped = sum(observed.dropped.values())
        return {
            "days": len(observed.times),
            "rows": {"read": self.rows, "kept": self.rows - dropped, "dropped": dict(observed.dropped.most_common())},
            "trips": observed.trips,
            "trips_matched_by_time": observed.renamed,
            "wild_times": observed.wild_times,
            "incidents": self.fit.incidents,
            "sizes": self.sizes,
            "lines": self.lines,
            "running_times": self.running_times,
            "warnings": list(self.warnings),
        }
