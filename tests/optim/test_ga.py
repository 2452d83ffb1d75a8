import numpy as np
import pytest

import railtide
from railtide.optim.papers.population.decoding import UNRUNNABLE
from railtide.optim.papers.population.genes import timetable_space
from railtide.optim.search.problem import Problem
from railtide.scenarios.cases import bundled

BEST_FIXED_HEADWAY = 4.893


@pytest.fixture(scope="module")
def space():
    scenario = bundled("network")
    return timetable_space(Problem(scenario, railtide.simulate(scenario).timetable), 0.0)


def shaken(space, count):
    return space.genes.start + 0.3 * space.genes.step * np.random.default_rng(0).normal(
        size=(count, len(space.genes.start))
    )


def test_candidates_decode_to_runnable_timetables_with_the_score_of_the_exact_model(space):
    scored = space.score(shaken(space, 20), space.floors)
    assert (scored.scores < UNRUNNABLE).all()
    for row, score in enumerate(scored.scores):
        exact = railtide.simulate("network", space.timetable(scored.take([row])))
        assert not exact.violations
        assert exact.summary.objective == pytest.approx(score, rel=1e-5)


def test_a_candidate_that_is_given_up_early_stays_above_the_bar(space):
    genes = shaken(space, 200)
    full = space.score(genes, space.floors).scores
    bar = np.quantile(full, 0.2)
    quick = space.score(genes, space.floors, bar).scores
    assert (quick != full).any()
    assert (quick[quick != full] > bar).all()


def test_it_gains_more_on_the_best_fixed_headway_than_the_papers_did():
    assert railtide.optimize("network", "ga", evaluations=20_000).summary.objective < (1 - 0.042) * BEST_FIXED_HEADWAY
