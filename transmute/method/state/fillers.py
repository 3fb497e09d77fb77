"""Take the statements that fill in a missing argument out of the round, where only the first can need them.

if out is None:          runs once, before the loop,
    out = []             if no update can make `out` None again
"""

import ast

from transmute.facts.assignments import values_assigned
from transmute.facts.flow import Block, Jump, blocks_of, walk
from transmute.facts.negation import negate_ordered, negated
from transmute.method.context import Context
from transmute.source.scopes import bindings_in
from transmute.source.syntax import parameters, same, term

_MAKERS = ("dict", "int", "len", "list", "set", "str", "tuple")
_NEVER_NONE = (ast.BinOp, ast.UnaryOp, ast.JoinedStr, ast.List, ast.Tuple, ast.Set, ast.Dict, ast.ListComp)


def split_fillers(context: Context, one_round: Block) -> tuple[Block, Block]:
    """What need run only before the first round, and the rest."""
    count = 0
    while _is_needed_once(context, one_round[count], one_round[count + 1 :]):
        count += 1
    return one_round[:count], one_round[count:]


def _is_needed_once(context: Context, statement: ast.stmt, rest: Block) -> bool:
    match statement:
        case ast.If(test, [ast.Assign([ast.Name(variable)], value)], []):
            pass
        case ast.Assign([ast.Name(variable)], ast.IfExp(test, value, ast.Name(kept))) if kept == variable:
            pass
        case ast.Assign([ast.Name(variable)], ast.IfExp(other, ast.Name(kept), value)) if kept == variable:
            test = ast.UnaryOp(ast.Not(), other)
        case ast.Assign([ast.Name(variable)], ast.BoolOp(ast.Or(), [ast.Name(kept) as given, value])) if (
            kept == variable
        ):
            test = ast.UnaryOp(ast.Not(), given)
        case _:
            return False
    if variable not in parameters(context.definition.node) or not context.effects.is_steady(variable):
        return False
    later = _values_by_name(rest)
    if _tests_for_none(context, test, variable):
        return all(_is_not_none(context, one, later, {variable}) for one in (value, *later.get(variable, ())))
    for_nothing = (f"not {variable}", f"{variable} == []", f"len({variable}) == 0")
    return any(same(test, term(one)) for one in for_nothing) and _is_filled_by_each_jump(variable, rest)


def _tests_for_none(context: Context, test: ast.expr, variable: str) -> bool:
    match negate_ordered(negated(test)):
        case ast.Compare(ast.Name(word), [sign], [ast.Constant(None)]) | ast.Compare(
            ast.Constant(None), [sign], [ast.Name(word)]
        ):
            is_plain = not {"__eq__", "__ne__"} & context.facts.methods.keys()
            return word == variable and (isinstance(sign, ast.Is) or (isinstance(sign, ast.Eq) and is_plain))
    return False


def _is_not_none(
    context: Context, value: ast.expr | None, later: dict[str, list[ast.expr | None]], known: set[str]
) -> bool:
    match value:
        case ast.Constant(constant):
            return constant is not None
        case ast.Subscript(_, ast.Slice()):
            return True
        case ast.Call(ast.Name(maker)):
            return maker in _MAKERS and context.effects.is_builtin(maker)
        case ast.IfExp(_, one, other):
            return all(_is_not_none(context, way, later, known) for way in (one, other))
        case ast.Name(variable) if variable not in known:
            is_local = variable not in parameters(context.definition.node) and variable in later
            return (
                is_local
                and context.effects.is_steady(variable)
                and all(_is_not_none(context, one, later, {*known, variable}) for one in later[variable])
            )
    return isinstance(value, (ast.Name, *_NEVER_NONE))


def _is_filled_by_each_jump(variable: str, one_round: Block) -> bool:
    """Whether the updates just before each jump join an item on to the variable."""
    blocks = [one_round, *(block for statement in walk(one_round) for block in blocks_of(statement))]
    return all(
        index and any(map(_joins_an_item, _values_by_name(block[index - 1 : index]).get(variable, ())))
        for block in blocks
        for index, statement in enumerate(block)
        if isinstance(statement, Jump)
    )


def _joins_an_item(value: ast.expr | None) -> bool:
    match value:
        case ast.BinOp(ast.List([item]), ast.Add()) | ast.BinOp(_, ast.Add(), ast.List([item])):
            return not isinstance(item, ast.Starred)
    return False


def _values_by_name(block: Block) -> dict[str, list[ast.expr | None]]:
    """Each value that the block may give a variable. None stands for any value."""
    assigned = values_assigned(block)
    return {key: [assigned.get(node) for node in nodes] for key, nodes in bindings_in(block).items()}
