"""What is proved of values without a theory holds in Python: with shared and changed objects, and with NaN.

Set TRANSMUTE_SEEDS, as in `100-600`, to try more programs.
"""

import math
import os
import random
import textwrap

import pytest
from study_support import loop_in, studied

from transmute.facts.setting import setting_of
from transmute.prover.questions import LoopProver
from transmute.report import Verdict
from transmute.source.syntax import term

SEEDS = range(*map(int, os.environ.get("TRANSMUTE_SEEDS", "0-8").split("-")))
CLASSES = """
from dataclasses import dataclass
@dataclass
class Box:
    item: object
    rest: object
class Cell:
    def __init__(self, item):
        self.item = item
"""
PARAMETERS = "p: Box, q: Box, d: dict, e: dict, rows: list[list[int]], x: float, y: float, fn, n: int"
START = ["own, table, inner = [n], {}, rows[0]", "nested = [own]"]
# Each gives a truth value, or an integer. A proof that one of them stays the same is checked by running it.
LOOKS = [
    *("p.item == 0", "q.item == 0", "p.rest.item == 0", "p == q", "p is q", "p.rest is None", "bool(p.item)"),
    *("d.get(0) == 0", "0 in e", "len(d)", "len(e)", "len(table)", "n in table", "fn(p.item) == 0"),
    *("rows[0][0]", "rows[-1][0]", "len(rows[0])", "inner[0]", "len(inner)", "own[0]", "len(own)"),
    *("nested[0][0]", "len(nested[0])", "x < y", "x + y == y + x", "x == x", "(lambda: n)() == 0"),
    *("any(v == 7 for v in p.rest.rest)", "len(p.rest.rest)", "f'{p.item}' == '0'", "fn(len(d)) == 0"),
]
CHANGES = [
    *("p.item = 7", "q.item = 7", "p.rest.item = 7", "q.rest = None", "p, q = q, p", "p.item += 1"),
    *("d[0] = 7", "e[5] = 7", "d.pop(0)", "e.clear()", "table[n] = 0", "table = d", "p.rest.rest.append(7)"),
    *("rows[0][0] = 7", "rows[-1].append(7)", "inner[0] = 7", "inner.append(7)", "own[0] = 7", "own += [7]"),
    *("nested[0][0] = 7", "nested[0].pop()", "p.rest.rest = own", "d[1] = table", "inner = own", "n = n + 1"),
    *(
        "x = -x",
        "x = x + y - y",
        "x, y = y, x",
        "p = Box(p.item, p.rest)",
        "p.item, q = 7, p",
        "pass",
        "n = 0",
    ),
]
FLOATS = (0.0, -0.0, 0.1, 0.2, 1e308, math.inf, math.nan)


def arguments(space, rng):
    """Some of them are parts of others, or the very same."""
    box, rows = space["Box"], [[0, 1], [0]]
    rows[1] = rng.choice(rows)
    p = box(0, box(0, rng.choice([rows[0], [1]])))
    d = {0: 0}
    q, e = rng.choice([p, p.rest, box(0, p.rest)]), rng.choice([d, {0: 0}])
    return p, q, d, e, rows, rng.choice(FLOATS), rng.choice(FLOATS), lambda value: value, rng.randrange(2)


def program(lines):
    body = textwrap.indent("\n".join([*START, *lines]), "    ")
    return f"{CLASSES}\ndef f({PARAMETERS}):\n{body}\n"


def is_proved_at_loop(source, claim):
    prover = LoopProver(setting_of(loop_in(source)))
    return not prover.beyond_model(()) and prover.holds_at("exit", (), term(claim))


def always_holds(source, rng):
    """Of what `f` returns, wherever it does."""
    exec(source, space := {"__name__": "__main__"})
    for _ in range(30):
        try:
            if not space["f"](*arguments(space, rng)):
                return False
        except (LookupError, AttributeError, TypeError):
            continue
    return True


@pytest.mark.parametrize("seed", SEEDS)
def test_what_is_proved_not_to_change_does_not(seed):
    rng, proved = random.Random(seed), 0
    for _ in range(25):
        look, changes = rng.choice(LOOKS), rng.sample(CHANGES, rng.randrange(1, 4))
        place = rng.randrange(len(changes))
        if rng.random() < 0.5:
            rounds = textwrap.indent("\n".join(changes[place:]), "    ")
            changes[place:] = [f"for _ in range(2):\n{rounds}"]
        lines = [
            *changes[:place],
            f"before = {look}",
            *changes[place:],
            f"after = {look}",
            "while False: pass",
        ]
        source = program([*lines, "return before == after"])
        if is_proved_at_loop(source, "before == after"):
            proved += 1
            assert always_holds(source, rng), source
    assert proved


@pytest.mark.parametrize(
    "claim",
    [
        "x < y or x >= y",
        "not x != x",
        "(x + y) + 0.3 == x + (y + 0.3)",
        "x + y - y == x",
        "str(-x) == str(0 - x)",
        "(x in [x]) == (x == x)",
        "str(0.0 * x) == str(0.0)",
        "[g() for g in [lambda: j for j in (0, 1)]] == [(lambda: j)() for j in (0, 1)]",
        "(Box(0, 0) is Box(0, 0)) == (p is p)",
        "(Cell(0) == Cell(0)) == ((c := Cell(0)) == c)",
        "not (p == q) or p is q",
        "(lambda grow: (grow(1), len(own))[1])(own.append) == 1",
        "list(z := zip(rows, rows)) == list(z)",
    ],
)
def test_no_law_is_taken_to_hold_that_python_breaks(claim):
    source = program([f"found = {claim}", "while False: pass", "return found"])
    assert not always_holds(source, random.Random(1))
    assert not is_proved_at_loop(source, "found")


def test_a_list_that_an_earlier_round_put_into_another_is_not_changed_unseen():
    lines = ["row, grid = [0], []", "for _ in range(n + 1):\n    grid = [row]", "before = grid == [[0]]"]
    lines += ["row[0] = 7", "after = grid == [[0]]", "while False: pass", "return before == after"]
    assert not always_holds(program(lines), random.Random(0))
    assert not is_proved_at_loop(program(lines), "before == after")


TWICE = """
def f(fn, n: int):
    first = fn(0)
    # Invariant: first == fn(0)
    while n > 0:
        n = n - 1
    return first
"""


def test_that_a_function_argument_is_pure_is_listed():
    found = studied(TWICE)
    assert found.summary.verdict is Verdict.PROVED
    assert {"`fn` is a pure function.", "No value is a NaN."} <= {*found.assumptions}
    assert studied(TWICE, strict=True).summary.verdict is not Verdict.PROVED


@pytest.mark.parametrize(
    "call",
    [
        "f(print, 1)",
        "log = []\nf(log.append, 1)",
        "log = []\nf(lambda x: log.pop(), 1)",
        "def ask(x):\n    return input()\nf(ask, 1)",
    ],
)
def test_it_is_not_assumed_where_the_file_passes_one_with_effects(call):
    assert studied(TWICE + call).summary.verdict is not Verdict.PROVED


@pytest.mark.parametrize(
    ("before", "look"),
    [
        (
            "class C:\n    @property\n    def size(self):\n        self.n += 1\n        return self.n",
            "a.size",
        ),
        ("class C:\n    def __len__(self):\n        self.n += 1\n        return self.n", "len(a)"),
        ("from collections import defaultdict", "(len(a), a[n])[0]"),
        ("def g():\n    yield 1", "sum(a)"),
    ],
)
def test_looking_is_not_taken_to_be_harmless_where_the_file_says_otherwise(before, look):
    source = f"def f(a: Thing, n: int):\n    one = {look}\n    other = {look}\n    while False: pass\n"
    assert is_proved_at_loop(source, "one == other")
    assert not is_proved_at_loop(f"{before}\n{source}", "one == other")
