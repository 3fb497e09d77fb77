"""Run statements on symbols."""

import ast
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from transmute.facts import objects
from transmute.facts.matching import as_branches
from transmute.facts.names import calls_to
from transmute.facts.types import NUMBERS, OTHER
from transmute.prover import calls, changes, expressions, lists, loops, opaque, operators, printing
from transmute.prover import formulas as f
from transmute.prover.formulas import Term, UnmodelledError
from transmute.prover.kinds import common
from transmute.prover.state import NONE, Opaque, Ref, Value, as_sequence
from transmute.prover.theories import sequences
from transmute.source.syntax import defaults

if TYPE_CHECKING:
    from transmute.prover.machine import Machine


class PathEnded(Exception):
    """There is nothing more to follow: the code raised, or a loop went back to its head."""


class Widened(Exception):
    """A loop puts more in a variable than was allowed for at its head, so every path must be run again."""


class Returned(Exception):
    def __init__(self, value: Value) -> None:
        self.value = value


class Broke(Exception):
    pass


class Continued(Exception):
    pass


def run_block(m: "Machine", body: Sequence[ast.stmt]) -> None:
    for statement in body:
        m.statement = statement
        _run(m, statement)


def _run(m: "Machine", statement: ast.stmt) -> None:
    match statement:
        case ast.Assign(targets, value):
            given = _unpacked(m, value) if len(targets) == 1 else m.state.hold(expressions.evaluate(m, value))
            _assign_each(m, [(target, given) for target in targets])
        case ast.AnnAssign(target, _, value):
            if value:
                assign(m, target, expressions.evaluate(m, value))
        case ast.AugAssign():
            _update(m, statement)
        case ast.If(test, body, orelse):
            run_block(m, body if m.branch(expressions.truth(m, test)) else orelse)
        case ast.Match():
            _match(m, statement)
        case ast.While() | ast.For():
            loops.run(m, statement)
        case ast.Expr(value) if calls.library_name(m, value) == "print":
            expressions.evaluate(m, printing.in_parts(value))
        case ast.Expr(value):
            if not isinstance(value, ast.Constant):
                expressions.evaluate(m, value)
        case ast.Assert(test):
            _assert(m, statement, test)
        case ast.Return(value):
            raise Returned(m.state.hold(expressions.evaluate(m, value)) if value else NONE)
        case ast.Raise():
            if any(calls_to(link.node.name, [statement]) for link in m.world.setting.chain):
                raise UnmodelledError("a call of the loop's function inside `raise`")
            m.record("raise", statement)
            raise PathEnded
        case ast.Delete(targets):
            for gone in targets:
                lists.delete(m, gone)
        case ast.Break():
            raise Broke
        case ast.Continue():
            raise Continued
        case ast.Pass() | ast.Nonlocal() | ast.Global():
            pass
        case ast.FunctionDef(_, signature, decorator_list=[]) if not _runs_code(signature):
            for default in defaults(statement).values():
                expressions.evaluate(m, default)
            _define(m, [statement.name])
        case ast.Import([ast.alias("math")] as aliases) | ast.ImportFrom("math", aliases):
            _define(m, [alias.asname or alias.name for alias in aliases])
        case _:
            raise UnmodelledError(expressions.quote(statement))


def _match(m: "Machine", statement: ast.Match) -> None:
    branches = as_branches(statement)
    if not branches or m.world.names.library_name(m.place, ast.Name("len")) != "len":
        raise UnmodelledError(expressions.quote(statement))
    _unpacked(m, statement.subject)
    if any(m.state.type_of(expressions.evaluate(m, each)).kind != "list" for each in branches.lists):
        raise UnmodelledError("a sequence pattern for anything but a list")
    run_block(m, branches.body)


def _runs_code(signature: ast.arguments) -> bool:
    return any(isinstance(part, ast.Call | ast.NamedExpr) for part in ast.walk(signature))


def _define(m: "Machine", identifiers: list[str]) -> None:
    """These names stand for functions or modules from here on, which are looked up and not stored."""
    for identifier in identifiers:
        if m.variable(identifier) in m.state.variables:
            raise UnmodelledError(f"`{identifier}`, which is first a variable and then a function")
        m.state.defined |= {m.variable(identifier)}


def _assert(m: "Machine", statement: ast.Assert, test: ast.expr) -> None:
    is_invariant = isinstance(statement.msg, ast.Constant) and statement.msg.value == "invariant"
    stated = [claim.line for claim in m.world.setting.loop.claims.invariants]
    if not (is_invariant and getattr(statement, "lineno", None) in stated):
        m.demand(expressions.truth(m, test), statement)
    else:
        # It is the claim under study. To assume it here would prove it for nothing.
        with suppress(UnmodelledError):
            m.record("hazard", statement, goal=m.goal(test))


Unpacked = Value | list["Unpacked"]


def _unpacked(m: "Machine", node: ast.expr) -> Unpacked:
    """The value; for `a, b` the values apart, since they may be of any kinds."""
    if isinstance(node, ast.Tuple) and not any(isinstance(item, ast.Starred) for item in node.elts):
        return [_unpacked(m, item) for item in node.elts]
    return expressions.evaluate(m, node)


def _packed(m: "Machine", given: Unpacked) -> Value:
    if isinstance(given, list):
        return expressions.display(m.state, "tuple", [_packed(m, item) for item in given])
    return given


def _taken_apart(m: "Machine", node: ast.expr, targets: list[ast.expr], given: Value) -> list[Unpacked]:
    """What each of the targets gets of a sequence. One with a star gets a list of what the others leave."""
    count = len(targets)
    star = next((place for place, part in enumerate(targets) if isinstance(part, ast.Starred)), count)
    if star == count:
        return [*expressions.unpacked(m, node, count, given)]
    size = sequences.length(items := opaque.iterated(m, node, given))
    m.demand(f.not_negative(size - count + 1), node)
    places = [f.number(place) if place <= star else size - count + place for place in range(count)]
    found: list[Unpacked] = [expressions.member(items, sequences.at(items, place)) for place in places]
    middle = sequences.between(items, places[star], size - count + star + 1, m.state.facts)
    found[star] = expressions.as_list(middle)
    return found


def assign(m: "Machine", target: ast.expr, given: Unpacked) -> None:
    match target:
        case ast.Name(identifier):
            variable = m.variable(identifier)
            if m.pure and all(variable[0] is not running.node for running in m.state.active):
                raise UnmodelledError(f"a function that changes the outer variable `{identifier}`")
            m.state.variables[variable] = m.state.hold(_packed(m, given))
        case ast.Tuple(targets) | ast.List(targets):
            if not isinstance(given, list) or any(isinstance(part, ast.Starred) for part in targets):
                given = _taken_apart(m, target, targets, _packed(m, given))
            if len(given) != len(targets):
                raise UnmodelledError(expressions.quote(target))
            plain = [part.value if isinstance(part, ast.Starred) else part for part in targets]
            _assign_each(m, list(zip(plain, given, strict=True)))
        case ast.Attribute(owner, field) if objects.is_plain_field(m.world.names, field):
            changes.change(m, target, ".", expressions.evaluate(m, owner), [_packed(m, given)])
        case ast.Subscript(_, ast.Slice() as bounds):
            lists.replace_slice(m, target, bounds, _packed(m, given))
        case ast.Subscript(base, index):
            _store(
                m, target, expressions.evaluate(m, base), expressions.evaluate(m, index), _packed(m, given)
            )
        case _:
            raise UnmodelledError(f"assigning to {expressions.quote(target)}")


def _assign_each(m: "Machine", pairs: list[tuple[ast.expr, Unpacked]]) -> None:
    era = m.state.era
    for target, given in pairs:
        # A value that was waiting may be part of the object that has changed meanwhile.
        is_stale = m.state.era != era and not isinstance(given, Term | Ref) and given is not NONE
        assign(m, target, m.made_up(OTHER, expressions.quote(target)) if is_stale else given)


def _store(m: "Machine", node: ast.expr, owner: Value, index: Value, value: Value) -> None:
    if changes.is_object(m.state, owner):
        changes.change(m, node, "[]", owner, [index, value])
        return
    items = as_sequence(m.state.contents(owner))
    if not isinstance(owner, Ref):
        raise UnmodelledError(f"assigning to {expressions.quote(node)}")
    place = expressions.position(m, node, items, index)
    new = as_sequence(expressions.display(m.state, "list", [value]))
    wide = sequences.of_type(items.kind, items.stretches, common(items.element, new.element) or OTHER)
    m.state.change(owner, sequences.store(wide, place, sequences.at(new, f.ZERO)))


def _update(m: "Machine", statement: ast.AugAssign) -> None:
    target, operator = statement.target, statement.op
    if isinstance(target, ast.Subscript) and not isinstance(target.slice, ast.Slice):
        owner, index = expressions.evaluate(m, target.value), expressions.evaluate(m, target.slice)
        if changes.is_object(m.state, owner):
            before = _immutable(m, expressions.evaluate(m, target), statement)
        else:
            before = _immutable(m, expressions.item_at(m, target, owner, index), statement)
        after = operators.arithmetic(m, statement, operator, before, expressions.evaluate(m, statement.value))
        _store(m, target, owner, index, after)
        return
    before = expressions.evaluate(m, target)
    if not isinstance(before, Ref):
        _immutable(m, before, statement)
        whole = ast.copy_location(ast.BinOp(target, operator, statement.value), statement)
        assign(m, target, expressions.evaluate(m, whole))
        return
    # On a list, `+=` takes any sequence, and changes the list itself.
    operand = expressions.evaluate(m, statement.value)
    if isinstance(operator, ast.Add):
        operand = expressions.as_list(opaque.iterated(m, statement, operand))
    after = operators.arithmetic(m, statement, operator, before, operand)
    m.state.change(before, m.state.contents(after))


def _immutable(m: "Machine", target: Value, statement: ast.AugAssign) -> Value:
    """`+=` would change a list or a set in place, which may also go by another name."""
    if not isinstance(target, Opaque) or target.number:
        return target
    by_number = isinstance(statement.op, ast.Add | ast.Sub | ast.FloorDiv | ast.Div | ast.Mod)
    can_ask = by_number and not calls.may_have_effects(m, statement.value)
    if can_ask and m.state.type_of(expressions.evaluate(m, statement.value)).kind in NUMBERS:
        return target
    raise UnmodelledError(expressions.quote(statement))
