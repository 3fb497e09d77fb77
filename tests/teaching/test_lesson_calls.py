"""The calls that `demo` and `explain` choose, and the rows that they show of them."""

import ast
import math

import pytest
from demo_support import EVENS, REVERSE, SEARCH, TREE, lessons_of, subjects_of

from transmute.model import Options
from transmute.teaching.demo.lesson import lesson_of
from transmute.teaching.lesson_calls import Example, examples_of
from transmute.teaching.subject import gather

GCD = "def gcd(a, b):\n    return a if b == 0 else gcd(b, a % b)\n"
HALF_OPEN = SEARCH.replace("low > high", "low >= high").replace("mid - 1", "mid").replace("target", "wanted")


def best(source, count=1):
    """The arguments of each, and what Python gives for them."""
    names = {}
    exec(source, names)
    chosen = sorted(examples_of(subjects_of(source)[0]), key=Example.dullness)[:count]
    assert all(3 <= one.rounds <= 6 for one in chosen)
    calls = [ast.parse(one.call, mode="eval").body for one in chosen]
    return [([*map(ast.literal_eval, call.args)], eval(ast.unparse(call), names)) for call in calls]


def test_reversing_shows():
    for [word], backwards in best(REVERSE, 3):
        assert backwards != word


def test_the_numbers_for_euclid_share_a_factor():
    for numbers, _ in best(GCD, 3):
        assert 1 < math.gcd(*numbers) < min(numbers)


def test_a_filter_keeps_some_and_drops_some():
    for [numbers], kept in best(EVENS, 3):
        assert 0 < len(kept) < len(numbers)


@pytest.mark.parametrize(
    ("source", "past_the_last"), [(SEARCH, 0), (HALF_OPEN, 1)], ids=["closed", "half open"]
)
def test_a_search_gets_a_sorted_list_and_bounds_that_span_it(source, past_the_last):
    for (numbers, wanted, low, high), found in best(source, 3):
        assert (numbers, low, high) == (sorted(numbers), 0, len(numbers) - 1 + past_the_last)
        assert numbers[found] == wanted


def test_a_merge_gets_two_sorted_lists():
    source = "def merge(a, b):\n    if not a or not b:\n        return a + b\n    if a[0] < b[0]:\n"
    source += "        return [a[0]] + merge(a[1:], b)\n    return [b[0]] + merge(a, b[1:])\n"
    [((a, b), merged)] = best(source)
    assert merged == sorted(a + b)


def test_an_accumulator_starts_empty():
    [(arguments, _)] = best("def fact(n, done):\n    return done if n == 0 else fact(n - 1, done * n)\n")
    assert arguments[1] == 1


def test_a_precondition_in_a_comment_is_met():
    source = "# Requires: n % 2 == 1 and n > 0\ndef odd(n):\n    return 1 if n <= 1 else n + odd(n - 2)\n"
    assert [n % 2 for [n], _ in best(source, 2)] == [1, 1]


@pytest.mark.parametrize(
    "written",
    [
        'print(reverse("hello"))\n',
        'assert reverse("hello") == "olleh"\n',
        'def tests():\n    """\n    >>> reverse("")\n    >>> w = "hello"\n    >>> reverse(w)\n    """\n',
    ],
    ids=["top level", "assert", "doctest"],
)
def test_the_authors_call_comes_first(written):
    assert best(REVERSE + written) == [(["hello"], "olleh")]


def test_one_update_makes_no_question_and_mid_stands_beside_its_bounds():
    [lesson] = lessons_of(SEARCH, "search([1, 3, 5, 7, 9, 11, 13], 9, 0, 6)", "search([1, 3], 4, 0, 1)")
    found, absent = lesson.runs[:2]
    assert lesson.questions == ()
    assert found.columns == ("low", "high", "mid")
    assert [cells for _, cells in found.rows] == [("0", "6", "3"), ("4", "6", "5"), ("4", "4", "4")]
    assert (absent.rows[-1][1], absent.ending) == (("2", "1", ""), "returns -1")


def test_a_stack_of_frames_is_traced_too():
    source = "def depth(x):\n    if not isinstance(x, list):\n        return 0\n"
    source += "    return 1 + max([depth(one) for one in x], default=0)\n"
    [subject] = gather(source, Options(stack=True), "")[1]
    run = lesson_of(subject, ["depth([1, [2]])"]).runs[0]
    assert (run.ending, subject.stack in run.columns) == ("returns 2", True)


def test_the_stack_is_traced_on_a_tree_that_branches():
    [lesson] = lessons_of(TREE)
    stacks = [cells[lesson.runs[0].columns.index("todo")] for _, cells in lesson.runs[0].rows]
    assert (stacks[1].count("Node("), stacks[-1]) == (2, "[]")
    assert max(map(len, stacks)) < 30
