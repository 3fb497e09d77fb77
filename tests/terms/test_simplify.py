import ast
import random

import pytest
from terms_support import RAISES, TYPES, random_state, random_text, values_of

from transmute.model import Type
from transmute.source.syntax import term
from transmute.terms.notation import show
from transmute.terms.simplify import simplify, simplify_claim

pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")


@pytest.mark.parametrize(
    ("given", "facts", "expected"),
    [
        ("range(k - 1 + 1, n + 1)", "True", "range(k, n + 1)"),
        ("n - (k - 1)", "True", "n - k + 1"),
        ("2 * (i + 1) + 1", "True", "2 * i + 3"),
        ("k * 1 + 0", "True", "k"),
        ("(2 * k) // 2", "True", "k"),
        ("k**0", "True", "1"),
        ("math.prod(range(k + 1, n + 1)) * k", "k <= n", "math.prod(range(k, n + 1))"),
        ("math.prod(range(n + 1, n + 1))", "True", "1"),
        ("math.factorial(i) * (i + 1)", "True", "math.factorial(i + 1)"),
        ("k**i * k", "i >= 0", "k ** (i + 1)"),
        ("sum(xs[:i]) + xs[i]", "i >= 0", "sum(xs[: i + 1])"),
        ("xs[0] + sum(xs[1:])", "True", "sum(xs)"),
        ("sum(j**2 for j in range(i)) + i * i", "i >= 0", "sum(j**2 for j in range(i + 1))"),
        ("max(max(xs[:i]), xs[i])", "i > 0", "max(xs[: i + 1])"),
        (
            "[j for j in xs[:i] if j > 0] + [xs[i]]",
            "0 <= i < len(xs) and xs[i] > 0",
            "[j for j in xs[: i + 1] if j > 0]",
        ),
        ("s[i] + s[:i][::-1]", "i >= 0", "s[: i + 1][::-1]"),
        ("([xs[0]] + ys)[::-1] + xs[1:]", "True", "ys[::-1] + xs"),
        ("xs[i:][1:]", "i >= 0", "xs[i + 1 :]"),
        ("[] + xs[: len(xs)]", "True", "xs"),
        ("sum([]) + len(xs + [k])", "True", "len(xs) + 1"),
        ("not k >= n", "True", "k < n"),
    ],
)
def test_writes_what_a_teacher_would(given, facts, expected):
    assert show(simplify(term(given), TYPES, [term(facts)])) == expected


@pytest.mark.parametrize(
    "given",
    [
        "n + 1 - k",
        "(i + 1) ** 2",
        "6 * (i + 1)",
        "k * k",
        "ys + xs + ys",
        "f + 1 - 1",
        "unknown + 1 - 1",
        "not f >= 0",
        "not one >= other",
        "f == f",
        "sum(xs[:i]) + xs[i]",
        "xs[i:][1:]",
        "k**i * k",
        "math.prod(range(k + 1, n + 1)) * k",
        "0 * len(xs.pop())",
        "9**387420489",
    ],
)
def test_leaves_alone_what_is_tidy_or_cannot_be_justified(given):
    assert ast.dump(simplify(term(given), TYPES)) == ast.dump(term(given))


def test_a_function_of_the_file_is_not_the_builtin():
    assert show(simplify(term("sum([])"), {"sum": Type("other")})) == "sum([])"


def test_a_huge_sum_is_left_as_it_is():
    huge = term(" + ".join(["k"] * 900))
    assert simplify(huge, TYPES) is huge
    assert simplify_claim(huge, TYPES) is huge


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("k >= 0 and i == k * k and k <= n and k != 0", "0 < k <= n and i == k * k"),
        ("n >= 0 and 0 <= k <= n", "0 <= k <= n"),
        ("0 < k + 1 <= n", "0 <= k < n"),
        ("k - 1 >= 0", "k > 0"),
        ("1 <= i <= len(xs)", "1 <= i <= len(xs)"),
        ("k >= n - 1", "k >= n - 1"),
        ("k + 1 >= i and k + 1 <= n", "i - 1 <= k < n"),
        ("k >= 0 and i == sum(range(k + 1, n)) and not k != 0", "k == 0 and i == sum(range(1, n))"),
        ("0 <= i <= len(xs) and k == sum(xs[:i]) and i >= len(xs)", "i == len(xs) and k == sum(xs)"),
        ("k + sum(ys) == sum(xs) and not ys", "not ys and k == sum(xs)"),
    ],
)
def test_merges_bounds(given, expected):
    assert show(simplify_claim(term(given), TYPES)) == expected


def check_against_python(seed):
    rng = random.Random(seed)
    facts = [term(random_text(rng, rng.choice("CCCB"), 1)) for _ in range(rng.randint(0, 2))]
    states = [random_state(rng) for _ in range(40)]
    for fact in facts:
        states = [
            state for state, holds in zip(states, values_of(fact, states), strict=True) if holds is True
        ]

    given = term(random_text(rng, rng.choice("IIILLSFB"), rng.randint(1, 3)))
    tidy = simplify(given, TYPES, facts)
    for before, after in zip(values_of(given, states), values_of(tidy, states), strict=True):
        assert before is RAISES or repr(before) == repr(after), (
            show(given),
            show(tidy),
            list(map(show, facts)),
        )

    claim = term(" and ".join(random_text(rng, rng.choice("CCB"), 2) for _ in range(rng.randint(2, 4))))
    tidy = simplify_claim(claim, TYPES, facts)
    for before, after in zip(values_of(claim, states), values_of(tidy, states), strict=True):
        assert before is RAISES or (after is not RAISES and bool(before) == bool(after)), (
            show(claim),
            show(tidy),
            list(map(show, facts)),
        )


def test_simplifying_keeps_pythons_value():
    for seed in range(500):
        check_against_python(seed)
