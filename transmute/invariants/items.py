"""Describe a list whose items are assigned as a counter passes them: what is done, and what is untouched."""

import ast
from collections.abc import Iterator, Sequence

from transmute.facts.assignments import assignments
from transmute.invariants.algebra import build, coefficient, length, mentions, poly, rewrite, text_of
from transmute.invariants.cursors import Cursor, between
from transmute.invariants.observations import Observations
from transmute.invariants.sweeps import passed
from transmute.invariants.totals import total
from transmute.source.syntax import name, substitute
from transmute.terms.polynomial import ZERO, Polynomial


def _stores(body: Sequence[ast.stmt], variable: str) -> Iterator[tuple[ast.expr, ast.expr]]:
    """Each index of the list that the body assigns, with its value."""
    for statement in body:
        if isinstance(statement, ast.If):
            arms = [
                {text_of(i): (i, v) for i, v in _stores(arm, variable)}
                for arm in (statement.body, statement.orelse)
            ]
            for text, (index, _) in (arms[0] | arms[1]).items():
                kept = build("S[I]", S=name(variable), I=index)
                one, other = (arm.get(text, (index, kept))[1] for arm in arms)
                yield index, ast.IfExp(statement.test, one, other)
        for target, value in assignments(statement, augmented=True):
            if isinstance(target, ast.Subscript) and text_of(target.value) == variable:
                yield target.slice, value


def assigned_items(observed: Observations, variable: str, counters: Sequence[Cursor]) -> list[ast.expr]:
    """Candidate claims, each true or false by itself."""
    stores = list(_stores(observed.setting.loop.node.body, variable))
    now, before = name(variable), observed.initial.get(variable)
    if not stores or not before:
        return []
    claims = [build("len(A) == len(B)", A=now, B=before)]
    front, back = ZERO, length(before)
    for index, value in stores:
        for cursor in counters:
            if (direction := coefficient(poly(index), cursor.variable) * cursor.step) in (1, -1):
                place = poly(rewrite(index, lambda part: before if text_of(part) == variable else None))
                first = poly(substitute(place.written(), observed.initial))
                done: tuple[Polynomial, Polynomial]
                if direction > 0:
                    front, done = place, (first, place)
                else:
                    back, done = place + 1, (place + 1, first + 1)
                item = ast.List([substitute(value, {variable: before})], ast.Load())
                if sweep := passed(observed, cursor, item):
                    whole = total(observed, "append" if direction > 0 else "prepend", sweep, list)
                    claims.append(build("A == B", A=between(now, *_seen_from(now, before, done)), B=whole))
    if mentions(front, *observed.changing) or mentions(back, *observed.changing):
        untouched = between(now, *_seen_from(now, before, (front, back)))
        claims.append(build("A == B", A=untouched, B=between(before, front, back)))
    return claims


def _seen_from(now: ast.expr, before: ast.expr, ends: tuple[Polynomial, Polynomial]) -> list[Polynomial]:
    """The list's length is the same now as before, so its end needs no mention."""
    return [length(now) if end == length(before) else end for end in ends]
