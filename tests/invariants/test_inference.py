"""Inference proposes invariants that are true, strong, and written as a person would write them."""

import ast
import itertools

import pytest
from inference_support import cases, loop_in

from transmute.facts.setting import Setting, setting_of
from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.invariants.proposing import proposals
from transmute.running.evaluator import evaluate
from transmute.running.sampling import Samples
from transmute.running.traces import trace
from transmute.source.syntax import conjoin, term

CASES = cases("invariants.toml") | cases("exercises.toml")


def first_round(setting: Setting) -> list[str]:
    return [ast.unparse(claim) for claim in next(proposals(Samples(setting)), [])]


def simple_bounds(samples: Samples):
    return proposed_bounds(samples, Reach.TRACES)


def nearby(value):
    if isinstance(value, bool):
        return [not value]
    return [value + 1, value - 1] if isinstance(value, int) else [value[1:], value + value[:1]]


@pytest.mark.parametrize("name", CASES)
def test_true_on_the_cases_calls_and_as_strong_as_the_example(name):
    setting = setting_of(loop_in(CASES[name]["source"]))
    found, example = conjoin(next(proposals(Samples(setting)))), term(CASES[name]["example"])
    tree = setting.loop.program.tree
    for run in (trace(setting.loop, call) for call in CASES[name]["calls"][:5]):
        for state in run.states[:4]:
            assert evaluate(found, state, tree, run.old).holds
            assert evaluate(example, state, tree, run.old).holds
            for key in setting.changing:
                for other in ({**state, key: value} for value in nearby(state[key])):
                    if evaluate(found, other, tree, run.old).holds:
                        assert evaluate(example, other, tree, run.old).holds, other


@pytest.mark.parametrize(
    ("name", "claim"),
    [
        ("factorial", "accum == math.prod(range(k + 1, n + 1))"),
        ("factorial_up", "acc == math.factorial(i - 1)"),
        ("fast_power", "acc * b ** e == x ** n"),
        ("prodbin", "acc + a * b == m * n"),
        ("cohencu", "cube == i ** 3"),
        ("ps3", "6 * total == 2 * j ** 3 + 3 * j ** 2 + j"),
        ("sqrt1", "square == (root + 1) ** 2"),
        ("sqrt1", "root ** 2 <= n"),
        ("fibonacci", "b == fib(i + 1)"),
        ("keep_positive", "acc == [x for x in xs[:i] if x > 0]"),
        ("reverse_by_slices", "acc[::-1] + rest == xs"),
        ("sum_by_slices", "acc + sum(xs) == sum(old(xs))"),
        ("count_by_index", "acc == xs[:i].count(x)"),
        ("linear_search", "x not in xs[:i]"),
        ("index_by_slices", "rest == xs[i:]"),
    ],
)
def test_wording(name, claim):
    assert claim in first_round(setting_of(loop_in(CASES[name]["source"])))


def loop(header: str, start: str, driver: str, body: str) -> Setting:
    indented = body.replace("\n", "\n        ")
    return setting_of(loop_in(f"def {header}:\n    {start}\n    while {driver}:\n        {indented}\n"))


OVER_A_LIST = ("f(xs: list[int], x: int)", "i < len(xs)")
DOWNWARDS = ("f(n: int)", "n > 0")


@pytest.mark.parametrize(
    ("shape", "start", "body", "claim"),
    [
        (DOWNWARDS, "acc = 0", "n, acc = n - 1, 2 * acc + 1", "acc == 2 ** (old(n) - n) - 1"),
        (DOWNWARDS, "even = True", "n, even = n - 1, not even", "even == ((old(n) - n) % 2 == 0)"),
        (DOWNWARDS, "acc = []", "n, acc = n - 1, [n] + acc", "acc == list(range(n + 1, old(n) + 1))"),
        (OVER_A_LIST, "i, at = 0, -1", "if xs[i] == x:\n    at = i\ni += 1", "at == -1 or xs[at] == x"),
        (OVER_A_LIST, "i, last = 0, 0", "last = xs[i]\ni += 1", "i == 0 or last == xs[i - 1]"),
        (
            OVER_A_LIST,
            "i, seen = 0, False",
            "if xs[i] == x:\n    seen = True\ni += 1",
            "seen == (x in xs[:i])",
        ),
        (
            OVER_A_LIST,
            "i, power, acc = 0, 1, 0",
            "acc += power * xs[i]\npower *= x\ni += 1",
            "acc == sum((x ** j * xs[j] for j in range(i)))",
        ),
        (
            OVER_A_LIST,
            "i, best, at = 1, xs[0], 0",
            "if xs[i] > best:\n    best, at = xs[i], i\ni += 1",
            "best == xs[at]",
        ),
        (
            ("f(xs: list[int], x: int)", "i < len(xs) and not found"),
            "i, found = 0, False",
            "if xs[i] == x:\n    found = True\nelse:\n    i += 1",
            "x not in xs[:i]",
        ),
        (
            ("f(xs: list[int], ys: list[int])", "a and b"),
            "a, b, acc = xs, ys, 0",
            "a, b, acc = a[1:], b[1:], acc + a[0] * b[0]",
            "acc + sum((x * y for x, y in zip(a, b))) == sum((x * y for x, y in zip(xs, ys)))",
        ),
        (
            ("f(s: str)", "rest"),
            "rest, acc = s[1:], s[0]",
            "rest, acc = rest[1:], rest[0] + acc",
            "acc[::-1] + rest == s",
        ),
        (("f(a: int, b: int)", "a >= b"), "assert a >= 0 and b > 0", "a -= b", "a % b == old(a) % b"),
    ],
)
def test_loops_as_students_write_them(shape, start, body, claim):
    header, driver = shape
    assert claim in first_round(loop(header, start, driver, body))


def test_a_promise_in_closed_form_gets_an_invariant_in_closed_form():
    start = "# Ensures: 2 * result == n * (n + 1)\n    i, acc = 0, 0"
    assert "2 * acc == i ** 2 + i" in first_round(loop("f(n: int)", start, "i < n", "i += 1\nacc += i"))


def test_with_no_initial_values_it_speaks_of_old():
    found = first_round(loop("f(k: int, acc: int)", "assert k >= 0", "k != 0", "k, acc = k - 1, acc * k"))
    assert "acc == old(acc) * math.prod(range(k + 1, old(k) + 1))" in found


def test_a_builtin_that_the_file_hides_is_named_in_full():
    body = "if xs[i] > max:\n    max = xs[i]\ni += 1"
    found = first_round(loop("f(xs: list[int])", "i, max = 1, xs[0]", "i < len(xs)", body))
    assert "max == builtins.max(xs[:i])" in found


def test_the_function_is_never_its_own_specification():
    source = """
def sum(xs: list[int]):
    i, acc = 0, 0
    while i < len(xs):
        i, acc = i + 1, acc + xs[i]
    return acc

def total(xs):
    return sum(xs)
"""
    claims = itertools.chain.from_iterable(proposals(Samples(setting_of(loop_in(source)))))
    assert [ast.unparse(claim) for claim in claims] == [
        "i >= 0",
        "i <= len(xs)",
        "acc == builtins.sum(xs[:i])",
    ]


def test_no_equality_is_made_up_for_a_loop_that_has_none():
    body = "n, steps = n // 2 if n % 2 == 0 else 3 * n + 1, steps + 1"
    assert not any("==" in claim for claim in first_round(loop("f(n: int)", "steps = 0", "n > 1", body)))


def test_a_loop_that_cannot_be_traced_gets_what_its_updates_say():
    setting = loop("f(n: int)", "open('data'); acc = 0", "n > 0", "acc += n * n\nn -= 1")
    assert first_round(setting) == ["acc == sum((i * i for i in range(n + 1, old(n) + 1)))"]
    assert simple_bounds(Samples(setting)) == []


def test_simple_bounds():
    found = simple_bounds(Samples(setting_of(loop_in(CASES["factorial"]["source"]))))
    assert {"k >= 0", "k <= n"} <= set(map(ast.unparse, found))
    found = simple_bounds(Samples(loop("f(v: list[int])", "low, h = 0, len(v) - 1", "not h < low", "h -= 1")))
    assert {"h >= low - 1", "h < len(v)"} <= set(map(ast.unparse, found))
