"""Say what an accumulator holds, given how it is updated and what the cursor has passed.

Each function gives ways to say the same thing, the most natural first. They are not checked here.
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import replace

from transmute.logic.inference.accumulators import ALWAYS, Fold
from transmute.logic.inference.algebra import Polynomial, build, mentions, rewrite, text_of
from transmute.logic.inference.cursors import Cursor, passed, remaining, sliced
from transmute.logic.inference.evidence import Evidence
from transmute.logic.inference.totals import is_unit, joined, total
from transmute.source.syntax import name, substitute


def in_step(cursor: Cursor, variable: str) -> ast.expr:
    """A companion counter in terms of the cursor: `odd == 2 * root + 1`, `i + j == n - 1`."""
    start, step = cursor.companions[variable]
    if step % cursor.step:
        moved = (Polynomial.of(name(variable)) - start) * abs(cursor.step)
        return build(
            "A == B", A=moved, B=(cursor.position - cursor.start) * (step * abs(cursor.step) // cursor.step)
        )
    value = start + (cursor.position - cursor.start) * (step // cursor.step)
    moving = value.where(lambda monomial: any(mentions(value.unknowns[u], cursor.variable) for u in monomial))
    if all(coefficient < 0 for coefficient in moving.coefficients.values()):
        return build("A == B", A=Polynomial.of(name(variable)) - moving, B=value - moving)
    return build("A == B", A=name(variable), B=value)


def slice_of_whole(cursor: Cursor) -> ast.expr:
    """What is left of a shrinking slice: `rest == xs[i:]`."""
    assert cursor.whole
    length = Polynomial.of(build("len(S)", S=cursor.whole))
    lower = cursor.position * bool(cursor.front)
    upper = length - lower * bool(cursor.back) if cursor.front else cursor.position
    return build("A == B", A=name(cursor.variable), B=sliced(cursor.whole, lower, upper))


def so_far(evidence: Evidence, variable: str, fold: Fold, cursor: Cursor) -> Iterator[ast.expr]:
    """`acc == sum(xs[:i])`"""
    kind, start = evidence.kind(name(variable)), evidence.initial[variable]
    start = substitute(fold.subject, {variable: start})
    fold = replace(fold, piece=_single_item(evidence, fold.piece))
    if fold.when is ALWAYS and evidence.is_constant(fold.piece) and fold.operation not in ("max", "min"):
        yield _equation(fold, fold.subject, _repeated(fold, start, cursor.rounds))
        return
    # An accumulator that starts as the first item has, in effect, been round once already.
    seeded = fold.when is ALWAYS and not is_unit(fold.operation, start)
    seeded = seeded and text_of(cursor.value_at(fold.piece, cursor.start - cursor.step)) == text_of(start)
    terms = [fold.piece, fold.when]
    sweep = passed(
        evidence, cursor.earlier() if seeded else cursor, terms, ordered=fold.operation == "append"
    )
    if not sweep:
        return
    whole = total(evidence, fold.operation, sweep, kind)
    yield _equation(fold, fold.subject, whole if seeded else joined(fold.operation, start, whole))
    if fold.operation in ("max", "min"):
        # For a file that has its own `max`, and for items that are not in a list.
        beats = build("A <= B" if fold.operation == "max" else "A >= B", A=sweep.terms[0], B=fold.subject)
        equals = build("A == B", A=sweep.terms[0], B=fold.subject)
        bound = total(evidence, "all", replace(sweep, terms=(beats, sweep.terms[1])), bool)
        met = total(evidence, "any", replace(sweep, terms=(equals, sweep.terms[1])), bool)
        yield build("A and B" if seeded else "A and (V == S or B)", A=bound, B=met, V=fold.subject, S=start)
    elif text_of(whole).startswith("math.factorial("):
        product = build("math.prod(A)", A=sweep.items)
        yield _equation(fold, fold.subject, product if seeded else joined("product", start, product))


def to_come(
    evidence: Evidence, variable: str, fold: Fold, rest: str, cursor: Cursor | None
) -> Iterator[ast.expr]:
    """`acc + sum(rest) == sum(xs)`: with what is still to come, the accumulator makes the answer."""
    sweep = remaining(evidence, rest, cursor, [_single_item(evidence, fold.piece), fold.when])
    if not sweep or rest not in evidence.initial or (cursor and fold.operation in ("max", "min")):
        return
    kind, operation = evidence.kind(name(variable)), fold.operation
    start = substitute(fold.subject, {variable: evidence.initial[variable]})

    def claim(accumulator: ast.expr, future: ast.expr) -> ast.expr:
        at_first = joined(operation, start, substitute(future, {rest: evidence.initial[rest]}))
        return _equation(fold, joined(operation, accumulator, future), at_first)

    future = total(evidence, operation, sweep, kind)
    if cursor and text_of(future).endswith("[::-1]") and is_unit(operation, start):
        # Turning the accumulator round takes one reversal, where turning both sides takes two.
        operation = "append" if operation == "prepend" else "prepend"
        yield claim(build("A[::-1]", A=fold.subject), total(evidence, operation, sweep, kind))
        operation = fold.operation
    yield claim(fold.subject, future)
    if not cursor:
        # Zero is written with a digit, though the loop finds none in it.
        digits = build("D if N else ''", D=sweep.items, N=name(rest))
        yield claim(fold.subject, total(evidence, operation, replace(sweep, items=digits), kind))


def _single_item(evidence: Evidence, piece: ast.expr) -> ast.expr:
    """`rest[:1]` as `[rest[0]]`, which it is whenever the loop goes round."""

    def rule(part: ast.expr) -> ast.expr | None:
        if isinstance(part, ast.Subscript) and text_of(part.slice) in (":1", "0:1", "-1:"):
            template = "S[I]" if evidence.kind(part.value) is str else "[S[I]]"
            return build(template, S=part.value, I=-1 if text_of(part.slice) == "-1:" else 0)
        return None

    return rewrite(piece, rule)


def _repeated(fold: Fold, start: ast.expr, rounds: Polynomial) -> ast.expr:
    if fold.operation == "sum":
        if rounds.degree == 1 and len(rounds.coefficients) > 1:
            return joined("sum", start, build("A * B", A=fold.piece, B=rounds))
        return (Polynomial.of(start) + Polynomial.of(fold.piece) * rounds).term()
    if fold.operation == "product" and text_of(start) == text_of(fold.piece):
        return build("A ** B", A=fold.piece, B=rounds + 1)
    power = build("A ** B" if fold.operation == "product" else "A * B", A=fold.piece, B=rounds)
    return joined(fold.operation, start, power)


def _equation(fold: Fold, left: ast.expr, right: ast.expr) -> ast.expr:
    if fold.modulus:
        return build("A % M == B % M", A=left, B=right, M=fold.modulus)
    return build("A == B", A=left, B=right)


def positional(evidence: Evidence, variable: str, cursor: Cursor) -> Iterator[ast.expr]:
    """For `acc * b + piece`: each piece so far, times b for each round since."""
    update = Polynomial.of(evidence.updates[variable])
    piece = update.where(lambda monomial: variable not in monomial)
    base = Polynomial.of(substitute((update - piece).term(), {variable: ast.Constant(1)}))
    is_linear = all(monomial.count(variable) < 2 for monomial in update.coefficients)
    if not is_linear or base.constant in (0, 1) or abs(cursor.step) != 1 or cursor.whole:
        return
    now = Polynomial.of(name("(now)"))
    weighted = build("P * B ** E", P=piece, B=base, E=(now - cursor.position) * cursor.step - 1)
    if sweep := passed(evidence, cursor, [weighted, ALWAYS]):
        whole = substitute(total(evidence, "sum", sweep, int), {"(now)": cursor.position.term()})
        start = evidence.initial[variable]
        grown = joined("product", start, build("B ** E", B=base, E=cursor.rounds))
        yield build(
            "A == B", A=name(variable), B=whole if is_unit("sum", start) else joined("sum", grown, whole)
        )


def trailing(evidence: Evidence, variable: str, cursors: Sequence[Cursor]) -> Iterator[ast.expr]:
    """For a variable that keeps something from the round before: `previous == xs[i - 1]`."""
    for cursor in cursors:
        if evidence.is_constant(cursor.at_place(evidence.updates[variable])):
            value = cursor.value_at(evidence.updates[variable], cursor.position - cursor.step)
            claim = build("A == B", A=name(variable), B=value)
            yield claim
            yield build("P == S or C", P=cursor.position, S=cursor.start, C=claim)
