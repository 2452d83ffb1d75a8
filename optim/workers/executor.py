"""What local and cluster pools share: results in order, few tasks in flight, and a retry if a worker dies."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from itertools import islice
from typing import Any

from railtide.sim.errors import InputError

ATTEMPTS = 4
POLL_S = 0.5
UNFINISHED_PER_WORKER = 2
"""One runs and one is ready to."""
UNREAD_PER_WORKER = 4
"""How far the others may get ahead of one slow task."""

Function = Callable[[Any, Any], Any]


@dataclass
class _Job:
    task: Any
    future: Future[Any]
    attempts: int = 1


class ExecutorPool(ABC):
    size: int

    @abstractmethod
    def submit(self, function: Function, task: Any) -> Future[Any]:
        """Have a worker call `function` with the shared object and the task."""

    @abstractmethod
    def lost(self, future: Future[Any]) -> bool:
        """Whether this finished future failed through no fault of its task."""

    @abstractmethod
    def check(self) -> None:
        """Called while no result comes. Raises InputError if none ever will."""

    @abstractmethod
    def cancel(self, futures: list[Future[Any]]) -> None: ...

    @abstractmethod
    def close(self) -> None: ...

    def _room(self, jobs: deque[_Job], window: int | None) -> int:
        if window is not None:
            return window - len(jobs)
        running = len(_unfinished(jobs))
        return max(min(UNFINISHED_PER_WORKER * self.size - running, UNREAD_PER_WORKER * self.size - len(jobs)), 0)

    def map(self, function: Function, tasks: Iterable[Any], window: int | None = None) -> Generator[Any, None, None]:
        tasks = iter(tasks)
        jobs: deque[_Job] = deque()
        try:
            while True:
                self._retry(function, jobs)
                jobs.extend(_Job(task, self.submit(function, task)) for task in islice(tasks, self._room(jobs, window)))
                if not jobs:
                    return
                first = jobs[0].future
                if not first.done():
                    if not wait({first, *_unfinished(jobs)}, POLL_S, FIRST_COMPLETED).done:
                        self.check()
                elif not self.lost(first):
                    yield jobs.popleft().future.result()
        finally:
            self.cancel(_unfinished(jobs))

    def _retry(self, function: Function, jobs: deque[_Job]) -> None:
        for job in jobs:
            if job.future.done() and self.lost(job.future):
                self.check()
                if job.attempts == ATTEMPTS and job is jobs[0]:
                    raise InputError(
                        f"A worker died {ATTEMPTS} times during the same task, perhaps for lack of memory. "
                        "Try fewer workers on each machine."
                    )
                # Only the oldest job is blamed: the others are lost with it, and may not even have begun.
                job.future = self.submit(function, job.task)
                job.attempts = job.attempts + (job is jobs[0])


def _unfinished(jobs: Iterable[_Job]) -> list[Future[Any]]:
    return [job.future for job in jobs if not job.future.done()]
