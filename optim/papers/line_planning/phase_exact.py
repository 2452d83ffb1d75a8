"""The cheapest plan, by an integer program: one choice for each period, under the two fleet limits."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from railtide.optim.papers.line_planning.phase_costs import LARGE, SMALL, Periods, PhasePlan


def exact_plan(periods: Periods, seconds: float) -> tuple[PhasePlan | None, bool]:
    """The best plan found in the time, if any, and whether it is proven that none is cheaper."""
    counts = np.arange(periods.cost_s.shape[1])
    allowed = (periods.least[:, None] <= counts) & (counts <= periods.most[:, None])
    cost = np.where(allowed[..., None], periods.cost_s, np.inf)
    with_fewer = np.minimum.accumulate(np.roll(cost, 1, axis=1)[:, 1:], axis=1)
    # A train that saves nothing is not run.
    period, trains, size = np.nonzero(cost[:, 1:] < with_fewer)
    trains = trains + 1
    choices = np.arange(len(period))
    one_each = coo_array((np.ones(len(choices)), (period, choices)))
    trips = [(trains + periods.opening[period]) * (size == kind) for kind in (SMALL, LARGE)]
    found = milp(
        cost[period, trains, size],
        integrality=np.ones(len(choices)),
        bounds=Bounds(0, 1),
        constraints=[LinearConstraint(one_each, 1, 1), LinearConstraint(trips, ub=periods.fleet)],
        options={"mip_rel_gap": 0.0, "time_limit": seconds},
    )
    if found.x is None:
        return None, False
    chosen = found.x > 0.5
    return PhasePlan(trains[chosen], size[chosen]), bool(found.success)
