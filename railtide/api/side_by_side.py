"""The headline figures of several results, worded as the commands print them."""

from typing import NamedTuple

from railtide.report import headline
from railtide.sim.engines.summary import Summary

_BRIEF = (
    headline.NOT_SERVED,
    headline.HOURS,
    headline.LEFT_BEHIND,
    headline.SUPPLY,
    headline.COST,
    headline.ENERGY,
    headline.VEHICLES,
    headline.TRAIN_HOURS,
    headline.BROKEN_LIMITS,
)


class FigureRow(NamedTuple):
    label: str
    """Indented where the figure is a part of the one above."""
    values: tuple[str, ...]
    changes: tuple[str, ...]
    """Each from the first summary."""


def side_by_side(first: Summary, *others: Summary, brief: bool = False) -> list[FigureRow]:
    """Return a row for each figure, with a value and a change for each summary. `brief` keeps the chief figures."""
    summaries = first, *others
    shown = headline.measures(summaries)
    if brief:
        shown = [measure for measure in _BRIEF if measure in shown or measure is headline.NOT_SERVED]
    return [
        FigureRow(
            measure.label,
            tuple(map(measure.text, summaries)),
            tuple(measure.change([first], summary) for summary in summaries),
        )
        for measure in shown
    ]
