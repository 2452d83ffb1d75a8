"""What is known about a demand file before it is opened: the network, and what the user has said."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from railtide.scenarios.demand.layouts.vocabulary import gate_side
from railtide.scenarios.demand.result import DAY, Window
from railtide.scenarios.demand.stated import NamedPeriod, StatedColumn, same_title, typed

GATES = {"entries": "in", "exits": "out"}


@dataclass(frozen=True, eq=False)
class Hints:
    find: Callable[[str], list[int]] = lambda name: []
    """The stations that a name may mean."""
    service: Window = (0.0, DAY)
    """The first departure and the last arrival."""
    columns: tuple[StatedColumn, ...] = ()
    periods: tuple[NamedPeriod, ...] = ()

    def is_station(self, name: str) -> bool:
        return bool(self.find(name))

    def role_of(self, title: str, position: int) -> str | None:
        """The role that `--columns` gives the column at a position, counted from 0."""
        named = (one.role for one in self.columns if one.title == f"#{position + 1}" or same_title(one.title, title))
        return next(named, None)

    def stated_side(self, *labels: str) -> str | None:
        """`in` or `out`, if `--columns` gives one of these labels as the entries or the exits."""
        named = (one for one in self.columns if any(same_title(one.title, label) for label in labels))
        return next((GATES[one.role] for one in named if one.role in GATES), None)

    def side_of(self, label: str) -> str | None:
        return self.stated_side(label) or gate_side(label)

    def option(self, *pairs: tuple[str, str]) -> str:
        """`--columns` as the user has it, with these roles and titles added."""
        kept = [one for one in self.columns if not any(same_title(one.title, title) for _, title in pairs)]
        return typed("--columns", [*kept, *pairs])


def is_position(title: str) -> bool:
    return re.fullmatch(r"#[1-9]\d*", title) is not None


def listing(names: Iterable[str], most: int = 12) -> str:
    """Names in quotes, for a message."""
    shown = [f'"{" ".join(name.split())[:60]}"' for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most} more" if len(shown) > most else "")
