"""Several calls that come to one: equal pure calls, and calls under tests that exclude each other."""

import pytest
from oracle_support import assert_same, convert


def with_step(step, base="1"):
    return f"def f(n):\n    if n == 0:\n        return {base}\n    {step}\n"


@pytest.mark.parametrize(
    ("step", "base"),
    [
        ("return f(n // 2) * f(n // 2) + 1", "1"),
        ("return f(n // 2) + [n] + f(n // 2)", "[]"),
        ("if f(n // 3) > 2:\n        return f(n // 3) - 1\n    return n", "0"),
    ],
)
def test_an_equal_pure_call_is_made_once(step, base):
    source = with_step(step, base)
    file = convert(source)
    assert file.functions[0].status == "converted"
    assert "todo" not in file.output
    assert_same(source, file.output, ["f(0)", "f(5)", "f(19)"])


@pytest.mark.parametrize("smaller", ["n - 1", "n // 2"])
@pytest.mark.parametrize(
    ("step", "base", "call"),
    [
        ("return [f({0}), f({0})]", "[]", "(r := f(2))[0] is r[1]"),
        ("return f({0}) + f({0})", "[[]]", "(r := f(2))[0] is r[1]"),
        ("return f({0}) - f({0})", "print('base') or 1", "f(2)"),
    ],
)
def test_calls_stay_apart_where_it_would_show(step, base, call, smaller):
    source = with_step(step.format(smaller), base)
    assert_same(source, convert(source).output, [call])


def under_tests(first, second, between="pass"):
    return (
        f"def f(n, key):\n    if n == 0:\n        return\n    if {first}:\n        f(n - 1, key)\n"
        f"        {between}\n        print('first', n)\n"
        f"    if {second}:\n        f(n - 1, key)\n        print('second', n)\n"
    )


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("key == 1", "key == 2"),
        ("n % 2 == 0", "n % 2 == 1"),
        ("key < n", "key > n"),
        ("0 < key < 2", "key >= 2"),
        ("key in (0, 1)", "key in (2, 3)"),
        ("isinstance(key, int)", "isinstance(key, list)"),
    ],
)
def test_tests_that_exclude_each_other_leave_one_call(first, second):
    source = under_tests(first, second)
    file = convert(source)
    assert file.functions[0].status == "converted"
    assert_same(source, file.output, ["f(3, 1)", "f(3, 2)"])


@pytest.mark.parametrize(
    "source",
    [
        under_tests("key <= n", "key >= n"),
        under_tests("key == 1", "key == True"),
        under_tests("key == 1", "key == 2", between="key = 2"),
    ],
)
def test_tests_that_may_both_hold_do_not(source):
    assert_same(source, convert(source).output, ["f(2, 1)", "f(2, 2)"])


def test_the_last_tests_else_still_runs_after_an_earlier_branch():
    source = under_tests("key == 1", "key == 2") + "    else:\n        print('not 2', n)\n"
    file = convert(source)
    assert file.functions[0].status == "converted"
    assert_same(source, file.output, ["f(2, 1)", "f(2, 2)", "f(2, 3)"])


def test_slices_that_each_call_made_stay_apart():
    source = "def f(xs):\n    return [xs] if len(xs) <= 1 else f(xs[:-1]) + f(xs[:-2])\n"
    assert_same(source, convert(source).output, ["len(set(map(id, f([1, 7, 2]))))"])
