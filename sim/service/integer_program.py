"""A small linear program in whole numbers, for flows of vehicles."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import coo_array

from railtide.sim.arrays import Ints
from railtide.sim.errors import InfeasibleError


class IntegerProgram:
    """Built a variable and a row at a time. No variable is negative."""

    def __init__(self) -> None:
        self.cost: list[float] = []
        self._most: list[float] = []
        self._entries: list[tuple[int, int, float]] = []
        self._bounds: list[tuple[float, float]] = []

    def variable(self, cost: float = 0.0, most: float = np.inf) -> int:
        self.cost.append(cost)
        self._most.append(most)
        return len(self.cost) - 1

    def require(self, terms: Iterable[tuple[int, float]], least: float, most: float) -> None:
        self._entries += [(len(self._bounds), variable, factor) for variable, factor in terms]
        self._bounds.append((least, most))

    def least_cost(self) -> Ints:
        from scipy.optimize import Bounds, LinearConstraint, milp  # Slow to load.

        rows, columns, factors = zip(*self._entries, strict=True)
        matrix = coo_array((factors, (rows, columns)), shape=(len(self._bounds), len(self.cost)))
        constraints = LinearConstraint(matrix.tocsr(), *np.array(self._bounds).T)
        found = milp(self.cost, constraints=constraints, integrality=1, bounds=Bounds(0, self._most))
        if found.x is None:
            raise InfeasibleError(f"The vehicles could not be placed: {found.message}")
        return np.asarray(np.round(found.x), dtype=np.int64)
