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

from transmute.facts.footprints import Footprint, footprint
from transmute.facts.ghosts import AT_START
from transmute.facts.names import Variable
from transmute.facts.touches import CHANGES
from transmute.facts.types import BOOL, FLOAT, INT, spell
from transmute.model import Type
from transmute.prover import changes, expressions, statements
from transmute.prover import formulas as f
from transmute.prover.for_loops import Progress
from transmute.prover.formulas import UnmodelledError
from transmute.prover.kinds import TABLE, common, fits, modelled
from transmute.prover.state import Opaque, Ref, State, Value, as_integer
from transmute.prover.theories.sequences import Seq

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

    at_top = start

    def reach(moment: str) -> None:
        """The invariant is due here."""
        if studied:
            m.record(moment, node)
        elif claims is not None and m.follows_source:
            with _begun_with(m, start):
                state.earlier["round"] = at_top
                m.record("due", node, reason=moment)
        elif claims:
            with _begun_with(m, start):
                m.limit(f.both(*map(m.goal, claims)), "a loop that is run out of its place")

    if studied:
        state.earlier["loop"] = start
        state.symbols += m.skipped_symbols
    elif isinstance(node, ast.While):
        m.record("loop", node)
    reach("arrival")
    if reach_of_rounds := m.world.restless.get(node):
        if progress and progress.items is not None:
            raise UnmodelledError("a `for` loop that changes objects, and so may change what it goes through")
        changes.forget(m, reach_of_rounds)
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
            _take_lengths(m, head, claims)
            _assume(m, head, claims)
    at_top = m.in_view() if claims is not None else {}

    def leave() -> None:
        # A list that came of a call on the way out may be one of the arguments.
        state.frozen = frozen | (state.frozen - at_head)
        if studied:
            m.record("left", node)
            state.phase = "after"

    before, enclosed, era = dict(state.variables), state.enclosed, state.era
    try:
        if _goes_round(m, node, progress):
            with suppress(statements.Continued):
                statements.run_block(m, node.body)
            _allow_for_objects(m, node, before, enclosed, era)
            _check_round(m, head, before, has_forgotten=bool(reach_of_rounds))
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
        return m.branch(expressions.truth(m, node.test))
    assert progress
    return progress.goes_round(m)


def _allow_for_objects(
    m: "Machine", node: ast.While | ast.For, before: dict[Variable, Value], enclosed: frozenset[int], era: int
) -> None:
    """What a round does to objects, the earlier rounds may have done too."""
    world, state = m.world, m.state
    lists = [(key, each) for key, value in before.items() for each in (value, state.variables[key])]
    inside = {key for key, each in lists if isinstance(each, Ref) and each.cell in state.enclosed}
    inside -= {key for key, value in before.items() if isinstance(value, Ref) and value.cell in enclosed}
    reaches_further = state.era != era and m.reach > world.restless.get(node, 0)
    if m.reach and reaches_further:
        world.restless[node] = m.reach
    if reaches_further or inside - world.enclosed:
        world.enclosed |= inside
        raise statements.Widened


def _check_round(m: "Machine", head: _Head, before: dict[Variable, Value], *, has_forgotten: bool) -> None:
    state = m.state
    for variable, value in before.items():
        wanted = head.types.get(variable)
        in_place = isinstance(value, Ref) and variable not in (*head.private, *head.shared)
        is_renewed = has_forgotten and not isinstance(value, Ref | f.Term)
        if (wanted is None or in_place) and state.variables[variable] != value and not is_renewed:
            raise UnmodelledError(f"the way in which the loop changes `{variable[1]}`")
        if wanted and not fits(found := state.type_of(state.variables[variable]), wanted):
            wider = FLOAT if fits(wanted, FLOAT) and fits(found, FLOAT) else modelled(common(wanted, found))
            if m.world.widened.get(variable) == wider:
                raise UnmodelledError(
                    f"`{variable[1]}` changing its type from {spell(wanted)} to {spell(found)}"
                )
            m.world.widened[variable] = wider
            raise statements.Widened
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
    touched = footprint(m.world.names, m.place, parts)
    state.enclose(*(state.variables[key] for key in m.world.enclosed if key in state.variables))
    in_place = [
        key
        for key in (*touched.mutated, *touched.grown, *touched.variables("alters"))
        if _has_own_cell(m, touched, key)
    ]
    holders = _holders(state, list(state.variables))
    types: dict[Variable, Type] = {}
    private: list[Variable] = []
    shared: list[Variable] = []
    changing, exposed = set(), set()
    for variable in dict.fromkeys((*touched.rebound, *in_place)):
        if variable not in state.variables:
            continue
        value = state.variables[variable]
        rebound = variable in touched.replaced
        types[variable] = kind = _type_at_head(m, variable)
        new = state.unknown(kind, variable[1])
        if isinstance(value, Opaque) and kind.shape == "fixed":
            # It stays an item that a list may have, which a sequence of its parts would not be.
            new = Opaque(value.what, as_integer(state.unknown(INT, variable[1])), kind)
        has_cell = kind.kind == "list" or kind == TABLE
        if isinstance(value, Ref) and not rebound:
            if not has_cell:
                raise UnmodelledError(f"the way in which the loop changes `{variable[1]}`")
            state.change(value, new)
            changing.add(value.cell)
            continue
        if not has_cell:
            state.enclose(value)
        state.variables[variable] = held = state.hold(new)
        if variable in m.world.enclosed or not isinstance(value, Ref) or value.cell in state.enclosed:
            state.enclose(held)
        if isinstance(value, Ref) and isinstance(held, Ref) and value.cell in state.given:
            state.given |= {held.cell}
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


def _has_own_cell(m: "Machine", touched: Footprint, variable: Variable) -> bool:
    """Not for `rows[i][j] = 0`, nor for an object: `changes.forget` sees to those."""
    subjects = [touch.subject for touch in touched.of(*CHANGES) if touch.variable == variable]
    is_direct = any(not isinstance(subject, ast.Subscript) for subject in subjects)
    return is_direct and isinstance(m.state.variables.get(variable), Ref)


def _type_at_head(m: "Machine", variable: Variable) -> Type:
    """The type that the variable has now, widened by the guess at what the loop will put in it."""
    now = m.state.type_of(m.state.variables[variable])
    if variable in m.world.widened and fits(now, wider := m.world.widened[variable]):
        return wider
    guess = m.world.types_in(m.place).get(variable[1], now)
    if now in (BOOL, INT) and guess.kind in ("int", "float"):
        return FLOAT if guess.kind == "float" else INT
    if now.kind in ("list", "tuple") and now.element is None:
        # The guess does not say what the parts of a tuple are. A list that it may be filled from does.
        held = (each.coded for each in m.state.earlier.get("entry", {}).values() if isinstance(each, Seq))
        exact = next(
            (kind for kind in held if kind and kind.shape == "fixed" and kind == guess.element), None
        )
        return modelled(replace(now, element=exact or guess.element or INT))
    return now


def _assume(m: "Machine", head: _Head, claims: Sequence[ast.expr]) -> None:
    """Assume the invariant: bounds first, since they keep the rest simple, then what defines a sequence."""
    for claim in sorted(claims, key=lambda claim: (not _is_bound(claim), not _defined_by(m, head, claim))):
        m.state.assume(m.goal(claim))
        if (defined := _defined_by(m, head, claim)) and not m.world.replaced.is_about_the_answer(claim):
            variable, term = defined
            held, value = m.state.variables[variable], m.read(term)[0]
            if (
                isinstance(value, Seq)
                and _is_simple(value)
                and m.state.type_of(value) == m.state.type_of(held)
            ):
                if isinstance(held, Ref):
                    m.state.heap[held.cell] = value
                else:
                    m.state.variables[variable] = value


def _is_simple(items: Seq) -> bool:
    """Not if its filter searches a list, which each claim about it would then have to repeat."""
    return all(part.keep.height <= 1 for part in items.stretches)


def _take_lengths(m: "Machine", head: _Head, claims: Sequence[ast.expr]) -> None:
    """For `len(xs) == len(old(xs))`, let the list have that very length. Then its bounds stay plain."""
    for claim in claims:
        match claim:
            case ast.Compare(ast.Call(_, [ast.Name(word)]) as size, [ast.Eq()], [other]) if _is_bound(claim):
                held = m.state.variables.get(m.variable(word))
                if isinstance(held, Ref) and held.cell in head.changing:
                    items, own, known = m.state.contents(held), m.read(size)[0], m.read(other)[0]
                    m.state.assume(m.goal(claim))
                    if isinstance(items, Seq) and isinstance(known, f.Term) and not known.is_formula:
                        parts = (
                            replace(part, high=known) if part.high is own else part
                            for part in items.stretches
                        )
                        m.state.heap[held.cell] = replace(items, stretches=tuple(parts))


def _is_bound(claim: ast.expr) -> bool:
    calls = (node for node in ast.walk(claim) if isinstance(node, ast.Call | ast.Subscript | ast.List))
    return all(
        isinstance(node, ast.Call) and getattr(node.func, "id", "") in ("len", "old", AT_START)
        for node in calls
    )


def _sorts(term: ast.expr) -> bool:
    return any("sorted" in (getattr(part, "id", ""), getattr(part, "attr", "")) for part in ast.walk(term))


def _defined_by(m: "Machine", head: _Head, claim: ast.expr) -> tuple[Variable, ast.expr] | None:
    """For `rest == xs[i:]`: the variable, which may as well hold that very sequence, and the term."""
    match claim:
        case ast.Compare(left, [ast.Eq()], [right]):
            for side, other in ((left, right), (right, left)):
                if isinstance(side, ast.Name) and (variable := m.variable(side.id)) in head.types:
                    value = m.state.contents(m.state.variables[variable])
                    if isinstance(value, Seq) and not _sorts(other):
                        return variable, other
    return None
