"""Find a measure that proves that a loop ends, and say why in one sentence.

while k != 0: k = k - 1      gives      "k drops by 1 each time round and never goes below 0."
"""

import ast
from collections.abc import Callable
from dataclasses import dataclass

from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.invariants.conditions import of_kind
from transmute.invariants.shrinking import Measure
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import State, as_integer
from transmute.source.syntax import free_names, name
from transmute.terms.notation import show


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


def argument(prover: LoopProver, invariant: Conjuncts, measure: Measure) -> str:
    """Why the loop ends, for a measure that `decreases`."""
    changes = _changes(prover, invariant, measure)

    def always(test: Callable[[Term, Term], Term]) -> bool:
        return all(prover.proves(change.state, test(change.before[0], change.after[0])) for change in changes)

    if not changes:
        return "the body always leaves the loop, so it never goes round."
    first, *others = map(show, measure)
    if others:
        rest = ", or else ".join(f"stays the same while {other} drops" for other in others)
        return f"each time round {first} drops, or it {rest}, and the one that drops was at least 0."
    steps = {f.constant(change.before[0] - change.after[0]) for change in changes}
    if len(steps) == 1 and None not in steps:
        how = f"drops by {steps.pop()}"
    elif (
        steps == {None}
        and any(term.op == "//" for c in changes for term in f.subterms(c.after[0]))
        and always(lambda before, after: f.at_most(after * 2, before))
    ):
        how = "drops to half or less"
    else:
        how = "gets smaller"
    if _stays_natural(prover, invariant, measure):
        return f"{first} {how} each time round and never goes below 0."
    return f"{first} {how} each time round, and the loop cannot go on once it is negative."
