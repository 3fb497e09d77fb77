"""Run statements on symbols."""

import ast
from collections.abc import Sequence
from typing import TYPE_CHECKING

from transmute.logic.prover import expressions, loops, operators, sequences
from transmute.logic.prover import formulas as f
from transmute.logic.prover.formulas import UnmodelledError
from transmute.logic.prover.state import NONE, Ref, Value, as_sequence
from transmute.logic.scopes import calls_to

if TYPE_CHECKING:
    from transmute.logic.prover.machine import Machine


class PathEnded(Exception):
    """There is nothing more to follow: the code raised, or a loop went back to its head."""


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
            for target in targets:
                assign(m, target, given)
        case ast.AnnAssign(target, _, value):
            if value:
                assign(m, target, expressions.evaluate(m, value))
        case ast.AugAssign():
            _update(m, statement)
        case ast.If(test, body, orelse):
            run_block(m, body if m.branch(expressions.truth(m, test)) else orelse)
        case ast.While() | ast.For():
            loops.run(m, statement)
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
        case ast.Break():
            raise Broke
        case ast.Continue():
            raise Continued
        case ast.FunctionDef(decorator_list=[]) | ast.Pass() | ast.Nonlocal() | ast.Global():
            pass
        case ast.Import([ast.alias("math")]) | ast.ImportFrom("math"):
            pass
        case _:
            raise UnmodelledError(expressions.quote(statement))


def _assert(m: "Machine", statement: ast.Assert, test: ast.expr) -> None:
    is_invariant = isinstance(statement.msg, ast.Constant) and statement.msg.value == "invariant"
    stated = (claim.line for claim in m.world.setting.loop.claims.invariants)
    if is_invariant and getattr(statement, "lineno", None) in stated:
        # This one is the claim under study. To assume it here would establish it for nothing.
        return
    m.demand(expressions.truth(m, test), statement)


Unpacked = Value | list["Unpacked"]


def _unpacked(m: "Machine", node: ast.expr) -> Unpacked:
    """The value; for `a, b` the values apart, since they may be of any kinds."""
    if isinstance(node, ast.Tuple):
        return [_unpacked(m, item) for item in node.elts]
    return expressions.evaluate(m, node)


def _packed(given: Unpacked) -> Value:
    return (
        expressions.display("tuple", [_packed(item) for item in given]) if isinstance(given, list) else given
    )


def assign(m: "Machine", target: ast.expr, given: Unpacked) -> None:
    match target:
        case ast.Name(identifier):
            variable = m.variable(identifier)
            if m.pure and all(variable[0] is not running.node for running in m.state.active):
                raise UnmodelledError(f"a function that changes the outer variable `{identifier}`")
            m.state.variables[variable] = m.state.hold(_packed(given))
        case ast.Tuple(targets) | ast.List(targets):
            if not isinstance(given, list):
                items = as_sequence(m.state.contents(given))
                if any(isinstance(part, ast.Starred) for part in targets):
                    raise UnmodelledError(expressions.quote(target))
                m.demand(f.equal(sequences.length(items), len(targets)), target)
                given = [
                    expressions.member(items, sequences.at(items, f.number(n))) for n in range(len(targets))
                ]
            if len(given) != len(targets):
                raise UnmodelledError(expressions.quote(target))
            for part, value in zip(targets, given, strict=True):
                assign(m, part, value)
        case ast.Subscript(base, index) if not isinstance(index, ast.Slice):
            _store(m, target, expressions.evaluate(m, base), expressions.evaluate(m, index), _packed(given))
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
    before, operand = expressions.evaluate(m, target), expressions.evaluate(m, statement.value)
    if not isinstance(before, Ref):
        assign(m, target, operators.arithmetic(m, statement, operator, before, operand))
        return
    # On a list, `+=` takes any sequence, and changes the list itself.
    if isinstance(operator, ast.Add):
        operand = expressions.as_list(as_sequence(m.state.contents(operand)))
    m.state.change(before, as_sequence(operators.arithmetic(m, statement, operator, before, operand)))
