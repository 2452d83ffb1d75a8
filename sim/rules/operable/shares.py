"""How regular a timetable is: the shares of its times, runs, dwells and headways that an operator would query."""

from typing import NamedTuple

import numpy as np

from railtide.sim.arrays import Bools, Floats, Ints, grouped_order
from railtide.sim.data.prepared import prepared
from railtide.sim.data.scenario import Scenario
from railtide.sim.data.timetable import Timetable
from railtide.sim.rules.steps import TimeSteps
from railtide.sim.rules.table import ALIKE_S, EVEN_S, LEAST_UNLIKE, LONG_DWELL_S, MORE_LONG_DWELLS, MORE_UNEVEN


def place_of(scenario: Scenario, timetable: Timetable) -> Ints:
    """By call: one number for its line and station."""
    return timetable.line * len(scenario.stations) + scenario.station_of[timetable.platform]


class Sequences(NamedTuple):
    """Successive departures of one line from one station, as calls."""

    pairs: Ints
    """[2, n]: the train ahead, and the one behind it."""
    triples: Ints
    """[3, n]."""
    on_the_way: Bools
    """By call: its trip neither begins nor ends there."""
    steps: TimeSteps

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "Sequences":
        place = place_of(scenario, timetable)
        calls = timetable.runs
        calls = calls[~scenario.bus_stops[timetable.platform[calls]]]
        calls = calls[grouped_order(place[calls], timetable.departure[calls])]
        pairs = np.stack([calls[:-1], calls[1:]])
        triples = np.stack([calls[:-2], calls[1:-1], calls[2:]])
        on_the_way = np.ones(len(place), dtype=np.bool_)
        on_the_way[timetable.first_call[:-1]] = on_the_way[timetable.first_call[1:] - 1] = False
        pairs, triples = (each[:, place[each[0]] == place[each[-1]]] for each in (pairs, triples))
        return cls(pairs, triples, on_the_way, TimeSteps.of(scenario, timetable))

    def unlike(self, durations: Floats) -> Bools:
        """By pair: the run or the dwell differs. `durations` are by event, since the event before."""
        ahead, behind = self.pairs
        run, dwell = (np.abs(durations[2 * ahead + k] - durations[2 * behind + k]) > ALIKE_S for k in (2, 1))
        return np.asarray(run | (dwell & self.on_the_way[ahead] & self.on_the_way[behind]))

    def headway_changes(self, times: Floats) -> Floats:
        """By triple: the second headway less the first."""
        first, second, third = times[2 * self.triples + 1]
        return np.asarray(first - 2 * second + third)

    def irregular(self, times: Floats) -> tuple[Ints, Ints, Ints, Ints]:
        """The calls that count towards each of the `Shares`. One with two times off the step is listed twice."""
        durations = np.diff(times, prepend=0.0)
        return (
            np.flatnonzero(self.steps.off_step(times)) // 2,
            self.pairs[1, self.unlike(durations)],
            self.triples[2, np.abs(self.headway_changes(times)) > EVEN_S],
            np.flatnonzero(self.on_the_way & (durations[1::2] >= LONG_DWELL_S)),
        )

    def totals(self, timetable: Timetable) -> Floats:
        """What each of the `Shares` is a share of."""
        counts = 2 * len(self.on_the_way), self.pairs.shape[1], self.triples.shape[1], len(timetable.runs)
        return np.maximum(np.array(counts, dtype=np.float64), 1.0)


class Shares(NamedTuple):
    off_step: float
    """Times that are off their step."""
    unlike: float
    """Departures whose run or dwell is unlike that of the line's train ahead."""
    uneven: float
    """Headways over 30 s from the one before."""
    long_dwells: float
    """Dwells of 90 s or more on the way."""

    @classmethod
    def of(cls, scenario: Scenario, timetable: Timetable) -> "Shares":
        sequences = Sequences.of(scenario, timetable)
        calls = sequences.irregular(timetable.times)
        return cls._make((np.array([len(each) for each in calls]) / sequences.totals(timetable)).tolist())


@prepared
def allowed_shares(scenario: Scenario) -> Shares:
    """The most that an operable timetable may have, given the scenario's own."""
    own = Shares.of(scenario, scenario.reference)
    return Shares(0.0, max(own.unlike, LEAST_UNLIKE), own.uneven + MORE_UNEVEN, own.long_dwells + MORE_LONG_DWELLS)


def allowed_counts(scenario: Scenario, timetable: Timetable, sequences: Sequences) -> Floats:
    """`allowed_shares` as numbers of calls of this timetable."""
    return np.asarray(np.floor(np.array(allowed_shares(scenario)) * sequences.totals(timetable) + 1e-6))
