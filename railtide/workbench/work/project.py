"""An opened scenario with its variants. Every change is on disk before it is shown, and the scenario is only read."""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import railtide
from railtide.workbench.work.draft import Draft
from railtide.workbench.work.edits import Edit, TakeResult
from railtide.workbench.work.journal import PUBLISHED, Inquiry, Journal, Step, Variant
from railtide.workbench.work.questions import Answer, Question
from railtide.workbench.work.replay import Replay
from railtide.workbench.work.worker import Worker

MOST_WORKERS = 3


class Project:
    def __init__(self, scenario: railtide.Scenario, folder: Path) -> None:
        self.folder = folder
        self.drafts = Replay(scenario, folder / "timetables")
        self.lock = threading.RLock()
        """Held while the journal changes or the model runs, since a scenario serves one thread at a time."""
        self._file = folder / "journal.json"
        self.journal = Journal.read(self._file)
        self.running: dict[str, tuple[Inquiry, Worker]] = {}

    def draft(self, variant: str) -> Draft:
        return self.drafts.after([] if variant == PUBLISHED else self.journal.variant(variant).done)

    def result(self, variant: str) -> railtide.Result:
        return self.drafts.result(self.draft(variant))

    def name_of(self, variant: str) -> str:
        return "Published" if variant == PUBLISHED else self.journal.variant(variant).name

    @contextmanager
    def _changing(self) -> Iterator[Journal]:
        """Change a fresh copy of the journal, in case a second server has the same scenario open."""
        with self.lock:
            if self._file.exists():
                self.journal = Journal.read(self._file)
            journal = self.journal.model_copy(deep=True)
            yield journal
            journal.write(self._file)
            self.journal = journal

    @contextmanager
    def _changing_variant(self, variant: str, head: str) -> Iterator[Variant]:
        """`head` is the state that the page showed when the planner acted."""
        with self._changing() as journal:
            if journal.variant(variant).head != head:
                raise railtide.InputError("This variant was just changed in another tab. Look at it, and try again.")
            yield journal.variant(variant)

    def edit(self, variant: str, head: str, edit: Edit) -> None:
        with self._changing_variant(variant, head) as changed:
            step = Step(edit=edit)
            self.drafts.try_out(changed.done, step)
            changed.done.append(step)
            changed.undone.clear()

    def undo(self, variant: str, head: str) -> None:
        with self._changing_variant(variant, head) as changed:
            if changed.done:
                changed.undone.append(changed.done.pop())

    def redo(self, variant: str, head: str) -> None:
        with self._changing_variant(variant, head) as changed:
            if changed.undone:
                changed.done.append(changed.undone.pop())

    def copy(self, variant: str) -> str:
        """Add a variant that begins where this one stands, and return its id."""
        with self._changing() as journal:
            if variant == PUBLISHED:
                copy = Variant(name=journal.unused_name(f"Variant {len(journal.variants) + 1}"))
            else:
                original = journal.variant(variant)
                copy = Variant(name=journal.unused_name(original.name), done=original.done)
            journal.variants.append(copy)
        return copy.id

    def rename(self, variant: str, name: str) -> None:
        with self._changing() as journal:
            if not name.strip():
                raise railtide.InputError("A variant needs a name. Type one.")
            if name.strip() != journal.variant(variant).name:
                journal.variant(variant).name = journal.unused_name(name.strip())

    def delete(self, variant: str) -> None:
        with self._changing() as journal:
            if len(journal.variants) == 1:
                raise railtide.InputError("This is the only variant. Add another before you delete it.")
            journal.variants.remove(journal.variant(variant))

    def report_of(self, inquiry: str) -> Path:
        """The folder of an inquiry's results."""
        if inquiry not in [each.id for each in self.journal.inquiries]:
            raise railtide.InputError("That answer has been cleared. Ask the question again.")
        return self.folder / "answers" / inquiry

    def ask(self, variant: str, question: Question) -> None:
        """Begin to answer a question about the variant as it stands now."""
        with self.lock:
            if len(self.running) >= MOST_WORKERS:
                raise railtide.InputError(f"{MOST_WORKERS} questions are being answered. Wait for one, or stop it.")
            inquiry = Inquiry(title=str(question), about=self.name_of(variant))
            finish = partial(self._finish, inquiry, self.journal.variant(variant).done)
            worker = Worker(question, self.draft(variant).variant, self.folder / "answers" / inquiry.id)
            self.running[inquiry.id] = inquiry, worker
            worker.start(partial(setattr, inquiry, "answer"), finish)

    def stop(self, inquiry: str) -> None:
        if running := self.running.get(inquiry):
            running[0].state = "stopping"
            running[1].stop()

    def clear(self, inquiry: str) -> None:
        with self._changing() as journal:
            shutil.rmtree(self.report_of(inquiry), ignore_errors=True)
            journal.inquiries = [each for each in journal.inquiries if each.id != inquiry]

    def _finish(self, inquiry: Inquiry, steps: list[Step], answer: Answer) -> None:
        """A search's timetable becomes a new variant, so that edits made meanwhile are not lost."""
        try:
            with self._changing() as journal:
                finished = inquiry.model_copy(update={"answer": answer, "state": "failed" if answer.error else "done"})
                if answer.timetable:
                    step = Step(edit=TakeResult(kind="result", title=inquiry.title))
                    self.drafts.file_of(step.id).parent.mkdir(exist_ok=True)
                    (self.folder / "answers" / inquiry.id / answer.timetable).replace(self.drafts.file_of(step.id))
                    journal.variants.append(Variant(name=journal.unused_name(inquiry.title), done=[*steps, step]))
                    finished.variant = journal.variants[-1].id
                journal.inquiries.append(finished)
        finally:
            del self.running[inquiry.id]
