"""The statistics of a stress test's days."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, is_dataclass
from functools import cached_property
from statistics import mode
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from railtide.analysis.aftermath import Aftereffects
from railtide.analysis.incident import Incident
from railtide.analysis.study import Study
from railtide.sim.engines.summary import Summary
from railtide.sim.errors import InputError
from railtide.sim.stress.figures import Delays, Figures
from railtide.sim.stress.stops import PUNCTUAL_S, CountedStops

CONFIDENCE = 0.95
WORST_PLATFORMS = 10
EFFECTS = ("added_passenger_time_s", "longest_queue", "recovery_s")

Rows = list[dict[str, Any]]

_STATISTICS: dict[str, Callable[[ArrayLike], float]] = {
    "mean": lambda values: float(np.mean(np.asarray(values))),
    "p05": lambda values: float(np.percentile(np.asarray(values), 5)),
    "p95": lambda values: float(np.percentile(np.asarray(values), 95)),
}


def _spread(values: ArrayLike, name: str = "") -> dict[str, float]:
    return {f"{name}_{key}" if name else key: statistic(values) for key, statistic in _STATISTICS.items()}


def _over(records: Sequence[Any], statistic: Callable[[ArrayLike], float]) -> Any:
    """Field by field. What is the same in every run, such as the count of trips, stays as it is."""
    first = records[0]
    if is_dataclass(first) and not isinstance(first, type):
        return type(first)(*(_over([getattr(record, f.name) for record in records], statistic) for f in fields(first)))
    return first if all(record == first for record in records) else statistic(records)


def _flat(figures: Figures) -> dict[str, float]:
    row: dict[str, float] = {}
    for key, value in figures.summary.to_dict().items():
        row |= {f"{key}.{part}": item for part, item in value.items()} if isinstance(value, dict) else {key: value}
    effect = {name: getattr(figures.effect, name) for name in EFFECTS if figures.effect}
    return row | figures.delays._asdict() | effect


def _interval(differences: Sequence[float]) -> dict[str, float | None]:
    """Student's t on the paired differences. One run gives no interval."""
    from scipy.special import stdtrit  # Slow to load, and every result imports this module.

    runs = len(differences)
    mean = float(np.mean(differences))
    if runs < 2:
        return {"mean": mean, "low": None, "high": None}
    half = float(stdtrit(runs - 1, (1 + CONFIDENCE) / 2) * np.std(differences, ddof=1) / np.sqrt(runs))
    return {"mean": mean, "low": mean - half, "high": mean + half}


@dataclass(frozen=True, eq=False, repr=False)
class StressTest:
    """One timetable over many disturbed days. Percentiles are over the days, figure by figure."""

    undisturbed: Study
    """The timetable as `simulate` scores it."""
    noise: float
    seed: int
    incidents: tuple[Incident, ...]
    days: tuple[Figures, ...]
    compared: "StressTest | None" = None
    """The other timetable, on the same days."""
    warnings: tuple[str, ...] = ()
    interrupted: bool = False
    uncontrolled: "StressTest | None" = None
    aftereffects: Aftereffects | None = None
    """With holds or blockages."""

    @property
    def runs(self) -> int:
        return len(self.days)

    @property
    def summaries(self) -> tuple[Summary, ...]:
        """One for each run."""
        return tuple(day.summary for day in self.days)

    def _summary(self, statistic: str) -> Summary:
        summary: Summary = _over(self.summaries, _STATISTICS[statistic])
        return summary

    @cached_property
    def mean(self) -> Summary:
        return self._summary("mean")

    @cached_property
    def p05(self) -> Summary:
        return self._summary("p05")

    @cached_property
    def p95(self) -> Summary:
        return self._summary("p95")

    def table(self, name: str) -> Rows:
        """The rows of `runs`, `periods`, `platforms` (the most delayed first), `comparison` or `actions`."""
        tables = {"runs": self._runs, "periods": self._periods, "platforms": self._platforms}
        tables |= {"comparison": self._comparison, "actions": self._actions}
        if name not in tables:
            raise InputError(f'A stress test has no table "{name}". Choose one of {", ".join(tables)}.')
        return tables[name]()

    def _actions(self) -> Rows:
        return [dict(action) for action in self.aftereffects.actions] if self.aftereffects else []

    def _effects(self) -> dict[str, Any]:
        """What the holds and blockages add to the same days without them."""
        effects = [day.effect for day in self.days if day.effect]
        if self.aftereffects is None or not effects:
            return {}
        scenario = self.undisturbed.scenario
        platforms = [effect.queue_platform for effect in effects if effect.queue_platform is not None]
        station = scenario.stations[scenario.station_of[mode(platforms)]].label if platforms else None
        return {
            **{name: _spread([getattr(effect, name) for effect in effects]) for name in EFFECTS},
            "longest_queue_at": station,
            "blockages": [dict(blockage) for blockage in self.aftereffects.blockages],
            "actions": self._actions(),
        }

    def _runs(self) -> Rows:
        return [{"run": run, **_flat(day)} for run, day in enumerate(self.days, 1)]

    def _periods(self) -> Rows:
        stops = CountedStops.of(self.undisturbed.scenario, self.undisturbed.run.timetable)
        delay_s = np.array([day.period_delay_s for day in self.days]).T
        counts = np.bincount(stops.period)
        return [
            {"start": start, "end": start + stops.period_s, "stops": count, **_spread(delays, "delay_s")}
            for start, count, delays in zip(stops.periods.tolist(), counts.tolist(), delay_s, strict=True)
        ]

    def _platforms(self) -> Rows:
        run = self.undisturbed.run
        scenario = self.undisturbed.scenario
        planned_wait_s = run.outcome.platform_wait_s + run.outcome.platform_end_wait_s
        counts = np.bincount(CountedStops.of(scenario, run.timetable).platform, minlength=len(scenario.platforms))
        days = np.array([day.platforms for day in self.days])
        rows = []
        for index in np.flatnonzero(counts).tolist():
            delay_s, punctuality, knock_on_s, wait_s, left_behind = days[:, :, index].T
            lines = np.unique(run.timetable.line[run.timetable.platform == index])
            rows.append(
                {
                    "platform": scenario.platforms[index].id,
                    "station": scenario.stations[scenario.station_of[index]].label,
                    "lines": ", ".join(dict.fromkeys(scenario.lines[line].label for line in lines)),
                    "stops": int(counts[index]),
                    **_spread(delay_s, "delay_s"),
                    "punctuality": float(punctuality.mean()),
                    "knock_on_delay_s": float(knock_on_s.mean()),
                    "extra_wait_s": float(wait_s.mean() - planned_wait_s[index]),
                    "left_behind": float(left_behind.mean()),
                }
            )
        return sorted(rows, key=lambda row: (-row["delay_s_mean"], row["platform"]))

    def _comparison(self) -> Rows:
        if self.compared is None:
            return []
        ours, theirs = ([_flat(day) for day in result.days] for result in (self, self.compared))
        rows = []
        for figure in ours[0]:
            own, other = (np.array([day[figure] for day in days]) for days in (ours, theirs))
            means = {"timetable": float(own.mean()), "compared": float(other.mean())}
            difference = _interval((own - other).tolist())
            rows.append({"figure": figure, **means, "difference": difference.pop("mean"), **difference})
        return rows

    def to_dict(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        delays = zip(Delays._fields, zip(*(day.delays for day in self.days), strict=True), strict=True)
        content = {
            "runs": self.runs,
            **{statistic: self._summary(statistic).to_dict() for statistic in _STATISTICS},
            "undisturbed": self.undisturbed.to_dict(),
            **{name: _spread(values) for name, values in delays},
            "punctual_within_s": PUNCTUAL_S,
            "worst_platforms": self._platforms()[:WORST_PLATFORMS],
            "noise": self.noise,
            "seed": self.seed,
            "incidents": [asdict(incident) for incident in self.incidents],
            "interrupted": self.interrupted,
            **self._effects(),
        }
        if self.uncontrolled is not None:
            content["uncontrolled"] = self.uncontrolled.to_dict()
        if self.compared is not None:
            content["compared"] = self.compared.to_dict()
            content["comparison"] = {"confidence": CONFIDENCE} | {row.pop("figure"): row for row in self._comparison()}
        return content
