"""Questions about part of a loop's body, for dragging the invariant and for judging orders of the updates."""

import ast
from collections.abc import Sequence

from transmute.model import Step
from transmute.prover import expressions, operators
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.machine import Machine
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import Event, Opaque, Ref, State, Value
from transmute.prover.statements import Broke, Continued, PathEnded, Returned, run_block


def holds_after(prover: LoopProver, invariant: Conjuncts, steps: Sequence[Step], claim: ast.expr) -> bool:
    heads = prover.events(invariant, "head")
    return bool(heads) and all(prover.holds(claim, _ends(prover, head.state, steps)) for head in heads)


def same_effect(
    prover: LoopProver,
    invariant: Conjuncts,
    path: Sequence[Step],
    one: Sequence[ast.stmt],
    other: Sequence[ast.stmt],
) -> bool:
    heads = prover.events(invariant, "head")
    for start in (end.state for head in heads for end in _ends(prover, head.state, path)):
        for first in _ends(prover, start, one, must_not_raise=True):
            # Going on from the facts of the first keeps the two on the same inputs, with symbols apart.
            again = start.copy()
            again.facts, again.symbols = first.state.facts, first.state.symbols
            for second in _ends(prover, again, other, must_not_raise=True):
                if not prover.proves(second.state, _alike(start, first.state, second.state)):
                    return False
    return bool(heads)


def _ends(
    prover: LoopProver, start: State, steps: Sequence[Step], *, must_not_raise: bool = False
) -> list[Event]:
    def follow(m: Machine) -> None:
        try:
            for step in steps:
                if isinstance(step, ast.stmt):
                    run_block(m, [step])
                elif not m.branch(expressions.truth(m, step)):
                    raise PathEnded
        except (Broke, Continued, Returned):
            raise UnmodelledError("a jump among the updates") from None

    events = prover.world.explore(start, follow)
    doubts = [
        event for event in events if event.kind == "limit" or (must_not_raise and event.kind == "hazard")
    ]
    fatal = ("stuck", "raise", "loop") if must_not_raise else ("stuck",)
    if any(event.kind in fatal for event in events) or prover.first_unproved(doubts):
        raise UnmodelledError("these steps")
    return [event for event in events if event.kind == "done"]


def _alike(start: State, one: State, other: State) -> Term:
    """Whether the variables and lists that were there at the start, and the printing, came out the same."""

    def equal(left: Value, right: Value) -> Term:
        left, right = one.contents(left), other.contents(right)
        if any(isinstance(side, Opaque) and side.term is None for side in (left, right)):
            return f.TRUE if left is right else f.FALSE
        if isinstance(left, Term) and isinstance(right, Term) and left.is_formula != right.is_formula:
            return f.FALSE
        return operators.same(other, left, right)

    if len(one.printed) != len(other.printed) or _sharing(start, one) != _sharing(start, other):
        return f.FALSE
    if not start.era == one.era == other.era:
        return f.FALSE
    return f.both(
        *[equal(one.variables[key], other.variables[key]) for key in start.variables],
        *[equal(Ref(cell), Ref(cell)) for cell in start.heap],
        *[equal(*pair) for pair in zip(one.printed, other.printed, strict=True)],
    )


def _sharing(start: State, end: State) -> list[int]:
    """Which list each variable holds: one from the start, or a new one, numbered by its first holder."""
    cells = [value.cell for key in start.variables if isinstance(value := end.variables[key], Ref)]
    return [cell if cell in start.heap else -1 - cells.index(cell) for cell in cells]
