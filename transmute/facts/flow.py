"""Where control can go in a block, and which variables have a value when it gets there."""

import ast
from collections.abc import Callable, Iterator, Sequence
from typing import ClassVar

from transmute.model import Scope
from transmute.source.scopes import bindings_in, names_used, outer_names, own_nodes
from transmute.source.syntax import changed, statements

Block = list[ast.stmt]
LOOPS = (ast.For, ast.AsyncFor, ast.While)


class Jump(ast.stmt):
    """A statement that control does not come back from. It stands in a tree only between passes."""

    _fields: ClassVar[tuple[str, ...]] = ()


def blocks_of(statement: ast.stmt) -> Iterator[Block]:
    if not isinstance(statement, Scope):
        parts = (*getattr(statement, "handlers", ()), *getattr(statement, "cases", ()))
        yield from (getattr(statement, field, []) for field in ("body", "orelse", "finalbody"))
        yield from (part.body for part in parts)


def map_blocks(statement: ast.stmt, change: Callable[[Block], Block]) -> ast.stmt:
    """A statement with `change` applied to each block directly in it."""
    if isinstance(statement, Scope) or not any(blocks_of(statement)):
        return statement
    fields: dict[str, object] = {}
    for field in ("body", "orelse", "finalbody"):
        if block := getattr(statement, field, None):
            fields[field] = change(block) or ([ast.Pass()] if field != "orelse" else [])
    for field in ("handlers", "cases"):
        if parts := getattr(statement, field, None):
            fields[field] = [changed(part, body=change(part.body) or [ast.Pass()]) for part in parts]
    return changed(statement, **fields)


def rewrite(block: Block, change: Callable[[ast.stmt], Block | None]) -> Block:
    """A block with each statement, at any depth, replaced by what `change` gives for it, if anything."""
    result: Block = []
    for statement in block:
        new = change(statement)
        result += [map_blocks(statement, lambda inner: rewrite(inner, change))] if new is None else new
    return result


def walk(block: Sequence[ast.stmt]) -> Iterator[ast.stmt]:
    return statements(ast.Module([*block], []))


def holds(block: Sequence[ast.stmt], kind: type[ast.stmt]) -> bool:
    return any(isinstance(statement, kind) for statement in walk(block))


def outside_loops(block: Sequence[ast.stmt]) -> Iterator[ast.stmt]:
    """The statements of a block whose `break` or `continue` would leave the block."""
    for statement in block:
        yield statement
        for inner in [statement.orelse] if isinstance(statement, LOOPS) else blocks_of(statement):
            yield from outside_loops(inner)


def breaks(block: Sequence[ast.stmt]) -> bool:
    return any(isinstance(statement, ast.Break) for statement in outside_loops(block))


def is_exhaustive(match: ast.Match) -> bool:
    last = match.cases[-1]
    return last.guard is None and isinstance(last.pattern, ast.MatchAs) and last.pattern.pattern is None


def is_endless(loop: ast.stmt) -> bool:
    return isinstance(loop, ast.While) and isinstance(loop.test, ast.Constant) and bool(loop.test.value)


def falls_through(block: Sequence[ast.stmt]) -> bool:
    """Whether control may reach the end of the block."""
    return all(map(_completes, block))


def _completes(statement: ast.stmt) -> bool:
    match statement:
        case ast.Return() | ast.Raise() | ast.Break() | ast.Continue() | Jump():
            return False
        case ast.If(_, body, orelse):
            return falls_through(body) or falls_through(orelse)
        case ast.Match(_, cases):
            return not is_exhaustive(statement) or any(falls_through(case.body) for case in cases)
        case ast.For() | ast.AsyncFor() | ast.While():
            return breaks(statement.body) or (not is_endless(statement) and falls_through(statement.orelse))
        case ast.Try(body, handlers, orelse, finalbody):
            ways = [body + orelse, *(handler.body for handler in handlers)]
            return falls_through(finalbody) and any(map(falls_through, ways))
    return True


def flattened(block: Block) -> Block:
    """`if c: return ... else: ...` as an early exit, and what follows it."""
    done: Block = []
    while block:
        first, *block = block
        if isinstance(first, ast.If) and first.orelse and not falls_through(first.body):
            first, block = changed(first, orelse=[]), first.orelse + block * falls_through(first.orelse)
        done.append(first)
    return done


def with_explicit_end(block: Block) -> Block:
    return [*block, ast.Return(None)] if falls_through(block) else block


def is_none(value: ast.expr | None) -> bool:
    return value is None or (isinstance(value, ast.Constant) and value.value is None)


def read_before_assigned(block: Sequence[ast.stmt], assigned: frozenset[str] = frozenset()) -> set[str]:
    """The names that some path through the block reads before it has assigned them."""
    early: set[str] = set()
    names = (node for node in own_nodes(block) if isinstance(node, ast.Name))
    deleted = frozenset(node.id for node in names if isinstance(node.ctx, ast.Del))
    _assign(block, assigned - deleted, early, deleted)
    return early


def _assign(
    block: Sequence[ast.stmt], assigned: frozenset[str], early: set[str], deleted: frozenset[str]
) -> frozenset[str]:
    """Note the early reads, and give the names that surely have a value after the block."""

    def run(*parts: ast.AST | None, given: frozenset[str]) -> frozenset[str]:
        for part in filter(None, parts):
            early.update(_reads(part) - given - _assigned_at_once(part))
            given |= _surely_bound(part) - deleted
        return given

    def meet(ways: list[tuple[Sequence[ast.stmt], frozenset[str]]]) -> frozenset[str]:
        ends = [(_assign(way, given, early, deleted), falls_through(way)) for way, given in ways]
        reached = [end for end, open_ended in ends if open_ended]
        return frozenset.intersection(*reached) if reached else assigned

    for statement in block:
        match statement:
            case ast.If(test, body, orelse):
                assigned = run(test, given=assigned)
                assigned = meet([(body, assigned), (orelse, assigned)])
            case ast.Match(subject, cases):
                assigned = run(subject, given=assigned)
                ways = [(case.body, run(case.pattern, case.guard, given=assigned)) for case in cases]
                assigned = meet([*ways, *([] if is_exhaustive(statement) else [([], assigned)])])
            case ast.While(test, body, orelse):
                assigned = run(test, given=assigned)
                meet([(body, assigned), (orelse, assigned)])
            case ast.For() | ast.AsyncFor():
                assigned = run(statement.iter, given=assigned)
                meet([(statement.body, run(statement.target, given=assigned)), (statement.orelse, assigned)])
            case ast.With() | ast.AsyncWith():
                assigned = run(*statement.items, given=assigned)
                meet([(statement.body, assigned)])
            case ast.Try() | ast.TryStar():
                caught = [
                    (handler.body, run(handler.type, given=assigned) | {handler.name or ""})
                    for handler in statement.handlers
                ]
                meet([(statement.finalbody, assigned)])
                assigned = meet([(statement.body + statement.orelse, assigned), *caught])
                assigned -= {handler.name for handler in statement.handlers}
            case _:
                assigned = run(statement, given=assigned)
    return assigned


def _reads(node: ast.AST) -> set[str]:
    """What a simple statement or a part of a header reads; a closure counts as reading when it is made."""
    if isinstance(node, Scope):
        return names_used([node]) | (outer_names(node) - {node.name})
    names = [part for part in ast.walk(node) if isinstance(part, ast.Name)]
    loaded = {part.id for part in names if not isinstance(part.ctx, ast.Store)}
    if isinstance(node, ast.AugAssign):
        loaded |= names_used([node.target])
    return loaded & names_used([node])


def _assigned_at_once(node: ast.AST) -> set[str]:
    """The target of a `:=` that is the first thing to run in an expression."""
    match node:
        case ast.NamedExpr(ast.Name(target), value):
            return {target} - names_used([value])
        case ast.BoolOp(_, [first, *_]) | ast.Compare(first) | ast.UnaryOp(_, first) | ast.BinOp(first):
            return _assigned_at_once(first)
        case ast.Assign(_, first) | ast.Expr(first) | ast.List([first, *_]) | ast.Tuple([first, *_]):
            return _assigned_at_once(first)
        case ast.Call(ast.Name(called), [first, *_]):
            return _assigned_at_once(first) - {called}
    return set()


def _surely_bound(node: ast.AST) -> frozenset[str]:
    if isinstance(node, ast.AnnAssign) and node.value is None:
        return frozenset()
    by_walrus = {part.target for part in ast.walk(node) if isinstance(part, ast.NamedExpr)}
    surely = {name for name, nodes in bindings_in([node]).items() if not by_walrus.issuperset(nodes)}
    return frozenset(surely | _assigned_at_once(node))
