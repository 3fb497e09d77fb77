"""From a failing call to what the student is told: the recipe's step, the line, a hint, and the evidence."""

import ast
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

from transmute.facts.footprints import footprint
from transmute.facts.names import names_in
from transmute.facts.setting import Setting
from transmute.facts.stated import promises_of, stated_parts
from transmute.model import Claim, Notation
from transmute.obligations.findings import Refuted
from transmute.obligations.refutation import breaches
from transmute.obligations.study import Study
from transmute.report import Counterexample, Diagnostic, Mistake
from transmute.running.comparing import NEVER_STOPS
from transmute.running.evaluator import run
from transmute.running.sampling import Samples
from transmute.running.traces import trace
from transmute.source.document import Document
from transmute.source.scopes import bindings_in
from transmute.source.syntax import free_names, statements
from transmute.teaching.checking import locating
from transmute.teaching.checking.observing import Observation, dragged, observe
from transmute.teaching.checking.recipe import Advice, Fault, Obligation, Topic, advised, told
from transmute.teaching.checking.specification import Specification
from transmute.terms.notation import show

REFUTATIONS = ("invariant-refuted", "postcondition-refuted", "measure-refuted")
_TRACE_IT = "Go through this call by hand, and find the first value that is not what you meant."
_IN_THE_BODY = (Topic.ORDER, Topic.UPDATES, Topic.ASSERTIONS, Topic.PROGRESS)
_UNSET = ("raises NameError", "raises UnboundLocalError")
_MOST_CALLS, _SMALL_CALLS, _FEW_STEPS = 12, 8, 800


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
    advice = Advice(Topic.RESULT, _TRACE_IT, (place,))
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
        is_fault = shown in _UNSET or ((traced.states or not some_return) and not may_be_our_guess)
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
    specification: Specification | None,
    notation: Notation,
) -> tuple[Diagnostic, Mistake]:
    """`specification` is given if the fault is a difference from it."""
    advice, seen = fault.advice, None
    if fault.example and sampled:
        observations = [observe(samples, fault.example.call) for samples in sampled]
        seen = max(observations, key=lambda one: (one.broken_at is not None, bool(one.traced.states)))
        if fault.obligation and not fault.is_located:
            advice = _best_advice(
                fault, fault.example, [seen, *(o for o in observations if o is not seen)], specification
            )
    if specification and fault.example and re.search(r"[(,] ?-\d", fault.example.call.partition("[")[0]):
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


def _best_advice(
    fault: Fault, example: Counterexample, seen: Sequence[Observation], specification: Specification | None
) -> Advice:
    if plain := _plain_to_see(example, seen[0]):
        return plain
    for one in seen:
        first = Topic.INITIAL_VALUES if one.broken_at == 0 else None
        for is_right in _standards(one, example.call, specification):
            if located := locating.locate(one.setting, is_right, first):
                return located
    last = seen[0].traced.last
    if isinstance(last, ast.Assert) and seen[0].traced.outcome.kind == "raised":
        return Advice(
            Topic.ASSERTIONS, "This assertion fails. Does it follow from what comes before it?", (last,)
        )
    if example.got.startswith("raises") and seen[0].traced.outcome.kind == "raised" and last:
        return Advice(Topic.UPDATES, "This is where it raises. What values does it meet here?", (last,))
    if isinstance(last, ast.Return) and not seen[0].traced.states:
        return Advice(Topic.RESULT, "This call ends here, before the loop. Is that its result?", (last,))
    if fault.advice.topic is Topic.RESULT and len(seen[0].traced.states) > 1:
        # The smaller calls came out right, so the fault is likely in a round.
        return _never_updated(seen[0].setting) or replace(fault.advice, topic=Topic.UPDATES, hint=_TRACE_IT)
    return _never_updated(seen[0].setting) or fault.advice


def _plain_to_see(example: Counterexample, seen: Observation) -> Advice | None:
    setting, last = seen.setting, seen.traced.last
    loop = setting.loop.node
    if example.got == "raises TypeError" and last is None:
        hint = "The function cannot be called like this. Compare its parameters with the assignment's."
        return Advice(Topic.SIGNATURE, hint, (setting.entry.node,))
    if example.got in _UNSET and last:
        hint = "A name here has no value yet. Check its spelling, and that it is given an initial value."
        return Advice(Topic.VARIABLES, hint, (last,))
    if example.got == "None" != example.expected and last and not isinstance(last, ast.Return):
        ending = setting.loop.definition.node.body[-1]
        return Advice(Topic.RESULT, "The function comes to its end without returning a result.", (ending,))
    guards = [
        s
        for s in statements(setting.entry.node)
        if isinstance(s, ast.Assert | ast.Raise) and 0 < getattr(s, "lineno", 0) < loop.lineno
    ]
    is_claim = any(claim.line == getattr(last, "lineno", 0) for claim in setting.loop.claims.invariants)
    if (
        example.got.startswith("raises")
        and last in guards
        and not is_claim
        and not seen.traced.states
        and seen.broken_at is None
    ):
        return Advice(Topic.CONTRACT, "This turns away a call that the function must answer.", (last,))
    if seen.traced.outcome.answered or len(seen.traced.tests) < 2:
        return None
    driver = locating.drivers_of(loop)[0]
    tested = [key for key in setting.types if key in free_names(driver)]
    ran = [s for s in seen.traced.tests[-2].began if not hasattr(s, "body")]
    changes = footprint(names_in(setting.loop.program.tree), setting.loop.definition, ran)
    if tested and not {key for _, key in (*changes.rebound, *changes.mutated)}.intersection(tested):
        hint = "A round can go by without changing anything that this tests, so the end comes no nearer."
        return Advice(Topic.PROGRESS, hint, (driver,))
    return None


def _never_updated(setting: Setting) -> Advice | None:
    """A variable that starts as a literal, and is used as if the loop kept it up to date."""
    function, loop = setting.loop.definition.node, setting.loop.node
    for key, binders in bindings_in(function.body).items():
        start = setting.at_start.get(key)
        is_seed = isinstance(start, ast.Constant | ast.List) and not key.isupper()
        if is_seed and len(binders) == 1 and key not in (*setting.changing, *free_names(loop.test)):
            hint = f"Nothing in the loop changes {key}. Is it a state variable?"
            return Advice(Topic.UPDATES, hint, (loop, binders[0]))
    return None


def _standards(
    seen: Observation, call: str, specification: Specification | None
) -> Iterator[Callable[[Setting], bool]]:
    """What a changed loop must live up to. A stated invariant tells what was meant, if anything fits it."""
    if specification is None:
        yield _keeps_claims(seen.setting, [call, *seen.samples.calls])
        return
    calls = [*filter(specification.answer, (call, *specification.calls))]
    matches, keeps_claims = _matches(specification, calls), _keeps_claims(seen.setting, calls)
    if stated_parts(seen.setting.loop):
        yield lambda setting: matches(setting) and keeps_claims(setting)
    yield matches


def _matches(specification: Specification, calls: Sequence[str]) -> Callable[[Setting], bool]:
    answers = [(call, expected) for call in calls if (expected := specification.answer(call))]

    def is_right(setting: Setting) -> bool:
        for place, (call, expected) in enumerate(answers):
            got = run(setting.loop.program.tree, call, steps=_FEW_STEPS + 8 * expected.steps)
            if got.out_of_steps and place >= _SMALL_CALLS:  # A closed form answers a large call at once.
                continue
            if not got.answered or specification.difference(call, expected, got):
                return False
        return True

    return is_right


def _keeps_claims(wrong: Setting, calls: Sequence[str]) -> Callable[[Setting], bool]:
    invariant = stated_parts(wrong.loop)

    def is_right(setting: Setting) -> bool:
        goes_round = False
        for call in calls[:_MOST_CALLS]:
            samples = Samples(setting, (call,))
            traced = trace(setting.loop, call)
            if traced.outcome.kind != "returned" or breaches(samples, invariant, promises_of(setting), None):
                return False
            goes_round |= len(traced.states) > 2
        return goes_round

    return is_right
