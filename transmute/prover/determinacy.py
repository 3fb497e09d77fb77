"""Ask whether an invariant leaves any choice: may two states that both meet it, in one call, differ?

    `0 <= i <= len(xs)` allows a search to answer 0 and also 2; with `x not in xs[:i]` it allows one answer

The call is run twice on the same arguments, each time with symbols of its own for the state at the head.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from transmute.prover import formulas as f
from transmute.prover import operators
from transmute.prover.formulas import FALSE, TRUE, Term, UnmodelledError
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.prover.state import NONE, Event, Value
from transmute.source.syntax import free_names


def leaves_one_answer(
    prover: LoopProver, invariant: Conjuncts, lasting: Sequence[str] = (), *, among_constants: bool = False
) -> bool:
    """Whether the loop's function can return only one value, and leave only one in each `lasting` variable.

    `among_constants` asks only that where it may return a constant, such as -1, it may return nothing else.
    """
    if not prover.gives(invariant):
        return False
    ones, others = (_returns(prover, invariant, again) for again in (False, True))
    for place, one in enumerate(ones):
        for other in others[place:]:
            if among_constants and not (_is_constant(one.value) or _is_constant(other.value)):
                continue
            pairs = [(one.value, other.value), *(_values(prover, one, other, key) for key in lasting)]
            if not _agree(prover, one, other, (), pairs):
                return False
    return True


def determines(prover: LoopProver, invariant: Conjuncts, variable: str) -> bool:
    """Whether the invariant allows this state variable only one value, given those of the others."""
    rest = [key for key in prover.setting.changing if key != variable]
    ones, others = ([e for e in prover.walk(invariant, again) if e.kind == "head"] for again in (False, True))
    try:
        return bool(ones) and all(
            _agree(
                prover,
                one,
                other,
                [_values(prover, one, other, key) for key in rest],
                [_values(prover, one, other, variable)],
            )
            for one, other in zip(ones, others, strict=True)
        )
    except UnmodelledError:
        return False


def _returns(prover: LoopProver, invariant: Conjuncts, again: bool) -> list[Event]:
    function = prover.setting.loop.definition
    returns = (e for e in prover.walk(invariant, again) if e.kind == "return" and e.state.phase == "after")
    return [event for event in returns if event.state.active[-1] == function]


def _is_constant(value: Value) -> bool:
    return value is NONE or (isinstance(value, Term) and f.constant(value) is not None)


def _values(prover: LoopProver, one: Event, other: Event, key: str) -> tuple[Value, Value]:
    return prover.world.machine(one.state).lookup(key), prover.world.machine(other.state).lookup(key)


def _agree(
    prover: LoopProver,
    one: Event,
    other: Event,
    given: Sequence[tuple[Value, Value]],
    asked: Sequence[tuple[Value, Value]],
) -> bool:
    """Whether the values that are asked about are equal in the two states, if the given ones are."""
    both = replace(other.state, facts=other.state.facts.plus(f.both(*one.state.facts.known)))

    def equal(left: Value, right: Value, failing: Term) -> Term:
        left, right = one.state.contents(left), other.state.contents(right)
        try:
            return TRUE if left is right else operators.same(both, left, right)
        except UnmodelledError:
            return failing

    both.assume(f.both(*[equal(*pair, TRUE) for pair in given]))
    goal = f.both(*[equal(*pair, FALSE) for pair in asked])
    # Two sums are seen to be one only when they are written alike, so equal counters are a case of their own.
    in_step = f.both(*[f.equal(*pair) for pair in _counters(prover, one, other)])
    cases = (in_step,) if in_step is TRUE else (f.negate(in_step), in_step)
    return all(prover.proves(replace(both, facts=both.facts.plus(case)), goal) for case in cases)


def _counters(prover: LoopProver, one: Event, other: Event) -> Iterator[tuple[Term, Term]]:
    """The integers that the driver tests, as they were at the head in each state."""
    heads = [prover.world.machine(event.state.head or event.state).in_view() for event in (one, other)]
    for key in sorted(free_names(prover.setting.loop.node.test)):
        left, right = (head.get(key) for head in heads)
        if isinstance(left, Term) and isinstance(right, Term) and not left.is_formula:
            yield left, right
