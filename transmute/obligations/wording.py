"""Every sentence that the study of a loop may say to its author."""

import ast
from collections.abc import Iterable, Mapping, Sequence

from transmute.facts.setting import Setting
from transmute.model import Claim, Loop
from transmute.obligations.refutation import Breach
from transmute.prover.expressions import quote
from transmute.prover.state import Event
from transmute.report import Counterexample, Diagnostic, Severity
from transmute.source.syntax import free_names
from transmute.terms.notation import show

Place = Claim | ast.AST | None

_LONGEST_VALUE = 60


def listing(items: Iterable[str], word: str = "and") -> str:
    *others, last = items
    return f"{', '.join(others)} {word} {last}" if others else last


def _code(claims: Iterable[ast.expr]) -> str:
    return listing(f"`{show(claim)}`" for claim in claims)


def state_text(setting: Setting, state: Mapping[str, object], claims: Iterable[ast.expr]) -> str:
    """The state variables, and the other values that the claims speak of."""
    spoken = {key for claim in claims for key in free_names(claim)}
    keys = [key for key in setting.changing if key in state]
    keys += [key for key in state if key in spoken and key not in keys]
    values = [f"{key} = {state[key]!r}" for key in keys]
    return ", ".join(
        text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..." for text in values
    )


def counterexample(breach: Breach) -> Counterexample:
    if breach.fault == "raises":
        return Counterexample(breach.call, "a result", breach.got)
    return Counterexample(breach.call, "True", breach.got)


class Wording:
    """Collects the diagnostics about one loop."""

    def __init__(self, loop: Loop) -> None:
        self.loop = loop
        self.said: list[Diagnostic] = []

    def _say(self, code: str, severity: Severity, place: Place, message: str, hint: str = "") -> None:
        if isinstance(place, Claim) and place.line:
            line, column = place.line, place.column
        else:
            nodes = (place, self.loop.node, self.loop.definition.node)
            node = next((node for node in nodes if getattr(node, "lineno", 0)), None)
            line, column = getattr(node, "lineno", 0), getattr(node, "col_offset", -1) + 1
        self.said.append(Diagnostic(code, line, column, message, hint, severity))

    def prose(self, claim: Claim, what: str) -> None:
        why = f"cannot be read ({claim.unread})" if claim.unread else "is in words"
        self._say(
            "not-checked",
            "note",
            claim,
            f"this {what} {why}, so it is not checked",
            "To have it checked, write it as a Python expression, or as a formula from the textbook.",
        )

    def not_covered(self, place: Place, reason: str, what: str = "nothing is proved of this loop") -> None:
        self._say("not-proved", "note", place, f"{what}: the prover does not cover {reason}")

    def bounds_added(self, place: Place, bounds: Sequence[ast.expr]) -> None:
        self._say(
            "bounds-added",
            "note",
            place,
            f"the proof also needs {_code(bounds)}, which was added to the invariant",
            "An invariant must say everything that the next round relies on, even what seems obvious.",
        )

    def loose(self, place: Place, names: Sequence[str]) -> None:
        self._say(
            "loose-variables",
            "note",
            place,
            f"the invariant does not tie down {listing(names)}",
            "A full invariant says what every state variable that changes stands for.",
        )

    def invariant_refuted(self, place: Place, setting: Setting, breach: Breach) -> None:
        assert breach.claim
        state = state_text(setting, breach.state, [breach.claim])
        times = "once" if breach.rounds == 1 else f"{breach.rounds} times"
        when = f"after going round {times}" if breach.rounds else "at the start"
        verdict = breach.got if breach.got.startswith("raises") else "is false"
        hint = (
            "Check the updates and their order against the invariant, or correct the invariant."
            if breach.rounds
            else "Check the initial values against the invariant, or correct the invariant."
        )
        self._say(
            "invariant-refuted",
            "error",
            place,
            f"the invariant is not {breach.fault}: {breach.call} has {state} {when}, "
            f"and there {_code([breach.claim])} {verdict}",
            f"{hint} If this call is not meant to be allowed, state a precondition.",
        )

    def promise_refuted(self, place: Place, setting: Setting, breach: Breach) -> None:
        assert breach.claim
        state = state_text(setting, breach.state, [breach.claim])
        verdict = breach.got if breach.got.startswith("raises") else "is false"
        self._say(
            "postcondition-refuted",
            "error",
            place,
            f"the postcondition does not hold: {breach.call} ends with {state}, "
            f"and there {_code([breach.claim])} {verdict}",
            "Check the driver and what is returned against the postcondition, or correct the postcondition.",
        )

    def measure_refuted(self, claim: Claim, breach: Breach) -> None:
        self._say(
            "measure-refuted",
            "error",
            claim,
            f"the measure `{claim.text}` goes {breach.got} in {breach.call}",
            "A measure must be at least 0 whenever the loop goes round, and smaller afterwards.",
        )

    def measure_unproved(self, claim: Claim) -> None:
        self._say(
            "not-proved",
            "warning",
            claim,
            f"the measure `{claim.text}` could not be proved to drop each time round",
            "The invariant may need a bound on the variables in it.",
        )

    def too_weak(self, place: Place, state: str, consequence: str, missing: Sequence[ast.expr]) -> None:
        self._say(
            "invariant-too-weak",
            "warning",
            place,
            f"the invariant is too weak: it allows {state}, and {consequence}",
            _adding(missing)
            or "No call that was tried gets into this state. Add to the invariant what rules it out.",
        )

    def unproved(
        self, place: Place, what: str, missing: Sequence[ast.expr] = (), *, exhausted: bool, unread: bool
    ) -> None:
        if missing:
            self._say(
                "invariant-too-weak",
                "warning",
                place,
                f"the invariant is too weak to prove that {what}",
                _adding(missing),
            )
        else:
            why = "the prover's budget ran out" if exhausted else "no call that was tried shows otherwise"
            if unread:
                why = "it may follow from a precondition that cannot be checked"
            self._say(
                "not-proved",
                "warning",
                place,
                f"it could not be proved that {what}, though {why}"
                if not exhausted
                else f"it could not be proved that {what}: {why}",
                "The invariant may need to say more, or the proof may be beyond the prover.",
            )

    def no_invariant_for(self, claim: Claim) -> None:
        self._say(
            "not-proved",
            "note",
            claim,
            "the postcondition is not proved: no invariant was found that gives it",
            "State one in a comment that starts with `Invariant:`.",
        )

    def need_unproved(self, event: Event) -> None:
        helper = event.state.active[-1].node.name
        self._say(
            "requires-not-proved",
            "warning",
            event.node,
            f"{helper} requires `{event.reason}`, which could not be proved at this call",
            "The invariant and the driver together must give all that the helper requires.",
        )

    def may_raise(self, event: Event, breach: Breach | None) -> None:
        what = quote(event.node or self.loop.node)
        self._say(
            "may-raise",
            "warning" if breach else "note",
            event.node,
            f"{breach.call} {breach.got}: look at {what}" if breach else f"{what} could not be proved safe",
            "What is said of the result is about calls that return. A precondition can rule out the others.",
        )

    def never_stops(self, call: str, precondition: ast.expr | None) -> None:
        hint = (
            f"State the precondition, for example with `assert {show(precondition)}`."
            if precondition
            else (
                "Check that each way round brings the driver closer to false, "
                "or rule this call out with a precondition."
            )
        )
        self._say(
            "never-stops",
            "warning",
            None,
            f"{call} never stops: recursion would end in a RecursionError, but a loop would hang",
            hint,
        )

    def no_measure(self, inner: Event | None) -> None:
        why = (
            f"{quote(inner.node)} is not known to come to an end"
            if inner and inner.node
            else ("no quantity was found that drops each time round")
        )
        self._say(
            "termination-not-proved",
            "note",
            inner.node if inner else None,
            f"the loop is not proved to end: {why}",
            "" if inner else "If you know of one, state it in a comment: `Decreases: n - i`.",
        )


def _adding(missing: Sequence[ast.expr]) -> str:
    return f"Add {_code(missing)} to the invariant." if missing else ""
