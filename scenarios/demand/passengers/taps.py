"""Entries and exits told apart, and the taps of a card joined into journeys."""

from typing import NamedTuple

import numpy as np

from railtide.scenarios.demand.layouts.fields import Fields, filled
from railtide.scenarios.demand.layouts.hints import Hints, listing
from railtide.scenarios.demand.result import DAY, HOUR
from railtide.scenarios.demand.time.intervals import Intervals, Moments, binned, read_moments
from railtide.scenarios.tables import Column
from railtide.sim.arrays import Bools, Ints

LONGEST_JOURNEY_S = 4 * HOUR
"""Two taps of a card that are further apart belong to different journeys."""


class Gates(NamedTuple):
    leaving: Bools
    neither: Bools
    """The rows of another kind, such as a bus ride or a top-up."""


def read_gates(direction: Column, hints: Hints, notes: list[str]) -> Gates:
    """Rows of other kinds are passed over only if entries and exits are both recognised."""
    cells, codes = direction.distinct
    sides = [hints.side_of(cell) for cell in cells]
    if others := [cell for cell, side in zip(cells, sides, strict=True) if side is None]:
        if not {"in", "out"} <= set(sides) or direction.title == "the header":
            spare = iter(filter(None, others))
            pairs = [
                (role, cells[sides.index(side)] if side in sides else next(spare, "VALUE"))
                for role, side in (("entries", "in"), ("exits", "out"))
            ]
            raise direction.error(
                direction.cells.index(others[0]),
                f"{direction.title} is {listing(others[:1])}. Write entry or exit, or say which value is which, as in "
                f"{hints.option(*pairs)}.",
            )
        notes.append(f"Rows whose {direction.title} is {listing(others, 6)} are neither entries nor exits.")
    return Gates(*(np.array([side == wanted for side in sides])[codes] for wanted in ("out", None)))


def paired_taps(
    fields: Fields, leaving: Bools | None, date_order: str | None, notes: list[str]
) -> tuple[tuple[Column, ...], Intervals]:
    """Join each entry to the same card's next tap, if that is an exit. A tap left over is a journey with a blank.

    Returns the journeys' origins and destinations, and their times.
    """
    filled(fields["card"], "card")
    seconds, day = read_moments(fields["time"], fields, date_order)
    instant = seconds if day is None else seconds + day * DAY
    card = fields["card"].distinct[1]
    order = np.lexsort((instant, card))
    follows = (np.diff(card[order]) == 0) & (np.diff(instant[order]) <= LONGEST_JOURNEY_S)
    if leaving is None:
        notes.append("The taps do not say whether they are entries or exits, so each card's are taken in turn.")
        is_exit = _every_second(follows)
    else:
        is_exit = leaving[order]
    paired = follows & ~is_exit[:-1] & is_exit[1:]
    first = np.flatnonzero(~np.append(False, paired))
    station = np.array([*fields["station"].cells, ""], dtype=object)
    origin = np.where(is_exit[first], -1, order[first])
    last = np.flatnonzero(~np.append(paired, False))
    destination = np.where(is_exit[last], order[last], -1)
    ends = tuple(_tap_stations(fields["station"], station[taps].tolist(), taps) for taps in (origin, destination))
    notes.append(f"Each entry is paired with its card's next exit within {LONGEST_JOURNEY_S / HOUR:g} hours.")
    return ends, binned(Moments(seconds[order[first]], None if day is None else day[order[first]]), notes)


def _every_second(follows: Bools) -> Bools:
    """The second, fourth and so on of each run of taps that follow each other."""
    place = np.arange(len(follows) + 1)
    run_start = np.maximum.accumulate(np.where(np.append(False, follows), 0, place))
    second: Bools = (place - run_start) % 2 == 1
    return second


def _tap_stations(column: Column, names: list[str], taps: Ints) -> Column:
    return Column(column.grid, column.title, names, np.asarray(column.rows)[taps].tolist())
