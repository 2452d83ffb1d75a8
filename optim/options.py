"""What a user can ask of a search."""

from dataclasses import dataclass

from railtide.sim.limits import NO_MARGINS, Margins


@dataclass(frozen=True)
class Options:
    """A search ends at the first budget that runs out. Only the budgets that count work are repeatable."""

    seed: int = 0
    time_limit: float | None = None
    starts: int | None = None
    """Budget in SQP runs: the starts of `sqp`, the stop patterns of `skip-stop`."""
    evaluations: int | None = None
    """Budget in candidates, for the population methods."""
    workers: int = 1
    cluster: str | None = None
    margins: Margins = NO_MARGINS
    solver: str | None = None
    """A method's variant: a nevergrad optimizer, a `skip-stop` search, or `milp` or `ga` for `phase`."""
    polish: bool = False
    splits: bool = False
    rolling: tuple[float, float] | None = None
    lines: tuple[str, ...] = ()
    """The lines that `dispatch` and `phase` plan, by id or name."""
    neighbourhood: int = 3
    """How many stops the efficient `skip-stop` search may change."""
