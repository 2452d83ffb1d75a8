"""What follows a search, and how long it will take, so that a time limit can bound a whole command."""

from collections.abc import Callable
from typing import Any, Literal, get_args

from railtide.optim.search.search import Search
from railtide.optim.workers.background import in_background
from railtide.report.charts.line_calls import running_lines
from railtide.results.result import Result
from railtide.scenarios.folder import timetable_csv
from railtide.sim.errors import InputError
from railtide.sim.rules.check import fully_checked

Output = Literal["summary", "report", "plots"]

ANALYSIS = 1.2
"""The time for analysing a result, as a multiple of that for the published timetable."""
REPORT = 12.0
"""The time for writing its tables and its page, as a multiple of that for `timetable.csv` alone."""
LONG_SETUP_S = 5.0
SLOW_SHARE = 0.125
"""If loading has taken longer than both that and this share of the limit, no other assumptions are tried.

They would take the time that the search needs to find anything.
"""
PLOTS_S_PER_LINE = 2.0


class PublishedSide:
    """The published timetable and the baseline, with the part of their analysis that no search changes.

    Under a time limit that part comes before the search, and shows how long the result's will take on this machine.
    Else a second worker does it meanwhile.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._run = search.published
        self._published = Result(fully_checked(search.published))
        self._baseline = Result(fully_checked(search.baseline))
        self._studies = [self._published._study]
        if search.baseline.summary != search.published.summary:
            self._studies.append(self._baseline._study)
        self._analysed: Callable[[], list[dict[str, Any]]] = list

    def prepare(self, output: Output | None, results: int = 1) -> None:
        """`output` is what the caller will make of each of so many `results`."""
        search = self._search
        if output not in (None, *get_args(Output)):
            raise InputError(f'There is no output "{output}". Choose one of {", ".join(get_args(Output))}.')
        if output is not None and search.options.time_limit is not None:
            search.leave_time(results * self._rehearse(output))
        elif output is not None and search.options.workers > 1:
            self._analysed = in_background(self._analyse, search.options.workers)

    def _analyse(self) -> list[dict[str, Any]]:
        """By study: its cached properties."""
        return [{"scores": study.scores, "journeys": study.journeys} for study in self._studies]

    def _rehearse(self, output: Output) -> float:
        search = self._search
        began = search.seconds
        if began > LONG_SETUP_S and began > SLOW_SHARE * (search.time_limit or 0.0):
            for study in self._studies:
                vars(study)["scores"] = {}
        self._analyse()
        seconds = ANALYSIS * (search.seconds - began) / len(self._studies)
        if output != "summary":
            began = search.seconds
            timetable_csv(search.scenario, search.published.timetable)
            seconds += REPORT * (search.seconds - began)
        return seconds + PLOTS_S_PER_LINE * len(running_lines(search.published)) * (output == "plots")

    def results(self) -> tuple[Result, Result]:
        """The published timetable and the baseline, once the search has ended."""
        search = self._search
        for study, analysis in zip(self._studies, self._analysed(), strict=False):
            vars(study).update(analysis)
        self._analysed = list
        if search.published is not self._run:  # The search has restated the scenario.
            return Result(fully_checked(search.published)), Result(fully_checked(search.baseline))
        return self._published, self._baseline
