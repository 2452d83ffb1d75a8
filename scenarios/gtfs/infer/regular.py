"""What a feed shows regularly: in a tenth of its observations, and in three at least (half, of fewer than six)."""

import math
from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np

from railtide.sim.arrays import Floats, Ints

Key = TypeVar("Key", bound=Hashable)

REPEATEDLY = 3
DEFINITION = "in at least 10% of the cases and at least three times (in half, of fewer than six)"


def grouped(keys: Iterable[Key], members: Ints) -> dict[Key, Ints]:
    groups: dict[Key, list[int]] = {}
    for key, member in zip(keys, members.tolist(), strict=True):
        groups.setdefault(key, []).append(member)
    return {key: np.array(listed) for key, listed in groups.items()}


def regular_count(observations: int) -> int:
    return max(math.ceil(observations / 10), min(REPEATEDLY, math.ceil(observations / 2)), 1)


def is_regular(count: int, observations: int) -> bool:
    return count >= regular_count(observations)


def regular_low(values: Floats) -> float:
    """The lowest value that is regularly reached; infinite if there is none."""
    return float(np.sort(values)[regular_count(len(values)) - 1]) if len(values) else math.inf


def regular_high(values: Floats) -> float:
    return -regular_low(-values)


def regular_lows(values: Floats, group: Ints, groups: int) -> Floats:
    """`regular_low` of each group, which are numbered from 0 to before `groups`."""
    ordered = values[np.argsort(group, kind="stable")]
    return np.array([regular_low(part) for part in np.split(ordered, np.cumsum(np.bincount(group, None, groups))[:-1])])
