"""Study the loops of one function together, so that each may rely on the invariants of the others.

The prover follows one loop, and forgets whatever another changes. So each other loop is given a test of its
invariant, with no way on where that fails. This is sound once all the invariants are proved under all these
tests, since none of them can be the first to fail.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import replace

from transmute.facts.negation import negated
from transmute.facts.setting import setting_of
from transmute.facts.stated import stated_parts
from transmute.invariants import likely_measures, proposing
from transmute.invariants.conditions import distinct, likely_bounds
from transmute.model import Loop
from transmute.obligations import measures
from transmute.obligations.study import Study, study
from transmute.prover.equivalence import UNREACHABLE
from transmute.prover.formulas import UnmodelledError
from transmute.prover.questions import LoopProver
from transmute.report import Verdict
from transmute.running.sampling import Samples
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.syntax import changed, conjoin, free_names, map_children
from transmute.teaching.checking.subjects import placed

MOST_TOGETHER = 4

Invariants = Mapping[ast.While, Sequence[ast.expr]]


def study_all(loops: Sequence[Loop], strict: bool) -> list[Study]:
    """The loops stand in one program."""
    together = 1 < len(loops) <= MOST_TOGETHER and len({loop.definition for loop in loops}) == 1
    if not together:
        return [study(loop, strict=strict) for loop in loops]
    try:
        proved = _proved_together(loops, strict)
    except (UnmodelledError, RecursionError):
        proved = {}
    studies = [study(_relying(loop, proved), strict=strict) for loop in loops]
    return [_with_inner_loops_ending(one) for one in studies]


def _proved_together(loops: Sequence[Loop], strict: bool) -> Invariants:
    claims = {loop.node: _candidates(loop, strict) for loop in loops}
    while True:
        before = dict(claims)
        for loop in loops:
            prover = LoopProver(setting_of(_relying(loop, claims), strict))
            kept = prover.surviving(claims[loop.node])
            claims[loop.node] = [] if prover.beyond_model(kept) else list(kept)
        if claims == before:
            return claims


def _candidates(loop: Loop, strict: bool) -> list[ast.expr]:
    """Bounds come first, since they make the rest safe to evaluate."""
    stated = stated_parts(loop)
    found = stated
    if not strict:
        setting = setting_of(loop)
        found = [*likely_bounds(setting), *(stated or next(proposing.proposals(Samples(setting)), []))]
    unusable = {"old"} | (
        {"math"} & identifiers([loop.definition.outermost]) & bindings_in(loop.definition.node.body).keys()
    )
    return [claim for claim in distinct(found) if not free_names(claim) & unusable]


def _relying(loop: Loop, invariants: Invariants) -> Loop:
    def visit(node: ast.AST) -> ast.AST:
        new = node if isinstance(node, ast.expr) else map_children(node, visit)
        if (
            isinstance(node, ast.While)
            and isinstance(new, ast.While)
            and node is not loop.node
            and invariants.get(node)
        ):
            test = ast.If(negated(conjoin(invariants[node])), [UNREACHABLE], [])
            return changed(new, body=[test, *new.body], orelse=[test, *new.orelse])
        return new

    tree = map_children(loop.program.tree, visit)
    if "math" not in bindings_in(tree.body):
        tree = changed(tree, body=[ast.Import([ast.alias("math")]), *tree.body])
    return placed(loop, replace(loop.program, tree=tree))


def _with_inner_loops_ending(found: Study) -> Study:
    """Whether a loop inside this one ends is for its own study to say."""
    prover, claims = found.prover, found.premises
    is_sound = found.summary is None or found.summary.verdict is Verdict.PROVED
    if (
        prover is None
        or not is_sound
        or found.proof.terminates is not Verdict.UNKNOWN
        or prover.unmet_need(claims)
    ):
        return found
    inner = [event for event in prover.events(claims, "loop") if event.state.phase == "inside"]
    is_ours = all(
        isinstance(event.node, ast.While) and event.state.active[-1] == found.setting.loop.definition
        for event in inner
    )
    if not inner or not is_ours or prover.hazard(claims, "inside"):
        return found
    prover.world.solver.renew()
    claims = prover.surviving([*claims, *([] if found.setting.strict else likely_bounds(found.setting))])
    stated = measures.stated_measure(found.setting)
    for measure in [stated] if stated else likely_measures(found.setting):
        if measures.decreases(prover, claims, measure):
            said = tuple(
                one
                for one in found.diagnostics
                if one.code != "termination-not-proved" and "measure" not in one.message
            )
            proof = replace(found.proof, terminates=Verdict.PROVED)
            return replace(
                found, proof=proof, termination=measures.argument(prover, claims, measure), diagnostics=said
            )
    return found
