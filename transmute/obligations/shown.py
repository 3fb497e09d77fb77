"""The invariant as it is shown: what was stated, with what its proof needs; or what was inferred."""

import ast
from dataclasses import dataclass, replace

from transmute.invariants.algebra import rewrite
from transmute.invariants.conditions import is_bound
from transmute.obligations.findings import BoundsAdded, Finding, Loose
from transmute.obligations.grounds import Grounds
from transmute.obligations.ties import empty_parts, left_loose, only_marks_progress
from transmute.report import HIDDEN_BUILTIN, Invariant, Verdict
from transmute.source.syntax import conjoin, conjuncts, name
from transmute.terms.notation import show
from transmute.terms.simplify import simplify_claim


@dataclass(frozen=True)
class ShownInvariant:
    term: ast.expr
    summary: Invariant
    findings: tuple[Finding, ...]


def shown_invariant(grounds: Grounds, verdict: Verdict) -> ShownInvariant:
    """`verdict` is the worse of those on its being established and restored."""
    stated, is_proved = grounds.case.stated, verdict is Verdict.PROVED
    parts = [*stated, *(grounds.found if is_proved else ())]
    empty = empty_parts(grounds.case, grounds.found) if is_proved and not stated else []
    parts = [part for part in parts if part not in empty]
    added = parts[len(stated) :] if stated else []
    term = _tidied(grounds, conjoin(parts)) if is_proved else conjoin(parts)
    loose = left_loose(grounds.case, parts, grounds.proved if is_proved else None)
    text = invariant_text(term)
    summary = Invariant(text, "stated" if stated else "inferred", tuple(map(show, added)), verdict, loose)
    if grounds.prover.calls_recursion(term):
        summary = replace(summary, form="definition")
    findings: list[Finding] = [BoundsAdded(added)] if added else []
    if loose and verdict is not Verdict.REFUTED:
        findings.append(Loose(loose))
    return ShownInvariant(term, summary, tuple(findings))


def says_nothing(grounds: Grounds, shown: ShownInvariant, at_exit: Verdict | None) -> bool:
    """Whether it was inferred, does not explain the answer, and only tells how far the loop has got."""
    is_idle = not grounds.case.stated and at_exit is not Verdict.PROVED
    return is_idle and all(only_marks_progress(grounds.case.setting, part) for part in conjuncts(shown.term))


def invariant_text(term: ast.expr) -> str:
    return show(rewrite(term, without_import))


def _tidied(grounds: Grounds, whole: ast.expr) -> ast.expr:
    prover, setting = grounds.prover, grounds.case.setting
    # A bound that the precondition gives anyway is left out, unless the author wrote it.
    facts = () if grounds.case.stated else [*filter(is_bound, setting.facts)]
    tidy = simplify_claim(whole, setting.types, facts, settle=False)
    tidy = whole if isinstance(tidy, ast.Constant) else tidy
    return tidy if prover.holds_at("head", grounds.premises, tidy) else whole


def without_import(part: ast.expr) -> ast.expr | None:
    match part:
        case ast.Attribute(ast.Name("builtins"), builtin):
            return name(HIDDEN_BUILTIN + builtin)
    return None
