"""Spell out what the sums, powers, quantifiers and other functions in some formulas mean.

    product(k, n)      gives      k < n  implies  product(k, n) == k * product(k + 1, n)

Each lemma is true outright. They are made only for the terms that occur, and for the terms in those
lemmas down to a given depth, so that the solver gets a finite problem without quantifiers.
"""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

from transmute.prover import formulas as f
from transmute.prover.formulas import Term
from transmute.prover.theories import arithmetic, folds, numerals
from transmute.prover.theories.lemma import Lemma

# For a term that applies one of the file's functions: what always holds of it, and its body unfolded once.
Unfolder = Callable[[Term, bool], Iterable[Lemma]]

_MOST_LEMMAS = 500
_MOST_ROUNDS = 8
_READS = frozenset({"item", "kept", "glued", "character", "call", "returns"})
_MEANINGS: dict[str, Callable[[Term], Iterator[Lemma]]] = {
    "lap": arithmetic.lap,
    "product": arithmetic.product_values,
    "**": arithmetic.power_values,
    "gcd": arithmetic.gcd_values,
    "first": folds.first,
    "largest": folds.largest,
    "numeral": numerals.shape,
    **dict.fromkeys(("parsed", "unreadable"), numerals.digit_value),
    **dict.fromkeys(("size", "letter", "text"), folds.spelled),
}
_STEPS: dict[str, Callable[[Term], Iterator[Lemma]]] = {
    "//": arithmetic.division_steps,
    "**": arithmetic.power_steps,
    "gcd": arithmetic.gcd_steps,
    "numeral": numerals.shortened,
    "mirrored": numerals.mirror_steps,
}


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

    def _add(self, lemmas: Iterable[Lemma], age: int) -> None:
        for formula in (lemma.formula for lemma in lemmas):
            if formula is not f.TRUE and formula not in self.found and not self._is_full:
                self.found[formula] = None
                self._waiting.append((formula, age))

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
        witness = f.make("witness", *term.args)
        self._witnesses.append(witness)
        self._age.setdefault(witness, age)
        self._add([folds.witnessed(term, witness)], age)

    def _instantiate(self, universal: Term) -> None:
        for point, age in list(self._points(universal)) if not self._is_full else ():
            if self._is_full:
                return
            if point in self._universals[universal]:
                continue
            if age > self.depth:
                self.held_back = True
                continue
            self._universals[universal].add(point)
            self._add(folds.instance(universal, point), max(age + 1, self._age[universal]))

    def _points(self, universal: Term) -> Iterator[tuple[Term, int]]:
        """The indexes at which the quantifier speaks of an item that occurs elsewhere."""
        test, low, high = universal.args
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

    def _meaning(self, term: Term) -> Iterable[Lemma]:
        """The lemmas that bring in no more terms of the same sort, and so are given at any depth."""
        match term.op:
            case "//" | "%":
                return arithmetic.division(*term.args)
            case "character" if term.args[0].op == "numeral":
                return numerals.shared_digit(term, self._given(term.args[0]))
            case "isqrt":
                numbers = [other for other in self._age if other.op == "variable"]
                return [*arithmetic.root_values(term), *(arithmetic.root_order(term, x) for x in numbers)]
            case "total":
                return self._total(term)
            case "kept" | "glued":
                counts = self._family.get(("total", None, 2, term.args[0]), ())
                return [folds.numbering(term, count) for count in counts if self._is_numbered(term, count)]
            case "call" | "returns":
                return self.unfold(term, False)
        return _MEANINGS[term.op](term) if term.op in _MEANINGS else ()

    def _unfolding(self, term: Term) -> Iterator[Lemma]:
        match term.op:
            case "total" | "product" if steps := list(numerals.fold_steps(term)):
                yield from steps
            case "total":
                yield from arithmetic.weighted_steps(term)
                yield from folds.total_steps(term)
            case "product":
                yield from folds.product_steps(term)
                yield from folds.product_splits(term, self._given(term))
            case "returns":
                yield from self.unfold(term, True)
            case op if op in _STEPS:
                yield from _STEPS[op](term)

    def _given(self, term: Term) -> list[Term]:
        """The uses of the term's function in the problem itself, as against those in lemmas."""
        return [other for other in self._family[f.symbol(term)] if self._age[other] == 0]

    def _is_numbered(self, read: Term, count: Term) -> bool:
        """Glued strings cost a quantifier each, so only the counts of the problem itself get one."""
        return read.op == "kept" or self._age[count] == 0

    def _total(self, term: Term) -> Iterator[Lemma]:
        yield from arithmetic.closed_sum(term)
        for family in list(self._family.values()):
            read = family[0]
            if (
                read.op in ("kept", "glued")
                and read.args[0] is term.args[0]
                and self._is_numbered(read, term)
            ):
                yield folds.numbering(read, term)
        if self._age[term] == 0:
            yield from folds.total_bounds(term, self._given(term))
