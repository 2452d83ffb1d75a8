"""The audit passes on sound engines, and each of its checks fails on a fault."""

import json

import numpy as np
import pytest

import railtide
from railtide.cli import main
from railtide.sim.engines.events.ledger import Ledger
from railtide.sim.engines.events.places import PlatformQueue, TrainLoad
from railtide.sim.engines.kernel.engine import Kernel
from support.paper_cases import A, B, C, paper_case, trip

CHECKS = ["conservation", "nothing_negative", "capacity", "passing_trains", "time_integral", "engines_agree"]
CASE = paper_case(
    [trip("express", "A1 B1 C1", 300, passes=["B1"], capacity=200.0), trip("local", "A1 B1 C1", 600)],
    [(A, C, 0, 600, 1.0), (B, C, 0, 600, 0.1)],
)


def queue_loses_a_few(real):
    return lambda queue, boarding: real(queue, boarding * (1 + 1e-6))


def too_many_board(real):
    return lambda ledger, call, waiting: tuple(1.01 * part for part in real(ledger, call, waiting))


def everyone_boards(real):
    return lambda ledger, call, waiting: (waiting, waiting)


def clock_jumps(real):
    def advance(train, time):
        train.time += 0.01
        real(train, time)

    return advance


def kernel_runs_late(real):
    return lambda kernel, times: real(kernel, times + 0.01)


def boarding_is_no_number(real):
    return lambda queue, boarding: real(queue, boarding * np.nan)


@pytest.mark.parametrize("scenario", [CASE, "network", "skip-stop"], ids=str)
def test_it_passes(scenario):
    audit = railtide.audit(scenario)
    assert [(check.name, check.passed) for check in audit.checks] == [(name, True) for name in CHECKS]
    assert audit.passed


@pytest.mark.parametrize(
    ("check", "owner", "method", "fault"),
    [
        ("conservation", PlatformQueue, "depart", queue_loses_a_few),
        ("conservation", PlatformQueue, "depart", boarding_is_no_number),
        ("nothing_negative", Ledger, "would_board", too_many_board),
        ("capacity", Ledger, "would_board", too_many_board),
        ("passing_trains", Ledger, "would_board", everyone_boards),
        ("time_integral", TrainLoad, "advance", clock_jumps),
        ("engines_agree", Kernel, "outcome", kernel_runs_late),
    ],
)
def test_it_fails_on_a_fault(monkeypatch, check, owner, method, fault):
    monkeypatch.setattr(owner, method, fault(getattr(owner, method)))
    audit = railtide.audit(CASE)
    assert not audit.passed
    assert not audit.checks[CHECKS.index(check)].passed
    assert json.loads(json.dumps(audit.to_dict(), allow_nan=False))["passed"] is False


def test_the_command_says_what_it_checked_and_exits_with_1_on_a_fault(monkeypatch, capsys):
    def audited():
        with pytest.raises(SystemExit) as ended:
            main(["simulate", "network", "--audit", "--json"])
        printed = capsys.readouterr()
        return ended.value.code, json.loads(printed.out)["audit"]["passed"], printed.err

    code, passed, notes = audited()
    assert (code, passed) == (0, True)
    assert "passed: No train carries more than its capacity." in notes
    monkeypatch.setattr(PlatformQueue, "depart", queue_loses_a_few(PlatformQueue.depart))
    code, passed, notes = audited()
    assert (code, passed) == (1, False)
    assert "FAILED: The count of passengers for " in notes
