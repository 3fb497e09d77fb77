"""Every order of a call's updates, dragged and judged."""

import math
import textwrap
from itertools import permutations

import pytest
from oracle_support import FIXTURES, cases, convert, observe

import transmute

FACTORIAL = (FIXTURES / "factorial.py").read_text(encoding="utf-8")


def call_of(source, **options):
    *_, function = transmute.orders(textwrap.dedent(source), **options).functions
    [call] = function.calls
    return call


def recursion(**updates):
    """A function that counts `n` down, and makes these updates."""
    names = ", ".join(updates)
    return (
        f"def f(n, {names}):\n    if n <= 0:\n        return {names}\n"
        f"    return f(n - 1, {', '.join(updates.values())})\n"
    )


def test_factorial_has_one_right_order_and_one_wrong():
    call = call_of(FACTORIAL)
    right, wrong = call.orders
    assert (call.total, call.right) == (2, 1)
    assert (right.updates, right.verdict, right.decided_by) == (
        ("accum = accum * k", "k = k - 1"),
        "right",
        "dragging",
    )
    assert right.assertions[1] == "0 < k <= n and accum == math.prod(range(k, n + 1))"
    assert (wrong.verdict, wrong.step, wrong.reason) == ("wrong", 2, "`accum` reads `k` after `k` changed.")
    assert wrong.assertions[2] == "0 <= k < n and accum == k * math.prod(range(k + 2, n + 1))"
    assert wrong.counterexample == transmute.Counterexample("fact(1)", "1", "0")
    assert wrong.repair == ("k = k - 1", "accum = accum * (k + 1)")


def test_textbook_notation():
    _, wrong = call_of(FACTORIAL, notation="math").orders
    assert wrong.assertions[2] == "0 ≤ k < n ∧ accum = k * Π(i=k+2..n) i"


def test_insertion_sort_has_one_right_order_of_two():
    call = call_of(cases("paper")["insertion_sort"]["source"])
    assert (call.total, call.right) == (2, 1)
    assert call.orders[0].updates == ("insert(h, high - 1)", "h = h - 1")


def test_a_cycle_has_no_right_order_and_takes_one_temporary():
    source = recursion(a="b", b="a + b")
    call = call_of(source)
    assert (call.total, call.right, call.cycle) == (6, 0, ("a = b", "b = a + b"))
    assert call.chosen == ("new_b = a + b", "a = b", "b = new_b", "n = n - 1")
    assert "a, b = b, a + b" in convert(source, cycles="tuple").output


@pytest.mark.parametrize(
    ("updates", "fewest"),
    [
        ({"a": "b", "b": "c", "c": "a"}, 1),
        ({"a": "b", "b": "a", "c": "d", "d": "c"}, 2),
        ({"a": "b + c", "b": "a", "c": "a"}, 1),
        ({"a": "b + c", "b": "a + c", "c": "a + b"}, 2),
    ],
)
def test_fewest_temporaries(updates, fewest):
    assert sum(update.startswith("new_") for update in call_of(recursion(**updates)).chosen) == fewest


@pytest.mark.parametrize(
    "updates",
    [
        {"a": "a + n", "b": "b + a"},
        {"a": "a + b", "b": "b + c", "c": "c + 6"},
        {"a": "2 * a", "b": "b + a * n", "c": "c - b"},
        {"a": "a + n - n", "b": "b * 2"},
    ],
)
def test_each_verdict_and_repair_agrees_with_python(updates):
    source, names = recursion(**updates), ", ".join(updates)
    calls = [f"f({n}, {', '.join(str(n + 2 * i + 1) for i, _ in enumerate(updates))})" for n in range(4)]

    def loop(body):
        return f"def f(n, {names}):\n    while n > 0:\n        {'; '.join(body)}\n    return {names}\n"

    def agrees(body):
        return all(observe(loop(body), call) == observe(source, call) for call in calls)

    orders = call_of(source).orders
    assert len(orders) == math.factorial(len(updates) + 1)
    for order in orders:
        assert order.verdict == ("right" if agrees(order.updates) else "wrong")
        assert order.repair is None or agrees(order.repair)
        if found := order.counterexample:
            assert observe(source, found.call)[0] == found.expected
            assert observe(loop(order.updates), found.call)[0] == found.got != found.expected


def test_an_invariant_that_a_wrong_order_restores_is_too_weak():
    _, wrong = call_of(FACTORIAL, invariant="k >= 0").orders
    assert (wrong.verdict, wrong.restores) == ("wrong", True)
    assert "too weak" in wrong.reason


def test_without_an_invariant_the_graph_decides():
    source = "def f(node, seen):\n    return seen if node is None else f(node.next, seen | {node})\n"
    right, other = call_of(source).orders
    assert (right.verdict, right.decided_by, right.assertions) == ("right", "graph", ())
    assert other.verdict != "right"


def test_a_cut_list_holds_both_kinds():
    call = call_of(recursion(a="a + 1", b="b + 2", c="c + n"), limit=2)
    assert (call.total, call.right) == (24, 12)
    assert [order.verdict for order in call.orders] == ["right", "wrong"]


def test_past_six_updates_the_graph_counts():
    reads = {"a": "b", "b": "n", "c": "b", "d": "e", "e": "n", "g": "a"}
    call = call_of(recursion(**{name: f"{name} + {read}" for name, read in reads.items()}))
    orders = permutations(["n", *reads])
    expected = sum(all(order.index(name) < order.index(reads[name]) for name in reads) for order in orders)
    assert (call.total, call.right) == (5040, expected)
    assert {order.verdict for order in call.orders} == {"right", "wrong"}


def test_independent_updates_are_counted_however_many():
    call = call_of(recursion(**{f"a{i}": f"a{i} + {i + 1}" for i in range(19)}), limit=1)
    assert call.right == call.total == math.factorial(20)


def test_too_many_that_depend_on_each_other_are_not_counted():
    assert call_of(recursion(**{f"a{i}": f"a{i} + n" for i in range(17)}), limit=1).right is None


def test_an_inner_helper_is_tried_through_the_function_around_it():
    _, wrong = call_of(cases("paper")["insertion_sort"]["source"], functions="insert").orders
    assert (wrong.verdict, wrong.counterexample.got) == ("wrong", "raises IndexError")
    assert wrong.repair == ("lo = lo + 1", "v[lo - 1], v[lo] = v[lo], v[lo - 1]")
