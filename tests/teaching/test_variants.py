"""Which variants are made, and that each is what its key says, under Python itself."""

import ast
import textwrap
from collections import Counter
from functools import cache

import black
import pytest
from oracle_support import FIXTURES, cases, observe
from variants_support import assert_true_to_key, variants_of

from transmute.model import Options
from transmute.source.comments import scan_comments
from transmute.teaching.checking.submission import Assignment, check_text

FACTORIAL = (FIXTURES / "factorial.py").read_text(encoding="utf-8")
KINDS = {
    "wrong-order",
    "wrong-initial-value",
    "driver-off-by-one",
    "driver-not-negated",
    "missing-update",
    "wrong-result",
}
FILES = {path.stem: {"source": path.read_text(encoding="utf-8")} for path in sorted(FIXTURES.glob("*.py"))}
SAMPLE = {
    f"{kind}-{name}": case
    for kind, step in {"delayed": 2, "tail": 4, "awkward": 6, "exercises": 7, "invariants": 4}.items()
    for name, case in list(cases(kind).items())[::step]
}
CASES = FILES | SAMPLE


@cache
def usual(name):
    return variants_of(CASES[name]["source"])


def lines_of(variant):
    return [line.strip() for line in variant["text"].split("\n")]


def has(variants, *lines, correct=True):
    """Whether one of them has these lines in a row."""
    return any(
        "\n".join(lines) in "\n".join(lines_of(variant))
        for variant in variants
        if variant["correct"] == correct
    )


@pytest.mark.parametrize("name", CASES)
def test_every_variant_is_what_the_key_says(name):
    # black tidies docstrings.
    calls = [call for call in CASES[name].get("calls", ()) if "__doc__" not in call]
    assert_true_to_key(CASES[name]["source"], usual(name), calls)
    if name in FILES:
        assert {variant["correct"] for variant in usual(name)} == {True, False}
        for variant in usual(name):
            assert black.format_str(variant["text"], mode=black.Mode()) == variant["text"]


@pytest.mark.parametrize("name", [*FILES, *list(SAMPLE)[::12]])
def test_check_passes_no_wrong_variant_and_fails_no_right_one(name):
    assignment = Assignment(Options(), against=CASES[name]["source"])
    for variant in usual(name)[: None if "factorial" in name else 6]:
        report = check_text(variant["text"], assignment)
        statuses = {function.status for function in report.functions}
        assert statuses and not report.diagnostics
        assert "failed" not in statuses if variant["correct"] else report.exit_code == 1, variant["text"]


def test_factorial_has_every_style_and_every_mistake():
    variants = usual("factorial")
    assert {variant["mistake"] for variant in variants} == {None, *KINDS}
    assert has(variants, "while k != 0:", "accum = accum * k", "k = k - 1")
    assert has(variants, "k = k - 1", "accum = accum * (k + 1)")
    assert has(variants, "accum, k = accum * k, k - 1")
    assert has(variants, "old_k = k") or has(variants, "new_k = k - 1")
    assert has(variants, "while True:", "if k == 0:", "return accum")
    [textbook] = [one for one in variants if has([one], "k = k - 1", "accum = accum * k", correct=False)]
    assert textbook["counterexample"] == {"call": "fact(1)", "expected": "1", "got": "0"}


def test_all_that_there_are_is_true_to_the_key():
    variants = variants_of(FACTORIAL, count=10_000)
    assert 100 < len(variants) < 10_000
    assert_true_to_key(FACTORIAL, variants, [f"fact({n})" for n in range(-1, 6)])


def test_each_right_order_comes_unasked():
    source = """
        def f(n, total=0, count=0):
            if n <= 0:
                return total, count
            return f(n - 1, total + n, count + 1)
    """
    total, count, step = "total = total + n", "count = count + 1", "n = n - 1"
    variants = variants_of(source)
    for order in ((total, count, step), (count, total, step), (total, step, count)):
        assert has(variants, *order)


def test_an_order_against_the_graph_is_right_only_if_proved():
    source = """
        def f(n: int, acc: int) -> int:
            if n <= 0:
                return acc
            return f(n - 2, acc + n % {})
    """
    assert has(variants_of(source.format(2)), "n = n - 2", "acc = acc + n % 2")
    # Only a large n tells this order from the right one, so it is neither right nor shown wrong.
    rare = variants_of(source.replace("n % {}", "(n + 2) // 1000003"), count=500)
    for correct in (True, False):
        assert not has(
            rare,
            "while n > 0:",
            "n = n - 2",
            "acc = acc + (n + 2) // 1000003",
            "return acc\n",
            correct=correct,
        )


def test_a_proof_does_not_rest_on_a_default():
    case = cases("tail")["default_reset"]
    assert_true_to_key(case["source"], variants_of(case["source"], count=80), case["calls"])


def test_a_long_run_is_not_taken_for_an_endless_one():
    source = """
        def f(n: int, k: int = 0) -> int:
            if k >= 100_000 * n:
                return n
            k += 99_999
            return f(n, k + 1)
    """
    missing = {
        one["explanation"] for one in variants_of(source, count=200) if one["mistake"] == "missing-update"
    }
    # Without it the loop takes 100,000 rounds, and then gives the right answer.
    assert "The update `k += 99_999` is missing." not in missing
    endless = variants_of(source.replace("k += 99_999", "pass").replace("k + 1", "k + 100_000"))
    assert "does not stop" in [
        one["counterexample"]["got"] for one in endless if one["mistake"] == "missing-update"
    ]


@pytest.mark.parametrize("name", ["factorial", "fibonacci", "insertion_sort"])
def test_nothing_but_the_code_tells_right_from_wrong(name):
    by_function = {}
    for variant in usual(name):
        by_function.setdefault(variant["file"].rpartition("_")[0], []).append(variant)
    for variants in by_function.values():
        remarks = {tuple(text for _, text in scan_comments(one["text"])) for one in variants}
        asserts = {tuple(line for line in lines_of(one) if line.startswith("assert")) for one in variants}
        assert len(remarks) == len(asserts) == len({lines_of(one).count("") for one in variants}) == 1
        assert not any("pass" in lines_of(one) for one in variants)
        for sign in ("while True", "old_", "new_"):
            verdicts = {one["correct"] for one in variants if sign in one["text"]}
            assert len(verdicts) != 1, sign


def test_the_place_of_a_variant_says_nothing():
    first = Counter(variants_of(FACTORIAL, count=2, seed=seed)[0]["correct"] for seed in range(6))
    assert len(first) == 2


@pytest.mark.parametrize("count", [2, 3, 9])
def test_a_count_is_met_with_both_kinds(count):
    variants = variants_of(FILES["insertion_sort"]["source"], count=count)
    assert len(variants) == count
    assert {variant["correct"] for variant in variants} == {True, False}


def test_cycles_get_temporaries_tuples_and_the_classic_mistake():
    variants = variants_of(FILES["fibonacci"]["source"], count=40)
    assert has(variants, "new_b = a + b", "a = b", "b = new_b")
    assert has(variants, "a, b = b, a + b") or has(variants, "a, b, i = b, a + b, i + 1")
    assert has(variants, "a = b", "b = a + b", correct=False)


def test_initial_values_in_a_wrapper_or_a_default_can_be_wrong():
    source = """
        def go(k, acc):
            return acc if k <= 0 else go(k - 1, acc * k)

        def fact(n):
            return go(n, 1)

        def digits(n, count=1):
            return count if n < 10 else digits(n // 10, count + 1)
    """
    variants = variants_of(source, count=70)
    assert has(variants, "return go(n, 0)", correct=False)
    assert has(variants, "def digits(n, count=0):", correct=False)
    assert_true_to_key(source, variants, ["go(3, 2)", "digits(123, 5)"])


def test_methods_and_nodes_are_tried_on_objects():
    source = """
        class Stack:
            def __init__(self, items):
                self.items = items

            def total(self, i=0):
                if i == len(self.items):
                    return 0
                return self.items[i] + self.total(i + 1)

        class Node:
            def __init__(self, value, next=None):
                self.value, self.next = value, next

        def size(node):
            return 0 if node is None else 1 + size(node.next)
    """
    variants = variants_of(source)
    assert {one["file"][:4] for one in variants if not one["correct"]} == {"tota", "size"}
    assert_true_to_key(source, variants, ["Stack([3, 4]).total()", "size(Node(1, Node(2)))"])


def test_the_rest_of_the_module_stays_and_importing_calls_nothing():
    source = """
        # -*- coding: latin-1 -*-
        WORD = "é"  # kept

        def down(n):
            if n == 0:
                print(WORD)
            else:
                print(n)
                down(n - 1)

        def main():
            down(2)

        result = main()
        print(result)
    """
    variants = variants_of(textwrap.dedent(source).lstrip())
    assert any("got_printed" in (variant["counterexample"] or ()) for variant in variants)
    for variant in variants:
        assert 'WORD = "é"  # kept' in variant["text"]
        assert ast.parse(variant["text"].encode()).body[0].value.value == "é"
        assert observe(variant["text"], "WORD") == ("'é'", "")
        if variant["correct"]:
            as_script = variant["text"].replace('"__main__"', "__name__")
            assert observe(as_script, "0")[1] == "2\n1\né\nNone\n"


def test_strict_repairs_only_with_declared_types():
    source = "def f(n{0}, acc{0}):\n    return acc if n == 0 else f(n - 1, acc * n)\n"
    assert has(variants_of(source.format(": int"), strict=True), "acc = acc * (n + 1)")
    assert not has(variants_of(source.format(""), strict=True, count=30), "acc = acc * (n + 1)")


def test_an_asserted_invariant_does_not_point_out_the_wrong_ones():
    source = """
        def double(n: int) -> int:
            assert n >= 0

            def go(k, acc):
                assert 0 <= k <= n and acc == 2 * (n - k), "invariant"
                if k == 0:
                    return acc
                return go(k - 1, acc + 2)

            return go(n, 0)
    """
    variants = variants_of(source)
    assert not any('"invariant"' in variant["text"] for variant in variants)
    assert "wrong-initial-value" in {variant["mistake"] for variant in variants}
    assert_true_to_key(source, variants, ["double(3)", "double(-1)"])
