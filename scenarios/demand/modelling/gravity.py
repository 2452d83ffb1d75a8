"""What the synthetic and the estimated demand both assume about where people go."""

import numpy as np

from railtide.sim.arrays import Floats


def deterrence(journey_s: Floats) -> Floats:
    """How likely each journey is for its length alone. It falls by a factor of e with each median journey time."""
    possible = journey_s[np.isfinite(journey_s)]
    return np.exp(-journey_s / max(float(np.median(possible)) if len(possible) else 0.0, 1.0))


def thinned(flow: Floats, destinations: int) -> Floats:
    """Keep at most so many destinations of each origin, by systematic sampling.

    That keeps each origin's total and its mix of short and long journeys, which keeping the largest would not.
    """
    total = flow.sum(axis=1, keepdims=True)
    offset = (np.arange(len(flow))[:, None] * 0.618 + 0.5) % 0.98 + 0.01
    reached = np.floor(np.cumsum(flow, axis=1) / np.where(total > 0, total, 1.0) * destinations + offset)
    sampled = np.diff(reached, axis=1, prepend=0.0) * total / destinations
    return np.where(np.count_nonzero(flow, axis=1, keepdims=True) > destinations, sampled, flow)
