"""What each `--assertions` mode writes, and that an `assert` added by default is harmless."""

import ast
import math

import pytest
from oracle_support import FIXTURES, assert_same, cases, convert, observe

FACTORIAL = (FIXTURES / "factorial.py").read_text(encoding="utf-8")
INVARIANT = "0 <= k <= n and accum == math.prod(range(k + 1, n + 1))"


def asserts_in(source, kind=ast.Module):
    holder = next(node for node in ast.walk(ast.parse(source)) if isinstance(node, kind))
    return [ast.unparse(node.test) for node in ast.walk(holder) if isinstance(node, ast.Assert)]


def test_factorial_comes_out_as_the_method_writes_it():
    output = convert(FACTORIAL).output
    assert output.endswith(f"""\
    assert n >= 0

    k = n
    accum = 1
    assert {INVARIANT}, "invariant"
    while k != 0:
        # 0 < k <= n and accum == math.prod(range(k + 1, n + 1))
        accum = accum * k
        # 0 < k <= n and accum == math.prod(range(k, n + 1))
        k = k - 1
        # 0 <= k < n and accum == math.prod(range(k + 1, n + 1))
    # The loop ends: k drops by 1 each time round and never goes below 0.
    assert k == 0 and accum == math.prod(range(1, n + 1))
    return accum
""")
    assert observe(output, "fact(3000)")[0] == hex(math.factorial(3000))


def test_all_catches_updates_swapped_by_hand():
    output = convert(FACTORIAL, assertions="all").output
    assert len(asserts_in(output, ast.While)) == 3
    assert observe(output, "fact(5)")[0] == "120"
    swapped = output.replace("accum = accum * k", "@").replace("k = k - 1", "accum = accum * k")
    assert observe(swapped.replace("@", "k = k - 1"), "fact(5)")[0] == "raises AssertionError"


def test_comments_adds_no_assert():
    output = convert(FACTORIAL, assertions="comments").output
    assert asserts_in(output) == ["n >= 0"]
    assert f"# Invariant: {INVARIANT}" in output


def test_none_adds_neither_and_keeps_the_authors_claim():
    output = convert(FACTORIAL, assertions="none").output
    assert asserts_in(output) == ["n >= 0"]
    assert output.count("#") == FACTORIAL.count("#")


def test_textbook_notation_is_for_comments_only():
    output = convert(FACTORIAL, notation="math").output
    assert "# 0 < k ≤ n ∧ accum = Π(i=k..n) i" in output
    assert observe(output, "fact(5)")[0] == "120"


COUNTDOWN = """
    def f(n{declared}):
        if n == 0:
            return 0
        return {operand} + f(n - 1)
"""


def test_guessed_types_keep_assertions_as_comments():
    output = convert(COUNTDOWN.format(declared="", operand="n")).output
    assert asserts_in(output) == []
    assert " Requires: n >= 0\n" in output


def test_a_note_on_regrouping_does_not_hide_what_else_the_invariant_assumes():
    source = "def f(n, step=1):\n    if n <= 0:\n        return 0\n    return step + f(n - step)\n"
    output = convert(source).output
    assert "f is called without step" in output
    assert output.count("Assum") == 1


def test_a_precondition_is_guarded_where_the_recursion_never_stops_without_it():
    file = convert(COUNTDOWN.format(declared=": int", operand="n"))
    assert asserts_in(file.output)[0] == "n >= 0"
    assert observe(file.output, "f(-1)")[0] == "raises AssertionError"
    [warning] = file.functions[0].diagnostics
    assert (warning.code, warning.hint) == (
        "never-stops",
        "So the converted function starts with `assert n >= 0`.",
    )


def test_no_guard_takes_the_place_of_an_exception():
    source = COUNTDOWN.format(declared=": int", operand="10 // (n + 5)")
    assert_same(source, convert(source).output, ["f(-1)", "f(3)"])


def test_strict_adds_no_guard():
    output = convert(COUNTDOWN.format(declared=": int", operand="n"), strict=True).output
    assert "n >= 0" not in asserts_in(output)


def test_a_default_is_not_asserted_since_a_caller_may_pass_another_value():
    source = """
        def f(n: int, acc: int = 0) -> int:
            assert n >= 0
            if n == 0:
                return acc
            return f(n - 1, acc + n)
    """
    assert_same(source, convert(source).output, ["f(3)", "f(3, 10)"])


@pytest.mark.parametrize("form", ["accumulative", "state"])
def test_an_assumed_precondition_is_written_so_that_the_invariant_proves_again(form):
    earlier = convert(COUNTDOWN.format(declared="", operand="n"), to=form).output
    [function] = convert(earlier, strict=False).functions
    assert (function.invariant.origin, function.invariant.verdict) == ("stated", "proved")
    assert function.diagnostics == ()


def test_math_is_imported_once_and_after_the_docstring():
    source = '"""Doc."""\n\n\n' + FACTORIAL[FACTORIAL.index("def ") :]
    output = convert(source).output
    assert output.startswith('"""Doc."""\n\n\nimport math\n') and output.count("import math") == 1


def test_a_hidden_math_is_not_used():
    source = "math = 'my favourite subject'\n" + FACTORIAL[FACTORIAL.index("def ") :]
    assert_same(source, convert(source).output, ["fact(4)", "math"])


MODULAR_POWER = """
    def power(b: int, e: int, m: int) -> int:
        assert e >= 0 and m > 1

        def go(x, k, acc):
            if k == 0:
                return acc
            return go(x, k - 1, acc * x % m) if k % 2 else go(x * x % m, k // 2, acc)

        return go(b, e, 1)
"""
BINARY_SEARCH = """
    def find(xs: list[int], x: int) -> int:
        def go(lo, hi):
            if lo > hi:
                return -1
            mid = (lo + hi) // 2
            return mid if xs[mid] == x else go(mid + 1, hi) if xs[mid] < x else go(lo, mid - 1)

        return go(0, len(xs) - 1)
"""


@pytest.mark.parametrize(
    ("source", "costly"), [(MODULAR_POWER, "**"), (BINARY_SEARCH, "all(")], ids=["power", "search"]
)
def test_an_assertion_that_would_outlast_the_loop_is_a_comment(source, costly):
    file = convert(source)
    assert costly in file.functions[0].invariant.text
    assert not any(costly in claim for claim in asserts_in(file.output))


def test_all_does_not_call_a_builtin_that_the_file_hides():
    source = "sum = 0\n\ndef f(xs: list[int]):\n    return xs[0] + f(xs[1:]) if xs else 0\n"
    assert_same(source, convert(source, assertions="all").output, ["f([1, 2])"])


@pytest.mark.parametrize(
    ("form", "source"),
    [
        ("accumulative", "def f(xs, i):\n    return 0 if i == len(xs) else xs[i] + f(xs, i + 1)\n"),
        (
            "state",
            "def go(n, k, acc):\n    return acc if k == 0 else go(n, k - 1, acc * k)\n"
            "def f(n):\n    return go(n, n, 1)\n",
        ),
    ],
    ids=["index", "wrapper"],
)
def test_an_earlier_form_claims_nothing_that_it_cannot_keep_alone(form, source):
    [function] = convert(convert(source, to=form).output).functions
    assert function.status == "converted"


@pytest.mark.parametrize("name", ["guard_that_a_round_can_break", "recursion_inside_recursion"])
def test_no_dragged_assertion_is_false_where_the_round_goes_on_after_its_updates(name):
    case = cases("awkward")[name]
    assert_same(case["source"], convert(case["source"], assertions="all").output, case["calls"])
