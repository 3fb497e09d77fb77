"""Sorts, nested loops and loops in helpers pass with nothing stated, and no slip in one of them is proved."""

import os
import random
import re
import tomllib
from dataclasses import replace
from itertools import permutations, product

import pytest
from check_support import checked
from oracle_support import FIXTURES, observe

from transmute.obligations import whole
from transmute.report import Verdict
from transmute.running.comparing import Comparison

EXERCISES = tomllib.loads((FIXTURES / "loops/whole.toml").read_text(encoding="utf-8"))
ANSWERS = [(name, answer) for name in EXERCISES for answer in EXERCISES[name]["answers"]]
SLIPS = [("<=", "<"), ("<(?!=)", "<="), (">=", ">"), (">(?!=)", ">="), ("<(?!=)", ">"), ("==", "!=")]
SLIPS += [(r"\b0\b", "1"), (r"\b1\b", "0"), (r"\b1\b", "2"), ("True", "False"), ("max", "min"), ("not ", "")]
IGNORED = ("arguments",)
EVERY_SLIP = "TRANSMUTE_EXAMPLES" in os.environ


def slipped(source, reference, calls):
    """The variants that Python shows to be wrong."""
    variants = (
        source[: found.start()] + wrong + source[found.end() :]
        for right, wrong in SLIPS
        for found in re.finditer(right, source)
    )
    expected = {call: observe(reference, call) for call in calls}
    return [one for one in variants if any(observe(one, call, 2000) != expected[call] for call in calls)]


@pytest.fixture
def assert_no_slip_is_proved(monkeypatch):
    """A slip is given the right answer's invariants, and no call is tried. So only the prover can stop it."""
    propose, remembered = whole.proposed_for, {}

    def as_for_the_right_answer(tree, functions, calls):
        found = propose(tree, functions, calls)
        right = remembered.setdefault(functions[0].name, found)
        claims, measures = (
            dict(zip(found.claims, each.values(), strict=True)) for each in (right.claims, right.measures)
        )
        return replace(right, claims=claims, measures=measures)

    def assert_so(source, reference, variants):
        monkeypatch.setattr(whole, "proposed_for", as_for_the_right_answer)
        assert checked(source, reference, IGNORED).status == "passed"
        monkeypatch.setattr(Comparison, "first_difference", lambda self, _: setattr(self, "agreed", 1))
        for variant in variants:
            assert checked(variant, reference, IGNORED).status == "unknown", variant

    return assert_so


@pytest.mark.parametrize(("name", "answer"), ANSWERS)
def test_a_right_answer_passes(name, answer):
    exercise = EXERCISES[name]
    reference = exercise["references"][len(answer) % len(exercise["references"])]
    assert checked(exercise["answers"][answer], reference, IGNORED).status == "passed"


@pytest.mark.parametrize(("name", "answer"), ANSWERS[:: 1 if EVERY_SLIP else 6])
def test_the_prover_by_itself_rejects_a_slip(name, answer, assert_no_slip_is_proved):
    exercise = EXERCISES[name]
    source, reference = exercise["answers"][answer], exercise["references"][0]
    given = eval(exercise["calls"], {"product": product, "permutations": permutations})
    variants = slipped(source, reference, [f"f(*{arguments!r})" for arguments in given])
    assert variants
    assert_no_slip_is_proved(
        source, reference, variants if EVERY_SLIP else [random.Random(answer).choice(variants)]
    )


def test_a_sort_that_reorders_ties_is_not_proved_stable(assert_no_slip_is_proved):
    exercise = EXERCISES["stable_by_weight"]
    source = exercise["answers"]["lightest_removed"]
    assert_no_slip_is_proved(source, exercise["references"][0], [source.replace("<", "<=")])


SELECTION = """
# Ensures: result == sorted(old(xs))
def f(xs: list[int]):
    out = []
    # {}
    while xs:
        low = xs[0]
        for x in xs:
            if x < low:
                low = x
        xs.remove(low)
        out.append(low)
    return out
"""
FULL = "sorted(out + xs) == sorted(old(xs)) and out == sorted(out) and all(x <= y for x in out for y in xs)"


def test_a_postcondition_serves_for_a_reference_and_the_invariant_is_shown():
    function = checked(SELECTION.format("Take out the smallest."))
    assert (function.status, function.invariant.shown) == ("passed", FULL)


@pytest.mark.parametrize("reference", [None, EXERCISES["ascending"]["references"][0]])
def test_a_stated_invariant_may_lean_on_an_inner_loop_that_states_none(reference):
    function = checked(SELECTION.format(f"Invariant: {FULL}"), reference, IGNORED if reference else ())
    assert (function.status, function.invariant.verdict) == ("passed", Verdict.PROVED)


def test_a_stated_invariant_that_is_false_only_beyond_the_samples_is_not_proved():
    source = SELECTION.format(f"Invariant: {FULL} and len(out) < 1000")
    function = checked(source, EXERCISES["ascending"]["references"][0], IGNORED)
    assert function.status == "unknown" and function.invariant.verdict is not Verdict.PROVED


def test_a_key_that_reads_the_list_being_sorted_is_not_taken_at_face_value(monkeypatch):
    """`sort` empties the list meanwhile, so there its length is 0."""
    reference = "def f(xs: list[int]):\n    return sorted(xs, key=lambda x: x * len(xs))\n"
    source = "def f(xs):\n    xs.sort(key=lambda x: x * len(xs))\n    return xs\n"
    assert observe(source, "f([2, 1])") != observe(reference, "f([2, 1])")
    monkeypatch.setattr(Comparison, "first_difference", lambda self, _: setattr(self, "agreed", 1))
    assert checked(source, reference, IGNORED, loops="any").status == "unknown"
    plain = (text.replace(" * len(xs)", "") for text in (source, reference))
    assert checked(*plain, IGNORED, loops="any").status == "passed"
