"""Read the measure that the author states, and choose the one to show."""

import ast
from collections.abc import Iterator

from transmute.facts.ghosts import DEPTH
from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.invariants.conditions import of_kind
from transmute.invariants.shrinking import Measure, taken_apart
from transmute.prover import verdicts
from transmute.prover.descent import decreases, stays_natural
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.report import Verdict
from transmute.source.syntax import free_names, name
from transmute.terms.phrases import listing


def stated_measure(setting: Setting) -> Measure | None:
    term = next((claim.term for claim in setting.loop.claims.decreases if claim.term), None)
    if term is None:
        return None
    parts = term.elts if isinstance(term, ast.Tuple) else [term]
    sized = of_kind(setting, setting.types, "list", "str", "tuple")
    return tuple(build("len(X)", X=part) if getattr(part, "id", None) in sized else part for part in parts)


def plainest(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> Measure:
    """For one that may end below 0: a variable that does not, or else the same without its `+ 1`."""
    if len(measure) > 1 or stays_natural(prover, invariant, measure):
        return measure
    for key in of_kind(prover.setting, sorted(free_names(measure[0]) & {*prover.setting.changing}), "int"):
        if decreases(prover, invariant, (name(key),)) and stays_natural(prover, invariant, (name(key),)):
            return (name(key),)
    match measure[0]:
        case ast.BinOp(gap, ast.Add(), ast.Constant(1)) if decreases(prover, invariant, (gap,)):
            return (gap,)
    return measure


def gone_into(part: ast.expr) -> str | None:
    """The variable whose depth this part of a measure is."""
    match part:
        case ast.Call(ast.Name(called), [ast.Name(key)]) if called == DEPTH:
            return key
    return None


def ends_by(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> Verdict:
    """The verdict on termination. What makes a depth a number is listed from here on."""
    for sentence in _taken_for_finite(prover.setting, measure):
        prover.trust(sentence)
    return verdicts.terminates(prover, invariant, measure)


def _taken_for_finite(setting: Setting, measure: Measure) -> Iterator[str]:
    for key in filter(None, map(gone_into, measure)):
        steps = taken_apart(setting)[key]
        if "[]" in steps:
            yield f"{key} is finite, and is no part of itself."
        else:
            yield f"Every chain of {listing([f'`{step}`' for step in steps])} ends."
