"""The track of one run from stop to stop, cut into cells that each have one speed limit and one gradient."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Floats
from railtide.sim.data.network import Segment, TrackSection
from railtide.sim.data.settings import Train

CELLS = 96
CELLS_WITH_LIMITS = 192
"""Before the cuts at changes of the track. Cells are shortest at the ends, where the speed changes most."""
_SHORTEST_CELL_M = 1e-3
_SHORTEST_RUN_M = 1.0


class Way(NamedTuple):
    """All that driving needs to know of a run. Runs with equal ways share their tables."""

    length_m: float
    sections: tuple[tuple[float, float, float], ...]
    """Where each begins, its speed limit and its gradient."""
    starts: bool = True
    """False for a trip that enters the network at speed."""

    @classmethod
    def over(cls, segments: Sequence[Segment], train: Train, starts: bool = True) -> "Way":
        """A train without `power_w` heeds no sections of track."""
        sections = []
        begins_m = 0.0
        for segment in segments:
            for section in (TrackSection(0.0), *(segment.track if train.power_w else ())):
                gradient = segment.gradient if section.gradient is None else section.gradient
                sections.append((begins_m + section.position_m, section.speed_limit_m_s or math.inf, gradient + 0.0))
            begins_m += segment.distance_m
        return cls(max(begins_m, _SHORTEST_RUN_M), tuple(sections), starts)


class TrackCells(NamedTuple):
    position_m: Floats
    """Of the cells' ends, from 0 to the run's length."""
    limit_m_s: Floats
    """By cell, as `gradient` is."""
    gradient: Floats
    starts: bool

    @classmethod
    def of(cls, way: Way, top_speed_m_s: float) -> "TrackCells":
        begins_m, limit_m_s, gradient = np.array(way.sections).T
        cells = CELLS_WITH_LIMITS if (limit_m_s < top_speed_m_s).any() else CELLS
        graded = way.length_m * np.sin(np.linspace(0, np.pi / 2, cells + 1)) ** 2
        inner = np.sort(np.concatenate([graded, begins_m]))
        inner = inner[(np.diff(inner, prepend=0.0) > _SHORTEST_CELL_M) & (inner < way.length_m - _SHORTEST_CELL_M)]
        position_m = np.concatenate([[0.0], inner, [way.length_m]])
        section = np.searchsorted(begins_m, (position_m[:-1] + position_m[1:]) / 2, side="right") - 1
        return cls(position_m, np.minimum(limit_m_s[section], top_speed_m_s), gradient[section], bool(way.starts))
