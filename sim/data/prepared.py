"""What is worked out from a scenario once, and then travels with it.

A scenario never changes, so its tables of track, walkways and rules need building only once. They are kept in the
scenario's own `prepared`, and go wherever the scenario is passed. A changed copy of a scenario starts with none.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, Protocol, TypeVar, cast

T = TypeVar("T")


class Prepared:
    """The tables of one scenario, by name. A timetable and a demand keep theirs in the same way."""

    def __init__(self) -> None:
        self._tables: dict[str, tuple[object, Any]] = {}

    def __reduce__(self) -> tuple[type["Prepared"], tuple[()]]:
        """The tables are large, so a worker builds its own rather than being sent them."""
        return Prepared, ()

    def latest(self, name: str, basis: object, build: Callable[[], T]) -> T:
        """The table called `name`, which is built again whenever `basis` differs from the last call's."""
        known = self._tables.get(name)
        if known is None or known[0] != basis:
            known = None  # The old table goes first, so that two are never in memory at once.
            self._tables.pop(name, None)
            known = basis, build()
            self._tables[name] = known
        return cast(T, known[1])


class _Owner(Protocol):
    @property
    def prepared(self) -> Prepared: ...


Owner = TypeVar("Owner", bound=_Owner)


def _name(build: Callable[..., object]) -> str:
    return f"{build.__module__}.{build.__qualname__}"


def prepared(build: Callable[[Owner], T]) -> Callable[[Owner], T]:
    """Mark a function of a scenario alone, so that its result is built once and kept by that scenario."""
    name = _name(build)

    @wraps(build)
    def kept(owner: Owner) -> T:
        return owner.prepared.latest(name, None, lambda: build(owner))

    return kept


def inherit(copy: Owner, original: Owner, table: Callable[[Owner], object]) -> Owner:
    """Give a changed copy the original's `prepared` table, which the changes must leave as it is. Returns the copy."""
    copy.prepared.latest(_name(table), None, lambda: table(original))
    return copy
