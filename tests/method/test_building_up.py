"""One loop from the base case upwards: where it is taken, where it must not be, and what it guesses."""

import pytest
from oracle_support import assert_same, codes, convert, count_loops, observe

import transmute

FIB = "def f(n: int) -> int:\n    if n < 2:\n        return n\n    return f(n - 1) + f(n - 2)\n"
ALTERNATE = "def f(xs):\n    if not xs:\n        return 0\n    return xs[0] - f(xs[1:])\n"
HARMONIC = "def f(n):\n    if n == 1:\n        return 1\n    return 1 / n + f(n - 1)\n"

ONE_LOOP = {
    "subtraction": (ALTERNATE, ["f([])", "f([5, 3, 0.1])", "f((1, 2))"]),
    "floats": (HARMONIC, ["f(1)", "f(30)", "f(0)"]),
    "a function of the result": (
        "def f(g, n, x):\n    return x if n <= 0 else g(f(g, n - 1, x))\n",
        ["f(print, 2, 1)", "f(str, -1, 1)"],
    ),
    "a comparison with the result": (
        "def f(xs):\n    if len(xs) == 1:\n        return xs[0]\n    m = f(xs[1:])\n"
        "    return m if m > xs[0] else xs[0]\n",
        ["f([3, 9, 2])", "f('hello')", "f([1, 1.0])"],
    ),
    "an index that counts up": (
        "def f(cs, x, i=0):\n    if i == len(cs):\n        return 0\n"
        "    return cs[i] + x * f(cs, x, i + 1)\n",
        ["f([1, 2, 3], 0.5)", "f([1], 2, 1)", "f([1], 2, 5)"],
    ),
    "printing on the way back": (
        "def f(n):\n    if n > 0:\n        f(n - 1)\n        print(n)\n",
        ["f(3)", "f(-1)"],
    ),
    "two at a time": ("def f(n):\n    return 1 if n <= 1 else n - f(n - 2)\n", ["f(7)", "f(8)", "f(-1)"]),
    "a guard that returns": (
        "def f(n):\n    if n < 0:\n        return None\n    elif n == 0:\n        return 1\n"
        "    return n * f(n - 1)\n",
        ["f(-2)", "f(0)", "f(5)"],
    ),
    "two lists in step": (
        "def f(xs, ys):\n    if not xs or len(ys) == 0:\n        return 0.0\n"
        "    return xs[0] * ys[0] + f(xs[1:], ys[1:])\n",
        ["f([0.1, 0.2, 0.3], [3, 7])", "f([0.1], [3, 7])", "f([], [1])"],
    ),
    "a recurrence that skips rungs": (
        "M = 97\ndef f(n):\n    return 1 if n <= 2 else (f(n - 2) + f(n - 3)) % M\n",
        ["f(-1)", "f(3)", "f(20)"],
    ),
    "a recurrence that complains of bad input": (
        "def f(n):\n    if n < 0:\n        print('no')\n    elif n < 2:\n        return n\n    else:\n"
        "        return f(n - 1) + f(n - 2)\n",
        ["f(-1)", "f(0)", "f(7)"],
    ),
    "a recurrence whose base cases look things up": (
        "def f(cost, n):\n    return cost[n] if n < 2 else cost[n] + min(f(cost, n - 1), f(cost, n - 2))\n",
        ["f([4], 0)", "f([4, 1, 7, 2], 3)", "f([4, 1], 2)"],
    ),
    "a recurrence": (FIB, ["f(-3)", "f(0)", "f(1)", "f(12)"]),
    "a recurrence whose next step would raise": (
        "def f(n):\n    return 1 if n < 2 else f(n - 1) + f(n - 2) / (6 - n)\n",
        ["f(5)", "f(6)", "f(-4)"],
    ),
    "a recurrence on a list": (
        "def f(xs):\n    return max(xs[0] + f(xs[2:]), f(xs[1:])) if xs else 0\n",
        ["f([])", "f([4])", "f([2, 7, 9, 3, 1])"],
    ),
    "a recurrence that ends above a bound": (
        "def f(i, n):\n    return i if i > n else f(i + 2, n) - f(i + 1, n)\n",
        ["f(0, 5)", "f(9, 5)"],
    ),
}


@pytest.mark.parametrize(("source", "calls"), ONE_LOOP.values(), ids=ONE_LOOP)
def test_one_loop_does_what_the_recursion_did(source, calls):
    output = convert(source).output
    assert count_loops(output) == 1
    assert ".append(" not in output
    assert_same(source, output, calls)


@pytest.mark.parametrize("form", ["accumulative", "state"])
@pytest.mark.parametrize("name", ["subtraction", "a recurrence"])
def test_it_has_the_earlier_forms(name, form):
    source, calls = ONE_LOOP[name]
    output = convert(source, to=form).output
    assert "def f_accum(" in output
    assert count_loops(output) == 0
    assert_same(source, output, calls)


def test_its_updates_have_a_right_order_and_a_wrong_one():
    [call] = transmute.orders(ALTERNATE).files[0].functions[0].calls
    assert [order.verdict for order in call.orders] == ["right", "wrong"]


def test_the_updates_of_a_recurrence_form_a_cycle():
    [call] = transmute.orders(FIB).files[0].functions[0].calls
    assert call.orders
    assert all(order.verdict == "wrong" for order in call.orders)
    assert "a, b = b, b + a" in convert(FIB, cycles="tuple").output


NOT_BUILT_UP = {
    "an item may end it early": "def f(xs):\n    if not xs or xs[0] == 0:\n        return 1\n"
    "    return 1 / xs[0] - f(xs[1:])\n",
    "the way down prints": "def f(n):\n    if n <= 0:\n        return 0\n    print(n)\n"
    "    return n - f(n - 1)\n",
    "the way back changes the list": (
        "def f(xs, ys):\n    if not xs:\n        return 0\n    r = f(xs[1:], ys)\n"
        "    ys.pop()\n    return xs[0] - r\n"
    ),
    "the file passes a float": HARMONIC + "f(3.0)\n",
    "a doctest passes a float": 'def f(n):\n    """>>> f(2.5)"""\n    return 0 if n <= 0 else n - f(n - 1)\n',
    "the file passes None": ALTERNATE + "def main():\n    nothing = None\n    print(f(nothing))\n",
}


@pytest.mark.parametrize("source", NOT_BUILT_UP.values(), ids=NOT_BUILT_UP)
def test_what_a_climb_could_change_goes_down_and_up_again(source):
    assert count_loops(convert(source).output) == 2


def test_a_guess_is_stated_and_strict_makes_none():
    assert "n is an int" in convert(HARMONIC).output
    assert count_loops(convert(HARMONIC, strict=True).output) == 2
    assert count_loops(convert(FIB, strict=True).output) == 1


@pytest.mark.parametrize("assertions", ["default", "none"])
def test_a_call_that_missed_the_base_case_neither_hangs_nor_answers(assertions):
    output = convert("def f(n):\n    return 0 if n == 0 else n - f(n - 1)\n", assertions=assertions).output
    assert observe(output, "f(-1)")[0].startswith("raises")
    assert ("assert" in output) == (assertions == "default")


def test_a_recurrence_that_looks_far_back_names_the_limit():
    file = convert("def f(n):\n    return 1 if n < 10000 else 2 * f(n - 1) - f(n - 10000)\n")
    assert "looks-far-back" in codes(file)
    assert any("12" in found.message for found in file.functions[0].diagnostics)


@pytest.mark.parametrize(
    "opening",
    [
        "assert n >= 0\n    if n == 0:\n        return 0",
        "if n == 0:\n        return 0\n    if n < 0:\n        raise KeyError(n)",
    ],
)
def test_a_fraction_still_meets_the_authors_own_error(opening):
    source = f"def f(n):\n    {opening}\n    return 1 / n + f(n - 1)\n"
    output = convert(source).output
    assert count_loops(output) == 1
    assert_same(source, output, ["f(2.5)", "f(-1)", "f(3)"])
