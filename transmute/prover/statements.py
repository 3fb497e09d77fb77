"""Run statements on symbols."""

import ast
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING

from transmute.facts.matching import as_branches
from transmute.facts.names import calls_to
from transmute.prover import calls, data, expressions, lists, loops, operators, printing
from transmute.prover import formulas as f
from transmute.prover.formulas import UnmodelledError
from transmute.prover.state import NONE, Opaque, Ref, Value, as_sequence
from transmute.prover.theories import sequences
from transmute.prover.theories.sequences import Seq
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
            given = _unpacked(m, value) if len(targets) == 1 else m.state.hold(data.value(m, value))
            for target in targets:
                assign(m, target, given)
        case ast.AnnAssign(target, _, value):
            if value:
                assign(m, target, data.value(m, value))
        case ast.AugAssign():
            _update(m, statement)
        case ast.If(test, body, orelse):
            run_block(m, body if m.branch(data.truth(m, test)) else orelse)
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
            for target in targets:
                lists.delete(m, target)
        case ast.Break():
            raise Broke
        case ast.Continue():
            raise Continued
        case ast.Pass() | ast.Nonlocal() | ast.Global():
            pass
        case ast.FunctionDef(_, signature, decorator_list=[]) if not _runs_code(signature):
            for default in defaults(statement).values():
                data.value(m, default)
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
        m.demand(data.truth(m, test), statement)
    else:
        # It is the claim under study. To assume it here would prove it for nothing.
        with suppress(UnmodelledError):
            m.record("hazard", statement, goal=m.goal(test))


Unpacked = Value | list["Unpacked"]


def _unpacked(m: "Machine", node: ast.expr) -> Unpacked:
    """The value; for `a, b` the values apart, since they may be of any kinds."""
    if isinstance(node, ast.Tuple) and not any(isinstance(item, ast.Starred) for item in node.elts):
        return [_unpacked(m, item) for item in node.elts]
    return data.value(m, node)


def _packed(m: "Machine", given: Unpacked) -> Value:
    if isinstance(given, list):
        return expressions.held_together(m, "tuple", [_packed(m, item) for item in given])
    return given


def _taken_apart(m: "Machine", node: ast.expr, targets: list[ast.expr], given: Value) -> list[Unpacked]:
    """What each of the targets gets of a sequence. One with a star gets a list of what the others leave."""
    items = as_sequence(m.state.contents(given))
    size, count = sequences.length(items), len(targets)
    star = next((place for place, part in enumerate(targets) if isinstance(part, ast.Starred)), count)
    m.demand(f.equal(size, count) if star == count else f.not_negative(size - count + 1), node)
    places = [f.number(place) if place <= star else size - count + place for place in range(count)]
    found: list[Unpacked] = [expressions.member(items, sequences.at(items, place)) for place in places]
    if star < count:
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
            for part, value in zip(targets, given, strict=True):
                assign(m, part.value if isinstance(part, ast.Starred) else part, value)
        case ast.Subscript(_, ast.Slice() as bounds):
            lists.replace_slice(m, target, bounds, _packed(m, given))
        case ast.Subscript(base, index):
            _store(
                m, target, expressions.evaluate(m, base), expressions.evaluate(m, index), _packed(m, given)
            )
        case _:
            raise UnmodelledError(f"assigning to {expressions.quote(target)}")


def _store(m: "Machine", node: ast.expr, owner: Value, index: Value, value: Value) -> None:
    items = as_sequence(m.state.contents(owner))
    if not isinstance(owner, Ref):
        raise UnmodelledError(f"assigning to {expressions.quote(node)}")
    place = expressions.position(m, node, items, index)
    m.state.change(owner, sequences.store(items, place, operators.as_item(items, value)))


def _update(m: "Machine", statement: ast.AugAssign) -> None:
    target, operator = statement.target, statement.op
    if isinstance(target, ast.Subscript) and not isinstance(target.slice, ast.Slice):
        owner, index = expressions.evaluate(m, target.value), expressions.evaluate(m, target.slice)
        before = expressions.item_at(m, target, owner, index)
        after = operators.arithmetic(m, statement, operator, before, expressions.evaluate(m, statement.value))
        _store(m, target, owner, index, after)
        return
    before = expressions.evaluate(m, target)
    if not isinstance(before, Ref):
        if isinstance(before, Opaque) and not before.number:
            # It may be a list that also goes by another name, and that `+=` would change.
            raise UnmodelledError(before.what)
        whole = ast.copy_location(ast.BinOp(target, operator, statement.value), statement)
        assign(m, target, data.value(m, whole))
        return
    # On a list, `+=` takes any sequence, and changes the list itself.
    operand = m.state.contents(expressions.evaluate(m, statement.value))
    if isinstance(operator, ast.Add) and isinstance(operand, Seq):
        operand = expressions.as_list(operand)
    after = operators.arithmetic(m, statement, operator, before, operand)
    m.state.change(before, m.state.contents(after))
