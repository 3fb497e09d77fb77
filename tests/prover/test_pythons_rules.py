"""Where Python differs from the textbook's mathematics, the prover follows Python."""

import pytest
from study_support import studied

from transmute.report import Verdict
from transmute.source.syntax import term

HELPERS = """import math
LIMIT = 3
total = 0
def forever(k): return forever(k) + 1
def down(k): return 0 if k == 0 else down(k - 1)
def same(v): return v
def grow(v): v.append(1)
def bump():
    global total
    total += 1
# Ensures: result == 0
def meddle(v):
    (lambda: v.append(1))()
    return 0
# Ensures: result == 0
def meddle_within(box):
    (lambda: box[0].append(1))()
    return 0
def meddle_after(v):
    while True:
        w = same_again(v)
        break
    w.append(1)
    return 0
def same_again(v): return v[:] if v else v
"""
SIGNATURE = "a: int, b: int, xs: list[int], s: str, r: float"


def follows(code: str, claim: str) -> bool:
    """Whether the claim is proved after the code, which is statements with `;` or `|` between them."""
    body = "".join(f"    {line}\n" for line in code.split("|"))
    prover = studied(f"{HELPERS}def f({SIGNATURE}):\n{body}    while False: pass", infer=False).prover
    return prover is not None and prover.holds(term(claim), prover.events((), "head"))


# Each has a claim that is true after the code, and a near one that is not.
@pytest.mark.parametrize(
    ("code", "true", "false"),
    [
        ("assert b < 0", "b < a % b <= 0", "a % b >= 0"),
        ("assert a == -7", "a // 2 == -4 and a // -2 == 3", "a // 2 == -3"),
        ("pass", "b == 0 or a // b * b + a % b == a", "a // b * b + a % b == a"),
        ("pass", "b < 0 or 2 ** b >= 1", "2 ** b >= 1"),
        ("assert b > 0", "(a % b) ** 2 % b == a * a % b", "(a % b) ** 2 == a * a % b"),
        ("assert xs", "xs[-1] == xs[len(xs) - 1]", "xs[-2] == xs[len(xs) - 2]"),
        ("pass", "xs[:a] + xs[a:] == xs", "len(xs[:a]) == a"),
        ("pass", "len(xs[a:b]) <= len(xs)", "a > b or xs[:a] + xs[a:b] == xs[:b]"),
        ("assert xs", "xs[len(xs) - 1::-1] == xs[::-1]", "xs[len(xs) - 1:-1:-1] == xs[::-1]"),
        ("assert 0 <= a < len(xs) and xs[a] == b", "b in xs", "b in xs[:a]"),
        ("pass", "not xs or max(xs) >= min(xs)", "max(xs) >= min(xs)"),
        ("pass", "True + True == 2", "str([True][0]) == str(1)"),
        ("c = max(a > 0, 0)", "c >= 0", "len(str(c)) == 1"),
        ("assert b > 0 and 0 <= a - len(s) * b < b", "len(s) == a // b", "len(s) == (a + 1) // b"),
        ("assert a in xs", "a not in xs[:xs.index(a)]", "a not in xs[xs.index(a) + 1:]"),
        ("t = s + 'ab'", "t.startswith(s) and t.endswith('ab')", "t.endswith('ba')"),
        ("assert a == 1", "a == True", "a is True"),
        ("pass", "'' != [] and [a] != (a,)", "list(s) == s"),
        ("assert len(s) == 1", "s in 'x' + s or True", "'aa'.count(s + s) == 0"),
        ("assert a >= 10", "len(str(a)) == len(str(a // 10)) + 1", "len(str(b)) == len(str(b // 10)) + 1"),
        ("ys = xs; ys.append(a)", "len(xs) == len(old(xs)) + 1", "xs == old(xs)"),
        ("ys = xs; ys += [a]", "xs[-1] == a", "xs == old(xs)"),
        ("ys = xs; ys = ys + [a]", "xs == old(xs)", "xs == ys"),
        ("ys = zs = []; ys.append(a)", "zs == [a]", "zs == []"),
        ("grow(same(xs))", "xs == old(xs) + [1]", "xs == old(xs)"),
        ("meddle(xs)", "a == old(a)", "xs == old(xs)"),
        ("ys = xs|for x in s: ys.append(a)", "a == old(a)", "xs == old(xs)"),
        ("c, *ys = xs", "[c] + ys == xs", "ys == xs"),
        ("global total|total = 5; bump()", "total == 6 and LIMIT == 3", "total == 5"),
        ("pass", "a < 0 or down(a) == down(a)", "down(a) == down(a)"),
        ("pass", "a == a", "forever(a) == forever(a) + 1"),
        ("q = r + 1 - 1", "a == a", "q == r"),
        ("q = a / 1", "a == a", "q == a"),
        ("meddle_within([xs])", None, "xs == old(xs)"),
        ("meddle_after(xs)", None, "xs == old(xs)"),
        ("sum = max", None, "sum(xs + [0]) == sum(xs)"),
        ("box = [xs]; box[0].append(1)", None, "xs == old(xs)"),
        ("box = [xs, 0.5]; ys = box[0]; ys += [1]", None, "xs == old(xs)"),
        ("c = 1|def c(): pass", None, "c == 1"),
        ("def g(k=xs.pop()): pass", None, "xs == old(xs)"),
        ("pass", None, "len(reversed(xs)) == len(xs)"),
    ],
)
def test_what_follows(code, true, false):
    assert true is None or follows(code, true)
    assert not follows(code, false)


COPYING = """
def f(xs: list[int], ys: list[int]):
    i = 0
    # Invariant: 0 <= i <= len(xs) and xs == old(xs)
    while i < len(xs):
        ys.append(xs[i])
        i += 1
"""


def test_two_lists_are_taken_to_differ_only_by_an_assumption():
    assert studied(COPYING).assumptions == ("xs and ys are different lists.",)
    assert Verdict.PROVED not in vars(studied(COPYING, strict=True).proof).values()


def test_a_list_that_is_passed_twice_is_one_list():
    helper = COPYING.replace("\n", "\n    ").replace("def f", "def copy")
    found = studied(f"def f(v: list[int]):{helper}copy(v, v)")
    assert Verdict.PROVED not in (found.proof.restored, found.proof.terminates)


@pytest.mark.parametrize("step", ["a = forever(a)", "while b: pass", "a = down(b)", "a = s.pop().walk()"])
def test_a_loop_does_not_end_unless_its_body_does(step):
    found = studied(
        f"{HELPERS}def f(a: int, b: int, n: int, s):\n    while n > 0:\n        {step}\n        n -= 1"
    )
    assert found.proof.terminates is not Verdict.PROVED


def test_an_asserted_invariant_is_not_assumed():
    found = studied('def f(n: int):\n    assert n > 5, "invariant"\n    while n > 9:\n        n -= 1')
    assert found.proof.established is not Verdict.PROVED
