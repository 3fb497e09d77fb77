"""Describe a list that is built from the items of others, where no fold says how: a merge, or one without
repeats.

    sorted(acc + a + b) == sorted(xs + ys)      set(seen) == set(xs[:i])
"""

import ast
from collections.abc import Iterator, Sequence

from transmute.invariants.accumulators import read_update
from transmute.invariants.algebra import branches, build, mentions, text_of
from transmute.invariants.cursors import Cursor
from transmute.invariants.observations import Observations
from transmute.invariants.sweeps import passed
from transmute.invariants.totals import is_unit, joined
from transmute.source.syntax import conjoin, name, substitute
from transmute.terms.nodes import chain, number_of, sliced


def _item_in(piece: ast.expr) -> ast.expr:
    return piece.elts[0] if isinstance(piece, ast.List) and len(piece.elts) == 1 else piece


def _what_is_left(observed: Observations, item: ast.expr) -> ast.expr | None:
    """The list that this item is taken from the front of: `a` for `a[0]`, and `xs[i:]` for `xs[i]`."""
    match item:
        case ast.Subscript(ast.Name(source), ast.Constant(0)) if source in observed.initial:
            return name(source)
        case ast.Subscript(whole, ast.Name(index)) if index in observed.initial:
            return sliced(whole, name(index), None) if observed.is_constant(whole) else None
    return None


def _at_first(observed: Observations, part: ast.expr) -> ast.expr:
    match whole := substitute(part, observed.initial):
        case ast.Subscript(sequence, ast.Slice(low, None, None)) if number_of(low) == 0:
            return sequence
    return whole


def merged(observed: Observations, variable: str) -> Iterator[ast.expr]:
    """For a list that takes its next item now from one list and now from another. Each claim stands alone."""
    sources: dict[str, ast.expr] = {}
    for branch in branches(observed.updates[variable]):
        fold = read_update(branch, variable, observed.kind(name(variable)))
        source = fold and fold.operation == "append" and _what_is_left(observed, _item_in(fold.piece))
        if not source:
            return
        sources[text_of(source)] = source
    if len(sources) < 2:
        return
    done, start, rests = (
        name(variable),
        observed.initial[variable],
        [sources[text] for text in sorted(sources)],
    )
    given = joined("append", start, chain([_at_first(observed, rest) for rest in rests], ast.Add))
    yield build("sorted(A) == sorted(B)", A=chain([done, *rests], ast.Add), B=given)
    ordered = [build("S == sorted(S)", S=build("A + B", A=done, B=rest)) for rest in rests]
    if all(map(observed.holds, ordered)):
        yield from ordered
    else:
        # Nobody said that the lists are sorted, but that is when a merge means something.
        firsts = (joined("append", start, _at_first(observed, rest)) for rest in rests)
        excuses = [build("S != sorted(S)", S=first) for first in firsts]
        yield ast.BoolOp(ast.Or(), [*excuses, conjoin(ordered)])


def without_repeats(observed: Observations, variable: str, cursors: Sequence[Cursor]) -> Iterator[ast.expr]:
    """For a list that takes an item only if it does not have it yet."""
    done, start = name(variable), observed.initial[variable]
    fold = read_update(observed.updates[variable], variable, observed.kind(done))
    if not fold or not is_unit("append", start):
        return
    item = _item_in(fold.piece)
    if text_of(fold.when) != text_of(build("X not in S", X=item, S=done)):
        return
    distinct = build("len(set(S)) == len(S)", S=done)
    for cursor in cursors:
        rest = name(cursor.variable)
        if cursor.whole and mentions(cursor.position, cursor.variable):
            yield build("set(S + R) == set(W) and D", S=done, R=rest, W=observed.initial[rest.id], D=distinct)
        elif (sweep := passed(observed, cursor, item)) and text_of(sweep.piece) == sweep.variable:
            yield build("set(S) == set(P) and D", S=done, P=sweep.items, D=distinct)
