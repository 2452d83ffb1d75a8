"""Many starts of one piece of work, spread over a pool, each of which may build on the results before it."""

from collections.abc import Callable, Generator, Iterator, Sequence
from itertools import count
from typing import TypeVar

from railtide.optim.search.stopping import StoppingRule
from railtide.optim.workers.pool import Pool, map_noted

Shared = TypeVar("Shared")
Start = TypeVar("Start")
Outcome = TypeVar("Outcome")


def multistart(
    pool: Pool[Shared],
    work: Callable[[Shared, Start], Outcome],
    start_of: Callable[[int], Start],
    stop: Sequence[StoppingRule],
    window: int,
    made: int = 0,
) -> Generator[tuple[Outcome, Start], None, None]:
    """Yield the outcome of each start, with that start, until any rule of `stop` says to make no more.

    `start_of` is given the number of starts made so far, of which `made` came before this call. It is called only when
    fewer than `window` starts are under way, so it sees what the caller has done with the earlier outcomes. With a
    fixed window, the outcomes do not depend on the number of workers. Leaving the loop cancels the rest.
    """

    def starts() -> Iterator[tuple[Start, Start]]:
        for number in count(made):
            if any(rule(number) for rule in stop):
                return
            start = start_of(number)
            yield start, start

    return map_noted(pool, work, starts(), window)
