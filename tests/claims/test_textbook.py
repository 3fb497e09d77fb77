import ast

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from transmute.claims.textbook import read_formula
from transmute.claims.tokens import UnreadableError
from transmute.source.syntax import term


def parse_claim(text, names, caret_is_power=True):
    try:
        return read_formula(text, names, caret_is_power)
    except UnreadableError:
        return None


NAMES = ("a", "b", "i", "k", "n", "x", "acc", "xs", "v", "seen")


@pytest.mark.parametrize(
    ("text", "python"),
    [
        ("k ≥ 0 ∧ acc = Π_{i=k+1}^{n} i", "k >= 0 and acc == math.prod(range(k + 1, n + 1))"),
        (r"acc = \prod_{j=1}^k j.", "acc == math.prod(range(1, k + 1))"),
        ("acc = Σ(j=0..i-1) 2 * xs[j] + 1", "acc == sum(2 * xs[j] for j in range(0, i)) + 1"),
        ("acc = k Π(j=1..n) j", "acc == k * math.prod(range(1, n + 1))"),
        ("acc = Σ xs[0..i-1]", "acc == sum(xs[0:i])"),
        ("a ≠ b AND ¬(a ≤ 0) ∨ b = 1", "a != b and not a <= 0 or b == 1"),
        ("acc × k! = n!", "acc * math.factorial(k) == math.factorial(n)"),
        ("(k + 1)! != n!", "math.factorial(k + 1) != math.factorial(n)"),
        ("n!=k", "n != k"),
        ("acc*k!=n!", "acc * math.factorial(k) == math.factorial(n)"),
        ("k ∈ ℕ ∧ k ≤ n (it counts down)", "k >= 0 and k <= n"),
        ("k > 0 and (acc or not b)", "k > 0 and (acc or not b)"),
        ("n!==acc", "math.factorial(n) == acc"),
        ("acc·x^k = x^{n − 1}", "acc * x**k == x ** (n - 1)"),
        ("acc = 3i² + 2(i + 1)", "acc == 3 * i**2 + 2 * (i + 1)"),
        ("2 * acc = k(k + 1)", "2 * acc == k * (k + 1)"),
        ("v[i+1..n] is sorted", "v[i + 1:n + 1] == sorted(v[i + 1:n + 1])"),
        ("gcd(a, b) = gcd(a0, b₀)", "math.gcd(a, b) == math.gcd(old(a), old(b))"),
        ("i ≤ |xs| && n mod 2 = 0", "i <= len(xs) and n % 2 == 0"),
        ("|a - b| < 2", "abs(a - b) < 2"),
        ("a | b == 1", "a | b == 1"),
        ("k > 0 ⇒ acc > 0 => a = b", "not k > 0 or (not acc > 0 or a == b)"),
        ("i ≥ 0 ∧ ∀ j ∈ 0..i-1: xs[j] ≠ x", "i >= 0 and all(xs[j] != x for j in range(0, i))"),
        ("for all j, 0 <= j < i: xs[j] > 0", "all(xs[j] > 0 for j in range(0, i))"),
        ("∃ y in xs: y = x", "any(y == x for y in xs)"),
        ("k = ⌊n / 2⌋", "k == n // 2"),
        ("a >= 0, b >= 0", "a >= 0 and b >= 0"),
        ("a, b > 0", "a > 0 and b > 0"),
        ("(a, b)", "(a, b)"),
        ("v = sorted(xs, key=abs)", "v == sorted(xs, key=abs)"),
        ("`x = '≥ # ∧'`  # why", "x == '≥ # ∧'"),
        ("acum == n!", "acum == math.factorial(n)"),
        ("x is not None and x in seen", "x is not None and x in seen"),
    ],
)
def test_spellings(text, python):
    assert ast.dump(parse_claim(text, NAMES)) == ast.dump(term(python))


@pytest.mark.parametrize(
    "text",
    [
        *(
            "acc is positive",
            "n is non-negative",
            "acc is the product so far",
            "xs in order",
            "none",
            "None",
            "N/A",
        ),
        *(
            "k >= 0 and done",
            "acc is 1",
            "",
            "(",
            "k >=",
            "(k := 1)",
            "non-empty",
            "'text'",
            "a, b + 1 > 0, n",
        ),
        pytest.param("(" * 500 + "k" + ")" * 500, id="brackets"),
        pytest.param(" + ".join(["k"] * 2000), id="sum"),
        pytest.param("-" * 900 + "k", id="signs"),
        pytest.param("k" + "!" * 900, id="factorials"),
        pytest.param("v" + " is sorted" * 200, id="doubling"),
    ],
)
def test_prose_and_what_is_too_large(text):
    assert parse_claim(text, NAMES) is None


def test_the_sources_own_names_come_first():
    assert ast.unparse(parse_claim("gcd(n0, mod) = n", ("gcd", "n", "n0", "mod"))) == "gcd(n0, mod) == n"


def test_a_caret_may_be_exclusive_or():
    assert ast.unparse(parse_claim("acc = a ^ b", NAMES, caret_is_power=False)) == "acc == a ^ b"


SYMBOLS = "k n n0 xs 0 1 2.5 ( ) [ ] { } ⌊ ⌋ = ≥ < ∧ or ¬ ! ^ _ .. . , : ; | + - * / Π Σ ∀ ∃ ∈ => <=> ² mod"
WORDS = ("is sorted", "for", "all", "if", "else", "lambda", "'", '"a"', "\\", "#", "\0", "(i=1..n)", "_{i=1}")
PIECES = [*SYMBOLS.split(), *WORDS]
TEXTS = st.one_of(st.lists(st.sampled_from(PIECES), max_size=12).map(" ".join), st.text(max_size=20))


@settings(derandomize=True, max_examples=400, deadline=None, database=None)
@given(TEXTS)
def test_any_text_is_prose_or_an_expression(text):
    read = parse_claim(text, NAMES)
    assert read is None or isinstance(term(ast.unparse(read)), ast.expr)
