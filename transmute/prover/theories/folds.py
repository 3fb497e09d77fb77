"""Laws of what runs over a range: a sum, a product, an `all`, the first or the largest, a filter's count."""

from collections.abc import Iterator, Sequence

from transmute.prover import formulas as f
from transmute.prover.formulas import ZERO, Term
from transmute.prover.theories import sequences
from transmute.prover.theories.lemma import Lemma


def witnessed(universal: Term, witness: Term) -> Lemma:
    """An `all` that is false fails at its witness."""
    test, low, high = universal.args
    fails = f.both(f.at_most(low, witness, high - 1), f.negate(f.apply(test, witness)))
    return Lemma(fails, given=f.negate(universal))


def instance(universal: Term, point: Term) -> Iterator[Lemma]:
    test, low, high = universal.args
    if (inside := f.both(universal, f.at_most(low, point, high - 1))) is not f.FALSE:
        yield Lemma(f.apply(test, point), given=inside)


def total_steps(term: Term) -> Iterator[Lemma]:
    addend, end = term.args
    for j in (end - 1, end):
        yield Lemma(f.equal(f.make("total", addend, j + 1), f.make("total", addend, j) + f.apply(addend, j)))


def total_bounds(term: Term, others: Sequence[Term]) -> Iterator[Lemma]:
    """Between two of its ends, a sum grows by no less and no more than its addend allows."""
    least, most = _limits(term.args[0].args[1])
    if least is None:
        return
    for other in others:
        for low, high in ((other, term), (term, other)):
            span = high.args[1] - low.args[1]
            cap = f.TRUE if most is None else f.at_most(high - low, span * most)
            yield Lemma(f.both(f.at_most(span * least, high - low), cap), given=f.not_negative(span))


def _limits(term: Term) -> tuple[int | None, int | None]:
    """The least and the greatest value that the term plainly can have."""
    if term.op == "if":
        (a, b), (c, d) = _limits(term.args[1]), _limits(term.args[2])
        return None if a is None or c is None else min(a, c), None if b is None or d is None else max(b, d)
    return (0, None) if term.op == "size" else (f.constant(term), f.constant(term))


def product_steps(term: Term) -> Iterator[Lemma]:
    factor, low, high = term.args
    first = f.apply(factor, low) * f.product(factor, low + 1, high)
    last = f.product(factor, low, high - 1) * f.apply(factor, high - 1)
    yield Lemma(f.both(f.equal(term, first), f.equal(term, last)), given=f.less(low, high))


def product_splits(whole: Term, others: Sequence[Term]) -> Iterator[Lemma]:
    factor, low, high = whole.args
    for middle in (other.args[2] for other in others if other.args[1] is low):
        if (rest := f.product(factor, middle, high)) in others:
            parts = f.product(factor, low, middle) * rest
            yield Lemma(f.equal(whole, parts), given=f.at_most(low, middle, high))


def numbering(read: Term, count: Term) -> Lemma:
    """Where the item at the end of a running count stands among those that were kept or glued."""
    counter, item, _ = read.args
    j = count.args[1]
    size = f.apply(counter, j)
    if read.op == "kept":
        is_kept = f.negate(f.is_zero(size))
        return Lemma(f.equal(f.make("kept", counter, item, count), f.apply(item, j)), given=is_kept)

    def matches(k: Term) -> Term:
        return f.equal(f.make("glued", counter, item, count + k), f.make("character", f.apply(item, j), k))

    return Lemma(f.every(sequences.function(matches), ZERO, size))


def first(term: Term) -> Iterator[Lemma]:
    """The first position below a size that passes a test, if any does."""
    test, size = term.args
    fails = sequences.function(lambda j: f.negate(f.apply(test, j)))
    is_first = f.both(f.at_most(ZERO, term, size - 1), f.apply(test, term), f.every(fails, ZERO, term))
    yield Lemma(is_first, given=f.negate(f.every(fails, ZERO, size)))


def largest(term: Term) -> Iterator[Lemma]:
    item, keep, low, high = term.args
    items = sequences.Seq("list", (sequences.Stretch(low, high, item, keep),))
    reached = sequences.for_some(items, lambda value: f.equal(value, term))
    is_bound = sequences.for_all(items, lambda value: f.at_most(value, term))
    yield Lemma(f.both(is_bound, f.implies(sequences.for_some(items, lambda _: f.TRUE), reached)))


def spelled(term: Term) -> Iterator[Lemma]:
    """The characters of the string that a number stands for, and that there are not fewer than none."""
    if term.op == "size":
        yield Lemma(f.not_negative(term))
    elif term.op == "letter":
        yield Lemma(sequences.same_items(sequences.spelling(term), sequences.listed("str", term.args)))
    else:
        text = sequences.unflatten(term.data, iter(term.args))
        yield Lemma(
            sequences.same_items(sequences.spelling(term), text), given=sequences.is_well_formed(text)
        )
