"""A negated condition is true just where Python finds the condition false."""

import ast
import itertools
import math

import pytest

from transmute.facts.negation import negate, negate_ordered, negated
from transmute.source.syntax import term

CONDITIONS = [
    *(f"a {sign} b" for sign in ("<", "<=", ">", ">=", "==", "!=", "is", "is not")),
    *("a in [b]", "a not in [b]", "not a", "a < b <= a", "a < b or not a", "a and (a >= b or b)"),
]


def disagreements(negation, text, values):
    new = ast.unparse(negation(term(text)))
    states = ({"a": a, "b": b} for a, b in itertools.product(values, repeat=2))
    return [state for state in states if bool(eval(new, state)) == bool(eval(text, state))]


@pytest.mark.parametrize("text", CONDITIONS)
@pytest.mark.parametrize("negation", [negate, negated])
def test_exact_for_nan_and_sets(negation, text):
    assert not disagreements(negation, text, [0, 1.5, math.nan])
    assert not disagreements(negation, text, [set(), {1}, {2}])


@pytest.mark.parametrize("text", CONDITIONS)
def test_exact_for_ordered_operands(text):
    assert not disagreements(negate_ordered, text, [-1, 0, 1])


def test_signs_are_flipped_only_when_vouched_for():
    test = term("not done or k < 0")
    assert ast.unparse(negate_ordered(test)) == "done and k >= 0"
    assert ast.unparse(negate(test)) == "done and (not k < 0)"
