"""Every sentence that the study of a loop may say to its author."""

import ast
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from transmute.facts.setting import Setting
from transmute.model import Claim
from transmute.obligations import findings as found
from transmute.obligations.measures import gone_into
from transmute.obligations.refutation import Breach
from transmute.prover.descent import Descent
from transmute.report import Counterexample, Diagnostic, Severity
from transmute.terms.notation import show
from transmute.terms.phrases import listing, quote, state_text

_LOST = {
    "everything": "nothing is proved of this loop",
    "invariant": "the invariant is not proved",
    "postcondition": "the postcondition is not proved",
}
_GOALS = {
    "established": "the initial values establish the invariant",
    "restored": "the body restores the invariant",
    "exit": "the postcondition holds at the exit",
}
_STATE_ONE = "State one in a comment that starts with `Invariant:`."


class _Said(NamedTuple):
    code: str
    severity: Severity
    place: found.Place
    message: str
    hint: str = ""


def _code(claims: Iterable[ast.expr]) -> str:
    return listing(f"`{show(claim)}`" for claim in claims)


def counterexample(breach: Breach) -> Counterexample:
    return Counterexample(breach.call, "True" if breach.claim else "a result", breach.got)


def worded(setting: Setting, finding: found.Finding) -> Diagnostic:
    code, severity, place, message, hint = _said(setting, finding)
    if isinstance(place, Claim) and place.line:
        return Diagnostic(code, place.line, place.column, message, hint, severity)
    nodes = (place, setting.loop.node, setting.loop.definition.node)
    node = next((node for node in nodes if getattr(node, "lineno", 0)), None)
    line, column = getattr(node, "lineno", 0), getattr(node, "col_offset", -1) + 1
    return Diagnostic(code, line, column, message, hint, severity)


def _said(setting: Setting, finding: found.Finding) -> _Said:
    invariant = next((claim for claim in setting.loop.claims.invariants if claim.term), None)
    match finding:
        case found.InWords(claim, role):
            why = f"cannot be read ({claim.unread})" if claim.unread else "is in words"
            hint = "To have it checked, write it as a Python expression, or as a formula from the textbook."
            return _Said("not-checked", "note", claim, f"this {role} {why}, so it is not checked", hint)
        case found.NotCovered(place, construct, lost, variables):
            what = f"nothing is proved of {listing(variables, 'or')}" if variables else _LOST[lost]
            return _Said("not-proved", "note", place, f"{what}: the prover does not cover {construct}")
        case found.BoundsAdded(bounds):
            message = f"the proof also needs {_code(bounds)}, which was added to the invariant"
            hint = "An invariant must say everything that the next round relies on, even what seems obvious."
            return _Said("bounds-added", "note", invariant, message, hint)
        case found.Loose(variables):
            message = f"the invariant does not tie down {listing(variables)}"
            hint = "A full invariant says what every state variable that changes stands for."
            return _Said("loose-variables", "note", invariant, message, hint)
        case found.Refuted(claim, breach):
            return _refuted(setting, claim, breach)
        case found.TooWeak(state, claims, missing, promise):
            then = (
                f"there the loop ends without `{promise.text}`"
                if promise
                else "one round from there breaks it"
            )
            message = f"the invariant is too weak: it allows {state_text(setting, state, claims)}, and {then}"
            hint = "No call that was tried gets into this state. Add to the invariant what rules it out."
            return _Said("invariant-too-weak", "warning", invariant, message, _adding(missing) or hint)
        case found.Unproved():
            return _unproved(finding, finding.claim or invariant)
        case found.NoInvariant(False):
            return _Said("no-invariant", "note", None, "no invariant: the loop has no answer to explain")
        case found.NoInvariant(is_out_of_budget=True):
            return _Said(
                "no-invariant", "note", None, "no invariant: the prover's budget ran out", _STATE_ONE
            )
        case found.NoInvariant():
            message = "no invariant: none was found that explains the answer"
            return _Said("no-invariant", "note", None, message, _STATE_ONE)
        case found.UnexplainedStack("calls to do"):
            why = "no short formula says what the calls on the stack will do"
            return _Said("no-invariant", "note", None, f"no invariant: {why}")
        case found.UnexplainedStack():
            why = "no short formula says what the unfinished calls on the stack stand for"
            return _Said("no-invariant", "note", None, f"no invariant: {why}")
        case found.TimedOut():
            message = "the solver timed out on this loop, so what is not proved may yet be provable"
            return _Said(
                "solver-timeout", "warning", None, message, "Try again when the machine is less busy."
            )
        case found.NoInvariantFor(promise):
            message = "the postcondition is not proved: no invariant was found that gives it"
            return _Said("not-proved", "note", promise, message, _STATE_ONE)
        case found.NeedUnproved(call, helper, need):
            message = f"{helper} requires `{need}`, which could not be proved at this call"
            hint = "The invariant and the driver together must give all that the helper requires."
            return _Said("requires-not-proved", "warning", call, message, hint)
        case found.MayRaise(node, shown_by):
            what = quote(node or setting.loop.node)
            hint = (
                "What is said of the result is about calls that return. "
                "A precondition can rule out the others."
            )
            if shown_by:
                return _Said(
                    "may-raise", "warning", node, f"{shown_by.call} {shown_by.got}: look at {what}", hint
                )
            return _Said("may-raise", "note", node, f"{what} could not be proved safe", hint)
        case found.NeverStops(endless, precondition):
            message = f"{endless} never stops: recursion would end in a RecursionError, but a loop would hang"
            hint = (
                f"State the precondition, for example with `assert {show(precondition)}`."
                if precondition
                else "Check that each way round brings the driver closer to false, "
                "or rule this call out with a precondition."
            )
            return _Said("never-stops", "warning", None, message, hint)
        case found.NoMeasure(inner):
            why, hint = "no quantity was found that drops each time round", ""
            if inner:
                why = f"{quote(inner)} is not known to come to an end"
            else:
                hint = "If you know of one, state it in a comment: `Decreases: n - i`."
            return _Said(
                "termination-not-proved", "note", inner, f"the loop is not proved to end: {why}", hint
            )
        case found.MeasureUnproved(claim):
            message = f"the measure `{claim.text}` could not be proved to drop each time round"
            hint = "The invariant may need a bound on the variables in it."
            return _Said("not-proved", "warning", claim, message, hint)


def _refuted(setting: Setting, claim: Claim, breach: Breach) -> _Said:
    if breach.claim is None:
        message = f"the measure `{claim.text}` goes {breach.got} in {breach.call}"
        hint = "A measure must be at least 0 whenever the loop goes round, and smaller afterwards."
        return _Said("measure-refuted", "error", claim, message, hint)
    state = state_text(setting, breach.state, [breach.claim])
    there = f"and there {_code([breach.claim])} {breach.got if breach.raises else 'is false'}"
    if breach.broken == "promise":
        message = f"the postcondition does not hold: {breach.call} ends with {state}, {there}"
        hint = (
            "Check the driver and what is returned against the postcondition, or correct the postcondition."
        )
        return _Said("postcondition-refuted", "error", claim, message, hint)
    times = "once" if breach.rounds == 1 else f"{breach.rounds} times"
    when = f"after going round {times}" if breach.rounds else "at the start"
    message = f"the invariant is not {breach.broken}: {breach.call} has {state} {when}, {there}"
    suspects = "the updates and their order" if breach.rounds else "the initial values"
    hint = (
        f"Check {suspects} against the invariant, or correct the invariant. "
        "If this call is not meant to be allowed, state a precondition."
    )
    return _Said("invariant-refuted", "error", claim, message, hint)


def _unproved(finding: found.Unproved, place: found.Place) -> _Said:
    goal = _GOALS[finding.obligation]
    if finding.missing:
        message = f"the invariant is too weak to prove that {goal}"
        return _Said("invariant-too-weak", "warning", place, message, _adding(finding.missing))
    if finding.is_out_of_budget:
        why = ": the prover's budget ran out"
    elif finding.has_unread_precondition:
        why = ", though it may follow from a precondition that cannot be checked"
    else:
        why = ", though no call that was tried shows otherwise"
    hint = "The invariant may need to say more, or the proof may be beyond the prover."
    return _Said("not-proved", "warning", place, f"it could not be proved that {goal}{why}", hint)


def _adding(missing: Sequence[ast.expr]) -> str:
    return f"Add {_code(missing)} to the invariant." if missing else ""


def termination_argument(descent: Descent) -> str:
    if not descent.goes_round:
        return "the body always leaves the loop, so it never goes round."
    first, *others = (
        f"the depth of {key}" if (key := gone_into(part)) else show(part) for part in descent.measure
    )
    if not others and (key := gone_into(descent.measure[0])):
        return f"{key} becomes a part of itself each time round, and it is finite."
    if others:
        rest = ", or else ".join(f"stays the same while {other} drops" for other in others)
        return f"each time round {first} drops, or it {rest}, and the one that drops was at least 0."
    how = "drops to half or less" if descent.halves else "gets smaller"
    how = how if descent.step is None else f"drops by {descent.step}"
    if descent.stays_natural:
        return f"{first} {how} each time round and never goes below 0."
    return f"{first} {how} each time round, and no round starts below 0."
