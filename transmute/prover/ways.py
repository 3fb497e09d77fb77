"""Which ways round and out of a loop are never taken, and what else in a call may go on for ever."""

import ast
from collections.abc import Iterable

from transmute.prover.formulas import FALSE, subterms
from transmute.prover.questions import Conjuncts, LoopProver, Obstacle
from transmute.prover.state import Event


def _never(prover: LoopProver, events: Iterable[Event]) -> bool:
    return all(prover.proves(event.state, FALSE) for event in events)


def _during(prover: LoopProver, invariant: Conjuncts, kind: str, *phases: str) -> list[Event]:
    return [event for event in prover.events(invariant, kind) if event.state.phase in phases]


def never_goes_round(prover: LoopProver, invariant: Conjuncts) -> bool:
    return not prover.stuck() and _never(prover, prover.events(invariant, "round"))


def has_no_way_out(prover: LoopProver, invariant: Conjuncts) -> bool:
    """Whether, under the invariant, the loop can be left only by an exception."""
    return not prover.beyond_model(invariant) and _never(prover, prover.events(invariant, "left"))


def never_raises(prover: LoopProver, invariant: Conjuncts, *phases: str) -> bool:
    return not prover.hazard(invariant, *phases) and _never(
        prover, _during(prover, invariant, "raise", *phases)
    )


def never_returns_early(prover: LoopProver) -> bool:
    return _never(prover, _during(prover, (), "return", "before"))


def endless_call_in(prover: LoopProver, invariant: Conjuncts, phase: str) -> Obstacle | None:
    """A call of a helper that is not known to return."""
    hazards = _during(prover, invariant, "hazard", phase)
    ends = prover.world.functions.always_ends
    return prover.first_unproved(
        e for e in hazards if any(term.op == "returns" and not ends(term) for term in subterms(e.goal))
    )


def endless_part(prover: LoopProver, invariant: Conjuncts) -> Obstacle | None:
    """A call in the loop, or an inner loop with no study of its own, that is not known to come to an end."""
    for event in _during(prover, invariant, "loop", "inside"):
        if not (isinstance(event.node, ast.While) and event.node in prover.world.invariants):
            return Obstacle.at(event)
    return endless_call_in(prover, invariant, "inside")


def loops_around(prover: LoopProver, invariant: Conjuncts) -> list[ast.AST | None]:
    """Before and after the loop: each `while` loop, and each `for` loop that may change what it walks."""
    return [event.node for event in _during(prover, invariant, "loop", "before", "after")]


def meets_unstudied_loop(prover: LoopProver, invariant: Conjuncts) -> bool:
    """Whether a call meets a loop that may not end, other than the `while` loops of this one's function."""
    place, met = prover.setting.loop.definition, prover.events(invariant, "loop")
    return not all(isinstance(event.node, ast.While) and event.state.active[-1] == place for event in met)
