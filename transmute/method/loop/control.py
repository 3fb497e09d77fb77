"""Spell "go to the end of this block" in Python, as plainly as the block allows.

    if c:                   if c:
        a                       a
        <jump>      ->      else:
    b                           b

Only what `else` cannot express gets a `continue` or a `break`, and only what those cannot, a flag.
"""

import ast
from collections.abc import Callable
from functools import partial

from transmute.facts.flow import (
    LOOPS,
    Block,
    Jump,
    breaks,
    falls_through,
    holds,
    is_exhaustive,
    is_none,
    map_blocks,
    outside_loops,
    rewrite,
    walk,
)
from transmute.facts.negation import negate
from transmute.source.syntax import assign, changed, name

NewName = Callable[[str], str]


def as_loop_body(block: Block, new_name: NewName) -> Block:
    """A block in which a jump starts the next round."""
    new_flag = partial(new_name, "again")
    return _by_leaving(_by_nesting(block, new_flag), ast.Continue, new_flag) or [ast.Pass()]


def without_returns(block: Block, result: str | None, new_name: NewName) -> Block:
    """A block that leaves what it returned in `result`, or drops it, and goes on to what follows."""

    def deliver(statement: ast.stmt) -> Block | None:
        if not isinstance(statement, ast.Return):
            return None
        value = statement.value or ast.Constant(None)
        if (isinstance(value, ast.Name) and result in (None, value.id)) or (
            result is None and is_none(value)
        ):
            return [Jump()]
        kept = assign(result, value) if result else ast.Expr(value)
        return [ast.copy_location(kept, statement), Jump()]

    new_flag = partial(new_name, "done")
    block = _by_nesting(rewrite(block, deliver), new_flag)
    if not holds(block, Jump):
        return block
    once = _by_leaving(block, ast.Break, new_flag)
    return [ast.While(ast.Constant(True), [*once, ast.Break()] if falls_through(once) else once, [])]


def raising_flag(loop: ast.For, flag: str) -> ast.stmt:
    """A loop in which a jump raises the flag, and breaks out of each loop in turn."""
    return changed(loop, body=_spelled(loop.body, ast.Break, flag, 1))


def _by_nesting(block: Block, new_flag: Callable[[], str]) -> Block:
    for index, statement in enumerate(block):
        if isinstance(statement, Jump):
            return block[:index]
        if holds([statement], Jump) and (whole := _swallow(statement, block[index + 1 :], new_flag)):
            return [*block[:index], whole]
    return block


def _swallow(statement: ast.stmt, rest: Block, new_flag: Callable[[], str]) -> ast.stmt | None:
    """One statement that does what `statement` and `rest` do, so that jumping is leaving it."""

    def nested(block: Block, then: Block | None = None) -> Block:
        return _by_nesting(block + then if then and falls_through(block) else block, new_flag)

    match statement:
        case ast.If(test, body, orelse) if not (rest and falls_through(body) and falls_through(orelse)):
            body, orelse = nested(body, rest), nested(orelse, rest)
            if orelse and not body:
                return changed(statement, test=negate(test), body=orelse, orelse=[])
            return changed(statement, body=body or [ast.Pass()], orelse=orelse)
        case ast.Match(_, cases) if not (rest and any(falls_through(case.body) for case in cases)):
            if rest and not is_exhaustive(statement):
                statement = changed(statement, cases=[*cases, ast.match_case(ast.MatchAs(), None, rest)])
            return map_blocks(statement, nested)
        case ast.For() | ast.AsyncFor() | ast.While() if not breaks(statement.body):
            body = _by_leaving(statement.body, ast.Break, new_flag)
            return changed(statement, body=body, orelse=nested(statement.orelse, rest))
        case ast.Try(body, _, orelse, []) if not rest and not (orelse and holds(body, Jump)):
            return map_blocks(statement, nested)
    return None


def _by_leaving(block: Block, leave: type[ast.Break | ast.Continue], new_flag: Callable[[], str]) -> Block:
    """Jumps as `leave`. One in an inner loop raises a flag, and breaks out of each loop in turn."""
    direct = set(outside_loops(block))
    flag = new_flag() if any(isinstance(one, Jump) and one not in direct for one in walk(block)) else ""
    return [*([assign(flag, ast.Constant(False))] if flag else []), *_spelled(block, leave, flag, 0)]


def _spelled(block: Block, leave: type[ast.Break | ast.Continue], flag: str, depth: int) -> Block:
    def change(statement: ast.stmt) -> Block | None:
        if isinstance(statement, Jump):
            return [assign(flag, ast.Constant(True)), ast.Break()] if depth else [leave()]
        if isinstance(statement, LOOPS) and holds(statement.body, Jump):
            body = _spelled(statement.body, leave, flag, depth + 1)
            loop = changed(statement, body=body, orelse=_spelled(statement.orelse, leave, flag, depth))
            return [loop, ast.If(name(flag), [ast.Break() if depth else leave()], [])]
        return None

    return rewrite(block, change)
