"""Change a dict, a set or an object.

A table that the code has made is followed exactly: its new code is a function of the old. Any other object
may be part of every value in view, so they all get new codes, of which nothing is known.
"""

import ast
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Literal

from transmute.facts import objects
from transmute.facts.purity import LIST_CHANGERS, OTHER_CHANGERS
from transmute.facts.types import OTHER
from transmute.model import Type
from transmute.prover import opaque, operators
from transmute.prover.coding import code_of
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.kinds import TABLE
from transmute.prover.state import NONE, Opaque, Ref, State, Value
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq
from transmute.terms.phrases import quote

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

# How far a change may reach: to objects only, to the items of lists too, or to their lengths too.
Reach = Literal[1, 2, 3]
OBJECTS: Reach = 1
ITEMS: Reach = 2
LENGTHS: Reach = 3
CHANGERS = LIST_CHANGERS | OTHER_CHANGERS


def is_object(state: State, value: Value) -> bool:
    """Whether it is anything but a list that the machine has a cell for."""
    is_inner = isinstance(value, Ref) and isinstance(state.heap[value.cell], Opaque)
    return is_inner or isinstance(value, Opaque)


def change(m: "Machine", node: ast.AST, how: str, owner: Value, given: Sequence[Value]) -> Value:
    """`how` is a method, `[]` for storing an item or `.` for storing a field."""
    m.allow_effect("changing an object")
    state = m.state
    if isinstance(owner, Ref) and state.type_of(owner) == TABLE and how != ".":
        state.enclose(*given)
        operands = [owner, *given]
        found = opaque.result(m, node, ("gives", how), operands, OTHER, keeps=False)
        after = opaque.result(m, node, ("leaves", how), operands, TABLE, keeps=False, may_raise=False)
        state.change(owner, state.contents(after))
        return found if how in ("pop", "popitem", "setdefault") else NONE
    special = {"[]": "__setitem__", ".": "__setattr__"}.get(how, how)
    if m.pure or objects.methods_called(m.world.names, special):
        raise UnmodelledError(quote(node))
    opaque.looked_at(m, owner)
    state.enclose(*given)
    m.demand(operators.unknown_truth(m, quote(node)), node)
    m.record("blur", node, reason=quote(node))
    is_no_list = how == "." or how in OTHER_CHANGERS or state.type_of(owner).shape in ("dict", "set")
    forget(m, OBJECTS if is_no_list else ITEMS if how in ("[]", "sort", "reverse") else LENGTHS)
    return m.made_up(OTHER, quote(node))


def forget(m: "Machine", reach: Reach) -> None:
    state = m.state
    m.reach = max(m.reach, reach)

    def renewed(value: Term | Seq | Opaque, is_exposed: bool = False) -> Term | Seq | Opaque:
        if isinstance(value, Opaque) and value.items and value.kind.shape != "fixed":
            items = renewed(value.items, is_exposed=True)
            return Opaque(value.what, code_of(state, items), state.type_of(items))
        if isinstance(value, Opaque) and value is not NONE and value.term and not value.number:
            return state.unknown(value.kind if value.kind.kind == "other" else OTHER, value.what.strip("`"))
        if isinstance(value, Seq) and (value.coded or (is_exposed and reach > OBJECTS)):
            new = state.unknown(Type(value.kind, OTHER), "?")
            assert isinstance(new, Seq)
            if is_exposed and reach == LENGTHS:
                return new
            return replace(new, stretches=(replace(new.stretches[0], high=sequences.length(value)),))
        return value

    def held(value: Value) -> Value:
        return value if isinstance(value, Ref) else renewed(value)

    for cell, contents in state.heap.items():
        new = renewed(contents, cell in state.given or cell in state.enclosed)
        assert not isinstance(new, Term)
        state.heap[cell] = new
    state.variables = {key: held(value) for key, value in state.variables.items()}
    state.passed = {key: {k: held(v) for k, v in values.items()} for key, values in state.passed.items()}
    state.symbols += 1
    state.era, state.inexact = state.symbols, True
