"""The spread of the change in passenger time."""

from itertools import pairwise

from railtide.analysis.stranding import NOTICEABLE
from railtide.analysis.winners import CLASSES_S, LOSS_S, JourneyChanges
from railtide.report.charts.kinds import BLUE, GREY, MID_BLUE, VERMILION, Bars

_LIGHT_VERMILION = "#eeb184"
_DARK_VERMILION = "#7a3000"


def _duration(seconds: float) -> str:
    return f"{abs(seconds) / 60:g} min" if abs(seconds) >= 60 else f"{abs(seconds):g} s"


def _class(low: float, high: float) -> tuple[str, str]:
    """A name and a colour."""
    if high < 0:
        return f"Gain {_duration(high)} to {_duration(low)}", BLUE if high <= -LOSS_S else MID_BLUE
    if low > 0:
        return f"Lose {_duration(low)} to {_duration(high)}", VERMILION if low >= LOSS_S else _LIGHT_VERMILION
    return f"Within {_duration(high)}", GREY


def spread_chart(changes: JourneyChanges) -> Bars:
    classes = [
        (f"Gain over {_duration(CLASSES_S[0])}", BLUE),
        *(_class(low, high) for low, high in pairwise(CLASSES_S)),
        (f"Lose over {_duration(CLASSES_S[-1])}", VERMILION),
    ]
    if changes.stranded.sum() >= NOTICEABLE:
        classes.append(("No longer arrive", _DARK_VERMILION))
    return Bars(
        "The change in passenger time",
        "Each passenger is given the mean change of those with the same origin, destination and period of entry.",
        [name for name, _ in classes],
        [],
        100 * changes.spread[: len(classes)],
        None,
        "Share of passengers (%)",
        colours=tuple(colour for _, colour in classes),
    )
