"""Tell whether a precondition needs checking only once.

A function that opens with `assert n >= 0` checks it on every call, and so does its loop. If no round can
break it, the check before the loop is enough. That is so only for declared types: `fact(2.5)` passes the
first check, and it is a later one that stops it.
"""

import ast
from collections.abc import Sequence
from dataclasses import replace

from transmute.facts.negation import negate
from transmute.facts.types import is_complete
from transmute.facts.types.reliable import is_reliable
from transmute.method.context import Context
from transmute.method.state.registerize import define
from transmute.model import Claim, Claims, Definition, Function, Loop, Program, Type
from transmute.obligations.study import study
from transmute.report import Verdict
from transmute.source.programs import with_statements
from transmute.source.scopes import local_names, names_used
from transmute.source.syntax import changed, conjoin, name


def condition_of(statement: ast.stmt) -> ast.expr | None:
    """What a guard lets through; None for any other statement."""
    match statement:
        case ast.Assert(test):
            return test
        case ast.If(test, [ast.Raise()], []):
            return negate(test)
    return None


def stay_true(context: Context, loop: Loop, guards: Sequence[ast.stmt]) -> bool:
    """Whether these last statements of the loop's body are guards that can never fire.

    It is proved of the loop on its own, so that no assumption about its first state comes into it.
    """
    conditions = list(filter(None, map(condition_of, guards)))
    if not guards or len(conditions) < len(guards) or any(map(context.effects.acts, conditions)):
        return False
    bare, claim = with_statements(loop, dict.fromkeys(guards, ())), Claim("", conjoin(conditions), "code")
    around = [one for one in (*loop.definition.scopes, loop.definition.node) if isinstance(one, Function)]
    in_view = frozenset[str]().union(*map(local_names, around))
    variables = sorted(names_used([loop.node]) & in_view)
    types = {one: kind for one in variables if (kind := _type_of(context, one))}
    if not names_used(conditions) & in_view <= types.keys():
        return False
    if not is_reliable(context.program, context.definition, context.facts.document.tree):
        return False
    function = define("_guarded", variables, [bare.node])
    claims = Claims(requires=(claim,), types=types)
    tree = changed(bare.program.tree, body=[*bare.program.tree.body, function])
    program = Program(tree, lambda one: claims if one is function else loop.program.claims_of(one))
    alone = Loop(program, Definition(function), bare.node, Claims(invariants=(claim,)))
    return study(alone, strict=True).proof.restored == Verdict.PROVED


def _type_of(context: Context, variable: str) -> Type | None:
    known = context.kinds.type_of(name(variable))
    return replace(known, natural=False) if known and is_complete(known) else None
