"""What is written among the code: little, proved, within the line length, and fit to be read back."""

import ast
import math
import re

import pytest
from oracle_support import convert

from transmute.claims.attaching import claims_reader
from transmute.claims.reading import read_loop_claims
from transmute.emit import between
from transmute.emit.naming import Namer
from transmute.emit.wrapping import lines_of
from transmute.method.drag import Drag
from transmute.source.document import Document
from transmute.source.remarks import remark
from transmute.source.syntax import conjoin, term

GCD = "def hcf(p, q):\n    return p if q == 0 else hcf(q, p % q)\n"
EVENS = """
    def evens(numbers):
        def go(rest, seen):
            if not rest:
                return seen
            if rest[0] % 2 == 0:
                return go(rest[1:], seen + 1)
            return go(rest[1:], seen)

        return go(numbers, 0)
"""
TRIANGLE = "def f(n: int):\n    assert n >= 0\n    return 0 if n == 0 else n + f(n - 1)\n"


def comments(text):
    return [line.strip() for line in text.splitlines() if line.lstrip().startswith("#")]


def comments_in_loop(text):
    [loop] = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.While)]
    lines = text.splitlines()[loop.lineno :]
    return comments("\n".join(line for line in lines if line.startswith(" " * (loop.col_offset + 1))))


def test_a_single_update_leaves_no_order_to_choose_and_so_nothing_is_dragged():
    source = "def has(xs, v):\n    return xs != [] and (xs[0] == v or has(xs[1:], v))\n"
    output = convert(source).output
    assert "# Invariant: " in output
    assert comments_in_loop(output) == []


def test_the_value_at_entry_has_one_notation_which_is_explained_once():
    output = convert(GCD).output
    assert "new_q = p % q" in output and not re.search("old_|prev_", output)
    assert next(line for line in comments(output) if "old(" in line).endswith("where old(p) is p at entry")
    assert output.count("at entry") == 1


def test_cases_share_one_assertion_and_a_long_part_gets_a_name():
    output = convert(EVENS).output
    assert comments_in_loop(output) == ["# seen + count_of(rest[1:]) == count_of(numbers)"]
    assert output.count("for x in") == output.count("Assumed") == 1


@pytest.mark.parametrize("notation", ["python", "math"])
@pytest.mark.parametrize("length", [44, 88])
@pytest.mark.parametrize("source", [GCD, EVENS], ids=["gcd", "evens"])
def test_comments_keep_to_the_line_length_and_read_back_as_the_invariant(source, length, notation):
    file = convert(source, line_length=length, notation=notation)
    assert max(map(len, file.output.splitlines())) <= length
    assert len(set(comments_in_loop(file.output))) == len(comments_in_loop(file.output))
    document = Document(file.output)
    function = document.tree.body[0]
    [loop] = [node for node in function.body if isinstance(node, ast.While)]
    [stated] = read_loop_claims(document.lines, function, loop).invariants
    variables = {"math": math, "hcf": math.gcd, "old": lambda x: x, "p": 12, "q": 18, "numbers": [2, 3, 4]}
    for state in ({"rest": [3, 4], "seen": 1}, {"rest": [3, 4], "seen": 2}):
        expected = eval(file.functions[0].invariant.text, variables | state)
        assert eval(ast.unparse(stated.term), variables | state) == expected


def test_naming_ends_where_nothing_fits_and_one_part_holds_another():
    odd = "[x for x in {} if x % 2 == 1 and x > 0]"
    claim = term(f"sum(y * y + y for y in {odd.format('a')}) == sum(y * y + y for y in {odd.format('b')})")
    namer = Namer(changing=["a"], taken=[])
    namer.shorten([claim], lambda _: False)
    assert ast.unparse(namer.shortened(claim)) == "sum_of(kept(a)) == sum_of(kept(b))"


def test_a_formula_is_never_broken_inside_a_string():
    lines = lines_of(remark("", formula='Invariant: said == "one and two and three" * k'), 30)
    assert any('"one and two and three"' in line for line in lines)


def test_a_clause_about_a_variable_of_the_source_defines_nothing():
    document = Document("def f(k, m):\n    # Invariant: k >= m, where m = 0\n    return f(k, m)\n")
    assert [claim.term for claim in claims_reader(document)(document.tree.body[0]).invariants] == [None]


@pytest.mark.parametrize("mode", ["default", "all"])
def test_a_dragged_assertion_that_is_false_is_never_written(mode, monkeypatch):
    honest = between.drag_case

    def slipping(*given, **named):
        top, middle, bottom = honest(*given, **named).assertions
        return Drag((top, conjoin([middle.values[0], term("total == k * 77")]), bottom), {})

    monkeypatch.setattr(between, "drag_case", slipping)
    output = convert(TRIANGLE, assertions=mode).output
    assert "77" not in output
    assert "0 < k <= n" in output


def test_the_reason_why_a_loop_ends_stands_with_what_it_assumes():
    output = convert("def f(n):\n    if n != 0:\n        f(n // 2)\n        print(n)\n").output
    assert "# The loop ends" in output
    assert "# Assumed: n is an int. Requires: n >= 0\n" in output


def test_the_state_form_gives_each_variable_its_part_and_the_whole_only_once():
    assert "# State variable total: int, with total == " in convert(TRIANGLE, to="state").output
    assert convert(GCD, to="state").output.count("(p, q) ==") == 1


def test_a_recurrence_says_only_what_each_update_changed():
    output = convert("def fib(n):\n    return n if n < 2 else fib(n - 1) + fib(n - 2)\n").output
    assert comments_in_loop(output) == ["# a == fib(i + 1)", "# b == fib(i + 2)"]


def test_the_exit_is_not_told_by_repeating_an_invariant_by_definition():
    output = convert("def length(node):\n    return 0 if node is None else 1 + length(node.next)\n").output
    assert "# Invariant: count + length(node) ==" in output
    assert "# Now" not in output and "NaN" not in output and "Looking" not in output


def test_a_stated_invariant_keeps_the_set_up_that_it_speaks_of():
    source = "def f(xs: list):\n    n = len(xs)\n    return 0 if n == 0 else f(xs[1:])\n"
    [function] = convert(source, invariant="n == len(xs)").functions
    assert (function.status, function.invariant.verdict) == ("converted", "proved")
