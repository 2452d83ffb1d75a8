import threading

import nevergrad
import numpy as np
import pytest

import railtide
from railtide.sim.errors import InputError

BEST_FIXED_HEADWAY = 4.893


def test_it_gains_more_on_the_best_fixed_headway_than_the_papers_ga():
    result = railtide.optimize("network", "nevergrad", evaluations=4000)
    assert result.summary.objective < (1 - 0.042) * BEST_FIXED_HEADWAY


def test_optimizers_are_chosen_by_name_and_leave_the_process_as_it_was(capsys):
    threads, state = set(threading.enumerate()), np.random.get_state()[1].copy()
    names = {"cma": "CMA", "TwoPointsDE": "TwoPointsDE", "Cobyla": "Cobyla"}
    results = [railtide.optimize("network", "nevergrad", solver=name, evaluations=100) for name in names]
    assert [result.details["solver"] for result in results] == list(names.values())
    assert len({result.summary.objective for result in results}) == len(names)
    assert all(result.summary.objective < result.baseline.summary.objective for result in results)
    for thread in set(threading.enumerate()) - threads:
        thread.join(60)
        assert not thread.is_alive()
    np.testing.assert_array_equal(np.random.get_state()[1], state)
    assert capsys.readouterr().out == ""


def test_an_unknown_optimizer_gets_a_suggestion():
    with pytest.raises(InputError, match=r'no optimizer "TwoPointDE". Did you mean "TwoPointsDE"\?'):
        railtide.optimize("network", "nevergrad", solver="TwoPointDE")


def test_an_optimizer_that_lacks_its_package_is_named(monkeypatch):
    def needy(*_, **__):
        raise ModuleNotFoundError("No module named 'absent'")

    monkeypatch.setitem(nevergrad.optimizers.registry.data, "Needy", needy)
    with pytest.raises(InputError, match=r"Needy cannot run here .*absent"):
        railtide.optimize("network", "nevergrad", solver="Needy")
