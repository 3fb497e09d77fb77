"""Propose claims from the postcondition: the loop goes on, or else what it would return is right.

while i < n: ...  return at,  to give  0 <= result < n      gives      i < n or 0 <= at < n
"""

import ast
from collections.abc import Iterator

from transmute.facts.negation import negate_ordered
from transmute.facts.setting import Setting, old
from transmute.facts.stated import promises_of
from transmute.source.syntax import conjuncts, free_names, parameters, substitute

_MOST_EXITS = 4


def from_postconditions(setting: Setting) -> Iterator[ast.expr]:
    """The plainest first: a part that holds all along needs no word of the driver."""
    for promise in promises_of(setting):
        if promise.owner not in (None, setting.loop.definition):
            continue
        given = parameters(promise.owner.node) if promise.owner else ()
        # In a postcondition, a parameter is what was passed.
        passed = {
            key: old(key) for key in given if key in setting.changing and setting.types[key].kind != "list"
        }
        for way in setting.exits[:_MOST_EXITS]:
            for part in conjuncts(promise.term):
                if way.result is None and "result" in free_names(part):
                    continue
                due = substitute(part, passed | ({"result": way.result} if way.result else {}))
                goes_on = [negate_ordered(test) for test in way.conditions]
                yield due
                yield from [_any_of([*goes_on[1:], due])] if len(goes_on) > 1 else []
                yield _any_of([*goes_on, due])


def _any_of(claims: list[ast.expr]) -> ast.expr:
    def alternatives(claim: ast.expr) -> list[ast.expr]:
        return claim.values if isinstance(claim, ast.BoolOp) and isinstance(claim.op, ast.Or) else [claim]

    parts = [part for claim in claims for part in alternatives(claim)]
    return ast.BoolOp(ast.Or(), parts) if len(parts) > 1 else parts[0]
