"""The instructor says what counts: effects, kinds of loop, and a contract in place of a model answer."""

import ast

import pytest
from check_support import checked, function

from transmute.model import Claims, Definition, Options, Program
from transmute.report import TransmuteError
from transmute.running.evaluator import run
from transmute.source.syntax import statements
from transmute.teaching.checking.for_as_while import can_rewrite, place_of, with_whiles
from transmute.teaching.checking.submission import Assignment, check_text

TOTAL = "def total(xs: list[int]) -> int:\n    return 0 if not xs else xs[0] + total(xs[1:])\n"
ADDING = "s = 0; i = 0; while i < len(xs):;     s += xs[i];     i += 1"


def contract(header, *claims):
    return function(header, "; ".join(['"""', *claims, '"""', "..."]))


@pytest.mark.parametrize("against", [TOTAL, contract("total(xs: list[int])", "Ensures: result == sum(xs)")])
@pytest.mark.parametrize(
    ("effect", "other", "code"),
    [("arguments", "output", "xs.append(s)"), ("output", "arguments", "print(f'{s:3}')")],
)
def test_an_effect_fails_unless_that_very_effect_is_ignored(against, effect, other, code):
    source = function("total(xs)", f"{ADDING}; {code}; return s")
    assert checked(source, against).status == checked(source, against, [other]).status == "failed"
    assert checked(source, against, [effect]).status == "passed"
    assert checked(source.replace("s = 0", "s = 1"), against, [effect, other]).status == "failed"


def test_an_ignored_effect_does_not_count_in_a_real_run_either():
    source = function("total(xs)", f"{ADDING}; print(s); return s")
    assert checked(source, TOTAL, ["output"], run=True).tested.startswith("agrees with the reference")


@pytest.mark.parametrize(
    "body",
    [
        "s = 0; for x in xs:;     s += x; return s",
        "s = 0; for i in range(len(xs)):;     s += xs[i]; return s",
        "s = 0; for i, x in enumerate(xs):;     s += x; return s",
        "s = 0; for x in reversed(xs):;     s += x; return s",
        "return sum(xs)",
        "if xs == []:;     return 0; return total(xs[1:]) + xs[0]",
    ],
)
def test_right_code_without_a_while_loop_passes_only_if_any_loop_will_do(body):
    source = function("total(xs)", body)
    by_default = checked(source, TOTAL)
    assert by_default.status == "unknown"
    assert "agrees with the reference on each call tried" in by_default.diagnostics[0].message
    assert checked(source, TOTAL, loops="any").status == "passed"
    rare = source.replace("):\n", "):\n    if len(xs) * 7 == 343:\n        return 0\n", 1)
    assert checked(rare, TOTAL, loops="any").status != "passed"


@pytest.mark.parametrize(("update", "status"), [("s += i", "passed"), ("s += i + 1", "failed")])
def test_a_for_loop_that_states_an_invariant_is_never_passed_over_in_silence(update, status):
    body = f"s = 0; # Invariant: s == sum(range(i)); for i in range(n):;     {update}; return s"
    source = function("f(n: int)", f"assert n >= 0; {body}")
    report = check_text(source, Assignment(Options()))
    assert (report.exit_code, report.functions[0].diagnostics[0].code) == (1, "for-loop-not-judged")
    assert checked(source, loops="any").status == status


@pytest.mark.parametrize(
    "loop",
    [
        "for i in range(len(xs)):;     xs.append(i)",
        "ys = xs; for i in range(len(xs)):;     ys.append(i)",
        "for i in range(n):;     n -= 1;     out.append(i)",
        "for i in range(n):;     i += 2;     out.append(i)",
        "i = 9; for i in range(n):;     pass; out.append(i)",
        "for n in range(n, 0, -2):;     out.append(n)",
        "for x in xs:;     xs.remove(x)",
        "for x in xs:;     xs = [x];     out.append(x)",
        "for x in xs:;     if x == 2:;         continue;     out.append(x); else:;     out.append(0)",
        "for i, x in enumerate(xs):;     if x == n:;         break;     out.append((i, x))",
        "for pair in zip(xs, xs[1:]):;     out.append(pair)",
        "for x in reversed(xs):;     out.append(x)",
        "for key in {n: 1, 7: 2}:;     out.append(key)",
    ],
)
def test_a_for_loop_is_rewritten_as_a_while_loop_that_does_the_same(loop):
    tree = ast.parse(function("f(xs, n)", f"out = []; {loop}; return out"))
    holder = Definition(tree.body[0])
    [written] = (one for one in statements(holder.node) if isinstance(one, ast.For))
    assert can_rewrite(tree, holder, written)
    rewritten = with_whiles(Program(tree, lambda _: Claims()), holder, [place_of(written)]).tree
    assert not any(isinstance(node, ast.For) for node in ast.walk(rewritten))
    for call in ("f([], 0)", "f([1, 2, 3], 3)", "f([2, 2, 5, 1], 5)"):
        before, after = run(tree, call), run(rewritten, call)
        assert before.kind == "returned"
        assert (after.shown, after.arguments) == (before.shown, before.arguments)


BIGGEST = contract(
    "biggest(xs: list[int]) -> int",
    "Requires: len(xs) > 0",
    "Ensures: 0 <= result < len(xs) and all(x <= xs[result] for x in xs)",
)


@pytest.mark.parametrize(("order", "status"), [(">", "passed"), (">=", "passed"), ("<", "failed")])
def test_any_result_that_meets_a_contract_passes(order, status):
    body = (
        f"at = 0; i = 1; while i < len(v):;     if v[i] {order} v[at]:;         at = i;     i += 1; return at"
    )
    found = checked(function("biggest(v)", body), BIGGEST)
    assert found.status == status
    assert status == "passed" or "all((x <= xs[result] for x in xs))" in found.counterexample.expected


def test_a_result_that_the_contracts_own_doctest_does_not_show_is_no_pass():
    against = BIGGEST.replace("Requires", ">>> biggest([4, 4])\n    0\n\n    Requires")
    body = "at = 0; i = 1; while i < len(v):;     if v[i] >= v[at]:;         at = i;     i += 1; return at"
    found = checked(function("biggest(v)", body), against)
    assert (found.status, found.diagnostics[0].code) == ("unknown", "example-differs")


@pytest.mark.parametrize("body", ["...", "raise NotImplementedError"])
def test_the_types_of_a_contract_are_guessed_from_its_claims(body):
    against = contract("total(xs)", "Ensures: result == sum(xs)").replace("...", body)
    assert checked(function("total(xs)", f"{ADDING}; return s"), against).status == "passed"


def test_a_result_that_a_contract_cannot_be_applied_to_does_not_agree():
    found = checked(
        function("total(xs)", f"{ADDING}; return len"),
        contract("total(xs: list[int])", "Ensures: result >= 0"),
    )
    assert (found.status, found.agrees) == ("unknown", False)


def test_a_contract_speaks_of_the_argument_as_it_was_passed():
    emptying = function("total(xs)", "while xs:;     xs.pop(); return 0")
    against = contract("total(xs: list[int])", "Ensures: result == sum(xs)")
    assert checked(emptying, against, ["arguments"]).status == "failed"


@pytest.mark.parametrize(("factor", "status"), [(2, "passed"), (3, "failed")])
def test_a_contract_may_ask_for_a_change_to_the_argument(factor, status):
    against = contract("double(xs: list[int])", "Ensures: xs == [2 * x for x in old(xs)]")
    source = function("double(v)", f"i = 0; while i < len(v):;     v[i] = {factor} * v[i];     i += 1")
    assert checked(source, against).status == status


@pytest.mark.parametrize(
    ("claim", "why"),
    [
        ("Adds up.", "neither a body"),
        ("Ensures: the result is the total of the list", "cannot be checked"),
        ("Ensures: result == xs[0] + total(xs[1:])", "uses total"),
    ],
)
def test_a_contract_that_cannot_be_checked_is_refused(claim, why):
    with pytest.raises(TransmuteError, match=why):
        Assignment(Options(), contract("total(xs: list[int])", claim)).prepare()
