"""Find the functions through which a loop is reached, and which give it its initial values."""

import ast
from itertools import islice

from transmute.facts.names import calls_to, names_in, names_read
from transmute.model import Definition, Loop
from transmute.source.scopes import binders, own_nodes
from transmute.source.syntax import FUNCTIONS, free_names, parameters, statements

_LONGEST_WRAPPER = 16


def chain_to(loop: Loop, changing: tuple[str, ...]) -> tuple[Definition, ...]:
    """The entry, then each function that it calls on the way, down to the loop's own."""
    chain = [loop.definition]
    if not loop.definition.scopes and (wrapper := _top_level_wrapper(loop, changing)):
        chain.insert(0, wrapper)
    while enclosing := _enclosing_wrapper(loop, chain[0]):
        chain.insert(0, enclosing)
    return tuple(chain)


def _enclosing_wrapper(loop: Loop, inner: Definition) -> Definition | None:
    """The function around `inner`, if its own statements are all that ever call it."""
    if not isinstance(inner.parent, FUNCTIONS):
        return None
    outer = Definition(inner.parent, inner.scopes[:-1])
    calls = calls_to(inner.node.name, outer.node.body)
    mentions = sum(isinstance(node, ast.Name) and node.id == inner.node.name for node in ast.walk(outer.node))
    called = names_in(loop.program.tree).function(outer, inner.node.name)
    is_wrapped = calls and len(calls) == mentions and called
    return outer if is_wrapped and not _is_a_step_of(loop, inner, outer) else None


def _is_a_step_of(loop: Loop, inner: Definition, outer: Definition) -> bool:
    """A helper with a whole contract, that a loop calls again and again, is studied by that contract."""
    stated = loop.program.claims_of(inner.node)
    loops = [one for one in statements(outer.node) if isinstance(one, ast.While | ast.For)]
    has_contract = all(any(claim.term for claim in part) for part in (stated.requires, stated.ensures))
    return has_contract and bool(calls_to(inner.node.name, loops))


def _top_level_wrapper(loop: Loop, changing: tuple[str, ...]) -> Definition | None:
    """The one other function that calls the loop's, unless the loop's is complete without it."""
    function, names = loop.definition.node, names_in(loop.program.tree)
    own = binders(function)
    stated = {used for claim in loop.claims.invariants if claim.term for used in free_names(claim.term)}
    needs_values = all(variable in parameters(function) for variable in changing)
    if not needs_values and not stated - own.keys():
        return None
    callers = [
        Definition(other)
        for other in loop.program.tree.body
        if isinstance(other, ast.FunctionDef) and other is not function and parameters(other)
        if _is_short(other) and calls_to(function.name, other.body)
    ]
    if len(callers) != 1 or not names.function(callers[0], function.name):
        return None
    [caller] = callers
    if calls_to(caller.node.name, caller.node.body) or calls_to(function.name, function.body):
        return None
    if (stated - own.keys()) & binders(caller.node).keys():
        return caller
    return caller if needs_values and _starts_it(caller, function.name) else None


def _is_short(function: ast.FunctionDef) -> bool:
    """Long functions are not wrappers, and searching them would make a large file slow."""
    return next(islice(statements(function), _LONGEST_WRAPPER, None), None) is None


def _starts_it(caller: Definition, called: str) -> bool:
    """Whether the caller supplies an initial value or hands over its whole job, and is not a mere user."""
    calls = calls_to(called, caller.node.body)
    handed_over = [
        node.value for node in own_nodes(caller.node.body) if isinstance(node, ast.Return | ast.Expr)
    ]
    own = parameters(caller.node)
    return all(
        names_read(call.args)
        and (call in handed_over or any(getattr(given, "id", None) not in own for given in call.args))
        for call in calls
    )
