"""The matrix-free solver of a step's program, against PIQP on the same program written out in full."""

import numpy as np
import piqp
import pytest

from railtide.optim.retime.program import EventTerms, LegLayout, Pulls, StepProgram, SumTerms, minimize

TRIPS, EVENTS, SHARED = 5, 8, 9


def random_program(random):
    variable = TRIPS + random.integers(SHARED, size=(TRIPS, EVENTS))
    variable[:, 0] = range(TRIPS)
    first = EVENTS * np.arange(TRIPS + 1)
    layout = LegLayout(variable.ravel(), first, first[:-1] + random.integers(EVENTS, size=TRIPS))
    size = TRIPS + SHARED

    def uniform(count, low=0.2, high=3.0):
        return random.uniform(low, high, count)

    def caps(count):
        return random.choice([0.0, 2.0, 1e3], count)

    a, b, c = random.integers(TRIPS * EVENTS + 1, size=(3, 30))
    again = random.choice([0.0, 1.0], 30)
    terms = EventTerms(a, b, c, again, uniform(30, -9, 9), uniform(30), -caps(30), caps(30))
    pulls = Pulls(np.array([5, 6]), np.array([7, 8]), uniform(2, -3, 3), uniform(2), uniform(2))
    sums = SumTerms(
        uniform((2, size), -1, 1), uniform(2, -9, 9), uniform(2), np.array([0.5, 0.0]), np.array([2.0, 1e3])
    )
    return StepProgram(
        layout, uniform(size, -20, 20), uniform(size), -uniform(size), uniform(size), uniform(size), terms, pulls, sums
    )


def moves_matrix(layout, size):
    """[event and the clock's zero, variable], from the words that define it."""
    matrix = np.zeros((len(layout.variable) + 1, size))
    for first, anchor in zip(layout.first, layout.anchor, strict=False):
        for event in range(first, first + EVENTS):
            matrix[event, layout.variable[first]] += 1
            for leg in range(min(event, anchor) + 1, max(event, anchor) + 1):
                matrix[event, layout.variable[leg]] += np.sign(event - anchor)
    return matrix


def solved_by_piqp(program):
    """A term with value v is the least of `weight * (v - over + under) ** 2 / 2 + most * over - least * under`."""
    size = len(program.slope)
    terms, pulls, sums = program.terms, program.pulls, program.sums
    moves = moves_matrix(program.layout, size)
    on_events = moves[terms.b] - moves[terms.a] - terms.again[:, None] * (moves[terms.c] - moves[terms.b])
    rows = np.vstack([on_events, np.eye(size)[pulls.a] - np.eye(size)[pulls.b], sums.slopes])
    offset = np.concatenate([terms.offset, pulls.offset, sums.offset])
    weight = np.concatenate([terms.weight, pulls.weight, sums.weight])
    least = np.concatenate([terms.least, -pulls.most, sums.least])
    most = np.concatenate([terms.most, pulls.most, sums.most])
    slack = np.zeros(2 * len(rows))
    stretch = np.hstack([rows, -np.eye(len(rows)), np.eye(len(rows))])
    solver = piqp.DenseSolver()
    solver.setup(
        P=np.asfortranarray(stretch.T * weight @ stretch + np.diag(np.append(program.curvature, slack))),
        c=stretch.T @ (weight * offset) + np.concatenate([program.slope, most, -least]),
        x_l=np.append(program.low, slack),
        x_u=np.append(program.high, slack + np.inf),
    )
    assert solver.solve() == piqp.PIQP_SOLVED
    return solver.result.x[:size]


@pytest.mark.parametrize("seed", range(12))
def test_minimize_agrees_with_piqp(seed):
    program = random_program(np.random.default_rng(seed))
    found = np.zeros(len(program.slope))
    minimize(program, found, 3000, 1e-12)
    expected = solved_by_piqp(program)
    assert np.sum((expected > program.low + 1e-3) & (expected < program.high - 1e-3)) > 0
    assert found == pytest.approx(expected, abs=2e-3)
