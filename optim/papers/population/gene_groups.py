"""Groups of genes that change together.

A whole day has too many genes to change them one at a time, and where headways are at their limit, one train can only
move with its neighbours.
"""

from enum import IntEnum

import numpy as np

from railtide.optim.papers.population.genes import Genes
from railtide.sim.arrays import Floats, Ints

NARROWEST_S = 600.0
"""Half the width of the shortest period."""


class GeneGroup(IntEnum):
    """The genes of one trait that go with a given one, from coarse to fine."""

    NETWORK = 0
    LINE = 1
    LOAD = 2
    LINE_IN_PERIOD = 3
    PLATFORM = 4
    LINE_ONWARD = 5
    """A trip and all later ones, or all earlier ones. For dispatches, this changes one gap."""
    PLATFORM_IN_PERIOD = 6
    PLATFORM_ONWARD = 7
    TRIP = 8
    SINGLE = 9


TRADING = (GeneGroup.PLATFORM, GeneGroup.PLATFORM_ONWARD, GeneGroup.SINGLE)
"""These hold one gene of a trip. Another can give its seconds back, so that the rest of the trip stays put."""
KINDS = np.array([*GeneGroup, *TRADING])


class GeneGroups:
    """A move is a kind of group, plain or trading, and a trait."""

    def __init__(self, genes: Genes) -> None:
        self._genes = genes
        keys = {
            GeneGroup.NETWORK: np.zeros_like(genes.line),
            GeneGroup.LOAD: genes.load_band,
            GeneGroup.TRIP: genes.trip,
            GeneGroup.SINGLE: np.arange(len(genes.line)),
        } | dict.fromkeys((GeneGroup.PLATFORM, GeneGroup.PLATFORM_IN_PERIOD, GeneGroup.PLATFORM_ONWARD), genes.platform)
        self._labels = (
            np.array([keys.get(group, genes.line) for group in GeneGroup]) * (genes.trait.max() + 1) + genes.trait
        )
        self._widest = max(float(np.ptp(genes.time)) / 4, 2 * NARROWEST_S)
        self._by_trait = np.argsort(genes.trait, kind="stable")
        _, self._first, self._count = np.unique(genes.trait[self._by_trait], return_index=True, return_counts=True)
        self.moves = np.repeat(KINDS, len(self._first))
        """The group of each move."""

    def _shares(self, groups: Ints, anchors: Ints, extent: Floats) -> Floats:
        """One row for each group and anchor gene: how far each gene takes part, from 0 to 1.

        `extent`, from 0 to 1, sets the width of a period, which fades out at both ends, or the side that is onward.
        """
        time = self._genes.time
        shares: Floats = (self._labels[groups] == self._labels[groups, anchors, None]).astype(np.float64)
        onward = (groups == GeneGroup.LINE_ONWARD) | (groups == GeneGroup.PLATFORM_ONWARD)
        shares[onward] *= (time - time[anchors[onward], None]) * (extent[onward, None] - 0.5) >= 0
        timed = (groups == GeneGroup.LINE_IN_PERIOD) | (groups == GeneGroup.PLATFORM_IN_PERIOD)
        width = NARROWEST_S * (self._widest / NARROWEST_S) ** extent[timed, None]
        shares[timed] *= np.maximum(1 - np.abs(time - time[anchors[timed], None]) / width, 0.0)
        return shares

    def draw(self, random: np.random.Generator, moves: Ints) -> Floats:
        """One row for each move: a bold change of a group, drawn at random."""
        genes = self._genes
        groups = self.moves[moves]
        extent = random.random(len(moves))
        kinds, traits = np.divmod(moves, len(self._first))
        anchors = self._by_trait[self._first[traits] + random.integers(self._count[traits])]
        shares = self._shares(groups, anchors, extent)
        trades = np.flatnonzero(kinds >= len(GeneGroup))
        steps: Floats = shares * genes.step
        traders = anchors[trades]
        first, last = (np.searchsorted(genes.trip, genes.trip[traders], side) for side in ("left", "right"))
        partners = random.integers(first, last)
        paid = self._shares(groups[trades], partners, extent[trades]) * (partners != traders)[:, None]
        steps[trades] = (shares[trades] - paid) * np.minimum(genes.step[traders], genes.step[partners])[:, None]
        return steps
