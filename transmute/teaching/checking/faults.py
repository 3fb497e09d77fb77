"""From a failing call to what the student is told: the recipe's step, the line, a hint, and the evidence."""

import ast
import re
from collections.abc import Sequence
from dataclasses import replace

from transmute.facts.stated import stated_parts
from transmute.model import Claim, Notation
from transmute.obligations.findings import Refuted
from transmute.obligations.study import Study
from transmute.report import Counterexample, Diagnostic, Mistake
from transmute.running.comparing import NEVER_STOPS
from transmute.running.sampling import Samples
from transmute.source.document import Document
from transmute.teaching.checking.causes import UNSET, HeldTo, cause_of
from transmute.teaching.checking.observing import dragged, observe
from transmute.teaching.checking.recipe import Advice, Fault, Obligation, Topic, advised, told
from transmute.terms.notation import show

REFUTATIONS = ("invariant-refuted", "postcondition-refuted", "measure-refuted")
_IN_THE_BODY = (Topic.ORDER, Topic.UPDATES, Topic.ASSERTIONS, Topic.PROGRESS)


def of_claims(study: Study) -> Fault | None:
    """The first of the student's own claims that a call refutes."""
    found = next((one for one in study.findings if isinstance(one, Refuted)), None)
    if found is None:
        return None
    said, broken = study.diagnostics[study.findings.index(found)], found.breach.broken
    obligation: Obligation | None = None
    topic, example = Topic.TERMINATION, None
    if broken == "promise":
        obligation, topic, example = "exit", Topic.RESULT, study.counterexample
    elif broken != "measure":
        at_start = broken == "established"
        obligation, topic = ("established", Topic.INITIAL_VALUES) if at_start else ("restored", Topic.UPDATES)
        example = study.counterexample
    places = (Claim("", None, "comment", said.line, said.line, said.column), study.setting.loop.node)
    return Fault(said.code, said.message, Advice(topic, said.hint, places), example, obligation)


def of_difference(example: Counterexample, place: ast.AST) -> Fault:
    if example.got == NEVER_STOPS:
        return replace(of_endless(example.call, place), message=told(example), example=example)
    advice = Advice(Topic.RESULT, "Which of its values is the first that is not what you meant?", (place,))
    if example.got == example.expected:
        hint = "What a function prints, and what it does to its arguments, are part of what it does."
        advice = Advice(Topic.CONTRACT, hint, (place,))
    return Fault("differs-from-reference", told(example), advice, example, "exit")


def of_endless(call: str, place: ast.AST) -> Fault:
    advice = Advice(Topic.TERMINATION, "What gets smaller each time round, and what stops it?", (place,))
    example = Counterexample(call, "a result", NEVER_STOPS)
    return Fault("never-stops", f"{call} never stops", advice, example, "terminates")


def of_raising(samples: Samples) -> Fault | None:
    """A call that ends in an error which the code does not raise on purpose."""
    setting = samples.setting
    invariants = {claim.line for claim in setting.loop.claims.invariants if claim.place == "code"}
    some_return = any(traced.outcome.kind == "returned" for traced in samples.runs)
    for traced in (traced for traced in samples.runs if traced.outcome.kind == "raised"):
        shown = traced.outcome.shown
        may_be_our_guess = setting.guessed and shown in ("raises TypeError", "raises AttributeError")
        is_fault = shown in UNSET or ((traced.states or not some_return) and not may_be_our_guess)
        last = observe(samples, traced.call).traced.last if is_fault or invariants else None
        if isinstance(last, ast.Assert) and last.lineno in invariants and not traced.states:
            message = f"the invariant is not established: {traced.call} {shown}"
            advice = Advice(Topic.INITIAL_VALUES, "Check the initial values against the invariant.", (last,))
            example = Counterexample(traced.call, "True", "False")
            return Fault("invariant-refuted", message, advice, example, "established")
        is_guard = isinstance(last, ast.Raise) or (isinstance(last, ast.Assert) and not traced.states)
        if is_fault and last and not is_guard:
            hint = "If this call is not meant to be allowed, state a precondition."
            advice, example = (
                Advice(Topic.UPDATES, hint, (last,)),
                Counterexample(traced.call, "a result", shown),
            )
            return Fault("raises", f"{traced.call} {shown}", advice, example, "exit")
    return None


def explained(
    document: Document,
    fault: Fault,
    sampled: Sequence[Samples],
    studies: Sequence[Study],
    held_to: HeldTo | None,
    notation: Notation,
) -> tuple[Diagnostic, Mistake]:
    """`held_to` is given if the fault is a difference from a reference."""
    advice, seen = fault.advice, None
    if fault.example:
        observations = [observe(samples, fault.example.call) for samples in sampled]
        observations.sort(key=lambda one: (one.broken_at is None, not one.traced.states))
        seen = next(iter(observations), None)
        if fault.obligation and not fault.is_located and (seen or held_to):
            advice = cause_of(fault.example, advice, observations, held_to)
    is_answered = fault.example and not fault.example.expected.startswith("raises")
    if (
        held_to
        and fault.example
        and is_answered
        and re.search(r"[(,] ?-\d", fault.example.call.partition("[")[0])
    ):
        aside = "If negative numbers are not meant to be allowed, the reference must state a precondition."
        advice = replace(advice, hint=f"{advice.hint} {aside}")
    said = advised(document, fault.code, fault.message, advice, "error")
    mistake = Mistake(*advice.topic.value, said.line, trace=seen.table() if seen else ())
    # An invariant that was inferred is true of the wrong loop, so there is nothing to learn from dragging it.
    for study in (study for study in studies if stated_parts(study.setting.loop)):
        if seen is None or study.setting.loop.node.lineno != seen.setting.loop.node.lineno:
            continue
        if seen.broken_at or (
            seen.broken_at is None and advice.topic in _IN_THE_BODY and len(seen.traced.tests) > 1
        ):
            mistake = replace(
                mistake, dragged=dragged(study, seen.steps_of((seen.broken_at or 1) - 1), notation)
            )
        elif study.exit_claim and fault.obligation == "exit":
            mistake = replace(mistake, at_exit=show(study.exit_claim, notation))
    return said, mistake
