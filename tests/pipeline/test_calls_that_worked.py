"""No call that worked is broken by an assertion, by a guard that is made once, or by a guess."""

import ast
import textwrap

import pytest
from oracle_support import assert_same, cases, codes, convert, count_loops, observe

FAULTS = cases("faults")
FACT = "def fact(n: int) -> int:\n    return n * fact(n - 1) if n > 1 else 1\n"
TOTAL = "def total(xs: list[int]) -> int:\n    return xs[0] + total(xs[1:]) if xs else 0\n"
DOWN = "def down(n):\n    return 0 if n == 0 else down(n - 1)\n"


def added_asserts(source, **options):
    def count(text):
        return sum(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(text)))

    return count(convert(source, **options).output) - count(textwrap.dedent(source))


@pytest.mark.parametrize("name", FAULTS)
def test_fault(name):
    case = FAULTS[name]
    output = convert(case["source"], assertions=case.get("flags", ["default"])[-1]).output
    assert_same(case["source"], output, case["calls"])
    assert case["expect"] == "same" or count_loops(output) > 0


@pytest.mark.parametrize("mode", ["default", "all"])
@pytest.mark.parametrize(
    "source",
    [
        FACT + "print(fact(5.0))",
        FACT + "print(fact(n=10 / 2))",
        FACT + "x = 5\nx = x * 1.0\nprint(fact(x))",
        FACT + "for x in [1, 2.0]:\n    print(fact(x))",
        FACT + "print([fact(x) for x in (1, 2.0)])",
        FACT + "print(list(map(fact, [2.0])))",
        FACT + "def half(n):\n    return n / 2\nprint(fact(half(8)))",
        FACT
        + "def a(x):\n    return fact(x)\ndef b(x):\n    return a(x)\ndef c(x):\n    return b(x)\nc(3.0)",
        FACT + "def of(x: float):\n    return fact(x)",
        FACT + 'def other():\n    """\n    >>> x = 4.0\n    >>> fact(x)\n    24.0\n    """',
        TOTAL + "xs = [1]\nxs.append(0.1)\nprint(total(xs))",
        TOTAL + "def of(*xs):\n    return total(xs)",
    ],
)
def test_assertions_are_comments_where_the_file_speaks_against_its_types(source, mode):
    assert added_asserts(source + "\n", assertions=mode) == 0


@pytest.mark.parametrize(
    "use",
    [
        "print(fact(5), fact(-2), fact(n=True))",
        "for i in range(9):\n    print(fact(i + 1))",
        "n = int(input())\nwhile n:\n    n = n - 1\n    print(fact(n))",
        "def choose(n, k):\n    return fact(n) // fact(k) // fact(n - k)\nprint(choose(4, len('ab')))",
    ],
)
def test_assertions_run_where_the_file_keeps_to_its_types(use):
    assert added_asserts(f"{FACT}{use}\n") == 2


@pytest.mark.parametrize("mode", ["default", "all"])
@pytest.mark.parametrize("said", ["count: natnum -> natnum", "Nat -> Int"])
def test_a_signature_in_a_comment_rejects_nothing_that_the_code_handles(said, mode):
    source = f"# {said}\ndef count(n: int):\n    return n + count(n - 1) if n > 0 else 0\n"
    assert_same(source, convert(source, assertions=mode).output, ["count(-3)", "count(3)"])


def test_a_precondition_in_a_comment_does_not_reject_the_files_own_call():
    source = "# Requires: n >= 0\ndef count(n: int):\n    return n + count(n - 1) if n > 0 else 0\n"
    assert added_asserts(source + "count(3)\n") == 2
    assert added_asserts(source + "count(-3)\n") == 0


@pytest.mark.parametrize("heading", ["def f(n):", "# Int -> Int\ndef f(n):", "def f(n: int):"])
def test_a_guard_stays_in_each_round_unless_the_type_can_be_relied_on(heading):
    source = f"""{heading}
    if n < 0:
        raise ValueError
    return 1 if n == 0 else n * f(n - 1)
def odd():
    return f(2.5)
"""
    assert observe(convert(source).output, "odd()")[0] == "raises ValueError"


@pytest.mark.parametrize(
    ("above", "inside", "below"),
    [
        ("# total: (listof Number) -> Number", "", ""),
        ("# list of num -> num", "", ""),
        ("# Adds up a list of floats.", "", ""),
        ("", '"""The sum, as a float."""', ""),
        ("", '"""Add.\n\n    :type xs: list of number\n    """', ""),
        ("", '"""Add.\n\n    >>> total(PRICES)\n    0.6\n    """', ""),
        ("", "", "def bill(xs):\n    return round(total(xs), 2)"),
        ("", "xs = [round(x, 2) for x in xs]", ""),
    ],
)
def test_floats_are_not_regrouped_where_the_file_speaks_of_them(above, inside, below):
    source = (
        f"{above}\ndef total(xs):\n    {inside}\n    return xs[0] + total(xs[1:]) if xs else 0\n{below}\n"
    )
    assert_same(source, convert(source).output, ["total([0.1, 0.2, 0.3])"])


@pytest.mark.parametrize(
    "catcher",
    [
        "try:\n    down(-1)\nexcept RuntimeError:\n    pass",
        "def via(n):\n    return down(n)\ntry:\n    via(-1)\nexcept (ValueError, RecursionError):\n    pass",
        "def run(f):\n    try:\n        return f(-1)\n    except RecursionError:\n        pass\nrun(down)",
        "import contextlib\ng = down\nwith contextlib.suppress(RecursionError):\n    g(-1)",
        "def test(self):\n    self.assertRaises(RecursionError, down, -1)",
        'def doc():\n    """\n    >>> down(-1)\n'
        '    Traceback (most recent call last):\n    RecursionError: deep\n    """',
    ],
)
def test_a_function_whose_recursion_error_is_caught_is_refused(catcher):
    assert codes(convert(f"{DOWN}{catcher}\n")) == ["recursion-error-caught"]


@pytest.mark.parametrize(
    "catcher",
    [
        "try:\n    down(1)\nexcept ValueError:\n    pass",
        "x = down(1)\ntry:\n    print(x)\nexcept RuntimeError:\n    pass",
    ],
)
def test_a_handler_for_something_else_is_no_obstacle(catcher):
    assert convert(f"{DOWN}{catcher}\n").functions[0].status == "converted"


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("return n * f(n - 1)", "refused"),
        ("return f(n - 1) + f(n - 2)", "refused"),
        ("print(n); f(n - 1)", "converted"),
    ],
)
def test_a_missing_base_case_is_named(body, status):
    file = convert(f"def f(n):\n    {body}\n")
    assert (file.functions[0].status, codes(file)[0]) == (status, "no-base-case")


@pytest.mark.parametrize(
    "body", ["return n and n * f(n - 1)", "yield n; yield from f(n + 1)", "n or exit(); f(n - 1)"]
)
def test_a_way_out_that_is_no_if_is_not_missed(body):
    assert "no-base-case" not in codes(convert(f"def f(n):\n    {body}\n"))


def test_each_function_of_a_reused_name_is_converted_and_proved():
    source = f"{FACT}first = fact(4)\n{TOTAL.replace('total', 'fact')}fact = fact([1, 2])\n"
    file = convert(source)
    assert [one.status for one in file.functions] == ["converted"] * 2
    assert_same(source, file.output, ["first", "fact"])
    file = convert(f"{FACT}print(fact(4))\n{TOTAL.replace('total', 'fact')}print(fact([1, 2]))\n")
    assert [one.proof.exit for one in file.functions] == ["proved"] * 2


@pytest.mark.parametrize(
    "source",
    [
        DOWN + "kept = [down]\ndown = 3\n",
        "def keep():\n    return down\n" + DOWN + "old = keep()\ndef down(n):\n    return 1\n",
        DOWN + "def down(n, old=down):\n    return old(n)\n",
        "def down(n):\n    yield n\n    if n:\n        yield from down(n - 1)\ndown = down(3)\n",
    ],
)
def test_a_function_that_outlives_its_name_is_refused(source):
    assert codes(convert(source)) == ["rebound-name"]
