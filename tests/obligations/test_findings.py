"""What a study finds is data, and owes nothing to what was computed before."""

import ast
from functools import partial
from itertools import count
from types import SimpleNamespace

import pytest
import z3
from study_support import codes, loop_in, said, studied

from transmute.facts.setting import setting_of
from transmute.invariants.at_exit import likely_last_values
from transmute.obligations.findings import Refuted
from transmute.prover import solver
from transmute.report import Verdict
from transmute.running.sampling import Samples

COUNTING = """
def count(n: int):
    assert n >= 0
    i = {start}
    # Invariant: 0 <= i <= n
    while i < n:
        i = i + {step}
    return i
"""


@pytest.mark.parametrize(("step", "values"), [(1, ["n"]), (2, [])])
def test_last_values_are_the_same_before_and_after_the_calls_are_traced(step, values):
    samples = Samples(setting_of(loop_in(COUNTING.format(start=0, step=step))))
    before = [ast.unparse(value) for _, value in likely_last_values(samples)]
    assert samples.runs
    assert before == [ast.unparse(value) for _, value in likely_last_values(samples)] == values


@pytest.mark.parametrize(("start", "step", "obligation"), [(-1, 1, "established"), (0, 2, "restored")])
def test_a_refutation_names_its_obligation(start, step, obligation):
    found = studied(COUNTING.format(start=start, step=step))
    [finding] = [each for each in found.findings if isinstance(each, Refuted)]
    assert finding.breach.broken == obligation
    assert getattr(found.proof, obligation) is Verdict.REFUTED


def test_a_round_that_may_break_a_helpers_precondition_is_not_proved_to_restore():
    # A helper with an effect is known only by its contract.
    found = studied("""
        # Requires: k >= 0
        # Ensures: result <= k
        def half(k: int):
            print(k)
            return k // 2

        def count(n: int):
            i, last = -1, 0
            # Invariant: i >= 0
            while i < n:
                last = half(i - 5)
                i = i + 1
            return last
    """)
    assert (found.proof.established, found.proof.restored) == (Verdict.REFUTED, Verdict.UNKNOWN)


def test_a_time_out_is_told_from_an_ordinary_unknown(monkeypatch):
    source = COUNTING.format(start=0, step=1).replace("0 <= i <= n", "0 <= i <= n and i * i * i <= n * n * n")
    assert "solver-timeout" not in codes(studied(source))
    # A clock that leaps by a minute, and a solver that is cut short.
    monkeypatch.setattr(solver, "time", SimpleNamespace(monotonic=partial(next, count(0, 60))))
    monkeypatch.setattr(z3.Solver, "check", lambda *_: z3.unknown)
    found = studied(source)
    assert found.proof.restored is Verdict.UNKNOWN
    assert "timed out" in said(found, "solver-timeout")
