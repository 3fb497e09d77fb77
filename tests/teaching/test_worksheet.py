"""What the worked and the blank worksheet say, step by step."""

import ast
import re
import sys
import tomllib
from functools import cache
from pathlib import Path

import pytest
from demo_support import EVENS, SEARCH, TREE

from transmute.model import Options
from transmute.teaching.subject import gather
from transmute.teaching.worksheet.blank import blank_sheet
from transmute.teaching.worksheet.blocks import Table
from transmute.teaching.worksheet.latex import LatexWriter
from transmute.teaching.worksheet.markdown import MarkdownWriter
from transmute.teaching.worksheet.plain_text import TextWriter
from transmute.teaching.worksheet.sheet import worked_sheet

FIXTURES = Path(__file__).parents[2] / "fixtures"
FACTORIAL, STRUCTURAL, FIBONACCI, SORT = (
    (FIXTURES / f"{name}.py").read_text(encoding="utf-8")
    for name in ("factorial", "structural_factorial", "fibonacci", "insertion_sort")
)
GCD = "def gcd(a, b):\n    if b == 0:\n        return a\n    return gcd(b, a % b)\n"
ALTERNATE = "def alt(n):\n    if n == 0:\n        return 0\n    return n - alt(n // 2)\n"
COUNTDOWN = "def down(n):\n    if n > 0:\n        print(n)\n        down(n - 1)\n"
COLLATZ = """
def steps(n, count=0):
    if n == 1:
        return count
    if n % 2 == 1:
        return steps(3 * n + 1, count + 1)
    return steps(n // 2, count + 1)
"""
HARMONIC = """
from fractions import Fraction
def harmonic(n):
    if n == 0:
        return 0
    return Fraction(1, n) + harmonic(n - 1)
"""
TALLY = """
class Tally:
    def __init__(self):
        self.total = 0

    def add_down(self, n):
        if n > 0:
            self.total += n
            self.add_down(n - 1)
"""


@cache
def subjects_of(text, **options):
    return gather(text, Options(**options), "")[1]


@cache
def worked(text, *calls, run=False, which=-1, **options):
    subjects = subjects_of(text, **options)
    return worked_sheet(subjects[which], calls, subjects, run=run)


def steps(sheet):
    """The text under each numbered heading, by its number, with the spacing made uniform."""
    parts = re.split(r"(?m)^\d\. .*$", TextWriter("python", width=400).write([sheet]))
    return [" ".join(part.split()) for part in parts]


def trace(sheet):
    table = next(block for block in sheet.steps[0] if isinstance(block, Table))
    texts = (
        ["".join(getattr(span, "text", span) for span in cell) for cell in row]
        for row in (table.header, *table.rows)
    )
    return [tuple(row) for row in texts]


@pytest.mark.parametrize(("text", "accumulator"), [(FACTORIAL, "accum"), (STRUCTURAL, "product")])
def test_the_trace_of_factorial(text, accumulator):
    rows = [("4", "1"), ("3", "4"), ("2", "12"), ("1", "24"), ("0", "24")]
    assert trace(worked(text)) == [("k", accumulator), *rows]
    assert "`fact(4)` returns `24`." in steps(worked(text))[1]


def test_the_derivation_of_factorial():
    said = steps(worked(FACTORIAL))
    assert "Signature: fact(n: int) -> int" in said[2]
    assert "Precondition: n >= 0" in said[2]
    assert "fact(0) returns 1 fact(4) returns 24" in said[3]
    assert "The proof also needs `k <= n`" in said[4]
    assert re.search("k int is tested by the driver.* accum int becomes the result", said[5])
    expected = [
        "`k` starts as `n`",
        "says `0 <= n and 1 == math.prod(range(n + 1, n + 1))`",
        "halts when `k == 0`, so `while k != 0`",
        "Proved: the body restores the invariant.",
        "The call `fact_accum(k - 1, accum * k)` makes 2 updates",
        "accum = accum * k 0 < k <= n and accum == math.prod(range(k, n + 1)) k = k - 1",
        "`fact(1)` gives `0`, but should give `1`.",
        "is changed by `k = k - 1`",
        "So the result is `math.prod(range(1, n + 1))`",
    ]
    assert re.search(".*".join(map(re.escape, expected)), said[6])
    assert "k drops by 1" in said[7]
    assert said[8].startswith("Run the tests")


def tail_cases():
    cases = tomllib.loads((FIXTURES / "cases/exercises.toml").read_text(encoding="utf-8"))
    return [pytest.param(case["source"], id=name) for name, case in list(cases.items())[::12]]


@pytest.mark.parametrize("text", [*tail_cases(), GCD, COLLATZ])
def test_a_trace_has_the_arguments_of_the_real_recursion(text):
    subject, sheet = subjects_of(text)[-1], worked(text)
    header, *rows = trace(sheet)
    call, returned = re.search(r"`([^`]+)` returns `([^`]+)`", steps(sheet)[1]).groups()
    seen, namespace = [], {}

    def watch(frame, event, _):
        if event == "call" and frame.f_code.co_name == subject.recursive.node.name:
            seen.append(tuple(repr(frame.f_locals[key]) for key in header))

    exec(text, namespace)
    sys.setprofile(watch)
    try:
        result = eval(call, namespace)
    finally:
        sys.setprofile(None)
    assert (rows, returned) == (seen, repr(result))
    assert len(rows) > 2


@pytest.mark.parametrize("text", [FACTORIAL, GCD, ALTERNATE, COLLATZ, HARMONIC, TALLY])
def test_each_verdict_is_the_studys(text):
    proof, said = subjects_of(text)[-1].study.proof, " ".join(steps(worked(text)))
    claims = {
        "the initial values establish": proof.established,
        "the body restores": proof.restored,
        "the loop ends": proof.terminates,
    }
    for claim, verdict in claims.items():
        found = re.findall(rf"(Proved|Refuted|Unknown): [a-z ]*?{claim}", said)
        assert found == ([verdict.title()] if verdict else [])
    assert ("Proved" in said) == ("proved" in vars(proof).values())


def test_a_proof_names_its_assumptions_and_a_refutation_its_call():
    said = steps(worked(ALTERNATE))
    assert re.search("Assumed in all that follows: .*n >= 0", said[4])
    assert "Proved: the loop ends." in said[7]
    assert re.search(r"Refuted: .* steps\(0\) never stops", steps(worked(COLLATZ))[7])


def test_a_false_postcondition_is_refuted_beside_the_result():
    said = steps(worked("# Ensures: result > 0\n" + GCD))[6]
    assert re.search(r"Refuted: .*postcondition.* Warning: .*gcd\(0, 0\)", said)


def test_cyclic_updates_get_a_temporary():
    said = steps(worked(GCD))[6]
    assert "2 orders, of which none is right." in said
    assert re.search("a new value in `new_b`.* new_b = a % b .* a = b .* b = new_b", said)
    assert re.search("makes them at once.* a, b = b, a % b", steps(worked(GCD, cycles="tuple"))[6])


def test_each_recursive_case_is_ordered_and_tested():
    said = steps(worked(COLLATZ))
    assert "`steps(3 * n + 1, count + 1)`, reached when `n % 2 == 1`" in said[6]
    assert "`steps(n // 2, count + 1)`, reached when `n % 2 != 1`" in said[6]
    tested = [int(number) for number in re.findall(r"steps\((\d+)\)", said[3])]
    assert 1 in tested
    assert any(number & (number - 1) for number in tested), (
        "only powers of two, which never take the odd case"
    )


def test_pending_work_is_traced_and_its_invariant_is_of_the_way_back():
    sheet = worked(ALTERNATE, "alt(2)")
    assert trace(sheet) == [("n", "pending"), ("2", "[]"), ("1", "[2]"), ("0", "[2, 1]")]
    assert "of the way back up: result == alt(n)" in steps(sheet)[4]
    assert "for n in reversed(pending):" in steps(sheet)[6]


def test_strict_finds_no_invariant_and_a_given_one_is_used():
    assert "No invariant is stated" in steps(worked(GCD, strict=True))[4]
    given = "math.gcd(a, b) == math.gcd(old(a), old(b))"
    assert f"every round: {given}" in steps(worked(GCD, invariant=given))[4]


def test_what_is_printed_is_traced():
    sheet = worked(COUNTDOWN, "down(2)")
    assert trace(sheet) == [("n", "(printed)"), ("2", ""), ("1", "2"), ("0", "1")]
    twice = worked(COUNTDOWN.replace("print(n)", "print(n, '*' * n, sep='\\n')"), "down(1)")
    assert trace(twice)[1:] == [("1", ""), ("0", "1"), ("", "*")]


def test_a_wrong_order_stands_under_its_own_call():
    said = steps(worked(EVENS))[6]
    assert re.search("makes 2 updates.*Here is a wrong order.*makes only", said)


@pytest.mark.parametrize("text", [GCD, COUNTDOWN, HARMONIC, SEARCH, TREE])
def test_a_handout_needs_no_command_line_and_no_line_numbers(text):
    said = " ".join(steps(worked(text)))
    assert re.findall(r"--[a-z]+|\bline \d+|(\S+) <= \1\W", said) == []


def test_a_sort_is_traced_on_a_list_that_needs_sorting():
    for which in (0, 1):
        header, *rows = trace(worked(SORT, which=which))
        lists = [ast.literal_eval(row[header.index("v")]) for row in rows]
        assert lists[0] != lists[-1]
    assert "Helper: insert(lo, hi)" in steps(worked(SORT, which=1))[5]


def test_a_helper_that_starts_often_is_traced_once():
    sheet = worked(SORT, "insertion_sort([3, 2, 1])", which=0)
    assert trace(sheet)[1:] == [("0", "[3, 1, 2]"), ("1", "[1, 3, 2]"), ("2", "[1, 2, 3]")]
    assert "more than once" in steps(sheet)[1]


def test_a_long_trace_says_what_it_leaves_out():
    rows = trace(worked(COUNTDOWN, "down(30)"))[1:]
    assert [row[0] for row in rows[7:]] == ["23", "21 more rows", "1", "0"]
    assert trace(worked(COUNTDOWN, "down(300)"))[-1][0] == "and so on"


def test_a_method_is_traced_with_its_object():
    assert trace(worked(TALLY, "Tally().add_down(2)"))[-1] == ("0", "Tally(total=3)")


@pytest.mark.parametrize(
    ("text", "effect"),
    [
        (GCD, "none found"),
        (ALTERNATE, "none found"),
        (COUNTDOWN, "It prints."),
        (SORT, "It changes `v` in place."),
        (TALLY, "It changes `self.total`."),
        (
            "c = 0\ndef f(n):\n    global c\n    c += 1\n    if n:\n        f(n - 1)\n",
            "It assigns `c` outside",
        ),
        (
            "def f(n, s):\n    if n:\n        s.add(n)\n        f(n - 1, s)\n",
            "`s.add` (which may have an effect)",
        ),
    ],
)
def test_effects(text, effect):
    assert effect in steps(worked(text))[2].partition("Effect: ")[2]


@pytest.mark.parametrize(
    ("above", "docstring", "purpose"),
    [
        ("", "Last item\n    of a chain.\n\n    More.", "Last item of a chain."),
        ("# last: node -> node\n# Purpose: the end,\n#   at last\n", "Other.", "the end, at last"),
        ("# Walks to the end.\n", None, "Walks to the end."),
        ("", "The end.\n    >>> 1\n    1\n    ", "The end."),
        ("", None, None),
        ("# By Ada, for week 3\n\n", None, None),
        ("# TODO: tidy up\n", None, None),
        ("# Exercise 3\n# print(last(x))\n", None, None),
        ("# Invariant: the end is ahead\n", None, None),
        ("", "\n    >>> print('done')\n    done\n    ", None),
        ("", "Args:\n        node: where to start\n    ", None),
    ],
)
def test_the_purpose_is_quoted_or_blank(above, docstring, purpose):
    opening = f'    """{docstring}"""\n' if docstring else ""
    body = "    # base case\n    if node.next is None:\n        return node\n    return last(node.next)\n"
    said = steps(worked(f"{above}def last(node):\n{opening}{body}"))[2]
    assert (f"Purpose: “{purpose}”" if purpose else "Purpose: ____") in said


def test_a_type_follows_the_values():
    text = "def f(n, t=0):\n    if n == 0:\n        return t\n    return f(n - 1, t + 1 / n)\n"
    assert "t int | float" in steps(worked(text))[5]


def test_what_the_evaluator_cannot_trace_needs_run():
    assert "Trace `harmonic(4)` by hand" in steps(worked(HARMONIC))[1]
    [advice] = worked(HARMONIC).advice
    assert "Fraction" in advice.message and "--run" in advice.hint
    sheet = worked(HARMONIC, "harmonic(2)", run=True)
    assert [row[0] for row in trace(sheet)[1:]] == ["2", "1", "0"]
    assert "`harmonic(2)` returns `Fraction(3, 2)`." in steps(sheet)[1]


def test_run_reports_passes_and_failures_on_both_versions():
    said = steps(worked(FIBONACCI, run=True))[8]
    assert "The recursion passed 1 of 1 example. - The loop passed 1 of 1 example." in said
    said = steps(worked(STRUCTURAL.replace("    24", "    25") + "assert fact(3) == 7\n", run=True))[8]
    assert "passed" not in said
    assert "recursion fact(4) 25 24 loop fact(4) 25 24" in said
    assert "The loop failed 1 of 1 assertion." in said


def test_run_really_runs_two_versions():
    deep = 'def f(n):\n    """\n    >>> f(5000)\n    0\n    """\n    return 0 if n == 0 else f(n - 1)\n'
    said = steps(worked(deep, "f(5000)", run=True))[8]
    assert "The recursion failed 1 of 1 example. - The loop passed 1 of 1 example." in said
    assert "f(5000) raises RecursionError returns 0" in said
    assert "The versions differ on 1 of" in said


GIVEAWAYS = '''
# power: natnum natnum -> natnum
# Purpose: SECRET purpose
def power(x: "SECRET", n: int) -> int:
    """SECRET docstring.

    >>> power(2, 10)
    1024
    """
    assert n >= 0, "SECRET message"

    # Invariant: acc * x ** k == x ** n
    # Decreases: k
    def go(k: int, acc: int):  # SECRET remark
        assert acc * x**k == x**n, "invariant"
        assert acc * x**k == x**n
        "SECRET string"
        if k == 0:
            return acc
        return go(k - 1, acc * x)

    return go(n, 1)
'''
ON_ITS_OWN = (
    "def go(k, acc, n):\n    assert acc + k == n\n    return acc if k == 0 else go(k - 1, acc + 1, n)\n"
)


@pytest.mark.parametrize("writer", [TextWriter("python"), MarkdownWriter("math"), LatexWriter("python")])
@pytest.mark.parametrize(
    ("text", "answers"),
    [
        (GIVEAWAYS, ["SECRET", "natnum", "1024", "x ** k", "x**k", "Decreases", "int)", "acc = ", "k != 0"]),
        (FACTORIAL, ["prod", "Π", "24", "Compute", "accum = ", "k = k", "k != 0", "drops by"]),
        (STRUCTURAL, ["prod", "24", "fact_accum"]),
        (ALTERNATE, ["pending", "reversed"]),
        (ON_ITS_OWN, ["acc + k"]),
    ],
)
def test_the_blank_copy_gives_no_answer(writer, text, answers):
    subjects = subjects_of(text)
    written = writer.write([blank_sheet(subjects[0], (), subjects)]).partition("Designing")[2]
    written = written.replace("\\ ", " ").replace("{\\char95}", "_")
    assert [answer for answer in (*answers, "Proved") if answer in written] == []
    assert re.findall(r"(\d)\. [A-Z]", written) == list("12345678")


def test_the_blank_copy_keeps_the_problem():
    subjects = subjects_of(GIVEAWAYS)
    sheet = blank_sheet(subjects[0], ["power(3, 2)"], subjects)
    listing, namespace = "\n".join(sheet.opening[-1].lines), {}
    exec(listing, namespace)
    assert namespace["power"](2, 10) == 1024
    assert "assert n >= 0\n" in listing
    assert "Trace `power(3, 2)`" in steps(sheet)[1]
    assert trace(sheet)[:2] == [("k", "acc"), ("", "")]
