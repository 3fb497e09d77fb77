"""Judge the assertions that a student wrote, as comments, between the updates of a loop."""

import ast
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from transmute.claims.between import assertions_in
from transmute.facts.negation import negated
from transmute.facts.setting import Setting
from transmute.model import Claim, Loop, Step
from transmute.obligations.refutation import is_broken
from transmute.obligations.study import Study
from transmute.report import Counterexample
from transmute.running.evaluator import Frame, run
from transmute.running.traces import TRACE_STEPS
from transmute.source.document import Document
from transmute.source.scopes import identifiers
from transmute.source.syntax import assign, free_names, map_children, name, statements
from transmute.teaching.checking.recipe import Advice, Fault, Topic
from transmute.terms.phrases import state_text

# As `convert` names the value that a variable had at the top of the round.
_SNAPSHOT = "prev_"
_MOST_WAYS, _MOST_CALLS_UNFINISHED = 32, 4
_JUMPS = (ast.Return, ast.Raise, ast.Break, ast.Continue)


@dataclass(frozen=True)
class Assertion:
    claim: Claim
    term: ast.expr
    # The statement that it borders, and whether it comes after that.
    beside: ast.stmt
    is_after: bool


def written_in(document: Document, loop: Loop) -> list[Assertion]:
    """Those of this loop, and not of a `while` loop inside it."""
    inner = {s for other in statements(loop.node) if isinstance(other, ast.While) for s in statements(other)}
    found = assertions_in(document.lines, loop.node, loop.definition.node, loop.definition.scopes)
    return [
        Assertion(claim, claim.term, statement, side == "after")
        for statement, side, claim in found
        if claim.term and statement not in inner
    ]


def _snapshots(setting: Setting, assertion: Assertion) -> dict[str, str]:
    strange = free_names(assertion.term) - identifiers(
        [setting.entry.outermost, setting.loop.definition.node]
    )
    return {_SNAPSHOT + key: key for key in setting.types if _SNAPSHOT + key in strange}


def is_proved(study: Study, assertion: Assertion) -> bool:
    loop = study.setting.loop.node
    start: list[Step] = [assign(key, name(of)) for key, of in _snapshots(study.setting, assertion).items()]
    ways = list(islice(_ways(loop.body, [*start, loop.test], assertion), _MOST_WAYS + 1))
    arriving = [steps for steps, arrives in ways if arrives]
    return (
        len(ways) <= _MOST_WAYS
        and bool(arriving)
        and all(study.holds_after(s, assertion.term) for s in arriving)
    )


def _ways(body: Sequence[ast.stmt], steps: list[Step], goal: Assertion) -> Iterator[tuple[list[Step], bool]]:
    """Each way to the assertion, and each other way to the end of the body, with which of the two it is."""
    if not body:
        yield steps, False
        return
    first, *rest = body
    if goal.beside is first and not goal.is_after:
        yield steps, True
        return
    ways: list[tuple[list[Step], bool]] = []
    if isinstance(first, ast.If):
        for block, test in ((first.body, first.test), (first.orelse, negated(first.test))):
            ways += _ways(block, [*steps, test], goal)
    elif not isinstance(first, _JUMPS):
        ways = [([*steps, first], False)]
    for way, arrives in ways:
        yield from [(way, True)] if arrives or goal.beside is first else _ways(rest, way, goal)


def first_broken(setting: Setting, assertions: Sequence[Assertion], calls: Sequence[str]) -> Fault | None:
    markers = {assertion: ast.Pass() for assertion in assertions}
    heads: list[ast.stmt] = []

    def marked(node: ast.AST) -> ast.AST | list[ast.AST]:
        if isinstance(node, ast.expr):
            return node
        new = map_children(node, marked)
        if node is setting.loop.node and isinstance(new, ast.While):
            heads.append(new)
        here = [one for one in assertions if one.beside is node]
        before, after = ([markers[one] for one in here if one.is_after is side] for side in (False, True))
        return [*before, new, *after] if here else new

    tree = map_children(setting.loop.program.tree, marked)
    top: dict[str, object] = {}
    broken: list[tuple[Assertion, str, str]] = []

    def check(assertion: Assertion) -> Callable[[Frame], None]:
        snapshots = _snapshots(setting, assertion)

        def watch(frame: Frame) -> None:
            extra = {key: top[of] for key, of in snapshots.items() if of in top}
            if not broken and is_broken(outcome := frame.evaluate(assertion.term, extra)):
                state = state_text(setting, frame.variables(), [assertion.term])
                broken.append((assertion, state, outcome.shown))

        return watch

    watch: dict[ast.stmt, Callable[[Frame], None]] = {markers[one]: check(one) for one in assertions}
    watch |= dict.fromkeys(heads, lambda frame: top.update(frame.variables()))
    unfinished = 0
    for call in calls:
        unfinished += not run(tree, call, watch=watch, steps=TRACE_STEPS).answered
        if broken:
            return _fault(call, *broken[0])
        if unfinished >= _MOST_CALLS_UNFINISHED:
            break
    return None


def _fault(call: str, assertion: Assertion, state: str, got: str) -> Fault:
    verdict = got if got.startswith("raises") else "is false"
    message = f"this assertion does not hold: {call} gets here with {state}, and there it {verdict}"
    hint = "Drag the assertion before it through the update again: what was true of the old value?"
    advice = Advice(Topic.ASSERTIONS, hint, (assertion.claim,))
    return Fault("assertion-refuted", message, advice, Counterexample(call, "True", got))
