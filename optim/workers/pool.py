"""Spread independent tasks over this process, local cores or a Dask cluster, with the same results on each.

    with open_pool(problem, workers, cluster) as pool:
        for result in pool.map(descend, starts):
            ...

`descend(problem, start)` must be a module-level function whose result depends on its two arguments alone, since a task
whose worker dies is run again elsewhere.
"""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import Generic, Protocol, TypeVar

from threadpoolctl import threadpool_limits

from railtide.optim.workers.executor import ExecutorPool
from railtide.sim.data.ranges import check_options
from railtide.sim.errors import InputError

Shared = TypeVar("Shared")
Given = TypeVar("Given", covariant=True)
Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
Note = TypeVar("Note")


class Pool(Protocol[Given]):
    @property
    def size(self) -> int:
        """How many tasks run at once."""

    def map(
        self, function: Callable[[Given, Task], Outcome], tasks: Iterable[Task], window: int | None = None
    ) -> Generator[Outcome, None, None]:
        """`function(shared, task)` for each task, lazily and in task order.

        `tasks` may be endless. Leaving the loop cancels the rest. What a task raises is raised here, in its turn.

        With a `window`, that many tasks are read at first, and one more each time the loop has dealt with a result.
        That is so on every kind of pool, so tasks may depend on the results, and no worker waits for a round to end.
        Without one they are read as far ahead as suits the pool.
        """


def map_noted(
    pool: Pool[Shared], function: Callable[[Shared, Task], Outcome], noted: Iterable[tuple[Task, Note]], window: int
) -> Generator[tuple[Outcome, Note], None, None]:
    """`Pool.map` for tasks that come with a note, which stays in this process until their result is in."""
    notes: deque[Note] = deque()

    def tasks() -> Iterator[Task]:
        for task, note in noted:
            notes.append(note)
            yield task

    with closing(pool.map(function, tasks(), window)) as results:
        for result in results:
            yield result, notes.popleft()


class _Inline(Generic[Shared]):
    size = 1

    def __init__(self, shared: Shared) -> None:
        self._shared = shared

    def map(
        self, function: Callable[[Shared, Task], Outcome], tasks: Iterable[Task], window: int | None = None
    ) -> Generator[Outcome, None, None]:
        tasks = iter(tasks)
        waiting = deque(islice(tasks, window or 1))
        while waiting:
            yield function(self._shared, waiting.popleft())
            waiting.extend(islice(tasks, 1))


@contextmanager
def open_pool(shared: Shared, workers: int = 1, cluster: str | None = None) -> Iterator[Pool[Shared]]:
    """`shared` goes once to each worker, where each thread keeps a copy of its own. `cluster` overrides `workers`."""
    check_options(workers=workers)
    # BLAS adds up in an order that depends on its threads, so it gets one here, as it does in every worker.
    with threadpool_limits(1):
        if cluster is not None:
            with closing(_on_cluster(pickle.dumps(shared), cluster)) as pool:
                yield pool
        elif workers > 1:
            from railtide.optim.workers.local import LocalPool

            with closing(LocalPool(shared, workers)) as pool:
                yield pool
        else:
            yield _Inline(shared)


def _on_cluster(pickled: bytes, address: str) -> ExecutorPool:
    try:
        from railtide.optim.workers.cluster import ClusterPool
    except ImportError as error:
        raise InputError(
            f'--cluster needs Dask, which is not installed ({error}). Install it with: pip install ".[cluster]"'
        ) from None
    return ClusterPool(pickled, address)
