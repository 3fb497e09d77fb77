"""Invariants by definition: what is found, that it holds of the running loop, and what it must not prove."""

import ast
import copy
import re
import sys

import pytest
from study_support import ALL_PROVED

import transmute
from transmute.report import Verdict

NODE = """
from dataclasses import dataclass
@dataclass
class Node:
    first: int
    rest: "Node | None"
"""
CHAIN = "Node(3, Node(1, Node(4, None)))"
LENGTH = NODE + "def length(node):\n    return 0 if node is None else 1 + length(node.rest)\n"
FIND = f"""{NODE}
def find(node, key):
    if node is None:
        return False
    return True if node.first == key else find(node.rest, key)
"""
BACKWARDS = f"""{NODE}
def backwards(node):
    def go(at, out):
        return out if at is None else go(at.rest, [at.first] + out)
    return go(node, [])
"""
GATHER = f"""{NODE}
def gather(node, out=None):
    if out is None:
        out = []
    if node is None:
        return out
    out.append(node.first)
    return gather(node.rest, out)
"""
COLLATZ = """
def collatz(n):
    def go(k, steps):
        if k <= 1:
            return steps
        return go(3 * k + 1 if k % 2 else k // 2, steps + 1)
    return go(n, 0)
"""
PAIR = """
def pell(n: int):
    assert n >= 0
    def go(i, a, b):
        return a if i == n else go(i + 1, b, a + 2 * b)
    return go(0, 0, 1)
"""
TALLY = """
def tally(s):
    def go(i, counts):
        if i == len(s):
            return counts
        counts[s[i]] = counts.get(s[i], 0) + 1
        return go(i + 1, counts)
    return go(0, {})
"""
ALTERNATE = NODE + "def alt(node):\n    return 0 if node is None else node.first - alt(node.rest)\n"
POWER = """
def power(b: int, n: int):
    if n <= 0:
        return 1
    half = power(b, n // 2)
    return half * half * b if n % 2 else half * half
"""


def converted(source, **options):
    file = transmute.convert(source, **options).files[0]
    return file.functions[-1], file.output


def states_at_the_loop(output, call):
    """The variables at each test of the driver, with `old_x` for each argument."""
    loop = next(node for node in ast.walk(ast.parse(output)) if isinstance(node, ast.While))
    exec(compile(output, "<converted>", "exec"), space := {"__name__": "__main__"})
    states, old = [], {}

    def trace(frame, event, _):
        if event == "call" and frame.f_code.co_name == call.partition("(")[0]:
            old.update({f"old_{key}": value for key, value in frame.f_locals.items()})
        elif event == "line" and frame.f_code.co_filename == "<converted>" and frame.f_lineno == loop.lineno:
            states.append(copy.deepcopy(old | frame.f_locals))
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        eval(call, space)
    finally:
        sys.settrace(before)
    return states


@pytest.mark.parametrize(
    ("source", "claim", "call"),
    [
        (LENGTH, "count + length(node) == length(old(node))", f"length({CHAIN})"),
        (FIND, "find(node, key) == find(old(node), key)", f"find({CHAIN}, 4)"),
        (BACKWARDS, "backwards(at) + out == backwards(node)", f"backwards({CHAIN})"),
        (GATHER, "out + gather(node) == gather(old(node))", f"gather({CHAIN})"),
        (COLLATZ, "steps + collatz(k) == collatz(n)", "collatz(6)"),
        (PAIR, "a == pell(i) and b == pell(i + 1)", "pell(5)"),
        (TALLY, "counts == tally(s[:i])", "tally('banana')"),
    ],
    ids=["accumulator", "search", "own-list", "default-list", "own-count", "pair", "table"],
)
def test_it_is_proved_and_holds_of_the_recursion_and_passes_check(source, claim, call):
    function, output = converted(source, assertions="all")
    assert claim in function.invariant.text and function.invariant.form == "definition"
    assert function.proof.exit is Verdict.PROVED and not function.invariant.loose
    assert (function.proof == ALL_PROVED) == (source is not COLLATZ)
    assert claim not in [
        ast.unparse(node.test) for node in ast.walk(ast.parse(output)) if hasattr(node, "msg")
    ]

    exec(source, original := {"__name__": "__main__"})
    text = re.sub(r"old\((\w+)\)", r"old_\1", function.invariant.text)
    states = states_at_the_loop(output, call)
    assert len(states) > 2 and all(eval(text, original | state) for state in states)
    if source in (LENGTH, PAIR, COLLATZ):
        assert transmute.check(output, against=source).files[0].functions[0].status == "passed"


def test_what_it_rests_on_is_listed():
    assert "Every chain of `.rest` ends." in converted(LENGTH)[0].assumptions
    assert converted(LENGTH, strict=True)[0].proof.terminates is not Verdict.PROVED


@pytest.mark.parametrize(("test", "ends"), [("L[0] == e", True), ("e == 0", False)])
def test_a_list_or_string_gets_shorter_only_if_it_has_a_first_item(test, ends):
    source = f"def f(e: int, L: list | str):\n    return 0 if L == [] or {test} else 1 + f(e, L[1:])\n"
    assert (converted(source)[0].proof.terminates is Verdict.PROVED) == ends


def test_a_chain_that_the_loop_lengthens_is_not_taken_to_end():
    source = NODE + "def f(a):\n    if a:\n        a.rest = Node(0, a.rest)\n        f(a.rest)\n"
    assert converted(source)[0].proof.terminates is not Verdict.PROVED


def test_it_is_dragged_and_tells_a_wrong_order():
    source = NODE + "def total(node):\n    return 0 if node is None else node.first + total(node.rest)\n"
    assert "# accum + total(node.rest) == total(old(node))" in converted(source)[1]
    [call] = transmute.orders(source).files[0].functions[0].calls
    assert sorted(order.restores for order in call.orders) == [False, True]


NEVER = "def f(n: int, a: int):\n    return a if n != n else f(n, a + 1)\n"
SOMETIMES = "def f(n: int, a: int):\n    return a if n == 0 else f(n - 1 if n > 0 else n, a + 1)\n"


@pytest.mark.parametrize(
    ("source", "claim"),
    [
        (NEVER, "f(n, a) == f(old(n), old(a)) + 1"),
        (SOMETIMES, "f(n, a) == f(old(n), old(a)) + 1"),
        (SOMETIMES, "a == f(-1, 0)"),
        (SOMETIMES, "f(-1, a) != f(-1, a)"),
    ],
)
def test_a_definition_that_never_returns_proves_no_falsehood(source, claim):
    function, _ = converted(source, invariant=claim)
    assert function.invariant.verdict is not Verdict.PROVED


def test_nor_does_it_prove_that_the_loop_ends():
    source = "def f(xs, n):\n    return 0 if n == 0 else 1 + f(xs, xs[n])\n"
    function, _ = converted(source)
    assert function.proof.exit is Verdict.PROVED and function.proof.terminates is not Verdict.PROVED
    assert "The call of f ends." in function.assumptions


def test_an_accumulator_is_not_taken_out_where_the_base_case_does_more_with_it():
    source = COLLATZ.replace("return steps", "return steps * steps")
    function, _ = converted(source, invariant="steps + collatz(k) == collatz(n)")
    assert function.invariant.verdict is not Verdict.PROVED
    assert converted(source)[0].proof.exit is not Verdict.PROVED


@pytest.mark.parametrize(
    ("source", "said"),
    [(ALTERNATE, "result == alt(node), for the node"), (POWER, "result == power(b, n).")],
    ids=["unkept", "kept"],
)
def test_the_way_back_up_a_list_of_pending_work(source, said):
    function, output = converted(source, line_length=120)
    assert function.invariant is None and function.proof == ALL_PROVED
    assert said in output
    assert function.way_back.form == "definition"


def test_the_way_back_says_nothing_where_it_has_effects():
    function, _ = converted(POWER.replace("    return half *", "    print(half)\n    return half *"))
    assert function.way_back is None and function.proof.exit is not Verdict.PROVED
