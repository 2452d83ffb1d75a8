"""What tunes the search for a service plan. `benchmarks/service_heuristics.py` shows what each heuristic earns."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class MoveWeights:
    """How often the annealing tries each of the `PlanMoves`. A weight of 0 switches one off."""

    recount: float = 25
    extra_trip: float = 5
    rescale: float = 15
    bend: float = 20
    short_turns: float = 15
    turn_elsewhere: float = 10
    mirror: float = 5
    circulate: float = 5
    span: float = 5


@dataclass(frozen=True)
class ServiceParameters:
    """A *trip's worth* is the waiting time of all passengers over the number of trips: about what one trip saves."""

    capacity_shares: tuple[float, ...] = (1.0, 0.8)
    """A plan is scored with trains that hold these shares of their capacity. To the queues, a fifth less room is the
    same as a quarter more demand."""
    capacity_weights: tuple[float, ...] = (0.88, 0.12)
    """What each of those scores counts."""
    unserved_s: float = 1800.0
    """The charge for a passenger who is not carried, beyond waiting until the horizon ends."""
    lost_s: float = 7200.0
    """The charge for one who has no route or gives up, and so has no time counted."""
    first_layover_s: float = 20.0
    """A plan built from the loads keeps this in hand at each turnaround, which is cheaper than recovery time."""
    layovers_s: tuple[float, ...] = (15.0, 30.0, 60.0, 120.0, 240.0)
    """Where recovery time cannot make a plan punctual, the next plans keep one of these in hand at each turnaround."""
    tidiness: float = 0.03
    """The trip's worths that a change of headway must save."""
    least_worth: float = 0.005
    """The trip's worths that a trip must save, even where train-hours are free."""
    energy_price: float = 0.04
    """Even within its budget, 1% of the energy is worth this many percent of the passenger time to the retiming."""
    hours_in_hand: float = 0.007
    """The share of the train-hours that a plan leaves for the dwells and the recovery time that retiming adds. A start
    that builds on a retimed plan has them already, and leaves none."""

    crowd_share: float = 0.25
    """So much of a trainload, waiting at one platform outside the published span, is a crowd to run more trains for."""
    overtime_s: float = 7200.0
    """How long before the first train, or after a late crowd has come, such trains may set out."""

    from_loads: bool = True
    """Half the first annealings begin with a plan built from the loads, and the others with the published trips."""
    moves: MoveWeights = field(default_factory=MoveWeights)
    at_faults: float = 0.3
    """The share of the moves that begin beside a trip that breaks a limit."""
    keep_turning: bool = True
    """No move is taken that leaves more trips without a vehicle or without room. The other limits may be broken at a
    price, but the rest of the day soon comes to depend on such a trip, and then no single move can mend it."""
    connections_share: float = 0.3
    """The share of each annealing, at its end, in which the connections between lines count."""
    hottest: float = 0.01
    """The temperature at which an annealing begins, in trip's worths."""
    coldest: float = 0.001
    """The temperature at which it ends."""
    moves_per_trip: int = 40
    """The length of an annealing, unless the budget cuts it short."""
    fewest_moves: int = 5000
    """The same for a small day."""
    layover_starts: int = 2
    """So many starts beyond the budget may give a good plan the layover that it lacks."""
    usual_work: float = 2e8
    """Without a budget, an annealing has at most this many moves, divided by the calls of the day."""
    annealing_share: float = 0.65
    """Of the time for one start. Retiming gets the rest."""
    stalled_starts: int = 6
    """So many starts without a gain end a search that has time to spare."""
    least_gain: float = 1e-4
    """The share of the score that counts as a gain."""
