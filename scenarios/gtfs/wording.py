"""Counts, lists and names for messages and ids."""

import itertools
from collections.abc import Iterable, Sequence


def some(items: Sequence[str], most: int = 6) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def unique(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """Number the names that would repeat, whatever their case."""
    seen = {name.casefold() for name in taken}
    result = []
    for name in names:
        choices = itertools.chain([name], (f"{name}-{number}" for number in itertools.count(2)))
        result.append(next(choice for choice in choices if choice.casefold() not in seen))
        seen.add(result[-1].casefold())
    return result
