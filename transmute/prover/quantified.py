"""Put a question to z3 with its quantifiers left in, each with the terms at which to try it.

Claims about order and about which items a list has need long chains of instances. z3 makes those far faster
than `lemmas` can. It tries a quantifier only at the terms that occur, so it soon gives up on a falsehood.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any

from transmute.prover import formulas as f
from transmute.prover.formulas import ONE, ZERO, Term
from transmute.prover.lemmas import Lemmas, Unfolder
from transmute.prover.theories import bags, orders, ties
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import BEYOND

_OF_LISTS = frozenset({"tally", "sorting", "inversions", "alphabetical"})
_ARITHMETIC = frozenset({"+", "*", "if", "and", "not", ">=0", "=0", "all", "each", "index"})
_LAWS = {"sorting": orders.sorting_laws, "inversions": orders.inversion_laws}
_ITEMS = frozenset({"item", "ranked", "kept", "apply"})
_HARDER = frozenset({"call", "returns", "//", "%", "**", "product", "gcd", "numeral", "glued"})
_MOST_SHIFTS = 3


@lru_cache(maxsize=4096)
def _operations(formula: Term) -> frozenset[str]:
    return frozenset(term.op for term in f.subterms(formula))


def is_needed(formulas: Iterable[Term]) -> bool:
    return any(_operations(formula) & _OF_LISTS for formula in formulas)


def is_useful(formulas: Iterable[Term]) -> bool:
    return any("each" in _operations(formula) for formula in formulas)


def is_enough(formulas: Iterable[Term]) -> bool:
    """Whether there is nothing that needs products multiplied out, or a second unfolding."""
    return all(_operations(formula).isdisjoint(_HARDER) and not _has_product(formula) for formula in formulas)


def _has_product(formula: Term) -> bool:
    return any(term.op == "*" and term.args for term in f.subterms(formula))


def _topic(formula: Term) -> str | None:
    return next((op for op in ("tied", "tally") if op in _operations(formula)), None)


def relevant(known: Sequence[Term], goal: Term) -> list[tuple[Term, ...]]:
    """The facts to try, fewest first. Counts make much work, and seldom bear on a goal that has none."""
    own = _topic(goal)
    choices = (
        tuple(fact for fact in known if _topic(fact) in (None, topic)) for topic in (own, own or "tally")
    )
    return list(dict.fromkeys(choices))


class OpenLemmas(Lemmas):
    """The lemmas for some formulas, without the instances of their quantifiers."""

    def __init__(self, formulas: Iterable[Term], unfold: Unfolder) -> None:
        self._ends: dict[Term, list[Term]] = {}
        formulas = list(formulas)
        with_ties = (formula for formula in formulas if _topic(formula) == "tied")
        self._tied = {ties.keys_of(term): term for term in f.subterms(*with_ties) if term.op == "tied"}
        self.enclosed: dict[Term, None] = {}
        super().__init__(formulas, 1, unfold)

    @property
    def has_counts(self) -> bool:
        return bool(self._ends)

    def _quantifier(self, term: Term, positive: bool, age: int) -> None:
        for part in _open_parts(term.args[0]):
            if not part.free:
                self._visit(part, True, age)
                if part.op in _ITEMS:
                    self.enclosed[part] = None
            else:
                self._note(part, age)

    def _visit(self, term: Term, positive: bool, age: int) -> None:
        self._note(term, age)
        if term.op == "ranked":
            self._visit(term.args[0].args[1], True, age)
        super()._visit(term, positive, age)

    def _note(self, term: Term, age: int) -> None:
        """These have laws even where an argument is an index."""
        if term.op == "alphabetical":
            self._add([orders.alphabet_laws()], age)
        elif term.op == "kept" and term.free and not (sample := f.make("kept", *term.args[:2], ZERO)).free:
            self._visit(sample, True, age)
        elif term.op == "tally":
            keys, end = term.args[0], term.args[1].args[1]
            if not (keys.free or end.free) and end not in (ends := self._ends.setdefault(keys, [])):
                self._add(bags.tally_laws(keys, end, ends, counts_each=keys not in self._tied), age)
                self._add(ties.laws(self._tied[keys], end) if keys in self._tied else (), age)
                ends.append(end)

    def _meaning(self, term: Term) -> Iterable[Lemma]:
        return _LAWS[term.op](term) if term.op in _LAWS else super()._meaning(term)


def _open_parts(function: Term) -> Iterator[Term]:
    """The parts of a function that depend on an index, and the largest that do not."""
    seen, pending = set(), [function.args[1]]
    while pending:
        if (term := pending.pop()) not in seen:
            seen.add(term)
            if term.op != "each":
                yield term
            if term.free or term.op == "each":
                pending += term.args


class Writer:
    """Writes formulas in SMT-LIB. It remembers them, since one function's questions have much in common."""

    def __init__(self, goes_deep: bool) -> None:
        # z3 stops at a total weight. Only counts need long chains, and others may go on for ever.
        self._weight = 1 if goes_deep else 4
        self._texts: dict[tuple[Term, bool | None], str] = {}
        self._symbols: dict[Any, tuple[str, str]] = {}

    def script(self, formulas: Sequence[Term], enclosed: Iterable[Term]) -> str:
        """z3 would overlook the `enclosed` terms, which may occur only inside quantifiers."""
        claims = [f"(assert {self._text(formula, True)})" for formula in formulas]
        claims += (f"(assert (occurs {self._text(term)}))" for term in enclosed)
        declarations = (declaration for _, declaration in self._symbols.values())
        return "\n".join(["(declare-fun occurs (Int) Bool)", *declarations, *claims])

    def _text(self, term: Term, is_assumed: bool | None = None) -> str:
        """A formula that is neither plainly assumed nor plainly denied has None."""
        key = (term, is_assumed if term.op in ("and", "not", "all") else None)
        if key not in self._texts:
            self._texts[key] = self._spelled(term, is_assumed)
        return self._texts[key]

    def _spelled(self, term: Term, is_assumed: bool | None) -> str:
        match term.op:
            case "+":
                return self._sum(f.monomials(term))
            case ">=0" | "=0":
                # As `a = b` and not `a - b = 0`, it lets z3 match the one where it has the other.
                parts = f.monomials(term.args[0]).items()
                sides = ({part: n * sign for part, n in parts if n * sign > 0} for sign in (1, -1))
                return f"({term.op[:-1]} {' '.join(map(self._sum, sides))})"
            case "and":
                return f"(and true {' '.join(self._text(part, is_assumed) for part in term.args)})"
            case "not":
                return f"(not {self._text(term.args[0], None if is_assumed is None else not is_assumed)})"
            case "if":
                return f"(ite {' '.join(map(self._text, term.args))})"
            case "index":
                return f"j{term.data[1]}"
            case "all":
                return self._universal(term, is_assumed)
        return "1" if term is ONE else self._applied(term)

    def _sum(self, weights: Mapping[Term, int]) -> str:
        texts = ((self._text(part), n) for part, n in weights.items())
        parts = [text if n == 1 else f"(* {_number(n)} {text})" for text, n in texts] or ["0"]
        return parts[0] if len(parts) == 1 else f"(+ {' '.join(parts)})"

    def _applied(self, term: Term) -> str:
        # A function's name includes its `each` parts, so the indexes that are free in those are arguments.
        hidden = {index for part in term.args if part.op == "each" for index in part.free}
        args = [*f.operands(term), *sorted(hidden, key=lambda index: index.data)]
        if (key := f.symbol(term)) not in self._symbols:
            word, sorts = f"f{len(self._symbols)}", " ".join(map(_sort, args))
            self._symbols[key] = word, f"(declare-fun {word} ({sorts}) {_sort(term)})"
        word, _ = self._symbols[key]
        return f"({word} {' '.join(map(self._text, args))})" if args else word

    def _universal(self, term: Term, is_assumed: bool | None) -> str:
        """z3 matches `xs[j]` but not `xs[j + 1]`, so the claim is made again for each such shift."""
        test, low, high = term.args
        index = f.make("index", data=("bound", max((i.data[1] for i in term.free), default=0) + 1))
        places = [index] if is_assumed is False else _places(f.apply(test, index), index)
        copies = []
        for place in places:
            body = f.apply(test, place)
            if high is not BEYOND:
                body = f.implies(f.at_most(low, place, high - 1), body)
            text = self._text(body, is_assumed)
            if patterns := [f":pattern ({self._text(read)})" for read in _triggers(body, index)]:
                text = f"(! {text} {' '.join(patterns)} :weight {self._weight})"
            copies.append(f"(forall (({self._text(index)} Int)) {text})")
        return f"(and true {' '.join(copies)})"


def _reads(body: Term, index: Term) -> list[Term]:
    """The applications that depend on the index, and on none that is bound further in."""
    found = (part for part in _open_parts(f.always(body)) if part.op not in _ARITHMETIC)
    return [read for read in found if index in read.free and read.free <= body.free]


def _places(body: Term, index: Term) -> list[Term]:
    """What to put for the index, so that each argument such as `index + 1` becomes the index itself."""
    found: dict[Term, None] = {}
    for argument in (argument for read in _reads(body, index) for argument in f.operands(read)):
        sign = f.monomials(argument).get(index, 0)
        if abs(sign) == 1 and index not in (shift := argument - index * sign).free:
            found[(index - shift) * sign] = None
    return list(found)[:_MOST_SHIFTS] or [index]


def _triggers(body: Term, index: Term) -> list[Term]:
    """z3 takes no pattern with a choice in it."""
    reads = (read for read in _reads(body, index) if index in f.operands(read))
    return [read for read in reads if not any(part.op == "if" for part in f.subterms(*f.operands(read)))]


def _sort(term: Term) -> str:
    return "Bool" if term.is_formula else "Int"


def _number(value: int) -> str:
    return str(value) if value >= 0 else f"(- {-value})"
