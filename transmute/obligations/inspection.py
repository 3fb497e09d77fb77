"""What a marker asks of a study besides its verdicts: what the proof leaves open, or takes for granted."""

import ast
from dataclasses import replace

from transmute.invariants.bounds import Reach, proposed_bounds
from transmute.obligations.measures import stated_measure
from transmute.obligations.study import Study
from transmute.prover import descent, ways
from transmute.report import Verdict


def with_all_bounds(study: Study) -> Study:
    """The study, assuming also the bounds that can be proved and that its own proof could do without."""
    if study.prover is None or study.setting.strict:
        return study
    study.prover.renew()
    bounds = proposed_bounds(study.samples, Reach.LENIENT)
    return replace(study, premises=study.prover.surviving([*bounds, *study.premises]))


def doubts_stated_measure(study: Study) -> bool:
    """That another measure ends the loop does not make the stated one right."""
    if study.prover is None or not (stated := stated_measure(study.setting)):
        return False
    return not descent.decreases(study.prover, with_all_bounds(study).premises, stated)


def never_goes_round(study: Study) -> bool:
    return study.prover is not None and ways.never_goes_round(study.prover, study.premises)


def unsafe_place(study: Study) -> ast.AST | None:
    """Where a loop whose invariant is proved may yet raise, or call something that never returns."""
    is_sound = study.summary is None or study.summary.verdict is Verdict.PROVED
    return _unsafe_place(with_all_bounds(study)) if is_sound and _unsafe_place(study) else None


def _unsafe_place(study: Study) -> ast.AST | None:
    """Before the loop, an error only turns a call away, as a precondition does. A hang does not."""
    prover, premises = study.prover, study.premises
    if prover is None:
        return None
    found = prover.hazard(premises, "inside", "after") or ways.endless_call_in(prover, premises, "before")
    return (found.node or study.setting.loop.node.test) if found else None


def unsafe_before(study: Study) -> list[ast.AST]:
    """Where the code ahead of the loop is taken not to raise."""
    hazards = study.prover.hazards(study.premises, "before") if study.prover else ()
    return [hazard.node for hazard in hazards if hazard.node]


def restless_loops(study: Study) -> list[ast.For]:
    """The `for` loops before and after this one that may change the list that they walk."""
    around = ways.loops_around(study.prover, study.premises) if study.prover else ()
    return [loop for loop in around if isinstance(loop, ast.For)]
