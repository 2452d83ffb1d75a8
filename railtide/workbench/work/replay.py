"""From a variant's edits to its draft and its figures, with the recent ones remembered."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path

import railtide
from railtide.workbench.work.draft import Draft
from railtide.workbench.work.journal import Step

_DRAFTS_KEPT = 40
_RESULTS_KEPT = 4


class Replay:
    def __init__(self, scenario: railtide.Scenario, folder: Path) -> None:
        self.opened = Draft.of(scenario)
        self._folder = folder
        self._recent: dict[str, Draft] = {}
        """By the step that made each. The one that was used last comes last."""
        self._simulated = lru_cache(_RESULTS_KEPT)(_simulate)

    def file_of(self, step: str) -> Path:
        """Where a step keeps a timetable that would be slow to make again."""
        return self._folder / f"{step}.csv"

    def after(self, steps: Sequence[Step]) -> Draft:
        """Replay the steps from the last whose draft is remembered."""
        known = max((number for number, step in enumerate(steps, 1) if step.id in self._recent), default=0)
        draft = self._remember(steps[known - 1], self._recent[steps[known - 1].id]) if known else self.opened
        for step in steps[known:]:
            try:
                draft = step.edit.apply(draft, self.file_of(step.id))
            except (railtide.InputError, railtide.InfeasibleError) as error:
                draft = replace(draft, skipped=(*draft.skipped, f'The edit "{step.edit}" no longer applies. {error}'))
            self._remember(step, draft)
        return draft

    def try_out(self, steps: Sequence[Step], new: Step) -> None:
        """Raise the error with which a further step is refused, if any."""
        draft = new.edit.apply(self.after(steps), self.file_of(new.id))
        self.result(draft, supply=False)
        self._remember(new, draft)

    def result(self, draft: Draft, supply: bool = True) -> railtide.Result:
        """Without the `supply`, which takes several times as long as the rest, its figures may be missing."""
        return self.published if draft is self.opened else self._simulated(draft, supply or not draft.has_supply)

    @cached_property
    def published(self) -> railtide.Result:
        return _simulate(self.opened, supply=True)

    def _remember(self, step: Step, draft: Draft) -> Draft:
        self._recent.pop(step.id, None)
        self._recent[step.id] = draft
        if len(self._recent) > _DRAFTS_KEPT:
            del self._recent[next(iter(self._recent))]
        return draft


def _simulate(draft: Draft, supply: bool) -> railtide.Result:
    return railtide.simulate(draft.scenario, draft.timetable, supply=supply)
