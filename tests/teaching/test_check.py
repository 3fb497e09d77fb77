"""What `check` makes of a loop by what its author states, and against a reference."""

import pytest
from oracle_support import FIXTURES, observe

from transmute.model import Options
from transmute.report import Proof, Verdict
from transmute.teaching.checking.feedback import in_full
from transmute.teaching.checking.submission import Assignment, check_text

REFERENCE = (FIXTURES / "structural_factorial.py").read_text(encoding="utf-8")
INVARIANT = "0 <= k <= n and acc == math.prod(range(k + 1, n + 1))"
ENSURES = "# Ensures: result == n!"
WRONG_ORDER = "k -= 1; acc *= k"


def factorial(
    invariant=INVARIANT,
    *,
    above="",
    header="def fact(n):",
    guard="assert n >= 0",
    start="k = n; acc = 1",
    driver="k != 0",
    body="acc *= k; k -= 1",
    end="return acc",
):
    """A loop with one thing changed. A semicolon starts a new line."""
    claim = f"# Invariant: {invariant}" if invariant else "pass"
    lines = [*guard.split("; "), *start.split("; "), claim, f"while {driver}:"]
    lines += [*(f"    {line}" for line in body.split("; ")), *end.split("; ")]
    return f"import math\n{above}\n{header}\n" + "".join(f"    {line}\n" for line in lines)


def checked(source, against=None, run=False, **options):
    [function] = check_text(source, Assignment(Options(**options), against, run)).functions
    return function


def codes(function):
    return [said.code for said in function.diagnostics]


def loop(name):
    return (FIXTURES / "loops" / f"{name}.py").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["right_order", "repaired"])
def test_the_textbooks_right_loops_pass_with_a_note_on_the_missing_bound(name):
    function = checked(loop(name))
    assert (function.status, function.proof) == ("passed", Proof(*[Verdict.PROVED] * 4))
    assert function.invariant.added == ("k <= n",)
    assert "bounds-added" in codes(function)


def test_the_textbooks_wrong_order_fails_with_the_dragged_assertions():
    function = checked(loop("wrong_order"), notation="math")
    assert (function.status, function.proof.restored) == ("failed", Verdict.REFUTED)
    assert function.counterexample.call == "fact(1)"
    assert function.mistake.dragged.steps == ("k = k - 1", "accum = accum * k")
    assert function.mistake.dragged.assertions[-1] == "k ≥ 0 ∧ accum = k * Π(i=k+2..n) i"
    [said] = function.diagnostics
    assert said.message.startswith("step 6 (order of updates)")
    assert said.hint.startswith("These two updates are in the wrong order")
    assert [line for line, _, _ in said.marks] == [7, 8]


@pytest.mark.parametrize("against", [None, REFERENCE])
@pytest.mark.parametrize(
    "invariant",
    ["True", "k >= 0", "k >= 0 and acc >= 1", "k >= 0 and acc == acc", "k <= n and (k != n or acc == 1)"],
)
def test_a_true_invariant_that_says_too_little_does_not_pass(invariant, against):
    function = checked(factorial(invariant), against)
    assert (function.status, codes(function)[0]) == ("unknown", "loose-variables")


def test_every_state_variable_must_be_covered_but_a_temporary_need_not():
    counted = checked(factorial(start="k = n; acc = 1; c = 0", body="acc *= k; k -= 1; c += 1"))
    assert counted.status == "unknown"
    assert "tie down c," in counted.diagnostics[0].message
    assert (
        checked(factorial(start="k = n; acc = 1; t = 0", body="t = acc * k; acc = t; k -= 1")).status
        == "passed"
    )


def test_a_search_must_say_what_it_has_ruled_out():
    source = """def has(xs, x):
    i = 0
    # Inv: 0 <= i <= len(xs){}
    while i < len(xs):
        if xs[i] == x:
            return True
        i += 1
    return False
"""
    assert checked(source.format("")).status == "unknown"
    assert checked(source.format(" and x not in xs[:i]")).status == "passed"


@pytest.mark.parametrize("above", ["", "# Ensures: True"])
def test_with_nothing_to_hold_it_to_a_loop_is_unknown_and_is_told_what_it_computes(above):
    function = checked(factorial("", above=above))
    assert (function.status, function.invariant.origin) == ("unknown", "inferred")
    assert codes(function) == ["no-specification", "invariant-inferred"]
    assert "math.prod(range(1, n + 1))" in function.diagnostics[0].message


def test_a_postcondition_is_enough_to_pass_or_fail_by():
    assert checked(factorial("", above=ENSURES)).status == "passed"
    wrong = checked(factorial("", above=ENSURES, body=WRONG_ORDER))
    assert (wrong.status, wrong.invariant, wrong.mistake.topic) == ("failed", None, "order of updates")


@pytest.mark.parametrize(
    ("change", "status", "code"),
    [
        ({"end": "return k"}, "unknown", "result-unused"),
        ({"end": "pass"}, "unknown", "result-unused"),
        ({"end": "return acc + 1", "above": ENSURES}, "failed", "postcondition-refuted"),
        (
            {"end": "return acc + 1", "guard": '""">>> fact(3); 6; """; assert n >= 0'},
            "unknown",
            "example-differs",
        ),
        ({"driver": "k < 0"}, "unknown", "never-goes-round"),
        ({"guard": "# Requires: n > 0 and n < 0", "body": WRONG_ORDER}, "unknown", "never-goes-round"),
        ({"body": "acc *= k; # acc = Π(i=k+1..n) i; k -= 1"}, "failed", "assertion-refuted"),
        ({"body": "acc *= k; # k * k != 10**8; k -= 1"}, "unknown", "assertion-not-proved"),
        ({"body": "acc *= k; assert k > 1; k -= 1"}, "failed", "raises"),
        ({"body": "acc *= k; assert k * k != 10**8; k -= 1"}, "unknown", "may-raise"),
        ({"body": "acc *= k; # acc = Π(i=k..n) i; k -= 1; # k >= 0"}, "passed", "no-postcondition"),
        ({"guard": "pass"}, "passed", "precondition-assumed"),
        ({"guard": "pass", "driver": "k != 1", "invariant": "acc == Π(i=k+1..n) i"}, "failed", "never-stops"),
        ({"invariant": f"{INVARIANT}\n    # Decreases: n - k"}, "failed", "measure-refuted"),
        ({"start": "k = n; acc = 1; if n * n == 10**8: return 0", "above": ENSURES}, "unknown", None),
    ],
)
def test_what_stands_around_the_invariant_counts(change, status, code):
    function = checked(factorial(**change))
    assert function.status == status
    assert code is None or code in codes(function)


@pytest.mark.parametrize("between", ["", "    pass\n"])
def test_an_invariant_that_is_an_assert_is_refuted_like_any_other(between):
    start = f'k = n; acc = 0; assert {INVARIANT}, "invariant"'
    function = checked(factorial("", start=start).replace("    pass\n", between))
    assert (function.proof.established, function.mistake.topic) == (Verdict.REFUTED, "initial values")


def test_a_weak_invariant_is_not_completed_for_the_student():
    source = """def square(n):
    assert n >= 0
    i, odd, total = 0, 1, 0
    # Invariant: total == i * i
    while i < n:
        total, odd, i = total + odd, odd + 2, i + 1
    return total
"""
    file = check_text(source, Assignment(Options()))
    assert file.functions[0].status == "unknown"
    assert "odd ==" not in in_full(file)


def test_the_options_give_an_invariant_and_forbid_additions():
    assert checked(factorial(""), invariant="k ≥ 0 ∧ acc = Π(i=k+1..n) i").status == "passed"
    assert checked(loop("right_order"), strict=True).status == "unknown"
    assert checked(factorial(header="def fact(n: int):"), strict=True).status == "passed"


@pytest.mark.parametrize("invariant", [INVARIANT, ""])
@pytest.mark.parametrize(
    ("change", "topic", "call"),
    [
        ({"body": WRONG_ORDER}, "order of updates", "fact(1)"),
        ({"start": "k = n; acc = 0"}, "initial values", "fact(0)"),
        ({"driver": "k == 0"}, "driver", "fact(0)"),
        ({"driver": "k > 2"}, "driver", "fact(2)"),
        ({"body": "acc *= k"}, "progress", "fact(1)"),
        ({"body": "k -= 1"}, "updates", "fact(2)"),
        ({"body": "acc += k; k -= 1"}, "updates", "fact(1)"),
        ({"end": "return k"}, "result", "fact(0)"),
        ({"end": "pass"}, "result", "fact(0)"),
        ({"guard": "if n == 0: return 0"}, "result", "fact(0)"),
        ({"start": "k = n"}, "state variables", "fact(0)"),
        ({"guard": "assert n >= 1"}, "purpose and effect", "fact(0)"),
        ({"guard": "# Requires: n >= 1", "driver": "k != 1"}, "driver", "fact(0)"),
        ({"header": "def fact(n, m):"}, "signature", "fact(0)"),
    ],
)
def test_a_difference_from_the_reference_is_real_and_names_the_step(change, topic, call, invariant):
    source = factorial(invariant, **change)
    function = checked(source, REFERENCE)
    assert (function.status, function.mistake.topic, function.counterexample.call) == ("failed", topic, call)
    assert observe(source, call, 5000)[0] == function.counterexample.got
    assert observe(REFERENCE, call)[0] == function.counterexample.expected
    assert invariant or function.invariant is None


@pytest.mark.parametrize(
    "change",
    [
        {"guard": "if n * n == 10**8: return 0"},
        {"guard": "assert n * n != 10**8"},
        {"guard": "if n * n == 10**8: print(n)"},
        {"guard": "if n * n == 10**8: raise ValueError"},
        {"body": "acc *= k; k -= 1; if k * k == 10**8: break"},
        {"body": "acc *= k; k -= 1; if k * k == 10**8: print(k)"},
        {"body": "if k * k == 10**8: continue; acc *= k; k -= 1"},
        {"end": "while n * n > 10**8: n += 1; return acc"},
        {"end": "for j in range(10**4, n * n // 10**4): print(j); return acc"},
        {"end": "spin(n); return acc", "above": "def spin(m):\n    return spin(m) if m * m > 10**8 else 0"},
        {"end": "return same(acc)", "above": "# Ensures: result == a\ndef same(a):\n    return a % 9**4000"},
        {"above": "def odd(f):\n    return lambda n: f(n) if n * n < 10**8 else 0\n@odd"},
        {"driver": "False", "end": "return math.factorial(n)"},
    ],
)
def test_a_fault_that_no_sample_call_shows_does_not_pass(change):
    assert checked(factorial("", **change), REFERENCE).status == "unknown"


def test_a_students_wrong_claims_fail_a_right_loop():
    assert checked(factorial("acc == Π(i=k..n) i"), REFERENCE).mistake.topic == "invariant"
    assert codes(checked(factorial(above="# Ensures: result == n"), REFERENCE)) == ["postcondition-refuted"]


def test_a_result_of_another_type_is_neither_passed_nor_failed():
    reference = "def fact(n):\n    assert 0 <= n <= 8\n    return 1.0 if n == 0 else n * fact(n - 1)\n"
    assert codes(checked(factorial(), reference))[0] == "nearly-equal"


def test_a_missing_function_and_a_missing_loop_are_told():
    missing = checked(factorial(header="def factorial(n):"), REFERENCE)
    assert (missing.name, missing.status, codes(missing)) == ("fact", "failed", ["missing-function"])
    recursive = checked(REFERENCE, REFERENCE)
    assert (recursive.status, codes(recursive)) == ("unknown", ["no-loop"])


def test_what_a_call_leaves_behind_counts():
    reference = "def f(xs):\n    return xs[::-1]\n"
    source = "def f(xs{}):\n    {}\n    while xs:\n        out.append(xs.pop())\n    return out\n"
    emptied = checked(source.format("", "out = []"), reference).counterexample
    assert (emptied.expected_arguments, emptied.got_arguments) == ("[0]", "[]")
    assert checked(source.format(", out=[]", "xs = xs[:]"), reference).mistake.topic == "state variables"


def test_an_exception_that_the_reference_means_must_be_raised():
    reference = "def f(xs, x):\n    for i in range(len(xs)):\n        if xs[i] == x:\n            return i\n"
    reference += "    raise ValueError\n"
    source = (
        "def f(xs, x):\n    i = 0\n    while i < len(xs):\n        if xs[i] == x:\n            return i\n"
    )
    source += "        i += 1\n"
    assert checked(source + "    raise ValueError('absent')\n", reference).status == "passed"
    assert checked(source + "    raise KeyError\n", reference).status == "failed"


SPREAD = "def f(xs: list[int]):\n    return {x: 1 for x in xs}\n"
SPREAD_LOOP = '''import collections

def f(xs):
    """
    >>> f([1])
    {1: %d}
    """
    seen, i = collections.UserDict(), %d
    while i < len(xs):
        seen[xs[i]] = 1
        i += 1
    return dict(seen)
'''


def test_running_tests_what_is_beyond_the_prover_and_proves_nothing():
    assert checked(SPREAD_LOOP % (1, 0), SPREAD).tested is None
    function = checked(SPREAD_LOOP % (1, 0), SPREAD, run=True)
    assert function.status == "unknown"
    assert function.tested.startswith("1 doctest example of the file passed; agrees with the reference on")
    assert codes(checked(SPREAD_LOOP % (2, 0), None, run=True)) == ["doctest-failed"]
    late = checked(SPREAD_LOOP.replace(">>>", "") % (1, 1), SPREAD, run=True)
    assert (late.status, late.counterexample.call, late.counterexample.got) == ("failed", "f([0])", "{}")


def test_a_run_that_is_stopped_at_a_limit_is_no_refutation():
    source = (
        'import time\n\ndef f(n):\n    """\n    >>> f(1)\n    """\n    while time.time():\n        print(n)\n'
    )
    function = checked(source, run=True)
    assert (function.status, codes(function)[0]) == ("unknown", "run-stopped")


def test_with_nothing_stated_only_a_loop_that_cannot_be_meant_fails():
    assert checked(factorial("", guard="pass", driver="k != 1")).status == "unknown"
    assert checked(factorial("", driver="k != 1")).status == "failed"
    assert checked(factorial("", guard="pass", body="acc *= k")).status == "failed"
