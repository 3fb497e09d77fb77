"""Spell out what the sums, powers, quantifiers and other functions in some formulas mean.

    product(k, n)      gives      k < n  implies  product(k, n) == k * product(k + 1, n)

Each lemma is true outright. They are made only for the terms that occur, and for the terms in those
lemmas down to a given depth, so that the solver gets a finite problem without quantifiers.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from transmute.prover import formulas as f
from transmute.prover.formulas import ZERO, Term
from transmute.prover.theories import arithmetic, numerals, sequences

# For a term that applies one of the file's functions: what always holds of it, and its body unfolded once.
Unfolder = Callable[[Term, bool], Iterable[Term]]

_MOST_LEMMAS = 500
_MOST_ROUNDS = 8
_READS = frozenset({"item", "kept", "glued", "character", "call", "returns"})


class Lemmas:
    def __init__(self, formulas: Iterable[Term], depth: int, unfold: Unfolder) -> None:
        self.depth = depth
        self.unfold = unfold
        self.found: dict[Term, None] = {}
        # Whether a greater depth would give more.
        self.held_back = False
        self._age: dict[Term, int] = {}
        self._family: dict[Any, list[Term]] = {}
        self._seen: set[tuple[Term, bool]] = set()
        self._new: list[Term] = []
        self._universals: dict[Term, set[Term]] = {}
        # How many of a read's family each quantifier has been tried on.
        self._tried: dict[tuple[Term, Term], int] = {}
        self._witnesses: list[Term] = []
        self._waiting = [(formula, 0) for formula in formulas]
        for _ in range(_MOST_ROUNDS):
            if not self._waiting or self._is_full:
                break
            self._round()
        self.held_back |= self._is_full

    @property
    def _is_full(self) -> bool:
        return len(self.found) >= _MOST_LEMMAS

    def _round(self) -> None:
        waiting, self._waiting, self._new = self._waiting, [], []
        for formula, age in waiting:
            self._visit(formula, True, age)
        for term in self._new:
            age = self._age[term]
            self._add(self._meaning(term), age)
            if age < self.depth:
                self._add(self._unfolding(term), age + 1)
            elif term.op in ("total", "product", "**", "gcd", "returns"):
                self.held_back = True
        for universal in self._universals:
            self._instantiate(universal)

    def _add(self, lemmas: Iterable[Term], age: int) -> None:
        for lemma in lemmas:
            if lemma is not f.TRUE and lemma not in self.found and not self._is_full:
                self.found[lemma] = None
                self._waiting.append((lemma, age))

    def _visit(self, term: Term, positive: bool, age: int) -> None:
        if term.op == "each" or (term, positive) in self._seen:
            return
        self._seen.add((term, positive))
        if term not in self._age and term.op not in ("+", "*", "and", "not", ">=0", "=0"):
            self._age[term] = age
            self._family.setdefault(f.symbol(term), []).append(term)
            self._new.append(term)
        if term.op == "all":
            self._quantifier(term, positive, age)
        elif term.op == "if":
            self._visit(term.args[0], False, age)
        for arg in term.args:
            self._visit(arg, positive != (term.op == "not") if term.op in ("and", "not") else True, age)

    def _quantifier(self, term: Term, positive: bool, age: int) -> None:
        """One that may be relied on is instantiated. One that may be denied gets a witness against it."""
        if positive:
            self._universals[term] = set()
            # An item that the test is about, as `xs[i]` in `xs[i] not in xs`, is worth trying it on.
            for read in f.subterms(term.args[0]):
                if read.op in _READS and not read.free:
                    self._visit(read, True, age)
            return
        test, low, high = term.args
        witness = f.make("witness", test, low, high)
        self._witnesses.append(witness)
        self._age.setdefault(witness, age)
        self._add(
            [f.either(term, f.both(f.at_most(low, witness, high - 1), f.negate(f.apply(test, witness))))], age
        )

    def _instantiate(self, universal: Term) -> None:
        test, low, high = universal.args
        for point, age in list(self._points(universal)) if not self._is_full else ():
            if self._is_full:
                return
            if point in self._universals[universal]:
                continue
            if age > self.depth:
                self.held_back = True
                continue
            self._universals[universal].add(point)
            inside = f.both(universal, f.at_most(low, point, high - 1))
            if inside is not f.FALSE:
                self._add([f.implies(inside, f.apply(test, point))], max(age + 1, self._age[universal]))

    def _points(self, universal: Term) -> Iterator[tuple[Term, int]]:
        """The indexes at which the quantifier speaks of an item that occurs elsewhere."""
        test, low, high = universal.args
        if high is sequences.BEYOND:
            yield from ((value, self._age[value]) for value in self._witnesses if value.args[2] is high)
            return
        index, matched = test.args[0], False
        for read in f.subterms(test.args[1]):
            if read.op in _READS and read.free == {index}:
                position = read.args[-1]
                sign = f.monomials(position).get(index, 0)
                offset = position - index * sign
                if abs(sign) == 1 and not offset.free:
                    matched = True
                    family = self._family.get(f.symbol(read), [])
                    tried, self._tried[universal, read] = self._tried.get((universal, read), 0), len(family)
                    for known in family[tried:]:
                        yield (known.args[-1] - offset) * sign, self._age[known]
        if not matched:
            yield from ((end, self._age[universal]) for end in (low, high - 1))
            yield from ((witness, self._age[witness]) for witness in self._witnesses)
            divisors = (term for term in self._age if term.op == "%")
            yield from ((term.args[1], self._age[term]) for term in divisors)

    def _meaning(self, term: Term) -> Iterable[Term]:
        """The lemmas that bring in no more terms of the same sort, and so are given at any depth."""
        match term.op:
            case "//" | "%":
                return arithmetic.division(*term.args)
            case "largest":
                return [_largest(term)]
            case "parsed" | "unreadable":
                return numerals.digit_value(term)
            case "first":
                return [_first(term)]
            case "lap":
                return arithmetic.lap(term)
            case "numeral":
                return numerals.shape(term)
            case "character" if term.args[0].op == "numeral":
                given = [each for each in self._family[f.symbol(term.args[0])] if self._age[each] == 0]
                return numerals.shared_digit(term, given)
            case "size":
                return [f.not_negative(term)]
            case "letter":
                return [sequences.same_items(sequences.spelling(term), sequences.listed("str", term.args))]
            case "text":
                text = sequences.unflatten(term.data, iter(term.args))
                same = sequences.same_items(sequences.spelling(term), text)
                return [f.implies(sequences.is_well_formed(text), same)]
            case "total":
                return self._total(term)
            case "kept" | "glued":
                counts = self._family.get(("total", None, 2, term.args[0]), ())
                return [_numbering(term, count) for count in counts if self._is_numbered(term, count)]
            case "product":
                return arithmetic.product_values(term)
            case "**":
                return arithmetic.power_values(term)
            case "gcd":
                return arithmetic.gcd_values(term)
            case "isqrt":
                [n] = term.args
                return [
                    f.implies(f.not_negative(n), f.at_most(ZERO, term, term * term, n, term * (term + 2)))
                ]
            case "call" | "returns":
                return self.unfold(term, False)
        return ()

    def _unfolding(self, term: Term) -> Iterator[Term]:
        match term.op:
            case "total" | "product" if steps := numerals.fold_steps(term):
                yield from steps
            case "total":
                addend, end = term.args
                yield from arithmetic.weighted_steps(term)
                for j in (end - 1, end):
                    yield f.equal(
                        f.make("total", addend, j + 1), f.make("total", addend, j) + f.apply(addend, j)
                    )
            case "product":
                factor, low, high = term.args
                first = f.apply(factor, low) * f.product(factor, low + 1, high)
                last = f.product(factor, low, high - 1) * f.apply(factor, high - 1)
                yield f.implies(f.less(low, high), f.both(f.equal(term, first), f.equal(term, last)))
                yield from self._splits(term)
            case "numeral":
                yield from numerals.shortened(term)
            case "mirrored":
                yield from numerals.mirror_steps(term)
            case "//":
                yield from arithmetic.division_steps(term)
            case "**":
                yield from arithmetic.power_steps(term)
            case "gcd":
                a, b = term.args
                for pair in ((b, a), (a - b, b), (a, b - a)):
                    yield f.equal(term, f.make("gcd", *pair))
                for x, y in ((a, b), (b, a)):
                    yield f.either(f.is_zero(y), f.equal(term, f.make("gcd", y, f.remainder(x, y))))
            case "returns":
                yield from self.unfold(term, True)

    def _splits(self, whole: Term) -> Iterator[Term]:
        factor, low, high = whole.args
        family = [other for other in self._family[f.symbol(whole)] if self._age[other] == 0]
        for middle in (other.args[2] for other in family if other.args[1] is low):
            if (rest := f.product(factor, middle, high)) in family:
                yield f.implies(
                    f.at_most(low, middle, high), f.equal(whole, f.product(factor, low, middle) * rest)
                )

    def _is_numbered(self, read: Term, count: Term) -> bool:
        """Glued strings cost a quantifier each, so only the counts of the problem itself get one."""
        return read.op == "kept" or self._age[count] == 0

    def _total(self, term: Term) -> Iterator[Term]:
        addend, end = term.args
        if closed := arithmetic.closed_sum(addend, end):
            yield f.equal(term * closed[0], closed[1])
        for family in list(self._family.values()):
            read = family[0]
            if read.op in ("kept", "glued") and read.args[0] is addend and self._is_numbered(read, term):
                yield _numbering(read, term)
        least, most = _limits(addend.args[1])
        for other in self._family[f.symbol(term)] if least is not None and self._age[term] == 0 else ():
            for low, high in ((other, term), (term, other)) if self._age[other] == 0 else ():
                span = high.args[1] - low.args[1]
                cap = f.TRUE if most is None else f.at_most(high - low, span * most)
                yield f.implies(f.not_negative(span), f.both(f.at_most(span * (least or 0), high - low), cap))


def _limits(term: Term) -> tuple[int | None, int | None]:
    """The least and the greatest value that the term plainly can have."""
    if term.op == "if":
        (a, b), (c, d) = _limits(term.args[1]), _limits(term.args[2])
        return None if a is None or c is None else min(a, c), None if b is None or d is None else max(b, d)
    return (0, None) if term.op == "size" else (f.constant(term), f.constant(term))


def _numbering(read: Term, count: Term) -> Term:
    """Where the item at the end of a running count stands among those that were kept or glued."""
    counter, item, _ = read.args
    j = count.args[1]
    size = f.apply(counter, j)
    if read.op == "kept":
        return f.either(f.is_zero(size), f.equal(f.make("kept", counter, item, count), f.apply(item, j)))

    def matches(k: Term) -> Term:
        return f.equal(f.make("glued", counter, item, count + k), f.make("character", f.apply(item, j), k))

    return f.every(sequences.function(matches), ZERO, size)


def _first(term: Term) -> Term:
    """The first position below a size that passes a test, if any does."""
    test, size = term.args
    fails = sequences.function(lambda j: f.negate(f.apply(test, j)))
    is_first = f.both(f.at_most(ZERO, term, size - 1), f.apply(test, term), f.every(fails, ZERO, term))
    return f.either(f.every(fails, ZERO, size), is_first)


def _largest(term: Term) -> Term:
    item, keep, low, high = term.args
    items = sequences.Seq("list", (sequences.Stretch(low, high, item, keep),))
    reached = sequences.for_some(items, lambda value: f.equal(value, term))
    return f.both(
        sequences.for_all(items, lambda value: f.at_most(value, term)),
        f.implies(sequences.for_some(items, lambda _: f.TRUE), reached),
    )
