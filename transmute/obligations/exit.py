"""The third obligation: the invariant and the negated driver give the postcondition, or the answer."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

from transmute.invariants.answers import likely_results
from transmute.invariants.at_exit import exit_claims
from transmute.invariants.conditions import present_names
from transmute.obligations.case import LoopCase
from transmute.obligations.explaining import explains_answer, lasting_changes, returns_an_answer
from transmute.obligations.findings import (
    Finding,
    MayRaise,
    NoInvariant,
    NoInvariantFor,
    NotCovered,
    Refuted,
    TooWeak,
)
from transmute.obligations.grounds import Grounds
from transmute.obligations.rulings import Ruling, refuted
from transmute.obligations.shown import ShownInvariant
from transmute.obligations.strengthening import Standing, pins
from transmute.obligations.weakness import Weakness
from transmute.prover import verdicts
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.report import Verdict
from transmute.source.syntax import free_names

_MOST_RESULTS = 6


@dataclass(frozen=True)
class AtExit:
    ruling: Ruling
    # Proved to hold whenever the driver is false.
    claim: ast.expr | None = None
    # Proved to be what the loop's function returns.
    result: ast.expr | None = None


def at_exit(grounds: Grounds, shown: ShownInvariant | None) -> AtExit:
    prover = grounds.prover
    standing = grounds.standing if shown is None or shown.summary.verdict is Verdict.PROVED else None
    claim = result = None
    if standing and shown:
        claim = _exit_claim(grounds.case, standing.claims, shown.term)
        result = _result_of(prover, standing.claims, claim, shown.term)
    # For a stated invariant, these count against its being restored.
    needs = () if grounds.case.stated else tuple(grounds.unmet_needs())
    if prover.promises:
        ruling = _promises(grounds, standing)
    elif shown and standing:
        ruling = Ruling(_explains_answer(grounds, result))
    else:
        ruling = Ruling(Verdict.UNKNOWN if shown else None)
    speaks_of_result = standing and (prover.promises or ruling.verdict is Verdict.PROVED)
    hazards = _hazards(grounds) if speaks_of_result else ()
    return AtExit(replace(ruling, findings=(*needs, *ruling.findings, *hazards)), claim, result)


def unexplained(grounds: Grounds, leaving: AtExit) -> AtExit:
    """What is left of the ruling when the invariant is not worth showing."""
    if grounds.prover.promises:
        return AtExit(leaving.ruling)
    why = NoInvariant(leaving.ruling.verdict is not None, grounds.prover.is_exhausted)
    return AtExit(Ruling(findings=(*leaving.ruling.findings, why)))


def _explains_answer(grounds: Grounds, result: ast.expr | None) -> Verdict | None:
    """With no postcondition: whether the invariant says what comes out. None if nothing does."""
    setting = grounds.case.setting
    if result and returns_an_answer(setting):
        return verdicts.gives_result(grounds.prover, grounds.proved, result)
    if returns_an_answer(setting) or lasting_changes(setting):
        return explains_answer(grounds.case, grounds.proved)
    return None


def _promises(grounds: Grounds, standing: Standing | None) -> Ruling:
    """`standing` is given only if the invariant is proved."""
    prover = grounds.prover
    is_kept = standing is not None and standing.keeps_promises and standing.meets_needs
    is_safe = standing is not None and standing.is_safe
    if breach := grounds.breach("promise", is_kept):
        claim = next(promise.claim for promise in prover.promises if promise.term is breach.claim)
        return refuted(breach, Refuted(claim, breach))
    may_raise = standing and not is_safe and not prover.meets("raise", standing.claims)
    if may_raise and (breach := grounds.breaches.get("raises")):
        return refuted(breach)
    why = (_why_not_kept(grounds),) if standing and not standing.keeps_promises else ()
    return Ruling(verdicts.keeps_promises(prover, standing.claims) if standing else Verdict.UNKNOWN, why)


def _why_not_kept(grounds: Grounds) -> Finding:
    prover, proved = grounds.prover, grounds.proved
    if beyond := prover.beyond_model(proved, after=True):
        return NotCovered(beyond.node, beyond.reason, "postcondition")
    promise = next(promise for promise in prover.promises if not prover.keeps(promise, proved))
    if construct := prover.why_not_readable(promise, proved):
        return NotCovered(promise.claim, construct, "postcondition")
    if not grounds.case.stated:
        return NoInvariantFor(promise.claim)
    claims = [claim for claim in proved if claim not in prover.carried]
    if state := Weakness(grounds.case.samples, claims).misses(promise):
        return TooWeak(state, [*claims, promise.term], grounds.missing, promise.claim)
    return grounds.unproved("exit", promise.claim, grounds.missing)


def _hazards(grounds: Grounds) -> Iterator[MayRaise]:
    if hazard := grounds.prover.hazard(grounds.proved, "inside", "after"):
        # That an object may lack a field is worth saying only if a call shows it.
        if "raises" in grounds.breaches or not grounds.prover.is_safe_where_it_can_tell(grounds.proved):
            yield MayRaise(hazard.node, grounds.breaches.get("raises"))
    elif hazard := grounds.prover.hazard(grounds.proved, "before"):
        yield MayRaise(hazard.node, None)


def _exit_claim(case: LoopCase, invariant: Conjuncts, shown: ast.expr) -> ast.expr | None:
    """The invariant and the negated driver, tidied. None for a loop that never leaves by its driver."""
    prover = case.prover
    if not prover.meets("exit", invariant):
        return None
    holds = partial(prover.holds_at, "exit", invariant)
    options = exit_claims(case.setting, shown, pins(case, invariant) or {}, holds)
    return next(filter(holds, options), None)


def _result_of(
    prover: LoopProver, invariant: Conjuncts, at_exit: ast.expr | None, shown: ast.expr
) -> ast.expr | None:
    """What the loop's function returns whenever it gets to the loop, over values that do not change."""
    setting = prover.setting
    if not prover.gives(invariant):
        return None
    tried: set[str] = set()
    for option in likely_results(setting, at_exit, shown):
        unfit = present_names(option) & set(setting.changing) or free_names(option) & setting.out_of_scope
        if unfit or (text := ast.unparse(option)) in tried:
            continue
        if prover.gives(invariant, option):
            return option
        tried.add(text)
        if len(tried) >= _MOST_RESULTS:
            break
    return None
