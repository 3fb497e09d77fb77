"""Run a loop on symbols: forget whatever it may change, assume its invariant, and go round once or leave.

One loop is under study: what happens to it is recorded, to be asked about. The world has the invariants of
the others, which `together` has proved. Of a loop that has none, nothing is assumed.

A list that the loop changes in place keeps its cell, so every alias that it had still sees it. A variable
that the loop rebinds gets a new cell, which is sound only while no list behind it is changed by another name.
"""

import ast
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from transmute.facts.footprints import footprint
from transmute.facts.names import Variable
from transmute.facts.types import BOOL, FLOAT, INT, STR, spell
from transmute.model import Type
from transmute.prover import data, statements
from transmute.prover import formulas as f
from transmute.prover.for_loops import Progress
from transmute.prover.formulas import UnmodelledError
from transmute.prover.state import (
    DATA,
    NONE,
    Opaque,
    Ref,
    State,
    Value,
    fits,
    is_plain_type,
)
from transmute.prover.theories.sequences import Seq
from transmute.source.syntax import free_names

if TYPE_CHECKING:
    from transmute.prover.machine import Machine

_ALIASED = "a list that the loop changes and that also goes by another name"


@dataclass(frozen=True)
class _Head:
    """What was taken for granted at the head, and so must be true again after each round."""

    types: dict[Variable, Type]
    # Rebound list variables: those that share their list with no other, and those that may.
    private: list[Variable]
    shared: list[Variable]
    # The cells that the loop may change.
    changing: frozenset[int]


def run(m: "Machine", node: ast.While | ast.For) -> None:
    studied = node is m.world.studied and not m.pure
    claims = None if m.pure else m.invariant if studied else m.world.invariants.get(node)
    state, frozen = m.state, m.state.frozen
    progress = Progress.at_start(m, node) if isinstance(node, ast.For) else None
    if progress and claims is not None:
        progress.show(m)
    start = m.in_view() if claims is not None else {}

    def reach(moment: str) -> None:
        """The invariant is due here."""
        if studied:
            m.record(moment, node)
        elif claims and not m.follows_source:
            with _begun_with(m, start):
                m.limit(f.both(*map(m.goal, claims)), "a loop that is run out of its place")

    if studied:
        state.earlier["loop"] = start
    elif isinstance(node, ast.While):
        m.record("loop", node)
    reach("arrival")
    head = _forget(m, node)
    progress = progress and progress.later(m, head.changing)
    frozen |= state.frozen - head.changing if head.shared else frozenset()
    at_head = state.frozen
    if progress and claims is not None:
        progress.show(m)
    if studied:
        state.phase = "inside"
        _assume(m, head, m.invariant)
        state.head = state.copy()
        m.record("head", node)
    elif claims:
        with _begun_with(m, start), suppress(UnmodelledError):
            _assume(m, head, claims)

    def leave() -> None:
        # A list that came of a call on the way out may be one of the arguments.
        state.frozen = frozen | (state.frozen - at_head)
        if studied:
            m.record("left", node)
            state.phase = "after"

    before = dict(state.variables)
    try:
        if _goes_round(m, node, progress):
            _round(m, node, head, before)
            if progress and claims is not None:
                progress.show(m, ahead=1)
            reach("round")
            raise statements.PathEnded
    except statements.Broke:
        leave()
    except statements.Returned:
        leave()
        raise
    else:
        if studied:
            m.record("exit", node)
        leave()
        statements.run_block(m, node.orelse)


@contextmanager
def _begun_with(m: "Machine", values: dict[str, Value]) -> Iterator[None]:
    """In a loop's own invariant, `old` looks back to the start of that loop."""
    earlier, m.state.earlier = m.state.earlier, m.state.earlier | {"loop": values}
    try:
        yield
    finally:
        m.state.earlier = earlier


def _goes_round(m: "Machine", node: ast.While | ast.For, progress: Progress | None) -> bool:
    if isinstance(node, ast.While):
        return m.branch(data.truth(m, node.test))
    assert progress
    return progress.goes_round(m)


def _round(m: "Machine", node: ast.While | ast.For, head: _Head, before: dict[Variable, Value]) -> None:
    with suppress(statements.Continued):
        statements.run_block(m, node.body)
    state = m.state
    for variable, value in before.items():
        wanted = head.types.get(variable)
        in_place = isinstance(value, Ref) and variable not in (*head.private, *head.shared)
        if (wanted is None or in_place) and state.variables[variable] != value:
            raise UnmodelledError(f"the way in which the loop changes `{variable[1]}`")
        if wanted and not fits(found := state.type_of(state.variables[variable]), wanted):
            if not m.pure and is_plain_type(wanted) and is_plain_type(found):
                is_list = wanted.kind == found.kind == "list"
                m.world.widened[variable] = Type("list", DATA) if is_list else DATA
                raise statements.Widened
            raise UnmodelledError(f"`{variable[1]}` changing its type from {spell(wanted)} to {spell(found)}")
    holders = _holders(state, list(before))
    for variable in (*head.private, *head.shared):
        value = state.variables[variable]
        assert isinstance(value, Ref)
        if variable in head.private:
            doubtful = value.cell in state.frozen and value != before[variable]
            if holders[value.cell] > 1 or (doubtful and head.shared):
                raise UnmodelledError(f"`{variable[1]}` becoming another name for a list")
        elif value.cell in head.changing:
            raise UnmodelledError(_ALIASED)


def _holders(state: State, variables: list[Variable]) -> Counter[int]:
    """How many names each list has. What the entry was passed counts, since its caller still has it."""
    values = [state.variables[variable] for variable in variables]
    values += state.passed[state.active[0].node].values()
    return Counter(value.cell for value in values if isinstance(value, Ref))


def _forget(m: "Machine", node: ast.While | ast.For) -> _Head:
    state = m.state
    parts = [node.test if isinstance(node, ast.While) else node.target, *node.body]
    changes = footprint(m.world.names, m.place, parts)
    in_place = [*changes.mutated, *changes.grown]
    holders = _holders(state, list(state.variables))
    types: dict[Variable, Type] = {}
    private: list[Variable] = []
    shared: list[Variable] = []
    changing, exposed = set(), set()
    for variable in dict.fromkeys((*changes.rebound, *in_place)):
        if variable not in state.variables:
            continue
        value = state.variables[variable]
        rebound = variable in changes.replaced
        types[variable] = kind = _type_at_head(m, variable)
        new = state.unknown(kind, variable[1])
        if isinstance(value, Ref) and not rebound:
            if kind.kind != "list":
                raise UnmodelledError(f"the way in which the loop changes `{variable[1]}`")
            state.change(value, new)
            changing.add(value.cell)
            continue
        if value is NONE and isinstance(new, Opaque):
            new = replace(new, what="a variable that starts as None and then changes")
        if isinstance(value, Ref) and kind.kind != "list" and variable in in_place:
            raise UnmodelledError(f"the way in which the loop changes `{variable[1]}`")
        state.variables[variable] = held = state.hold(new)
        if isinstance(value, Ref) and isinstance(held, Ref):
            alone = holders[value.cell] == 1 and value.cell not in state.frozen
            (private if alone else shared).append(variable)
            if not alone:
                exposed.add(value.cell)
            if variable in in_place:
                changing.add(held.cell)
                exposed.update(() if alone else (held.cell,))
    if exposed & changing:
        raise UnmodelledError(_ALIASED)
    state.frozen = frozenset(state.heap) - changing
    state.inexact = True
    return _Head(types, private, shared, frozenset(changing))


def _type_at_head(m: "Machine", variable: Variable) -> Type:
    """The type that the variable has now, widened by the guess at what the loop will put in it."""
    now = m.state.type_of(m.state.variables[variable])
    if variable in m.world.widened and fits(now, wider := m.world.widened[variable]):
        return wider
    guess = m.world.types_in(m.place).get(variable[1], now)
    if now in (BOOL, INT) and guess.kind in ("int", "float"):
        return FLOAT if guess.kind == "float" else INT
    if now.kind in ("list", "tuple") and now.element is None:
        return replace(now, element=STR if guess.element == STR else INT)
    return now


def _assume(m: "Machine", head: _Head, claims: Sequence[ast.expr]) -> None:
    """Assume the invariant: bounds first, since they keep the rest simple, then what defines a sequence."""
    for claim in sorted(claims, key=lambda claim: (not _is_bound(claim), not _defined_by(m, head, claim))):
        m.state.assume(m.goal(claim))
        if defined := _defined_by(m, head, claim):
            variable, term = defined
            held, value = m.state.variables[variable], m.read(term)[0]
            if isinstance(value, Seq) and m.state.type_of(value) == m.state.type_of(held):
                if isinstance(held, Ref):
                    m.state.heap[held.cell] = value
                else:
                    m.state.variables[variable] = value


def _is_bound(claim: ast.expr) -> bool:
    calls = (node for node in ast.walk(claim) if isinstance(node, ast.Call | ast.Subscript | ast.List))
    return all(
        isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("len", "old") for node in calls
    )


def _defined_by(m: "Machine", head: _Head, claim: ast.expr) -> tuple[Variable, ast.expr] | None:
    """For `rest == xs[i:]`: the variable, which may as well hold that very sequence, and the term."""
    match claim:
        case ast.Compare(left, [ast.Eq()], [right]):
            for side, other in ((left, right), (right, left)):
                if isinstance(side, ast.Name) and (variable := m.variable(side.id)) in head.types:
                    value = m.state.contents(m.state.variables[variable])
                    if isinstance(value, Seq) and "sorted" not in free_names(other):
                        return variable, other
    return None
