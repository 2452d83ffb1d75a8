"""The seconds behind rounded times.

Each time may move by up to half a step, and trips that are published alike move alike. The moves are chosen so that
as many trips as possible share one run on each stretch and one dwell at each platform. Where the trips leave that run
open, it is the one with the least energy, so that an optimizer gains nothing by smoothing out the rounding.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from railtide.scenarios.gtfs.infer.dwells import ASSUMED_DWELL_S, SHORTEST_DWELL_S, stays_on
from railtide.scenarios.gtfs.infer.rounding.detect import Rounding
from railtide.scenarios.gtfs.infer.rounding.kept import Gaps, even_headways, platform_gaps
from railtide.scenarios.gtfs.infer.rounding.program import FIXED, RoundingProgram
from railtide.scenarios.gtfs.infer.runs import StopToStop, quickest_s
from railtide.scenarios.gtfs.read.sizes import MAX_ESTIMATED_TIMES
from railtide.sim.arrays import Bools, Floats, Ints
from railtide.sim.data.settings import Train
from railtide.sim.data.timetable import Timetable
from railtide.sim.traction.closed_form import RunPart, steady_energy
from railtide.sim.traction.formulas import Traction

# What a second costs on one trip. Making a usual run one second longer saves 1, so what the trips show comes first.
_RUN_PRICES = (60.0, 120.0, 0.8)
_DWELL_PRICES = (40.0, 80.0, 0.0)
"""For being longer than the usual one, for being shorter, and for the square of that."""
_TOO_SHORT = 1000.0
_UNEVEN = 4.0
_CLOSER = 15.0
_BALANCE_PRICES = (1.5, 0.3)
"""For a mean that differs from the published one, and for the square of that."""
_STEEPEST_SAVING = 6.0
_DWELL_STIFFNESS = 0.04
_MOVE_STIFFNESS = 1e-3

_HARD_M_S2 = 1.3
_LEAST_DWELL_S = 10.0
_MEAN_DWELL_SPREAD_S = 4.0
_PIECES = 24
_EVEN_WITHIN_S = 28.0
"""Two even headways may come to differ by this, and by 2 s more when the moves are rounded."""


class NoEstimateError(ArithmeticError):
    """Its text says why there is no estimate."""


class _Spans(NamedTuple):
    """The distinct runs or dwells. Each lasts `base_s`, plus the move of `end`, less the move of `start`."""

    start: Ints
    end: Ints
    base_s: Floats
    place: Ints
    """The stretch or platform, numbered from 0."""
    trips: Floats
    least_s: Floats
    prices: tuple[float, float, float]

    def lasts_s(self, moves: Floats) -> Floats:
        return self.base_s + moves[self.end] - moves[self.start]

    def trips_by_place(self) -> Floats:
        return np.bincount(self.place, self.trips).astype(np.float64)

    def mean(self, values: Floats) -> Floats:
        """By place."""
        mean: Floats = np.bincount(self.place, values * self.trips) / self.trips_by_place()
        return mean

    def commonest(self, moves: Floats) -> Floats:
        """By place: the duration that most trips have, in whole seconds.

        It is rounded as on the most frequent pattern, so that the errors of successive places do not add up.
        """
        table = np.column_stack([self.place, np.round(self.lasts_s(moves), 2)])
        alike = np.unique(table, axis=0, return_inverse=True)[1]
        order = np.lexsort((self.start, -self.trips, -np.bincount(alike, self.trips)[alike], self.place))
        return self.lasts_s(_whole(moves))[order[np.diff(self.place[order], prepend=-1) > 0]]


def estimated(
    published: Timetable, runs: StopToStop, rounding: Rounding, assumed: Bools, kept: Sequence[Gaps]
) -> Timetable:
    """Return the timetable in whole seconds. Calls whose dwell is to be `assumed` still have none.

    No gap of `kept` falls below its least value, or below its published one if that is less.
    """
    fit = _RoundingFit(published, runs, rounding, assumed, kept)
    if fit.size > MAX_ESTIMATED_TIMES:
        raise NoEstimateError("they are too many. Choose a part with --routes, --modes or --window")
    moves = _whole(fit.fixed_profile(fit.free_profile()))
    if not (moves[fit.firm.after] - moves[fit.firm.before] >= fit.firm.least_s).all():
        raise NoEstimateError("the solver found none")
    return published.retimed(published.times + moves[fit.move])


def _slack(gaps: Gaps, times: Floats) -> Gaps:
    """The same gaps as least differences between moves. One that `times` already breaks may not shrink."""
    return gaps._replace(least_s=np.minimum(gaps.least_s - (times[gaps.after] - times[gaps.before]), 0.0))


def _whole(moves: Floats) -> Floats:
    """Round all alike, which keeps whole differences. The threshold is off the half, where solutions often lie."""
    return np.floor(moves + 0.4871)


class _RoundingFit:
    def __init__(
        self, published: Timetable, runs: StopToStop, rounding: Rounding, assumed: Bools, kept: Sequence[Gaps]
    ) -> None:
        self.published = published
        self.move = _moves(published, rounding)
        """By event: the unknown by which it moves."""
        moving = np.flatnonzero(self.move != FIXED)
        self.size = int(self.move.max()) + 1
        self.trips = np.bincount(self.move[moving]).astype(np.float64)
        reach_s = np.repeat(rounding.step_s * np.where(rounding.filled, 1.0, 0.5), 2)
        self.low, self.high = np.full(self.size, -np.inf), np.zeros(self.size)
        np.maximum.at(self.low, self.move[moving], -np.minimum(reach_s, published.times)[moving])
        self.high[self.move[moving]] = reach_s[moving] - 1

        after = stays_on(published, assumed)
        self.base = published.times + ASSUMED_DWELL_S * np.column_stack([-1 * (assumed & ~after), after]).ravel()
        lent_s = (ASSUMED_DWELL_S - SHORTEST_DWELL_S) * (assumed & ~after)[runs.reaches]
        chosen = np.isin(runs.stretch, runs.stretch[rounding.step_s[runs.leaves] > 0])
        least_s = np.ceil(quickest_s(runs.metres, _HARD_M_S2)) - lent_s
        self.runs, sample = self._spans(
            2 * runs.leaves[chosen] + 1, 2 * runs.reaches[chosen], runs.stretch[chosen], least_s[chosen], _RUN_PRICES
        )
        self.metres = self.runs.mean(runs.metres[chosen][sample])
        self.step_s = float(rounding.step_s.max())
        calls = np.flatnonzero(rounding.dwell_given)
        self.dwells, _ = self._spans(
            2 * calls, 2 * calls + 1, published.platform[calls], np.full(len(calls), _LEAST_DWELL_S), _DWELL_PRICES
        )
        self.shown_dwell_s = np.minimum(published.departure - published.arrival, rounding.step_s)[calls]
        forward = Gaps(np.r_[2 * runs.leaves + 1, 2 * calls], np.r_[2 * runs.reaches, 2 * calls + 1], 0.0)
        order, headways = platform_gaps(published.retimed(self.base))
        firm = [_slack(gaps, self.base) for gaps in (*kept, *order)] + [_slack(forward, published.times)]
        spare = _slack(headways, self.base)
        missing_s = headways.least_s - (self.base[headways.after] - self.base[headways.before])
        broken = missing_s > 0
        self.firm, _ = self._binding([*firm, spare.only(~broken)])
        self.crowded = self._binding([headways._replace(least_s=np.minimum(missing_s, self.step_s)).only(broken)])
        even = self.move[even_headways(published)]
        self.even = np.unique(even[(even != even[:, :1]).any(axis=1)], axis=0, return_counts=True)

    def _spans(
        self, start: Ints, end: Ints, place: Ints, least_s: Floats, prices: tuple[float, float, float]
    ) -> tuple[_Spans, Ints]:
        """Take events. Also return which of them stands for each distinct span."""
        place = np.unique(place, return_inverse=True)[1]
        base_s = self.base[end] - self.base[start]
        table = np.column_stack([self.move[start], self.move[end], place, base_s])
        _, one, trips = np.unique(table, axis=0, return_index=True, return_counts=True)
        ends = self.move[start[one]], self.move[end[one]]
        return _Spans(*ends, base_s[one], place[one], trips.astype(np.float64), least_s[one], prices), one

    def _binding(self, parts: list[Gaps]) -> tuple[Gaps, Ints]:
        """The distinct gaps between moves that the moves could break, and how often each occurs."""
        before, after, least_s = (np.concatenate(column) for column in zip(*parts, strict=True))
        before, after = self.move[before], self.move[after]
        binds = (before != after) & (least_s > np.append(self.low, 0)[after] - np.append(self.high, 0)[before])
        table = np.column_stack([before, after, np.ceil(least_s)])[binds].astype(np.int64)
        rows, count = np.unique(table, axis=0, return_counts=True)
        return Gaps(rows[:, 0], rows[:, 1], rows[:, 2].astype(np.float64)), count

    def _program(self, near: Floats | float) -> RoundingProgram:
        program = RoundingProgram()
        program.unknowns(self.size, self.low, self.high, stiffness=_MOVE_STIFFNESS * self.trips, centre=near)
        program.within([(1.0, self.firm.after), (-1.0, self.firm.before)], self.firm.least_s)
        gaps, count = self.crowded
        closer = program.unknowns(len(count), 0.0, price=_CLOSER * count.astype(np.float64))
        program.within([(1.0, gaps.after), (-1.0, gaps.before), (1.0, closer)], gaps.least_s)
        (first, second, third) = self.even[0].T
        count = self.even[1]
        wider, narrower = (
            program.unknowns(len(count), 0.0, price=_UNEVEN * count.astype(np.float64)) for _ in range(2)
        )
        terms = [(1.0, first), (-2.0, second), (1.0, third), (-1.0, wider), (1.0, narrower)]
        program.within(terms, -_EVEN_WITHIN_S, _EVEN_WITHIN_S)
        for spans in (self.runs, self.dwells):
            tight = spans.base_s - self.step_s < spans.least_s
            short = program.unknowns(int(tight.sum()), 0.0, price=_TOO_SHORT * spans.trips[tight])
            terms = [(1.0, spans.end[tight]), (-1.0, spans.start[tight]), (1.0, short)]
            program.within(terms, (spans.least_s - spans.base_s)[tight])
        return program

    def _alike(
        self, program: RoundingProgram, spans: _Spans, usual: Ints, usual_s: Floats, share: Floats | float = 1.0
    ) -> None:
        """Charge each span a `share` of its prices for differing from `usual` plus `usual_s`, which are by place.

        The charge is lower where the feed itself shows a difference, and on long spans, so a difference stays there.
        """
        mean_s = spans.mean(spans.base_s)[spans.place]
        excuse = 2 * np.minimum(np.abs(spans.base_s - mean_s) / self.step_s, 1.25) + mean_s / (np.abs(mean_s) + 300.0)
        weight = spans.trips * share * (1 - excuse / 5)
        (above, below, squared) = spans.prices
        longer = program.unknowns(len(weight), 0.0, price=above * weight)
        shorter = program.unknowns(len(weight), 0.0, price=below * weight, stiffness=squared * spans.trips)
        terms = [(1.0, spans.end), (-1.0, spans.start), (-1.0, usual[spans.place]), (-1.0, longer), (1.0, shorter)]
        program.equal(terms, usual_s[spans.place] - spans.base_s)

    def free_profile(self) -> Floats:
        """Choose the moves together with each stretch's run and each platform's dwell."""
        program = self._program(0.0)
        mean_s = self.runs.mean(self.runs.base_s)
        trips = self.runs.trips_by_place()
        usual = program.unknowns(len(trips))
        self._alike(program, self.runs, usual, mean_s)
        # The change from the mean run is a sum of pieces, of which each saves less energy than the one before.
        piece_s = 2 * self.step_s / _PIECES
        saving = _energy_saved(self.metres, mean_s[:, None] - self.step_s + piece_s * (np.arange(_PIECES) + 0.5))
        low, high = np.zeros(_PIECES), np.full(_PIECES, piece_s)
        low[0], high[-1] = -np.inf, np.inf
        pieces = [program.unknowns(len(trips), low[n], high[n], -saving[:, n] * trips) for n in range(_PIECES)]
        program.equal([(-1.0, usual), *((1.0, piece) for piece in pieces)], self.step_s)
        # Rounding errors cancel out, so a line's trips take as long as published on average.
        first, last = self.published.first_call[:-1], self.published.first_call[1:] - 1
        ends = [(1.0, self.move[2 * last]), (-1.0, self.move[2 * first + 1])]
        program.balanced(self.published.line[first], ends, np.ones(len(first)), *_BALANCE_PRICES)
        if len(self.dwells.place):
            trips = self.dwells.trips_by_place()
            usual = program.unknowns(len(trips), stiffness=_DWELL_STIFFNESS * trips)
            self._alike(program, self.dwells, usual, np.full(len(trips), self._mean_dwell_s(len(trips))))
            program.balanced(np.zeros_like(usual), [(trips, usual)], trips, _BALANCE_PRICES[0], 1.0)
        return self._solved(program)

    def _mean_dwell_s(self, platforms: int) -> float:
        """The published mean, drawn towards the assumed dwell as far as it is uncertain.

        Trips that round alike give each platform only one observation, of no dwell or of a whole step.
        """
        mean_s = float(self.shown_dwell_s.mean())
        variance = mean_s * (self.step_s - mean_s) / platforms
        return mean_s + (ASSUMED_DWELL_S - mean_s) * variance / (variance + _MEAN_DWELL_SPREAD_S**2)

    def fixed_profile(self, moves: Floats) -> Floats:
        """Choose the moves again, for the runs and dwells that most trips have in whole seconds.

        A difference from those now costs less the larger it was, which gathers many small ones into a few.
        """
        program = self._program(moves[:-1])
        for spans in (self.runs, self.dwells):
            if len(spans.place):
                usual_s = spans.commonest(moves)
                off_s = np.abs(spans.lasts_s(moves) - usual_s[spans.place])
                self._alike(program, spans, np.full(len(usual_s), FIXED), usual_s, 0.15 + 8 / (8 + off_s))
        return self._solved(program)

    def _solved(self, program: RoundingProgram) -> Floats:
        """The moves, and a zero for `FIXED`."""
        moves = program.solve()[: self.size]
        if not np.isfinite(moves).all():
            raise NoEstimateError("the solver found none")
        return np.append(np.clip(moves, self.low, self.high), 0.0)


def _moves(published: Timetable, rounding: Rounding) -> Ints:
    """By event: an unknown that trips with the same calls and the same times between them share, or `FIXED`."""
    since_s = published.times.reshape(-1, 2) - published.departure[published.first_call[published.trip], None]
    # How long a train stands at its first and last stop is no part of the pattern.
    first, last = published.first_call[:-1], published.first_call[1:] - 1
    since_s[first, 0] = since_s[last, 1] = 0.0
    table = np.column_stack([published.platform, published.stops, *rounding[:3], since_s])
    known: dict[bytes, int] = {}
    model = np.array(
        [known.setdefault(table[a : b + 1].tobytes(), a) for a, b in zip(first.tolist(), last.tolist(), strict=True)]
    )
    call = np.arange(len(table)) + (model - first)[published.trip]
    event = np.column_stack([2 * call + ~rounding.dwell_given, 2 * call + 1]).ravel()
    moving = np.repeat(published.stops & (rounding.step_s > 0), 2)
    move = np.full(len(event), FIXED)
    move[moving] = np.unique(event[moving], return_inverse=True)[1]
    return move


def _energy_saved(metres: Floats, run_s: Floats) -> Floats:
    """What one more second saves at each of a stretch's running times, in units of the median saving."""
    train = Train()
    traction = Traction.of(train)
    quickest = 1.02 * quickest_s(metres, train.acceleration_m_s2)[:, None]
    possible_s = np.maximum(run_s, quickest)
    joules = np.array(
        [
            [-steady_energy(traction, RunPart(0.0, length, length), seconds, 0.0, 0.0)[1] for seconds in row]
            for length, row in zip(metres.tolist(), possible_s.tolist(), strict=True)
        ]
    )
    saving = joules * (possible_s / np.maximum(run_s, 1.0)) ** 4 / np.median(joules[:, _PIECES // 2])
    # A steeper saving would outweigh what the trips show. This bound keeps the order of the savings.
    bounded: Floats = _STEEPEST_SAVING * saving / (_STEEPEST_SAVING + saving)
    return bounded
