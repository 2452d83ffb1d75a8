"""The slow questions that a planner can ask of a variant: searches, and days that go wrong."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field

import railtide


class Answer(BaseModel):
    """What is known so far, or in the end."""

    final: bool = False
    stage: str = "starting"
    share: float | None = None
    """Of the work that is done, if that is known."""
    columns: list[str] = []
    rows: list[list[str]] = []
    """A label, and then a cell for each column."""
    sentences: list[str] = []
    error: str = ""
    timetable: str = ""
    """The file with the timetable that a search found."""
    has_report: bool = False


Tell = Callable[[Answer], None]
Keep = Callable[[Path], Answer]
"""Writes the answer's files into a folder. It is apart from the work, because a stop must not cut it short."""


def _compared(title: str, before: Any, after: Any) -> dict[str, Any]:
    """Two summaries, as the table of an answer."""
    rows = railtide.side_by_side(before, after, brief=True)
    return {"columns": ["Before", title, "Change"], "rows": [[row.label, *row.values, row.changes[1]] for row in rows]}


class _Search(BaseModel):
    time_limit: float | None = None

    def options(self) -> dict[str, Any]:
        raise NotImplementedError

    def work(self, scenario: railtide.Scenario, tell: Tell) -> Keep:
        before = railtide.simulate(scenario).summary

        def progress(now: Any) -> None:
            share = now.seconds / now.time_limit if self.time_limit and now.time_limit else None
            best = _compared("Best so far", before, now.summary) if now.summary else {}
            tell(Answer(stage=f"{now.stage}, {now.seconds:.0f} s", share=share, **best))

        found = railtide.optimize(scenario, time_limit=self.time_limit, progress=progress, **self.options())
        return partial(_keep_timetable, found)


def _keep_timetable(found: railtide.Optimized, folder: Path) -> Answer:
    railtide.write_timetable(folder / "timetable.csv", found.scenario, found.timetable)
    stopped = ["It was stopped, so this is the best found until then."] if found.interrupted else []
    table = _compared("Found", found.published.summary, found.summary)
    return Answer(sentences=[*stopped, *found.remarks], timetable="timetable.csv", **table)


class Retime(_Search):
    kind: Literal["retime"]
    goal: Literal["energy", "time", "weighted"]
    max_shift: float | None = None

    def options(self) -> dict[str, Any]:
        return {"method": "sqp", "goal": self.goal, "max_shift": self.max_shift}

    def __str__(self) -> str:
        return {"energy": "Least energy", "time": "Least passenger time", "weighted": "Best balance"}[self.goal]


class PlanService(_Search):
    kind: Literal["service"]
    vehicles: int | None = None
    train_hours: float | None = None

    def options(self) -> dict[str, Any]:
        return {"method": "service", "vehicles": self.vehicles, "train_hours": self.train_hours}

    def __str__(self) -> str:
        return "New service plan"


def _tell_days(tell: Tell, done: int, runs: int) -> None:
    tell(Answer(stage=f"day {done:,} of {runs:,}", share=done / runs))


class Stress(BaseModel):
    kind: Literal["stress"]
    runs: int = 50
    noise: float = 1.0

    def work(self, scenario: railtide.Scenario, tell: Tell) -> Keep:
        days = railtide.stress(scenario, runs=self.runs, noise=self.noise, progress=partial(_tell_days, tell))
        return partial(_keep_days, days)

    def __str__(self) -> str:
        return "Stress test"


def _keep_days(days: railtide.StressResult, folder: Path) -> Answer:
    days.save(folder)
    figures = days.to_dict()
    punctual = (
        f"Over {days.runs:,} days, {figures['punctuality']['mean']:.1%} of stops are at most "
        f"{figures['punctual_within_s']:g} s late."
    )
    table = _compared("Mean day", days.undisturbed.summary, days.mean)
    return Answer(sentences=[punctual, *days.warnings], has_report=True, **table)


class Block(BaseModel):
    kind: Literal["block"]
    from_station: str
    to_station: str
    start: str
    end: str
    one_way: bool = False
    control: bool = False

    def work(self, scenario: railtide.Scenario, tell: Tell) -> Keep:
        blockage = railtide.Blockage(self.from_station, self.to_station, self.start, self.end, self.one_way)
        tell(Answer(stage="choosing what the control room should do" if self.control else "blocking the line"))
        days = railtide.stress(scenario, block=blockage, control=self.control, progress=partial(_tell_days, tell))
        return partial(_keep_blocked_days, days)

    def __str__(self) -> str:
        return f"Blockage from {self.from_station} to {self.to_station}, {self.start}–{self.end}"


def _keep_blocked_days(days: railtide.StressResult, folder: Path) -> Answer:
    days.save(folder)
    ways = {"Left alone": days.uncontrolled, "Controlled": days} if days.uncontrolled else {"Left alone": days}
    added = [f"{way.to_dict()['added_passenger_time_s']['mean'] / 3600:,.1f}" for way in ways.values()]
    orders = [f"{action['time']} {action['order']}" for action in days.table("actions")]
    rows = [["Passenger-hours added", *added]]
    return Answer(columns=list(ways), rows=rows, sentences=[*orders, *days.warnings], has_report=True)


Question = Annotated[Retime | PlanService | Stress | Block, Field(discriminator="kind")]
