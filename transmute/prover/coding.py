"""Give every value an integer code, so that a value of any type can be an argument or an item of a list.

    node.rest      is      apply[".rest"](the code of node)

An integer is its own code. A code stands for all that can be reached from the value, at one moment, so what
is computed from the same codes comes out the same. `changes` gives new codes to whatever may have changed.
"""

from typing import Any

from transmute.facts.types import OTHER
from transmute.model import Type
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.kinds import fixed_tuple
from transmute.prover.state import NONE, Opaque, Ref, State, Value, as_integer
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq

# The name of an operation that takes a part out of its first operand.
PART = "part"


def code_of(state: State, value: Value) -> Term:
    held = state.heap[value.cell] if isinstance(value, Ref) else value
    match held:
        case Term():
            return as_integer(held)
        case Seq("str"):
            return sequences.number_for(held)
        case Seq():
            shape, terms = sequences.flatten(Seq(held.kind, held.stretches))
            return f.make("text", *terms, data=shape)
    if held.term is None:
        raise UnmodelledError(held.what)
    return held.term


def value_of(code: Term, kind: Type, what: str) -> Term | Seq | Opaque:
    """The value of this type that has the code."""
    match kind.kind:
        case "int":
            return code
        case "bool":
            return f.negate(f.is_zero(code))
        case "str":
            return sequences.text_for(code)
    return NONE if code is NONE.term else Opaque(what, code, kind)


def applied(operation: Any, *codes: Term) -> Term:
    return f.make("apply", *codes, data=operation)


def holds(question: Any, *codes: Term) -> Term:
    return f.make("holds", *codes, data=question)


def item_type(state: State, value: Value) -> Type:
    """The type that a list would know of the value: a tuple that is written out keeps those of its parts."""
    match state.contents(value):
        case Seq("tuple", stretches) as items if (
            stretches and f.constant(sequences.length(items)) is not None
        ):
            count = f.constant(sequences.length(items)) or 0
            return fixed_tuple([items.element] * count)
    return state.type_of(value)


def fields(value: Value) -> list[Value] | None:
    """The parts of a tuple whose type says how many it has."""
    if not isinstance(value, Opaque) or value.kind.shape != "fixed" or (items := value.items) is None:
        return None
    return [
        value_of(sequences.at(items, f.number(place)), part or OTHER, f"a part of {value.what}")
        for place, part in enumerate(value.kind.parts)
    ]


def depth(code: Term) -> Term:
    """At least the length of the longest chain of parts that can be taken out of finite data."""
    if code.op == "if":
        return f.choose(code.args[0], *map(depth, code.args[1:]))
    if code.op == "apply" and isinstance(code.data, tuple) and code.data[0] == PART:
        return depth(code.args[0]) - 1
    if code.op == "character":
        return depth(code.args[0]) - 1
    return f.make("size", applied("depth", code))
