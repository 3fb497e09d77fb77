"""Tell whether a precondition needs checking only once.

A function that opens with `assert n >= 0` checks it on every call, and so does its loop. If no round can
break it, the check before the loop is enough.
"""

import ast
from collections.abc import Sequence
from dataclasses import replace

from transmute.facts.negation import negate
from transmute.facts.types import is_complete
from transmute.method.context import Context
from transmute.method.state.registerize import define
from transmute.model import Claim, Claims, Definition, Function, Loop, Program, Type
from transmute.obligations.study import study
from transmute.report import Verdict
from transmute.source.programs import with_statements
from transmute.source.scopes import local_names, names_used, own_nodes
from transmute.source.syntax import changed, conjoin, name, parameters


def condition_of(statement: ast.stmt) -> ast.expr | None:
    """What a guard lets through; None for any other statement."""
    match statement:
        case ast.Assert(test):
            return test
        case ast.If(test, [ast.Raise()], []):
            return negate(test)
    return None


def stay_true(context: Context, loop: Loop, guards: Sequence[ast.stmt], *, numbers_are_ints: bool) -> bool:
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
    assumed = _assumed_ints(context, variables) if numbers_are_ints else set()
    types = {one: kind for one in variables if (kind := _type_of(context, one, assumed))}
    if not names_used(conditions) & in_view <= types.keys():
        return False
    function = define("_guarded", variables, [bare.node])
    claims = Claims(requires=(claim,), types=types)
    tree = changed(bare.program.tree, body=[*bare.program.tree.body, function])
    program = Program(tree, lambda one: claims if one is function else loop.program.claims_of(one))
    alone = Loop(program, Definition(function), bare.node, Claims(invariants=(claim,)))
    if study(alone, strict=True).proof.restored != Verdict.PROVED:
        return False
    is_declared = all(_type_of(context, one, set()) for one in names_used(conditions) & in_view)
    return is_declared or context.assume("The opening test is of integers, so it need be made only once.")


def _assumed_ints(context: Context, variables: list[str]) -> set[str]:
    """The numbers of a helper that was made for an accumulator, which is its last parameter."""
    helper = context.definition.node
    ints = {one for one in variables if context.kinds.seems_number(name(one))}
    accumulator = parameters(helper)[-1]
    for node in own_nodes(helper.body):
        match node:
            case ast.BinOp(ast.Name(left), _, right) if left == accumulator:
                ints |= {accumulator, getattr(right, "id", accumulator)}
    return ints


def _type_of(context: Context, variable: str, assumed_ints: set[str]) -> Type | None:
    known = context.kinds.type_of(name(variable))
    if known and is_complete(known):
        return replace(known, natural=False)
    return Type("int") if variable in assumed_ints else None
