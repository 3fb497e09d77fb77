"""Loops that go wrong only on a call that no sample makes, so that nothing but the proof can stop them."""

import pytest

from transmute.model import Options
from transmute.teaching.checking.submission import Assignment, check_text

COUNT = "def f(n: int):\n    assert n >= 0\n    return n\n"
# True for 1003, which is not among the numbers in the source that the samples pick up.
RARE = "n * 7 == 7021"


def counting(before="pass", after="return i", above="", header="def f(n: int):"):
    """A loop that counts up to n. A `|` starts a new line."""
    lines = [*before.split("|"), "i = 0", "while i < n:", "    i += 1", *after.split("|")]
    return f"{above}\n{header}\n" + "".join(f"    {line}\n" for line in lines)


def checked(source, against=None):
    [function] = check_text(source, Assignment(Options(functions=("f",)), against)).functions
    return function


def outcome(source, call):
    names = {"__name__": "submission"}
    exec(source, names)
    try:
        return eval(call, names)
    except Exception as error:
        return type(error)


def test_the_loop_that_the_others_are_made_from_passes():
    helped = counting("import math|def g(k, /): return k", "return math.gcd(g(i), 0)")
    assert checked(helped, COUNT).status == "passed"


@pytest.mark.parametrize(
    "source",
    [
        counting(after=f"if {RARE}: return g(i)|def g(k): return k|return i"),
        counting(f"if not {RARE}:|    def g(k): return k", "return g(i)"),
        counting("def g(k): return h(k)", f"if {RARE}: return g(i)|def h(k): return k|return i"),
        counting(f"if not {RARE}: import math", "return math.gcd(i, 0)"),
        counting(
            after=f"return math.gcd(i, 0) if {RARE} else i",
            above="if __name__ == '__main__':\n    import math",
        ),
        counting("def g(k=1 // (n * 7 - 7021)): pass"),
        counting(after=f"return g(k=i) if {RARE} else i", above="def g(k, /): return k"),
        counting('i = j = n|assert 0 <= i <= n and j * 7 != 7021, "invariant"|j = 0'),
        counting(after=f"return len(sep.upper()) if {RARE} else i", header="def f(n, sep=0):"),
        counting(
            after=f"return 0 if {RARE} and MODE else i",
            above="MODE = 0\ndef set_up():\n    global MODE\n    MODE = 1\nset_up()",
        ),
        counting(f"if {RARE}: abs(0.5, 2)"),
    ],
)
def test_a_loop_that_differs_on_a_rare_call_does_not_pass(source):
    assert outcome(source, "f(1003)") != 1003
    assert checked(source, COUNT).status != "passed"


def test_an_exception_is_not_known_by_a_name_that_was_given_another_value():
    reference = "def f(n: int):\n    m = max(n, 0)\n    if m * 7 == 7021: raise KeyError\n    return m"
    ending = f"if {RARE}: raise KeyError|return i"
    assert checked(counting(after=ending), reference).status == "passed"
    assert checked(counting("KeyError = 3", ending), reference).status != "passed"


COPYING = """
# Ensures: result == xs
def f(xs: list[int], acc=[]):
    out = {}
    i = 0
    while i < len(xs):
        out.append(xs[i])
        i += 1
    return out[:]
"""


@pytest.mark.parametrize("against", [None, "def f(xs: list[int]): return xs[:]"])
def test_a_default_list_keeps_what_one_call_puts_in_it(against):
    assert outcome(COPYING.format("acc"), "[f([1]), f([1])]") == [[1], [1, 1]]
    assert checked(COPYING.format("acc"), against).status != "passed"
    assert checked(COPYING.format("acc[:]"), against).status == "passed"


def test_a_range_in_the_reference_is_worked_out_once():
    body = "t += 1\n        if i * 7 == 210: {}.append(0)"
    start = "def f(xs: list[int]):\n    t = i = 0\n    ys = xs\n"
    reference = f"{start}    for i in range(len(xs)):\n        {body.format('ys')}\n    return t"
    source = f"{start}    while i < len(xs):\n        {body.format('xs')}\n        i += 1\n    return t"
    assert outcome(source, "f([0] * 40)") != outcome(reference, "f([0] * 40)")
    assert checked(source, reference).status != "passed"


@pytest.mark.parametrize(("walked", "status"), [("xs", "unknown"), ("xs[:]", "passed"), ("[1]", "passed")])
def test_a_for_loop_that_feeds_its_own_list_is_not_taken_to_end(walked, status):
    after = f"xs = [1]|if {RARE}:|    for x in {walked}: xs.append(x)|return i"
    assert checked(counting("assert n >= 0", after, "# Ensures: result == n")).status == status


def test_that_the_code_before_the_loop_does_not_raise_is_listed_as_an_assumption():
    function = checked(counting("assert n >= 0|q = 1 // (n * 7 - 7021)", above="# Ensures: result == n"))
    assert function.assumptions == ("`1 // (n * 7 - 7021)` raises no error.",)


@pytest.mark.parametrize(("claim", "status"), [("xs[i]", "passed"), ("xs[0]", "failed")])
def test_old_leaves_the_variable_of_a_comprehension_alone(claim, status):
    source = f"""
# Ensures: result == len(xs)
def f(xs: list[int]):
    i = 0
    # Invariant: 0 <= i <= len(xs) and all(old(xs[i]) == {claim} for i in range(len(xs)))
    while i < len(xs):
        i += 1
    return i
"""
    assert checked(source).status == status


@pytest.mark.parametrize(("measure", "status"), [("n - i", "passed"), ("7000 - 7 * i", "unknown")])
@pytest.mark.parametrize("against", [None, COUNT])
def test_a_stated_measure_must_be_proved_though_another_ends_the_loop(measure, status, against):
    source = counting("assert n >= 0", above="# Ensures: result == n")
    stated = source.replace("    while", f"    # Decreases: {measure}\n    while")
    assert checked(stated, against).status == status


def test_lists_are_taken_to_differ_even_if_the_change_is_undone():
    source = counting(
        after="ys.append(1)|size = len(xs)|ys.pop()|return size",
        above="# Ensures: result == len(xs)",
        header="def f(n: int, xs: list[int], ys: list[int]):",
    )
    assert checked(source).assumptions == ("xs and ys are different lists.",)


@pytest.mark.parametrize(
    ("precondition", "step", "status"),
    [("n is not negative", "1", "unknown"), ("is_fine(n)", "1", "unknown"), ("n is small", "9", "failed")],
)
def test_a_call_that_the_precondition_may_rule_out_fails_nothing(precondition, step, status):
    source = counting(above=f"# Requires: {precondition}\n# Ensures: result == n")
    assert checked(source.replace("return i", f"return i * {step}")).status == status


# Floats are beyond the prover, so the claims are tried on calls.
NESTED = """
def f(n: int):
    assert n >= 0
    i = total = 0
    # Invariant: total == old(total) + 2 * i and 1.0 * i == i
    while i < n:
        j = 0
        # Invariant: 0 <= j <= 2 and 1.0 * j == j
        # Decreases: 2.0 > 1 and 2 - j
        while j < 2:
            j += 1
            total += 1
        i += 1
    return total
"""


def test_each_run_of_an_inner_loop_has_its_own_start():
    assert checked(NESTED).status == "unknown"


@pytest.mark.parametrize(
    ("promise", "first", "last"), [("result == m", "m -= 1", "i + 1"), ("not v", "pass", "v.pop()")]
)
def test_a_helpers_postcondition_is_about_what_was_passed_and_what_is_left(promise, first, last):
    source = f"""
def f(n: int):
    assert n >= 0
    # Ensures: {promise} and 1.0 == 1
    def go(m, v):
        {first}
        i = -1
        while i < m:
            i += 1
        return {last}
    return go(n, [1])
"""
    [function] = check_text(source, Assignment(Options())).functions
    assert function.status == "unknown"
