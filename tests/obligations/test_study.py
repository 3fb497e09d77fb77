"""The four obligations of hand-written loops: the verdicts, and what is said where one is not proved."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest
from study_support import ALL_PROVED, codes, loop_in, said, studied

import transmute
from transmute.obligations.never_stops import never_stops
from transmute.report import Verdict

FIXTURES = Path(__file__).parents[2] / "fixtures"
PROVED, REFUTED, UNKNOWN = Verdict.PROVED, Verdict.REFUTED, Verdict.UNKNOWN

FACTORIAL = """
import math
def fact(n: int) -> int:
    assert n >= 0
    k = n
    accum = 1
    # Invariant: k >= 0 and accum == math.prod(range(k + 1, n + 1))
    while k != 0:
        accum = accum * k
        k = k - 1
    return accum
"""
UNSTATED = FACTORIAL.replace("# Invariant:", "#")
TOTAL = """
def total(xs: list[int]) -> int:
    # Ensures: result == sum(xs)
    i = 0
    acc = 0
    # Invariant: 0 <= i <= len(xs) and acc == sum(xs[:i])
    while i < len(xs):
        acc += xs[i]
        i += 1
    return acc
"""


def taken(found) -> list[str]:
    return [ast.unparse(claim) for claim in found.taken]


def test_the_textbook_invariant_gets_the_one_bound_that_it_needs():
    found = studied(FACTORIAL)
    assert (found.proof, found.summary.added, found.assumptions) == (ALL_PROVED, ("k <= n",), ())
    assert ast.unparse(found.exit_claim) == "k == 0 and accum == math.prod(range(1, n + 1))"
    assert ast.unparse(found.result) == "math.prod(range(1, n + 1))"
    assert found.termination == "k drops by 1 each time round and never goes below 0."


def test_strict_adds_nothing_and_shows_a_state_that_the_invariant_allows():
    found = studied(FACTORIAL, strict=True)
    assert (found.proof.restored, found.summary.added) == (UNKNOWN, ())
    assert "it allows k = 2, accum = 1, n = 0, and one round" in said(found, "invariant-too-weak")
    assert "Add `k <= n` to the invariant." in said(found, "invariant-too-weak")


def test_bounds_that_only_hold_each_other_up_are_not_added():
    report = transmute.convert((FIXTURES / "fibonacci.py").read_text(), functions="fib_accum")
    [function] = report.files[0].functions
    assert (function.proof, function.invariant.added) == (ALL_PROVED, ("i <= n",))


@pytest.mark.parametrize(
    ("old", "new", "obligation", "call"),
    [
        ("acc = 0\n", "acc = 1\n", "established", "total([])"),
        ("acc += xs[i]", "acc -= xs[i]", "restored", "total([1])"),
        ("return acc", "return acc + 1", "exit", "total([])"),
        ("i < len(xs):", "i <= len(xs):", "exit", "total([])"),
    ],
)
def test_a_mistake_is_refuted_by_the_smallest_call(old, new, obligation, call):
    found = studied(TOTAL.replace(old, new))
    assert (getattr(found.proof, obligation), found.counterexample.call) == (REFUTED, call)


def test_a_true_invariant_that_misses_the_postcondition_is_too_weak():
    found = studied(TOTAL.replace(" and acc == sum(xs[:i])", ""))
    assert (found.proof.restored, found.proof.exit, found.summary.loose) == (PROVED, UNKNOWN, ("acc",))
    text = said(found, "invariant-too-weak")
    assert "i = 1, acc = 0, xs = [1]" in text and "without `result == sum(xs)`" in text
    assert "Add `acc == sum(xs[:i])`" in text


def sorting(source: str, **options: bool):
    return {function.name: function for function in transmute.orders(source, **options).files[0].functions}


SORT = (FIXTURES / "insertion_sort.py").read_text(encoding="utf-8")
SORT_WITHOUT_BOUND = SORT.replace(" ∧ h ≥ low - 1", "")


def test_insertion_sort_is_proved_through_the_contract_of_its_helper():
    functions = sorting(SORT)
    sort = functions["insertion_sort.sort"]
    assert (sort.proof, sort.invariant.added) == (ALL_PROVED, ())
    assert [(call.right, call.total) for call in sort.calls] == [(1, 2)]
    assert sort.assumptions == ("insert returns, and keeps its Ensures.",)
    assert functions["insertion_sort.insert"].proof.terminates is PROVED


def test_insertion_sort_gets_its_bound_added_unless_strict():
    sort = sorting(SORT_WITHOUT_BOUND)["insertion_sort.sort"]
    assert (sort.proof, sort.invariant.added) == (ALL_PROVED, ("h >= low - 1",))
    strict = sorting(SORT_WITHOUT_BOUND, strict=True)["insertion_sort.sort"]
    assert strict.proof != ALL_PROVED and strict.invariant.added == ()
    [weak] = [found for found in strict.diagnostics if found.code == "invariant-too-weak"]
    assert "h = -2" in weak.message and "Add `h >= low - 1`" in weak.hint


def test_a_helper_whose_requires_is_not_met_gives_nothing():
    sort = sorting(SORT.replace("insert(h, high - 1)", "insert(h, high)"))["insertion_sort.sort"]
    assert PROVED not in (sort.proof.restored, sort.proof.exit)


def test_the_precondition_for_stopping_is_inferred_and_warned_of():
    found = studied(UNSTATED.replace("assert n >= 0", "").replace("n: int", "n"))
    assert (found.proof, taken(found), ast.unparse(found.precondition)) == (ALL_PROVED, ["n >= 0"], "n >= 0")
    assert found.assumed_otherwise == ("n is an int.",)
    assert "fact(-1) never stops" in said(found, "never-stops")


def test_no_guard_is_offered_where_the_call_would_raise_instead():
    found = studied(UNSTATED.replace("assert n >= 0", "").replace("* k", "* k // (k + 5)"))
    assert (taken(found), found.precondition) == (["n >= 0"], None)


def test_no_precondition_is_invented_to_rescue_a_stated_invariant():
    found = studied(FACTORIAL.replace("assert n >= 0", "").replace("k != 0", "k > 0"))
    assert (found.proof.established, found.counterexample.call, found.taken) == (REFUTED, "fact(-1)", ())


@pytest.mark.parametrize(
    ("driver", "body", "expected"),
    [
        ("n != 0", "acc += xs[n - 1]; n -= 1", ["0 <= n <= len(xs)"]),
        ("n < len(xs)", "acc += xs[n]; n += 1", ["n >= 0"]),
        ("xs", "acc += xs[0] % n; xs = xs[1:]", ["n >= 1"]),
        ("xs", "acc += xs[0]; xs = xs[1:]", []),
    ],
)
def test_the_least_precondition_for_indexes_and_divisors(driver, body, expected):
    found = studied(f"def f(xs, n):\n    acc = 0\n    while {driver}:\n        {body}\n    return acc")
    assert (found.proof, taken(found)) == (ALL_PROVED, expected)


def test_a_loop_that_never_stops_is_refuted_with_a_call():
    source = UNSTATED.replace("k - 1", "k - 2")
    found = studied(source)
    assert (found.proof.terminates, found.counterexample.call) == (REFUTED, "fact(1)")
    assert never_stops(loop_in(source), "fact(3)")
    assert not never_stops(loop_in(source), "fact(100000)")


def test_a_loop_that_nobody_knows_to_stop_is_unknown():
    found = studied("def f(n: int):\n    while n > 1:\n        n = 3 * n + 1 if n % 2 else n // 2")
    assert (found.proof.terminates, codes(found)[-1]) == (UNKNOWN, "termination-not-proved")


@pytest.mark.parametrize(
    ("measure", "driver", "body", "sentence"),
    [
        ("", "a > 0", "a //= 2", "a drops to half or less each time round and never goes below 0."),
        ("", "a < b", "a += 1", "b - a drops by 1 each time round and never goes below 0."),
        ("", "a <= b", "a += 3", "b - a drops by 3 each time round, and no round starts below 0"),
        (
            "",
            "a > 0",
            "if b > 0: b -= 1\n        else: a, b = a - 1, 9",
            "a drops, or it stays the same while b",
        ),
        ("2 * a + b", "a > 0 and b > 0", "a, b = a - 1, b + 1", "2 * a + b drops by 1"),
    ],
)
def test_the_termination_argument(measure, driver, body, sentence):
    claim = f"# Decreases: {measure}" if measure else ""
    found = studied(f"def f(a: int, b: int):\n    {claim}\n    while {driver}:\n        {body}")
    assert found.proof.terminates is PROVED and sentence in found.termination


def test_a_stated_measure_that_grows_is_refuted():
    found = studied(TOTAL.replace("    while", "    # Decreases: i\n    while"))
    assert "the measure `i` goes from 0 to 1 in total([0])" in said(found, "measure-refuted")


@pytest.mark.parametrize(
    ("kind", "start", "step"),
    [("float", "0.0", "acc + xs[0]"), ("list[int]", "[]", "acc + xs[0]"), ("int", "[]", "acc + [1 / xs[0]]")],
)
def test_values_without_a_theory_do_not_stop_the_proof_of_termination(kind, start, step):
    body = f"xs, acc = xs[1:], {step}"
    found = studied(
        f"def f(xs: list[{kind}]):\n    acc = {start}\n    while xs:\n        {body}\n    return acc"
    )
    assert found.proof.terminates is PROVED and "not-proved" not in codes(found)


@pytest.mark.parametrize(
    "step", ["acc + 9 ** 9 ** 9", "acc ** acc + 9", "acc << 10**9", "len([acc] * 10**12)", "(acc + n) ** 13"]
)
def test_huge_values_get_an_answer(step):
    claim = "# Invariant: acc < 9 ** 9 ** 9"
    found = studied(
        f"def f(n: int):\n    acc = 9\n    {claim}\n    while n > 0:\n        n, acc = n - 1, {step}"
    )
    assert found.summary.verdict is not PROVED


def test_z3_is_not_loaded_for_a_simple_fold():
    sources = [(FIXTURES / name).read_text() for name in ("factorial.py", "structural_factorial.py")]
    script = f"import sys, transmute; [*map(transmute.convert, {sources!r})]; print('z3' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "False\n"
