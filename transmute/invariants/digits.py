"""Say what an accumulator holds, where a number loses its last digit each round.

    total + sum(int(d) for d in str(k)) == sum(int(d) for d in str(n))

Each function gives ways to say the same thing, the most natural first. They are not checked here.
"""

import ast
from collections.abc import Iterator
from dataclasses import replace

from transmute.facts.negation import negate_ordered
from transmute.invariants.accumulated import with_future
from transmute.invariants.accumulators import Accumulation
from transmute.invariants.algebra import as_number, build, mentions, poly, rewrite, text_of
from transmute.invariants.conserved import kept
from transmute.invariants.cursors import divisor_of
from transmute.invariants.observations import Observations, outward
from transmute.invariants.sweeps import ALWAYS, Sweep
from transmute.invariants.totals import is_unit, total
from transmute.source.syntax import free_names, name, substitute

# The bases in which Python writes a number with digits alone.
_NUMERALS = {2: "bin(N)[2:]", 8: "oct(N)[2:]", 10: "str(N)"}


def with_digits(observed: Observations, fold: Accumulation, number: str) -> Iterator[ast.expr]:
    """With the digits that are still to come, the accumulator makes the answer."""
    if sweep := _digits_to_come(observed, number, fold.piece, fold.when):
        # Zero is written with a digit, though the loop may find none in it.
        for digits in (sweep.items, build("D.lstrip('0')", D=sweep.items)):
            yield from _unless_negative(
                observed, number, with_future(observed, fold, replace(sweep, items=digits))
            )
            if fold.operation == "sum" and observed.is_constant(fold.piece) and fold.when is ALWAYS:
                return
    yield from _one_item_each(observed, fold, number)


def _unless_negative(observed: Observations, number: str, claim: ast.expr) -> Iterator[ast.expr]:
    """A minus sign is no digit. The traces may have none, so the precondition says which comes first."""
    first = observed.initial.get(number, name(number))
    given = free_names(outward(first))
    is_spoken_of = any(given & free_names(fact) - {"old"} for fact in observed.setting.facts)
    is_natural = any(kind.natural for key, kind in observed.setting.entry_types.items() if key in given)
    ways = [claim, build("N < 0 or C", N=first, C=claim)]
    yield from ways if is_spoken_of or is_natural or not isinstance(first, ast.Name) else ways[::-1]


def _digits_to_come(observed: Observations, variable: str, piece: ast.expr, when: ast.expr) -> Sweep | None:
    base, rest = as_number(poly(divisor_of(observed, variable) or 0)), name(variable)
    if base not in _NUMERALS or not (base == 10 or any(mentions(term, variable) for term in (piece, when))):
        return None
    digit = name(observed.unused_name("dcxy", [piece, when]))
    picks = [build("N % B", N=rest, B=base), *[build("N & 1", N=rest)] * (base == 2)]

    def as_character(part: ast.expr) -> ast.expr | None:
        match part:
            case ast.Call(ast.Name("str"), [pick], []) if text_of(pick) in map(text_of, picks):
                return digit
            case ast.Compare(pick, [ast.Eq()], [ast.Constant(int(value))]) if 0 <= value < 10:
                if text_of(pick) in map(text_of, picks):
                    return build("D == C", D=digit, C=ast.Constant(f"{value:d}"))
        return None

    items = build(_NUMERALS[base], N=rest)

    def as_number_of(part: ast.expr) -> ast.expr | None:
        return build("int(D)", D=digit) if text_of(part) in map(text_of, picks) else as_character(part)

    terms = [rewrite(term, as_number_of) for term in (piece, when)]
    return (
        Sweep(digit.id, items, terms[0], terms[1], backwards=True)
        if all(map(observed.is_constant, terms))
        else None
    )


def _one_item_each(observed: Observations, fold: Accumulation, number: str) -> Iterator[ast.expr]:
    """In any base: a list that gains an item each round tells by its length how many digits are gone."""
    base, first = divisor_of(observed, number), observed.initial.get(number)
    is_listing = fold.operation in ("append", "prepend") and fold.when is ALWAYS
    if base and first and is_listing and is_unit("append", substitute(fold.subject, observed.initial)):
        place, rounds = observed.unused_name("ijmt", [fold.piece]), build("len(S)", S=fold.subject)
        then, now = (build("N // B ** E", N=first, B=base, E=each) for each in (name(place), rounds))
        sweep = Sweep(place, build("range(R)", R=rounds), substitute(fold.piece, {number: then}))
        if observed.is_constant(sweep.piece):
            whole = total(observed, fold.operation, sweep, observed.kind(fold.subject))
            yield build("N == V and S == W", N=name(number), V=now, S=fold.subject, W=whole)


def still_ahead(observed: Observations, test: ast.expr) -> Iterator[ast.expr]:
    """For a search among the digits: its question, asked of those that are left, has the same answer."""
    for number in observed.of_kind(int):
        if not mentions(test, number):
            continue
        if as_number(poly(divisor_of(observed, number) or 0)) == 2:
            # Every number but 0 has a 1 among its bits, so it says more to count those that stop the search.
            if sweep := _digits_to_come(observed, number, ast.Constant(1), negate_ordered(test)):
                yield from _unless_negative(observed, number, kept(observed, total(observed, "sum", sweep)))
        elif sweep := _digits_to_come(observed, number, test, ALWAYS):
            for digits in (sweep.items, build("D.lstrip('0')", D=sweep.items)):
                question = total(observed, "all", replace(sweep, items=digits))
                yield from _unless_negative(observed, number, kept(observed, question))


def turned_round(observed: Observations, variable: str, number: str) -> Iterator[ast.expr]:
    """For a number that takes on at its end the digit which another loses from its end."""
    done, rest = name(variable), name(number)
    is_decimal = as_number(poly(divisor_of(observed, number) or 0)) == 10 and number in observed.initial
    if is_decimal and poly(observed.updates[variable]) == poly(build("10 * A + N % 10", A=done, N=rest)):
        whole = build("A * 10 ** len(str(N)) + int(str(N)[::-1])", A=done, N=rest)
        for quantity in (whole, build("W if N > 0 else A", W=whole, N=rest, A=done)):
            claim = kept(observed, quantity)
            if is_unit("sum", observed.initial[variable]):
                claim = build("Q == int(str(N)[::-1])", Q=quantity, N=observed.initial[number])
            yield from _unless_negative(observed, number, claim)
