"""Only the prover makes a proof. import-linter holds the imports; these hold what it cannot see."""

import ast
from pathlib import Path

import pytest
from study_support import loop_in

import transmute
from transmute.facts.setting import setting_of
from transmute.prover import verdicts
from transmute.prover.questions import LoopProver
from transmute.report import Verdict
from transmute.source.syntax import term

ROOT = Path(transmute.__file__).parent
TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for path in ROOT.rglob("*.py")
}
# What a prover has that takes or gives events, states or formulas.
INSIDES = {"world", "walk", "events", "returns", "proves", "holds", "holds_in", "unproved", "first_unproved"}


def makings(tree):
    """Each mention of the verdict that does more than compare with it, or look something up by it."""
    harmless = set()
    for node in ast.walk(tree):
        match node:
            case ast.Compare(left, _, rest):
                sides = [left, *rest]
                harmless.update(
                    sides, *(side.elts for side in sides if isinstance(side, ast.Set | ast.Tuple))
                )
            case ast.Dict(keys):
                harmless.update(keys)
            case ast.MatchValue(value):
                harmless.add(value)
    for node in set(ast.walk(tree)) - harmless:
        match node:
            case ast.Attribute(_, "PROVED") | ast.Call(ast.Name("Verdict") | ast.Attribute(_, "Verdict")):
                yield node


def test_proved_is_made_in_one_place():
    assert [path for path, tree in TREES.items() for _ in makings(tree)] == ["prover/verdicts.py"]


@pytest.mark.parametrize(
    "code", ["x = Verdict.PROVED", "f(report.Verdict.PROVED)", "{1: V.PROVED}", "Verdict(x)"]
)
def test_a_making_is_noticed(code):
    assert list(makings(ast.parse(code)))


def test_nothing_reaches_through_a_prover_to_its_machine():
    reaches = [
        (path, ast.unparse(node))
        for path, tree in TREES.items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute) and not path.startswith("prover/")
        if node.attr == "world"
        or (node.attr in INSIDES and ast.unparse(node.value).endswith("prover"))
        or (node.attr == "prover" and not path.startswith("obligations/"))
    ]
    assert reaches == []


COUNTING = """
    # Requires: n >= 0
    # Ensures: result == {result}
    def f(n: int):
        i = 0
        while i != n:
            i = i + 1
        return i
    """


@pytest.mark.parametrize(
    ("invariant", "result", "verdict"),
    [
        ("i <= n", "n", Verdict.PROVED),
        # Each of these would give all that is asked, if it were taken on trust.
        ("i == n == 5", "5", Verdict.UNKNOWN),
        ("i == 0 <= n", "0", Verdict.UNKNOWN),
    ],
)
def test_a_verdict_takes_no_invariant_on_trust(invariant, result, verdict):
    prover = LoopProver(setting_of(loop_in(COUNTING.format(result=result))))
    claims = (term(invariant),)
    assert prover.promises and prover.keeps_promises(claims)
    assert verdicts.keeps_promises(prover, claims) is verdict
    assert verdicts.gives_result(prover, claims, term(result)) is verdict
    assert verdicts.settles_answer(prover, claims, ()) is verdict
    assert verdicts.describes_answer(prover, claims, [term(f"i != n or i == {result}")], ()) is verdict
    assert verdicts.terminates(prover, claims, (term("n - i"),)) is verdict
