import ast
import copy
import math
import random

import pytest
from dragging_support import INT, INTS, dragged
from terms_support import RAISES, values_of

from transmute.method.drag import undo
from transmute.model import Type
from transmute.source.syntax import term
from transmute.terms.notation import show

FACTORIAL = "0 <= k <= n and accum == math.prod(range(k + 1, n + 1))"
SORTED = "low - 1 <= h <= high and v[h + 1 : high + 1] == sorted(v[h + 1 : high + 1])"
INSERT = """
# Requires: v[lo+1..hi+1] is sorted
# Ensures: v[lo..hi+1] is sorted and len(v) == len(old(v))
def insert(lo, hi):
    if lo <= hi and v[lo] > v[lo + 1]:
        v[lo], v[lo + 1] = v[lo + 1], v[lo]
        insert(lo + 1, hi)
"""


def shown(*arguments, **options):
    return [show(assertion) for assertion in dragged(*arguments, **options).assertions]


@pytest.mark.parametrize("right", [True, False])
def test_factorial_in_the_right_order(right):
    assert shown(FACTORIAL, ["k != 0"], ["accum = accum * k", "k = k - 1"], right=right) == [
        "0 < k <= n and accum == math.prod(range(k + 1, n + 1))",
        "0 < k <= n and accum == math.prod(range(k, n + 1))",
        "0 <= k < n and accum == math.prod(range(k + 1, n + 1))",
    ]


def test_factorial_in_the_wrong_order():
    assert shown(FACTORIAL, ["not k == 0"], ["k -= 1", "accum *= k"], right=False)[1:] == [
        "0 <= k < n and accum == math.prod(range(k + 2, n + 1))",
        "0 <= k < n and accum == k * math.prod(range(k + 2, n + 1))",
    ]


def test_a_right_order_needs_no_snapshot():
    invariant = "e >= 0 and acc * b**e == x**n"
    assert shown(invariant, ["e != 0", "e % 2 == 0"], ["b = b * b", "e = e // 2"], right=True)[1:] == [
        "e > 0 and e % 2 == 0 and acc * b ** (e // 2) == x**n",
        invariant,
    ]


def test_a_lost_value_gets_a_fresh_name():
    found = dragged("acc + b == prev_b", ["True"], ["b = b // 2"], right=False)
    assert found.snapshots == {"prev_b2": "b"}
    assert show(found.assertions[-1]) == "acc + prev_b2 == prev_b and b == prev_b2 // 2"


def test_a_bound_stays_about_its_variable():
    assert shown("h >= low - 1", ["not h < low"], ["h = h - 1"], right=False) == ["h >= low", "h >= low - 1"]


def test_a_temporary_is_explained():
    invariant = "math.gcd(a, b) == g"
    assert shown(invariant, ["b > 0"], ["old_a = a", "a = b", "b = old_a % b"], right=True)[1:] == [
        "b > 0 and math.gcd(a, b) == g and old_a == a",
        "b > 0 and math.gcd(a, old_a % b) == g",
        invariant,
    ]


@pytest.mark.parametrize("right", [True, False])
def test_a_helper_gives_its_postcondition(right):
    assert shown(SORTED, ["h >= low"], ["insert(h, high - 1)", "h = h - 1"], right=right, helpers=INSERT)[
        1
    ] == ("low <= h <= high and v[h : high + 1] == sorted(v[h : high + 1])")


@pytest.mark.parametrize("proved", [True, False])
def test_a_helper_promises_nothing_unless_its_precondition_holds(proved):
    updates = ["h = h - 1", "insert(h, high - 1)"]
    last = shown(SORTED, ["h >= low"], updates, right=False, helpers=INSERT, proved=proved)[-1]
    assert ("sorted" in last) == proved


def test_a_pure_function_of_the_file_is_dragged_like_any_term():
    helper = "def fib(n):\n    return n if n < 2 else fib(n - 1) + fib(n - 2)"
    last = shown(
        "a == fib(i) and b == fib(i + 1)", ["True"], ["i = i + 1", "a = b"], right=False, helpers=helper
    )[-1]
    assert last == "a == b and b == fib(i)"


def test_an_unknown_call_may_change_any_list_but_no_local_number():
    assert shown("i >= 0 and acc == sum(xs)", ["True"], ["mystery()"], right=False)[-1] == "i >= 0"


def test_a_helper_may_change_what_it_declares_global():
    helper = "def bump():\n    global i\n    i -= 1"
    assert shown("i >= 0 and k >= 0", ["True"], ["bump()"], right=False, helpers=helper)[-1] == "k >= 0"


def test_a_list_changes_with_its_alias():
    last = shown("len(xs) == n and k > 0", ["True"], ["rest.pop()"], right=False, start={"rest": "xs"})[-1]
    assert last == "k > 0"


def test_an_item_assignment_spares_the_items_before_it():
    last = shown(
        "0 <= i < len(xs) and sum(xs[:i]) == k and max(xs) == n", ["True"], ["xs[i] = 0"], right=False
    )[-1]
    assert last == "0 <= i < len(xs) and sum(xs[:i]) == k and xs[i] == 0"


@pytest.mark.parametrize(
    ("update", "expected"),
    [
        ("k = k - 1", "k + 1"),
        ("k += 2 * n", "k - 2 * n"),
        ("k = n - k", "n - k"),
        ("k *= 2", "k // 2"),
        ("k = 10 * k + n", "(k - n) // 10"),
        ("xs = xs + [k]", "xs[:-1]"),
        ("xs = [k] + xs", "xs[1:]"),
        ("k = k // 2", None),
        ("k = k * n", None),
        ("k = k + xs[k]", None),
        ("k = k + read()", None),
        ("f = f + 1", None),
        ("xs = xs[1:]", None),
    ],
)
def test_undo(update, expected):
    found = undo(ast.parse(update).body[0], {"k": INT, "n": INT, "xs": INTS, "f": Type("float")})
    assert (found and show(found[1])) == expected


CLAIMS = [
    *("0 <= i <= len(xs)", "k >= 0", "k <= n", "i < n", "k != n", "k % 2 == 0", "xs", "n == k + i", "i == k"),
    *(
        "n == sum(xs[:i])",
        "k == len(ys)",
        "ys == xs[:i]",
        "n >= k * k",
        "sum(xs) >= k",
        "xs[i:] != ys",
        "xs[i] > 0",
    ),
]
UPDATES = [
    *(
        "i = i + 1",
        "k -= 1",
        "k = k // 2",
        "n = n + k",
        "n *= 2",
        "n = n * k",
        "k = n - k",
        "k, n = n, k",
        "t = k",
    ),
    *(
        "k, i = k + i, i - 1",
        "n += xs[i]",
        "xs = xs[1:]",
        "ys = ys + [k]",
        "ys.append(i)",
        "ys += [n]",
        "ys = xs",
    ),
    *(
        "xs[i] = k",
        "xs[0], xs[i] = xs[i], xs[0]",
        "xs[k] += 1",
        "k = xs.pop()",
        "ys.pop(0)",
        "xs.sort()",
        "k = i",
    ),
    *(
        "spoil(xs)",
        "n = double(k)",
        "if k > 0: n = 0",
        "xs[i:] = ys",
        "ys.insert(0, k)",
        "assert k < 3",
        "ys *= 2",
    ),
]
HELPERS = "def spoil(v):\n    w = v\n    w.append(1)\ndef double(m):\n    return 2 * m"


def check_against_python(seed):
    """For a run that happens to restore the invariant, the assertions found backwards must hold too."""
    rng = random.Random(seed)
    invariant, condition = " and ".join(rng.sample(CLAIMS, 2)), rng.choice(CLAIMS)
    updates = rng.sample(UPDATES, rng.randint(1, 3))
    drags = [
        dragged(invariant, [condition], updates, right=right, helpers=HELPERS) for right in (False, True)
    ]
    scope = {"math": math}
    exec(HELPERS, scope)
    checked = 0
    for _ in range(60):
        top = {name: rng.randint(-1, 3) for name in "ikn"}
        top |= {name: [rng.randint(-1, 2) for _ in range(rng.randint(0, 3))] for name in ("xs", "ys")}
        if not holds(term(f"{invariant} and {condition}"), top):
            continue
        now, states = copy.deepcopy(top), [top]
        try:
            for update in updates:
                exec(update, scope, now)
                states.append(copy.deepcopy(now))
        except (IndexError, AssertionError):
            continue
        for found in drags if holds(term(invariant), now) else drags[:1]:
            snapshots = {name: top[variable] for name, variable in found.snapshots.items()}
            for assertion, state in zip(found.assertions, states, strict=True):
                assert holds(assertion, scope | state | snapshots), (
                    invariant,
                    condition,
                    updates,
                    show(assertion),
                    top,
                )
                checked += 1
    return checked


def holds(claim, state):
    (value,) = values_of(claim, [state])
    return value is not RAISES and bool(value)


def test_every_assertion_holds_when_the_updates_run():
    assert sum(map(check_against_python, range(200))) > 1000
