"""What the prover knows of digits, weighted sums, bags and `match` is what Python does."""

import builtins
import math
from itertools import product

import pytest
from study_support import studied

from transmute.source.syntax import term

NUMBERS = (-12, -1, 0, 1, 2, 3, 9, 10, 11, 70, 100, 120, 507)
LISTS = ([], [0], [1, 1], [2, 1], [1, 2], [1, 2, 1], [3, 0, 2, 2])
DIGIT_SUM = "sum(int(d) for d in str({}))".format
DIGIT_PRODUCT = "math.prod(int(d) for d in str({}).lstrip('0'))".format
DOT = "sum(x * y for x, y in zip({}))".format
WEIGHTED = "sum(xs[j] * b ** ({0} - j - 1) for j in range({0}))".format


def source_of(code: str) -> str:
    body = "".join(f"    {line}\n" for line in code.split("\n"))
    return f"def f(a: int, b: int, xs: list[int], ys: list[int]):\n{body}    while False: pass\n"


def is_proved(code: str, claim: str) -> bool:
    prover = studied(source_of(code), infer=False).prover
    return prover is not None and prover.holds(term(claim), prover.events((), "head"))


def holds_in_python(code: str, claim: str) -> bool:
    space = {"math": math, "builtins": builtins}
    exec(f"{source_of(code)}    return lambda: {claim}", space)
    for arguments in product(NUMBERS, (-2, 0, 1, 3), LISTS, LISTS):
        try:
            check = space["f"](*arguments)
        except AssertionError:
            continue
        try:
            if not check():
                return False
        except (ValueError, IndexError, NameError, ZeroDivisionError):
            return False
    return True


# Each has a claim that is true after the code, and a near one that is not.
@pytest.mark.parametrize(
    ("code", "true", "false"),
    [
        (
            "assert a >= 0",
            f"{DIGIT_SUM('a')} == {DIGIT_SUM('a // 10')} + a % 10",
            f"{DIGIT_SUM('a')} == {DIGIT_SUM('a // 10')} + 1",
        ),
        ("pass", f"a < 0 or a > 9 or {DIGIT_SUM('a')} == a", f"a > 9 or {DIGIT_SUM('a')} == a"),
        (
            "assert a >= 0",
            f"a == 0 or {DIGIT_PRODUCT('a')} == {DIGIT_PRODUCT('a // 10')} * (a % 10)",
            f"{DIGIT_PRODUCT('a')} == {DIGIT_PRODUCT('a // 10')} * (a % 10)",
        ),
        ("pass", "(str(a).lstrip('0') == '') == (a == 0)", "str(a).lstrip('0') == str(a)"),
        (
            "assert a >= 0",
            "a < 10 or str(a) == str(a // 10) + str(a % 10)",
            "str(a) == str(a // 10) + str(a % 10)",
        ),
        (
            "pass",
            "a < 2 or len(bin(a)[2:]) == len(bin(a // 2)[2:]) + 1",
            "a > 1 or len(bin(a)[2:]) == 1",
        ),
        ("assert 0 <= a", "int(bin(a)[2:][-1]) == a % 2", "a > 9 or len(bin(a)[2:]) == 1"),
        ("assert a < 10", "a < 0 or int(str(a)[::-1]) == a", "int(str(a)[::-1]) == a"),
        (
            "assert a >= 10",
            "int(str(a)[::-1]) == a % 10 * 10 ** len(str(a // 10)) + int(str(a // 10)[::-1])",
            "int(str(a)[::-1]) == a % 10 * 10 ** len(str(a)) + int(str(a // 10)[::-1])",
        ),
        ("c = a // 2\nflag = a > 0", "c < 0 or c > 9 or len(str(c)) == 1", "len(str(flag)) == 1"),
        ("c = a % 2\nif b: c = a > 0\nd = c", "0 <= d <= 1", "len(str(d)) == 1"),
        (
            "assert 0 <= a < len(xs)",
            f"{WEIGHTED('(a + 1)')} == {WEIGHTED('a')} * b + xs[a]",
            f"{WEIGHTED('(a + 1)')} == {WEIGHTED('a')} + xs[a] * b",
        ),
        (
            "assert xs and ys",
            f"{DOT('xs, ys')} == xs[0] * ys[0] + {DOT('xs[1:], ys[1:]')}",
            f"{DOT('xs, ys')} == xs[0] * ys[0] + {DOT('xs[1:], ys')}",
        ),
        ("pass", "sorted(xs + ys) == sorted(ys + xs)", "sorted(xs + [a]) == sorted(xs + [b])"),
        ("pass", "set(xs + xs) == set(xs)", "sorted(xs + xs + ys) == sorted(xs + ys + ys)"),
        ("assert a in xs", "set(xs + [a]) == set(xs)", "set(xs + [b]) == set(xs)"),
        ("assert a != b", "len(set([a, b])) == len([a, b])", "len(set(xs)) == len(xs)"),
        ("sum = a", "builtins.sum(xs + [sum]) == builtins.sum(xs) + a", "builtins.sum(xs) == sum"),
        ("match a:\n case 0 | -1: c = 1\n case k: c = k", "c != 0 and c != -1", "c == a"),
        (
            "c = x = 0\nmatch xs:\n case [x, *r] if x > 1: c = 1\n case [x]: c = 2",
            "c < 2 or x <= 1",
            "c or not xs",
        ),
        (
            "r = xs\nx = y = 0\nmatch xs:\n case [x, *r, y]: pass",
            "len(xs) < 2 or [x] + r + [y] == xs",
            "not xs or [x] + r + [y] == xs",
        ),
        ("c = a\nmatch a, b:\n case (b, a): pass", "b == c", "a == c"),
        ("c = 0\nmatch 'ab':\n case [x, y]: c = 1", None, "c == 1"),
        ("s = 'ab'\nc = 0\nmatch s:\n case [x, y]: c = 1", None, "c == 1"),
        ("c = len(xs)\nmatch xs:\n case [*r]: r.append(1)", "len(xs) == c", "len(xs) == c + 1"),
    ],
)
def test_only_what_python_bears_out_is_proved(code, true, false):
    assert not holds_in_python(code, false)
    assert not is_proved(code, false)
    if true:
        assert holds_in_python(code, true)
        assert is_proved(code, true)
