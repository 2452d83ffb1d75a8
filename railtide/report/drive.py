"""One driven run: its figures, its table, its chart and its page."""

import math
from typing import Any, NamedTuple

import numpy as np

from railtide.report.charts.kinds import BLUE, GREY, LIGHT_BLUE, VERMILION, Curves, Series
from railtide.report.markup import alerts, figure, section, table, tag
from railtide.report.pages.document import document
from railtide.report.sections.assumptions import train_sentences
from railtide.report.tables import Columns, numbers
from railtide.report.tables.energy import KM_H_PER_M_S
from railtide.sim.data.scenario import Scenario
from railtide.sim.traction.advice import DrivenRun
from railtide.sim.traction.driving import passing_times_s
from railtide.sim.traction.supply.books import JOULES_PER_KWH

_REGIMES = {1: "motoring", 0: "coasting", -1: "braking"}


class DriveReport(NamedTuple):
    scenario: Scenario
    origin: str
    destination: str
    load: float
    run: DrivenRun
    fastest: DrivenRun

    @property
    def title(self) -> str:
        return f"{self.origin} to {self.destination}"

    @property
    def warnings(self) -> tuple[str, ...]:
        plain = (
            "The train has no power_w, so it has no limit of power, never coasts and heeds no speed limits. "
            "State power_w under [train] for the physics of driving."
        )
        return (*self.scenario.warnings, *([plain] if self.scenario.settings.train.power_w is None else []))

    def figures(self) -> dict[str, Any]:
        run = self.run
        return {
            "from": self.origin,
            "to": self.destination,
            "distance_m": float(run.course.position_m[-1]),
            "load": self.load,
            "fastest_s": self.fastest.run_s,
            "run_s": run.run_s,
            "wheel_j": run.motoring_j,
            "braking_j": run.motoring_j - float(run.work_j.sum()),
            "top_speed_m_s": float(run.speed_m_s.max()),
            "coast_from_m": None if math.isnan(run.coast_from_m) else run.coast_from_m,
            "brake_from_m": run.brake_from_m,
        }

    def rows(self) -> list[tuple[str, str]]:
        figures = self.figures()
        coast_m = figures["coast_from_m"]
        return [
            ("Distance (m)", f"{figures['distance_m']:,.0f}"),
            ("Passengers", f"{self.load:,.0f}"),
            ("Fastest run (s)", f"{figures['fastest_s']:,.1f}"),
            ("This run (s)", f"{figures['run_s']:,.1f}"),
            ("Top speed (km/h)", f"{figures['top_speed_m_s'] * KM_H_PER_M_S:,.0f}"),
            ("Coast from (m)", "no coasting" if coast_m is None else f"{coast_m:,.0f}"),
            ("Brake from (m)", f"{figures['brake_from_m']:,.0f}"),
            ("Motoring at the wheels (kWh)", f"{figures['wheel_j'] / JOULES_PER_KWH:,.2f}"),
            ("  in the fastest run", f"{self.fastest.motoring_j / JOULES_PER_KWH:,.2f}"),
            ("Braking at the wheels (kWh)", f"{figures['braking_j'] / JOULES_PER_KWH:,.2f}"),
        ]

    def columns(self) -> Columns:
        """The regime and the work hold from each row to the next."""
        run = self.run
        return {
            "position_m": numbers(run.course.position_m),
            "time_s": numbers(passing_times_s(run.course, run.speed_m_s)),
            "speed_m_s": numbers(run.speed_m_s),
            "regime": [*(_REGIMES[int(regime)] for regime in run.regime), "stopped"],
            "wheel_j": numbers(np.append(run.work_j, 0.0), 0),
        }

    def chart(self) -> Curves:
        run = self.run
        course = self.run.course
        at_m = course.position_m
        km_h = run.speed_m_s * KM_H_PER_M_S
        series = []
        if self.scenario.settings.train.power_w is not None:
            limit_km_h = np.append(course.limit_m_s, course.limit_m_s[-1]) * KM_H_PER_M_S
            series.append(Series("Speed limit", "steps", VERMILION, at_m, limit_km_h))
        if run is not self.fastest:
            fastest_km_h = self.fastest.speed_m_s * KM_H_PER_M_S
            series.append(Series(f"Fastest, {self.fastest.run_s:.1f} s", "line", GREY, at_m, fastest_km_h))
        series.append(Series(f"This run, {run.run_s:.1f} s", "line", BLUE, at_m, km_h))
        coasts = np.flatnonzero((run.regime[1:] == 0) & (run.regime[:-1] > 0)) + 1
        if len(coasts):
            series.append(Series("Coasting begins", "dots", BLUE, at_m[coasts], km_h[coasts]))
        if course.gradient.any():
            height_m = np.append(0.0, np.cumsum(course.gradient * np.diff(at_m)))
            series.insert(0, Series("Height", "area", LIGHT_BLUE, at_m, height_m - height_m.min(), right=True))
        return Curves(
            f"Speed from {self.title}",
            "The run that takes this time with the least motoring work.",
            series,
            "Speed (km/h)",
            "Height above the lowest point (m)" if course.gradient.any() else "",
            f"Metres from {self.origin}",
        )

    def page(self) -> str:
        sections = [
            tag("section", alerts(self.warnings), figure("speed"), table((), self.rows()), id="answer"),
            section("The train", tag("p", train_sentences(self.scenario.settings.train)), id="assumptions"),
        ]
        return document(self.scenario.name, f"One run from {self.title}.", sections, {"speed": self.chart()})
