"""Check a precondition once, where it provably stays true.

A function that opens with `assert n >= 0` checks it on every call, and so does its loop. If no round can
break it, the check before the loop is enough.
"""

import ast
from dataclasses import replace

from transmute.logic.study import study
from transmute.logic.types import is_complete
from transmute.model import Claim, Claims, Definition, Loop, Program, Type
from transmute.recursion.draft import Draft
from transmute.recursion.negation import negate
from transmute.recursion.registerize import define
from transmute.recursion.shape import is_guard
from transmute.report import Verdict
from transmute.source.programs import with_statements
from transmute.source.scopes import local_names, names_used
from transmute.source.syntax import changed, conjoin, name


def drop_repeated_guards(draft: Draft) -> Draft:
    if not draft.repeated or not all(map(is_guard, draft.repeated)):
        return draft
    tests = [one.test if isinstance(one, ast.Assert) else negate(one.test) for one in draft.repeated]  # type: ignore[attr-defined]
    loop = with_statements(draft.loop, dict.fromkeys(draft.repeated, ()))
    if any(map(draft.context.effects.acts, tests)) or not _stays_true(draft, loop, conjoin(tests)):
        return draft
    return replace(
        draft, loop=loop, repeated=(), cases=tuple(replace(case, after=()) for case in draft.cases)
    )


def _stays_true(draft: Draft, loop: Loop, guard: ast.expr) -> bool:
    """Proved of the loop on its own, so that no assumption about its first state comes into it."""
    context = draft.context
    around = [scope for scope in loop.definition.scopes if not isinstance(scope, ast.ClassDef)]
    in_view = frozenset[str]().union(*map(local_names, (*around, loop.definition.node)))
    variables = sorted(names_used([loop.node, guard]) & in_view)
    types = {variable: kind for variable in variables if (kind := _type_of(draft, variable))}
    claim = Claim("", guard, "code")
    function = define(context.new_name("guarded"), variables, [loop.node])
    claims = Claims(requires=(claim,), types=types)
    tree = changed(loop.program.tree, body=[*loop.program.tree.body, function])
    program = Program(tree, lambda one: claims if one is function else loop.program.claims_of(one))
    alone = Loop(program, Definition(function), loop.node, Claims(invariants=(claim,)))
    return (
        names_used([guard]) & in_view <= types.keys()
        and study(alone, strict=True).proof.restored == Verdict.PROVED
    )


def _type_of(draft: Draft, variable: str) -> Type | None:
    kinds = draft.context.kinds
    known = kinds.type_of(name(variable))
    if is_complete(known):
        return replace(known, natural=False) if known else None
    # An accumulator is introduced on the stated assumption that the numbers are integers.
    is_assumed = (
        draft.route == "accumulator" and draft.context.assumptions and kinds.is_number(name(variable))
    )
    return Type("int") if is_assumed else None
