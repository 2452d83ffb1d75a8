"""What a user can ask of a search."""

from dataclasses import dataclass
from typing import TypeVar

from railtide.sim.data.ranges import check_options
from railtide.sim.errors import InputError
from railtide.sim.rules.limits.rows import NO_MARGINS, Margins

Parameters = TypeVar("Parameters")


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
    vehicles: int | None = None
    train_hours: float | None = None
    """The budgets of a new service."""
    parameters: tuple[object, ...] = ()
    """Objects that take the place of a method's default parameters, for tests and benchmarks."""

    def parameters_of(self, kind: type[Parameters]) -> Parameters:
        return next((each for each in self.parameters if isinstance(each, kind)), None) or kind()

    @property
    def counts_work(self) -> bool:
        """There is a budget in starts or evaluations."""
        return self.starts is not None or self.evaluations is not None

    def __post_init__(self) -> None:
        counts = ("seed", "starts", "evaluations", "workers", "neighbourhood", "time_limit", "vehicles", "train_hours")
        check_options(**{name: getattr(self, name) for name in counts})
        check_options(**{name.replace("_s", "_margin"): value for name, value in vars(self.margins).items()})
        if self.rolling is not None and not (len(self.rolling) == 2 and 1 <= self.rolling[1] <= self.rolling[0]):
            raise InputError(
                "--rolling needs a window and a step in seconds, the step from 1 to the window: 3600,1800."
            )
        for seconds in self.rolling or ():
            check_options(rolling=seconds)
