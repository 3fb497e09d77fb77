"""Input that could run away gets an answer, or a refusal that names the limit."""

import pytest
from oracle_support import assert_same, convert

import transmute


def countdown(update, claim=""):
    return f"def f(n: int, acc: int):\n    {claim}\n    return acc if n == 0 else f(n - 1, {update})\n"


@pytest.mark.parametrize(
    ("update", "limit"),
    [("(" * 500 + "acc" + ")" * 500, "200"), ("acc" + " + n" * 2000, "100")],
    ids=["brackets", "sum"],
)
def test_deep_nesting_is_refused_by_its_limit(update, limit):
    report = transmute.convert(countdown(update))
    [problem] = report.files[0].diagnostics
    assert (report.exit_code, problem.code) == (2, "too-deep")
    assert limit in problem.message


@pytest.mark.parametrize("update", ["acc + 9 ** 9 ** 9", "acc ** 9 ** 9 ** 9", "acc ** acc", "acc * acc"])
def test_a_huge_update_converts_and_its_orders_are_judged(update):
    [function] = transmute.orders(countdown(update)).functions
    assert (function.status, function.calls[0].right) == ("converted", 2)


@pytest.mark.parametrize("claim", ["acc <= 9 ** 9 ** 9", "acc <= (9 ** 9)!"])
def test_a_huge_claim_is_unknown(claim):
    [function] = convert(countdown("acc + n", f"# Invariant: {claim}")).functions
    assert (function.status, function.invariant.verdict) == ("converted", "unknown")


@pytest.mark.parametrize(
    ("claim", "said"),
    [
        ("acc == n" + " + n" * 2000, "symbols"),
        ("acc == sum(range(n)", "`(` is never closed"),
        ("acc holds the sum of all numbers > n", "in words"),
    ],
    ids=["long", "mistyped", "prose"],
)
def test_an_unread_claim_says_why(claim, said):
    [function] = convert(countdown("acc + n", f"# Invariant: {claim}")).functions
    [note] = [found for found in function.diagnostics if found.code == "not-checked"]
    assert said in note.message


def test_a_list_that_doubles_every_round():
    source = "def f(n, xs):\n    return xs if n == 0 else f(n - 1, xs + xs)\n\nprint(f(100, [1]))\n"
    assert "while n != 0:" in convert(source).output


def test_a_function_that_never_stops_gets_a_warning_with_a_call():
    [function] = convert("def f(n):\n    return f(n + 1)\n").functions
    assert (function.proof.terminates, function.counterexample.got) == ("refuted", "does not stop")


def test_many_tests_after_the_call():
    tests = "".join(f"    if n % {i} == 1:\n        r = r + {i}\n" for i in range(2, 40))
    source = f"def f(n):\n    if n == 0:\n        return 0\n    r = f(n - 1)\n{tests}    return r\n"
    file = convert(source)
    assert file.functions[0].status == "converted"
    assert_same(source, file.output, ["f(0)", "f(50)"])


def test_a_loop_with_many_branches_converts_and_names_the_provers_limit():
    ways = "".join(f"    if n == {i}:\n        return f(n - 1, a + {i})\n" for i in range(1, 60))
    file = convert(f"def f(n, a):\n{ways}    return a\n")
    [note] = file.functions[0].diagnostics
    assert file.functions[0].status == "converted" and "more than 14 branches" in note.message
