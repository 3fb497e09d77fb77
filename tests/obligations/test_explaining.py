"""The exit is proved only where the invariant explains the answer, and every name in it is in scope."""

import pytest
from inference_support import cases
from study_support import codes, studied

import transmute
from transmute.report import Verdict

SEARCH = """
def find(xs: list[int], x: int):
    i = 0
    # Invariant: {}
    while i < len(xs):
        if xs[i] == x:
            return {}
        i = i + 1
    return {}
"""
BISECTION = """
def find(xs: list[int], x: int):
    assert xs == sorted(xs)
    lo, hi = 0, len(xs)
    # Invariant: 0 <= lo <= hi <= len(xs){}
    while lo < hi:
        mid = (lo + hi) // 2
        if xs[mid] == x:
            return mid
        if xs[mid] < x:
            lo = mid + 1
        else:
            hi = mid
    return -1
"""
TOTALS = """
def total(xs: list[int]):
    i, acc, other = 0, 0, 0
    # Invariant: 0 <= i <= len(xs) and {}
    while i < len(xs):
        i, acc, other = i + 1, acc + 2 * xs[i], other + xs[i]
    return acc
"""
BOUNDS, RULED_OUT = "0 <= i <= len(xs)", "0 <= i <= len(xs) and x not in xs[:i]"


@pytest.mark.parametrize(
    ("source", "explains"),
    [
        (SEARCH.format(BOUNDS, "i", "-1"), False),
        (SEARCH.format(RULED_OUT, "i", "-1"), True),
        (SEARCH.format(BOUNDS, "True", "False"), False),
        (SEARCH.format(RULED_OUT, "True", "False"), True),
        (BISECTION.format(""), False),
        (BISECTION.format(" and x not in xs[:lo]"), False),
        (BISECTION.format(" and x not in xs[:lo] and x not in xs[hi:]"), True),
        (TOTALS.format("acc % 2 == 0"), False),
        (TOTALS.format("acc == 2 * other"), False),
        (TOTALS.format("acc == 2 * other and other == sum(xs[:i])"), True),
    ],
)
def test_a_true_invariant_need_not_explain_the_answer(source, explains):
    proof = studied(source).proof
    assert (proof.restored, proof.exit) == (Verdict.PROVED, Verdict.PROVED if explains else Verdict.UNKNOWN)


@pytest.mark.parametrize(
    ("claim", "loose"),
    [
        ("acc % 2 == 0 and other == sum(xs[:i])", ("acc",)),
        ("acc - acc == 0 * other", ("acc", "other")),
        ("acc == 2 * other and other == sum(xs[:i])", ()),
    ],
)
def test_to_be_named_is_not_to_be_tied_down(claim, loose):
    assert studied(TOTALS.format(claim)).summary.loose == loose


def test_a_loop_that_only_prints_gets_a_measure_and_no_invariant():
    found = studied("""
        def countdown(n: int):
            while n > 0:
                print(n)
                n = n - 1
    """)
    assert (found.summary, found.proof.exit, found.proof.terminates) == (None, None, Verdict.PROVED)
    assert codes(found) == ["no-invariant"]


@pytest.mark.parametrize("name", ["constant_predicate", "only_lengths", "untied_list", "zero_equals_zero"])
def test_bounds_lengths_and_tautologies_are_no_proof(name):
    function = transmute.convert(cases("overclaims.toml")[name]["source"]).files[0].functions[-1]
    assert function.result or function.proof.exit is not Verdict.PROVED


ADD = "def add(a, b):\n    return a if b <= 0 else add(a + 1, b - 1)\n"
LARGEST = """
def largest(xs):
    def go(xs, best):
        return go(xs[1:], max(best, xs[0])) if xs else best
    return go(xs[1:], xs[0])
"""


@pytest.mark.parametrize(
    ("source", "claim"),
    [
        (ADD + "def first_two(a):\n    return add(a[0], a[1])", "a + b == old(a) + old(b)"),
        (
            ADD + "def swapped(a, b):\n    return add(b, a + 1)",
            "a + b == old(a) + old(b)",
        ),
        (ADD + "def same(n):\n    return add(0, n)", "a + b == old(b)"),
        (LARGEST, "max([best] + xs) == max([old(best)] + old(xs))"),
    ],
)
def test_a_name_means_what_it_means_at_the_loop(source, claim):
    [function] = transmute.convert(source).files[0].functions
    assert claim in function.invariant.text
    assert function.proof.exit is Verdict.PROVED
