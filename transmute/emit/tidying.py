"""Take out of the final code what the earlier passes left over. Nothing here changes what it does.

else: pass                          goes
if not x == 0: ...                  becomes    if x != 0: ...
if c: push(n); a  else: push(n); b  becomes    push(n); if c: a  else: b
result = f(x); return result        becomes    return f(x)
"""

import ast

from transmute.facts.flow import Block, map_blocks
from transmute.facts.negation import negated
from transmute.method.context import Context
from transmute.method.loop.driver import opposite
from transmute.source.remarks import Remark, note_of
from transmute.source.scopes import identifiers
from transmute.source.syntax import changed, same


def tidied(context: Context, block: Block) -> Block:
    authors = identifiers(context.written)

    def tidy(block: Block) -> Block:
        choices = (_plain_choice(context, map_blocks(statement, tidy)) for statement in block)
        block = [one for statement in choices for one in _with_shared_start(context, statement, authors)]
        match block:
            case [*start, ast.Assign([ast.Name(kept)], value) as last, ast.Return(ast.Name(given))] if (
                kept == given and kept not in authors and not note_of(last)
            ):
                return [*start, ast.copy_location(ast.Return(value), last)]
        return block

    return tidy(block)


def _plain_choice(context: Context, statement: ast.stmt) -> ast.stmt:
    """A branch with nothing to do needs no place, and a test that was turned round needs no `not`."""
    if not isinstance(statement, ast.If):
        return statement
    test, body = _plain_test(context, statement.test), statement.body
    orelse = [] if _is_idle(statement.orelse) else statement.orelse
    if orelse and _is_idle(body):
        test, body, orelse = opposite(context, test), orelse, []
    return changed(statement, test=test, body=body, orelse=orelse)


def _with_shared_start(context: Context, statement: ast.stmt, authors: set[str]) -> Block:
    """An entry that both branches start by putting on a list of the loop's own is put there ahead of them."""
    match statement:
        case ast.If(test, [first, *body], [other, *orelse]) if same(first, other):
            pass
        case _:
            return [statement]
    match first:
        case ast.Expr(ast.Call(ast.Attribute(ast.Name(store), "append"), [entry])):
            is_unseen = store not in authors | identifiers([test]) and not context.effects.acts(test)
            if not (is_unseen and context.effects.is_inert(entry)):
                return [statement]
        case _:
            return [statement]
    if not (_is_idle(body) and _is_idle(orelse)):
        return [first, _plain_choice(context, changed(statement, body=body, orelse=orelse))]
    # The test may go only if it cannot be what stops the loop, by raising.
    sides = [test.left, *test.comparators] if isinstance(test, ast.Compare) else [test]
    return [first] if all(map(context.effects.is_inert, sides)) else [statement]


def _plain_test(context: Context, test: ast.expr) -> ast.expr:
    if hasattr(test, "lineno"):  # It is the author's.
        return test
    if isinstance(test, ast.BoolOp):
        return changed(test, values=[_plain_test(context, value) for value in test.values])
    is_turned = isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not)
    return opposite(context, negated(test)) if is_turned else test


def _is_idle(block: Block) -> bool:
    says = (isinstance(one, Remark) and (one.text or one.formula) for one in block)
    return all(isinstance(one, ast.Pass) for one in block) and not any(says)
