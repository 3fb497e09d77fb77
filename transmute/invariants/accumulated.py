"""Say what an accumulator holds, given how it is updated and what the cursor has passed.

Each function gives ways to say the same thing, the most natural first. They are not checked here.
"""

import ast
from collections.abc import Iterator, Sequence

from transmute.facts.negation import negated
from transmute.invariants.accumulators import Accumulation, Operation
from transmute.invariants.algebra import (
    as_number,
    build,
    length,
    mentions,
    moved,
    poly,
    rewrite,
    terms_with,
    text_of,
)
from transmute.invariants.bounds import compared_with
from transmute.invariants.cursors import Cursor
from transmute.invariants.observations import Observations
from transmute.invariants.sweeps import ALWAYS, Sweep, passed, to_come
from transmute.invariants.totals import is_unit, joined, total
from transmute.source.syntax import name, same, substitute
from transmute.terms.nodes import backwards, called, number_of, reversal_of
from transmute.terms.polynomial import ZERO, Polynomial


def so_far(observed: Observations, fold: Accumulation, cursor: Cursor) -> Iterator[ast.expr]:
    """`acc == sum(xs[:i])`"""
    start = substitute(fold.subject, observed.initial)
    if fold.when is ALWAYS and observed.is_constant(fold.piece) and fold.operation not in ("max", "min"):
        yield equation(fold, fold.subject, _repeated(fold, start, cursor.rounds))
        return
    seeded = _is_seeded(fold, start, cursor)
    cursor = cursor.earlier() if seeded else cursor
    sweep = passed(observed, cursor, fold.piece, fold.when, ordered=fold.operation == "append")
    if not sweep:
        return
    totals = [total(observed, fold.operation, sweep, observed.kind(fold.subject))]
    if called(totals[0])[0] == "math.factorial":
        totals.append(build("math.prod(A)", A=sweep.items))
    for whole in totals:
        yield equation(fold, fold.subject, whole if seeded else joined(fold.operation, start, whole))


def with_rest(observed: Observations, fold: Accumulation, cursors: Sequence[Cursor]) -> Iterator[ast.expr]:
    """`acc + sum(rest) == sum(xs)`: with what is still to come, the accumulator makes the answer."""
    sweep = to_come(observed, cursors, fold.piece, fold.when)
    if not sweep:
        return
    kind, start = observed.kind(fold.subject), substitute(fold.subject, observed.initial)
    operation, accumulator = fold.operation, fold.subject
    if reversal_of(total(observed, operation, sweep, kind)):
        # Turning the accumulator round takes one reversal, where turning both sides takes two.
        other: Operation = "append" if operation == "prepend" else "prepend"
        turned_start = start if is_unit(operation, start) else backwards(start)
        ways = [(other, backwards(accumulator), turned_start), (operation, accumulator, start)]
    else:
        ways = [(operation, accumulator, start)]
    for operation, accumulator, at_first in ways:
        future = total(observed, operation, sweep, kind)
        cursor = cursors[0]
        if cursor.whole and len(cursors) == 1 and _is_seeded(fold, start, cursor):
            answer = substitute(future, {cursor.variable: cursor.whole})
        else:
            answer = joined(operation, at_first, substitute(future, observed.initial))
        yield equation(fold, joined(operation, accumulator, future), answer)


def with_future(observed: Observations, fold: Accumulation, sweep: Sweep) -> ast.expr:
    """Joined with the rounds to come, the accumulator is what it was, joined with all of them."""
    future = total(observed, fold.operation, sweep, observed.kind(fold.subject))
    start, whole = (substitute(term, observed.initial) for term in (fold.subject, future))
    return equation(fold, joined(fold.operation, fold.subject, future), joined(fold.operation, start, whole))


def _is_seeded(fold: Accumulation, start: ast.expr, cursor: Cursor) -> bool:
    """An accumulator that starts as the item before the cursor has, in effect, been round once already."""
    if fold.when is not ALWAYS or is_unit(fold.operation, start):
        return False
    return text_of(cursor.value_at(fold.piece, cursor.start - cursor.step)) == text_of(_from_the_front(start))


def _from_the_front(term: ast.expr) -> ast.expr:
    """`xs[-1]` as `xs[len(xs) - 1]`, which is how a cursor spells it."""

    def rule(part: ast.expr) -> ast.expr | None:
        if isinstance(part, ast.Subscript) and number_of(part.slice) == -1:
            return build("S[I]", S=part.value, I=length(part.value) - 1)
        return None

    return rewrite(term, rule)


def _repeated(fold: Accumulation, start: ast.expr, rounds: Polynomial) -> ast.expr:
    if fold.operation == "sum" and (poly(fold.piece).is_constant or len(rounds.terms) == 1):
        return (poly(start) + poly(fold.piece) * rounds).written()
    if text_of(start) == text_of(fold.piece):
        return build("A ** B" if fold.operation == "product" else "A * B", A=fold.piece, B=rounds + 1)
    if fold.operation == "sum" and isinstance(fold.piece, ast.UnaryOp):
        return build("S - A * B", S=start, A=fold.piece.operand, B=rounds)
    repeated = build("A ** B" if fold.operation == "product" else "A * B", A=fold.piece, B=rounds)
    return joined(fold.operation, start, repeated)


def equation(fold: Accumulation, left: ast.expr, right: ast.expr) -> ast.expr:
    if fold.modulus:
        return build("A % M == B % M", A=left, B=right, M=fold.modulus)
    return build("A == B", A=left, B=right)


def positional(observed: Observations, variable: str, cursor: Cursor) -> Iterator[ast.expr]:
    """For `acc * b + piece`: each piece so far, times b for each round since."""
    update, start = poly(observed.updates[variable]), observed.initial[variable]
    piece = update - terms_with(update, variable)
    base = poly(substitute((update - piece).written(), {variable: ast.Constant(1)}))
    if as_number(base) in (0, 1) or abs(cursor.step) != 1:
        return

    def power(rounds: Polynomial) -> ast.expr:
        return build("B ** E", B=base, E=rounds)

    if base.is_constant and observed.is_constant(piece.written()):
        # A geometric series has a closed form.
        grown = joined("product", (poly(start) * (base - 1) + piece).written(), power(cursor.rounds))
        yield build("A == B", A=poly(variable) * (base - 1), B=poly(grown) - piece)
    # Weights are counted from the cursor. For a slice that is long to write, so its end is tried first.
    ends = [cursor.position, *_ends(observed, cursor)]
    for end in ends[::-1] if cursor.whole and base.is_constant else ends:
        weighted = build("P * W", P=piece, W=power((poly("(end)") - cursor.position) * cursor.step - 1))
        if sweep := passed(observed, cursor, weighted):
            whole = moved(total(observed, "sum", sweep), "(end)", end)
            if not is_unit("sum", start):
                whole = joined(
                    "sum", joined("product", start, power((end - cursor.start) * cursor.step)), whole
                )
            left = (end - cursor.position) * cursor.step
            yield build("A * W == B" if left.terms else "A == B", A=name(variable), W=power(left), B=whole)


def _ends(observed: Observations, cursor: Cursor) -> list[Polynomial]:
    """Where the cursor may come to rest."""
    if cursor.whole:
        return [length(cursor.whole) if cursor.step > 0 else ZERO]
    limits = (
        limit for limit in compared_with(observed, cursor.variable) if observed.is_constant(limit.written())
    )
    return [limit + beyond for limit in limits for beyond in (0, cursor.step)]


def toggled(observed: Observations, variable: str, cursor: Cursor) -> Iterator[ast.expr]:
    """For a flag that is turned over each round, and so tells whether their number is even."""
    if same(negated(observed.updates[variable]), name(variable)):
        for parity in (0, 1):
            yield build("V == (R % 2 == P)", V=name(variable), R=cursor.rounds, P=parity)
        yield build(
            "(V == S) == (R % 2 == 0)", V=name(variable), S=observed.initial[variable], R=cursor.rounds
        )


def trailing(observed: Observations, variable: str, cursors: Sequence[Cursor]) -> Iterator[ast.expr]:
    """For a variable that keeps something from the round before: `previous == xs[i - 1]`."""
    for cursor in cursors:
        if observed.is_constant(cursor.at_place(observed.updates[variable])):
            value = cursor.value_at(observed.updates[variable], cursor.position - cursor.step)
            claim = build("A == B", A=name(variable), B=value)
            yield claim
            yield build("P == S or C", P=cursor.position, S=cursor.start, C=claim)


def kept_together(observed: Observations, variable: str, cursors: Sequence[Cursor]) -> Iterator[ast.expr]:
    """For a variable that notes the position whenever another notes what is there: `best == xs[where]`."""
    match observed.updates[variable]:
        case ast.IfExp(test, ast.Name(noted), ast.Name()) | ast.IfExp(test, ast.Name(), ast.Name(noted)):
            for other, update in observed.updates.items():
                if (
                    isinstance(update, ast.IfExp)
                    and other != variable
                    and text_of(update.test) == text_of(test)
                ):
                    value = update.orelse if mentions(update.body, other) else update.body
                    for cursor in cursors:
                        if mentions(value, cursor.variable) and noted in (variable, cursor.variable):
                            there = substitute(value, {cursor.variable: name(variable)})
                            yield build("A == B", A=name(other), B=there)
