"""A fold over a range or a slice, and the same fold over one element more or less.

math.prod(range(k + 1, n + 1)), knowing k <= n,    grows by k into    math.prod(range(k, n + 1))
"""

import ast
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from transmute.facts.types import SEQUENCES
from transmute.source.syntax import changed, conjoin, free_names, substitute
from transmute.terms.knowledge import Knowledge, is_empty
from transmute.terms.nodes import call, item, key, number, shifted, sliced

Simplify = Callable[[ast.expr, Knowledge], ast.expr]


@dataclass(frozen=True)
class Span:
    """`range(low, high)`, or with a `sequence` its slice from `low` to `high`. No `high` is its end."""

    sequence: ast.expr | None
    low: ast.expr
    high: ast.expr | None
    # Whether a range was written with one argument, as it should stay.
    short: bool = False

    @property
    def end(self) -> ast.expr:
        return self.high or call("len", self.sequence or number(0))

    def at(self, index: ast.expr) -> ast.expr:
        return item(self.sequence, index) if self.sequence else index

    def between(self, low: ast.expr, high: ast.expr | None) -> ast.expr:
        if self.sequence:
            return sliced(self.sequence, low, high)
        limits = [low, high or self.end]
        return call("range", *(limits[1:] if self.short and low is self.low else limits))


@dataclass(frozen=True)
class Growth:
    """`elements` is the old ones with `element` put at the front or the back, or else taken from there."""

    elements: ast.expr
    element: ast.expr
    at_front: bool
    added: bool


def span_of(node: ast.expr, known: Knowledge) -> Span | None:
    function, limits = known.called(node)
    if function == "range":
        low, high = [number(0), number(0), *limits][-2:]
        return Span(None, low, high, len(limits) == 1) if len(limits) < 3 and known.is_int(*limits) else None
    if known.kind(node) not in SEQUENCES:
        return None
    match node:
        case ast.Subscript(sequence, ast.Slice(start, stop, None)):
            if all(known.is_natural(limit) for limit in (start, stop) if limit):
                return Span(sequence, start or number(0), stop)
    return Span(node, number(0), None)


def has_no_elements(node: ast.expr, known: Knowledge) -> bool:
    match node:
        case ast.GeneratorExp(_, [first, *_]) | ast.ListComp(_, [first, *_]):
            return has_no_elements(first.iter, known)
        case ast.Subscript(_, ast.Slice(low, high, None)) if low and high and key(low) == key(high):
            return known.is_int(low) and known.kind(node) in SEQUENCES
    return is_empty(node) or (
        (span := span_of(node, known)) is not None and known.at_most(span.end, span.low)
    )


def growths(elements: ast.expr, known: Knowledge, simplify: Simplify) -> Iterator[Growth]:
    """Each way to move one end of a range, a slice, or a comprehension over one of them."""
    match elements:
        case ast.GeneratorExp(body, [clause]) | ast.ListComp(body, [clause]):
            if not isinstance(clause.target, ast.Name):
                return
            for growth in _moved_ends(clause.iter, known, in_view=False):
                values = {clause.target.id: growth.element}
                passes = simplify(substitute(conjoin(clause.ifs), values), known)
                if known.decide(passes) and not _hides_failure(body, clause.target.id):
                    grown = changed(elements, generators=[changed(clause, iter=growth.elements)])
                    element = simplify(substitute(body, values), known)
                    yield Growth(grown, element, growth.at_front, growth.added)
        case _:
            yield from _moved_ends(elements, known, in_view=True)


def _hides_failure(body: ast.expr, variable: str) -> bool:
    """Whether `body` has a part that could raise for one element, and be simplified away for that element."""
    divisions = (part for part in ast.walk(body) if isinstance(part, ast.BinOp))
    return any(
        isinstance(p.op, ast.FloorDiv | ast.Mod) and variable in free_names(p.right) for p in divisions
    )


def _moved_ends(node: ast.expr, known: Knowledge, in_view: bool) -> Iterator[Growth]:
    """With `in_view`, the caller's term holds the very element, which shows that its index is in range."""
    span = span_of(node, known)
    if span is None:
        return
    low, high = span.low, span.high

    def exists(index: ast.expr) -> bool:
        return not span.sequence or in_view or known.at_most(shifted(index, 1), call("len", span.sequence))

    before = shifted(low, -1)
    if high is None or known.at_most(low, high):
        if high and exists(high):
            yield Growth(span.between(low, shifted(high, 1)), span.at(high), at_front=False, added=True)
        if (not span.sequence or known.is_natural(before)) and exists(before):
            yield Growth(span.between(before, high), span.at(before), at_front=True, added=True)
    if known.at_most(shifted(low, 1), span.end):
        if high and exists(last := shifted(high, -1)):
            yield Growth(span.between(low, last), span.at(last), at_front=False, added=False)
        if exists(low):
            yield Growth(span.between(shifted(low, 1), high), span.at(low), at_front=True, added=False)
