"""What a chart shows, apart from how it is drawn. The page's script and matplotlib both draw these."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from railtide.sim.arrays import Floats, Ints

# Blues that darken step by step, and one vermilion, stay apart under every kind of colour blindness.
BLUE = "#1f5fa8"
MID_BLUE = "#6fabd4"
LIGHT_BLUE = "#c4dcee"
VERMILION = "#d55e00"
GREY = "#8c8c8c"
_BLUES = ("#e3eef7", "#b3d2e8", "#6fabd4", "#2f79b8", "#0b3670")


@dataclass(frozen=True)
class Scale:
    """A value takes the colour of the last edge that it reaches, or the first colour below them all."""

    title: str
    edges: tuple[float, ...]
    labels: tuple[str, ...]
    colours: tuple[str, ...]

    def classes(self, values: Floats) -> Ints:
        return np.searchsorted(self.edges, values, side="right")

    @classmethod
    def up_to(cls, title: str, most: float) -> "Scale":
        """Five classes, each about twice as wide as the one before, so that one bad place does not hide the rest."""
        ladder = [size * 10**power for power in range(12) for size in (1, 2, 5)]
        edges = tuple([edge for edge in ladder if edge <= max(0.8 * most, 10)][-4:])
        between = (f"{low:,}–{high:,}" for low, high in pairwise(edges))
        return cls(title, edges, (f"under {edges[0]:,}", *between, f"{edges[-1]:,} or more"), _BLUES)


LOAD = Scale(
    "Load, % of capacity",
    (25, 50, 75, 100),
    ("under 25", "25–50", "50–75", "75–99", "full"),
    ("#a9cfe5", "#5ba3d0", "#2569ad", "#0a2a5e", VERMILION),
)


def percent_full(load: Floats, capacity: Floats) -> Floats:
    """Whole percent, rounded down, so that 100 means full."""
    return np.floor(100 * load / capacity + 1e-6)


@dataclass(frozen=True, eq=False)
class Chart:
    title: str
    caption: str


@dataclass(frozen=True, eq=False)
class Course:
    """One trip, at every station from the line's `first` on. `percent` and `load` are those on departure."""

    trip: str
    first: int
    arrival: Floats
    departure: Floats
    load: Floats
    percent: Floats
    passed: Ints
    """The positions in this trip at which it does not stop."""


@dataclass(frozen=True, eq=False)
class Diagram(Chart):
    stations: list[str]
    km: Floats
    label_km: Floats
    """Where each name stands, moved apart from its neighbours."""
    courses: list[Course]
    baseline: list[Course]
    scale: Scale = LOAD


@dataclass(frozen=True, eq=False)
class Strip:
    """A row of cells, each `length` seconds up to `time`. `marks` fill a part of their cells."""

    time: Floats
    length: Floats
    values: Floats
    marks: Floats


@dataclass(frozen=True, eq=False)
class Heatmap(Chart):
    rows: list[str]
    strips: list[Strip]
    baseline: list[Strip]
    scale: Scale
    unit: str
    """What follows a value, with its space."""
    mark_label: str = ""
    most_marked: float = 0.0


@dataclass(frozen=True, eq=False)
class Series:
    label: str
    style: Literal["line", "dots", "steps", "area", "band"]
    """Steps and areas hold each `y` from its `x` to the next. A band lies between `low` and `y`."""
    colour: str
    x: Floats
    y: Floats
    low: Floats | None = None
    baseline: bool = False
    right: bool = False
    """Read on the right-hand axis."""


@dataclass(frozen=True, eq=False)
class Curves(Chart):
    series: list[Series]
    y_label: str
    right_label: str = ""
    x_label: str = ""
    """Blank for the time of day."""
    from_zero: bool = True


@dataclass(frozen=True, eq=False)
class Points:
    """Joined by a line, each with its name beside it."""

    label: str
    colour: str
    x: Floats
    y: Floats
    names: list[str]


@dataclass(frozen=True, eq=False)
class Scatter(Chart):
    """Dashed rules cross at the last point of the last set, which the others are measured from."""

    sets: list[Points]
    x_label: str
    y_label: str
    whole_x: bool = False


@dataclass(frozen=True, eq=False)
class Bars(Chart):
    rows: list[str]
    notes: list[str]
    """Further lines under each row's name, or none at all."""
    values: Floats
    baseline: Floats | None
    unit: str
    colour: str = BLUE
    spread: tuple[Floats, Floats] | None = None
    """The ends of a rule through each bar."""
    nothing: str = ""
    """Said in place of the bars when there is no row."""
    titles: tuple[str, str] = ("Baseline", "Optimized")
    """Of `baseline` and `values`."""
    colours: tuple[str, ...] = ()
    """By row, in place of `colour`."""

    @property
    def names(self) -> list[str]:
        return [f"{row}\n{note}" for row, note in zip(self.rows, self.notes, strict=False)] or self.rows


@dataclass(frozen=True)
class Place:
    """In pixels from the top left. `label` is the near end of the name, if there is room for it."""

    name: str
    x: float
    y: float
    label: tuple[float, float] | None
    leader: bool
    """The name stands so far off that a line must lead to it."""


@dataclass(frozen=True)
class Link:
    ends: tuple[int, int]
    passengers: float
    percent: float
    width: float


@dataclass(frozen=True, eq=False)
class Map(Chart):
    width: float
    height: float
    places: list[Place]
    links: list[Link]
    scale: Scale = LOAD
