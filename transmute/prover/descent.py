"""Prove that a measure drops each time round, and find out how."""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import State, Value, as_integer

# One part, or several that are compared in order.
Measure = tuple[ast.expr, ...]


@dataclass(frozen=True)
class Descent:
    """What is proved of a measure. The last three are told only of a measure with one part."""

    measure: Measure
    goes_round: bool
    step: int | None = None
    halves: bool = False
    stays_natural: bool = False


@dataclass(frozen=True)
class _Change:
    """A measure's parts at the top of one way round, and at its end."""

    state: State
    before: list[Term]
    after: list[Term]


def _values(
    prover: LoopProver, measure: Measure, state: State, view: dict[str, Value] | None = None
) -> list[Term]:
    readings = [prover.world.machine(state).read(part, view) for part in measure]
    return [
        f.choose(f.both(demands, limits), as_integer(value), f.number(-1))
        for value, demands, limits in readings
    ]


def drops_in(prover: LoopProver, rounds: Sequence[State], measure: Measure) -> bool:
    """For the states at the ends of the rounds of a loop that is not the one under study."""
    try:
        changes = [
            _Change(end, _values(prover, measure, end, end.earlier["round"]), _values(prover, measure, end))
            for end in rounds
        ]
    except UnmodelledError:
        return False
    return all(prover.proves(change.state, _drops(change)) for change in changes)


def _changes(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> list[_Change]:
    values = partial(_values, prover, measure)
    rounds = [event.state for event in prover.events(invariant, "round")]
    return [_Change(state, values(state.head or state), values(state)) for state in rounds]


def _drops(change: _Change) -> Term:
    """The first part that changes drops, from a value that is at least 0."""
    smaller = f.FALSE
    for before, after in zip(change.before[::-1], change.after[::-1], strict=True):
        drops = f.both(f.less(after, before), f.not_negative(before))
        smaller = drops if smaller is f.FALSE else f.either(drops, f.both(f.equal(before, after), smaller))
    return smaller


def decreases(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> bool:
    try:
        changes = _changes(prover, invariant, measure)
    except UnmodelledError:
        return False
    return all(prover.proves(change.state, _drops(change)) for change in changes)


def stays_natural(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> bool:
    changes = _changes(prover, invariant, measure)
    return all(prover.proves(change.state, f.not_negative(change.after[0])) for change in changes)


def descent_of(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> Descent:
    """How a measure that `decreases` does so."""
    changes = _changes(prover, invariant, measure)
    if not changes or len(measure) > 1:
        return Descent(measure, goes_round=bool(changes))
    steps = {f.constant(change.before[0] - change.after[0]) for change in changes}
    halves = (
        steps == {None}
        and any(term.op == "//" for change in changes for term in f.subterms(change.after[0]))
        and all(prover.proves(c.state, f.at_most(c.after[0] * 2, c.before[0])) for c in changes)
    )
    step = steps.pop() if len(steps) == 1 else None
    return Descent(measure, True, step, halves, stays_natural(prover, invariant, measure))
