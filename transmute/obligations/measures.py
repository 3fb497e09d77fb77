"""Prove that a measure drops each time round, and find out how."""

import ast
from dataclasses import dataclass

from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.invariants.conditions import of_kind
from transmute.invariants.shrinking import Measure
from transmute.obligations.findings import Descent
from transmute.obligations.wording import termination_argument
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import State, as_integer
from transmute.source.syntax import free_names, name


@dataclass(frozen=True)
class _Change:
    """A measure's parts at the top of one way round, and at its end."""

    state: State
    before: list[Term]
    after: list[Term]


def stated_measure(setting: Setting) -> Measure | None:
    term = next((claim.term for claim in setting.loop.claims.decreases if claim.term), None)
    if term is None:
        return None
    parts = term.elts if isinstance(term, ast.Tuple) else [term]
    sized = of_kind(setting, setting.types, "list", "str", "tuple")
    return tuple(build("len(X)", X=part) if getattr(part, "id", None) in sized else part for part in parts)


def _changes(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> list[_Change]:
    def values(state: State) -> list[Term]:
        readings = [prover.world.machine(state).read(part) for part in measure]
        return [
            f.choose(f.both(demands, limits), as_integer(value), f.number(-1))
            for value, demands, limits in readings
        ]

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


def _stays_natural(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> bool:
    changes = _changes(prover, invariant, measure)
    return all(prover.proves(change.state, f.not_negative(change.after[0])) for change in changes)


def plainest(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> Measure:
    """For one that may end below 0: a variable that does not, or else the same without its `+ 1`."""
    if len(measure) > 1 or _stays_natural(prover, invariant, measure):
        return measure
    for key in of_kind(prover.setting, sorted(free_names(measure[0]) & {*prover.setting.changing}), "int"):
        if decreases(prover, invariant, (name(key),)) and _stays_natural(prover, invariant, (name(key),)):
            return (name(key),)
    match measure[0]:
        case ast.BinOp(gap, ast.Add(), ast.Constant(1)) if decreases(prover, invariant, (gap,)):
            return (gap,)
    return measure


def descent(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> Descent:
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
    return Descent(measure, True, step, halves, _stays_natural(prover, invariant, measure))


def argument(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> str:
    return termination_argument(descent(prover, invariant, measure))
