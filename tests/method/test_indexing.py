"""A made accumulator's state: an index and `append`, unless that could show or the author chose otherwise."""

import pytest
from oracle_support import assert_same, convert, observe

TOTAL = "def f(xs):\n    if not xs:\n        return 0\n    return xs[0] + f(xs[1:])\n"
EACH = "def f(g, xs):\n    if len(xs) == 0:\n        return []\n    return [g(xs[0])] + f(g, xs[1:])\n"

LINEAR = {
    "a map": (EACH, ["f(print, [1, 2])", "f(abs, ())"]),
    "a filter with named parts": (
        "def f(xs):\n    if xs == []:\n        return []\n    first, rest = xs[0], xs[1:]\n"
        "    return [first] + f(rest) if first % 2 else f(rest)\n",
        ["f([])", "f([1, 2, 3])"],
    ),
    "two lists in step": (
        "def f(xs, ys):\n    return [(xs[0], ys[0])] + f(xs[1:], ys[1:]) if xs and ys else []\n",
        ["f([1, 2], 'abc')", "f([1, 2], [])"],
    ),
    "from the back": (
        "def f(xs):\n    return [xs[-1]] + f(xs[:-1]) if xs else []\n",
        ["f([])", "f([1, 2, 3])"],
    ),
    "a list that grows at its far end": (
        "def f(xs):\n    return f(xs[1:]) + [xs[0]] if xs else []\n",
        ["f([])", "f([1, 2, 3])"],
    ),
    "a list that may be None": (
        "def f(xs):\n    if xs is None or len(xs) == 0:\n        return 0\n    return xs[0] + f(xs[1:])\n",
        ["f(None)", "f([1, 2])"],
    ),
    "the largest": (
        "def f(xs):\n    if len(xs) == 1:\n        return xs[0]\n    return max(xs[0], f(xs[1:]))\n",
        ["f([])", "f([4])", "f([1, 3.0, 3])"],
    ),
}


@pytest.mark.parametrize(("source", "calls"), LINEAR.values(), ids=LINEAR)
def test_no_round_copies_a_list(source, calls):
    output = convert(source, assertions="none").output
    assert ":]" not in output
    assert "[:" not in output
    assert "+ [" not in output
    assert "] +" not in output
    assert_same(source, output, calls)


def test_the_invariant_speaks_of_the_items_so_far():
    assert "total == sum(xs[:i])" in convert(TOTAL).output


@pytest.mark.parametrize(
    ("invariant", "update"),
    [("total + sum(rest) == sum(xs)", "rest = rest[1:]"), ("total == sum(xs[:i])", "i = i + 1")],
)
def test_a_given_invariant_gets_the_loop_that_it_speaks_of(invariant, update):
    file = convert(TOTAL, invariant=invariant)
    assert update in file.output
    assert file.functions[0].invariant.verdict == "proved"


def test_an_accumulator_that_the_author_wrote_keeps_its_updates():
    output = convert("def f(xs, out):\n    return f(xs[1:], out + [xs[0]]) if xs else out\n").output
    assert "xs = xs[1:]" in output
    assert "out = out + [xs[0]]" in output


def test_a_base_case_still_returns_the_very_list():
    source = "def f(xs):\n    if len(xs) <= 1:\n        return xs\n    return [xs[1]] + f(xs[2:])\n"
    assert_same(source, convert(source).output, ["f(xs := [1]) is xs", "f([1, 2, 3])", "f('abc')"])


@pytest.mark.parametrize("source", [EACH, "def f(g, xs):\n    return g(f(g, xs[:-1])) if xs else 0\n"])
def test_a_function_that_lengthens_the_list_cannot_make_the_loop_hang(source):
    output = convert(source).output
    assert "g does not change xs" in output
    assert observe(output, "f((xs := [1, 2]).append, xs)")[0] != "does not stop"


@pytest.mark.parametrize(
    ("source", "options"),
    [(TOTAL + "f(None)\n", {}), (EACH, {"strict": True})],
    ids=["the file passes None", "strict"],
)
def test_the_slices_stay_where_an_index_may_not_be_guessed(source, options):
    assert "rest = rest[1:]" in convert(source, **options).output
