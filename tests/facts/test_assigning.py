"""Each target is given the value that Python gives it."""

import ast

import pytest

from transmute.facts.assignments import assignments


def read(text, **options):
    pairs = assignments(ast.parse(text).body[0], **options)
    return {ast.unparse(target): ast.unparse(value) for target, value in pairs}


@pytest.mark.parametrize(
    "text", ["a, b = b, a + b", "a, (b, c) = c, [a, b]", "[a, b] = b, a", "a: int = b", "a -= b - c"]
)
def test_values_are_pythons(text):
    before = {"a": 2, "b": 3, "c": 7}
    after = dict(before)
    exec(text, {}, after)
    found = {target: eval(value, {}, before) for target, value in read(text, augmented=True).items()}
    assert before | found == {variable: after[variable] for variable in before}


@pytest.mark.parametrize("text", ["a, b = f()", "a, *b = 1, 2", "a, b = *xs, 1", "a, b = 1, 2, 3"])
def test_what_cannot_be_matched_is_left_whole(text):
    [target] = read(text)
    assert target.startswith("(a, ")


@pytest.mark.parametrize("text", ["a = b = []", "a: int", "a += 1", "f(a)"])
def test_other_statements_have_none(text):
    assert read(text) == {}
