"""Read the measure that the author states, and choose the one to show."""

import ast

from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.invariants.conditions import of_kind
from transmute.invariants.shrinking import Measure
from transmute.prover.descent import decreases, stays_natural
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.source.syntax import free_names, name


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
