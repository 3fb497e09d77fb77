"""Integer terms and formulas, kept in a normal form so that equal polynomials are the same object.

    (k - 1 + 1) * n      and      n * k      are one term

Every operation is total: Python's errors are separate conditions, which the machine collects.
"""

import math
import threading
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Any
from weakref import WeakValueDictionary

_FORMULAS = frozenset({">=0", "=0", "not", "and", "all", "flag", "holds", "returns"})
_MOST_MONOMIALS = 300
_HIGHEST_DEGREE = 14
_LONGEST_NUMBER = 2000  # bits
SHORT_RANGE = 8
# A proof builds the same few terms over and over.
_remembered = lru_cache(maxsize=2**13)


class UnmodelledError(Exception):
    """Something that the prover has no model of. The text completes "The prover does not cover ..."."""


class Term:
    """Built only by `make`, so terms compare by identity. `rank` orders them the same way in every run."""

    __slots__ = ("__weakref__", "args", "data", "free", "height", "op", "rank")
    op: str
    data: Any
    args: tuple["Term", ...]
    rank: int
    free: frozenset["Term"]  # the indexes that no `each` inside binds
    height: int  # above the number of every index that is bound inside

    @property
    def is_formula(self) -> bool:
        return self.op in _FORMULAS

    def __add__(self, other: "Term | int") -> "Term":
        return _combine(self, other, 1)

    def __sub__(self, other: "Term | int") -> "Term":
        return _combine(self, other, -1)

    def __neg__(self) -> "Term":
        return _combine(ZERO, self, -1)

    def __mul__(self, other: "Term | int") -> "Term":
        return _multiply(self, number(other) if isinstance(other, int) else other)

    def __repr__(self) -> str:
        return f"{self.op}{'' if self.data is None else [self.data]}{list(self.args) or ''}"


_made: WeakValueDictionary[tuple[str, Any, tuple[Term, ...]], Term] = WeakValueDictionary()
_MAKING = threading.Lock()
_NO_TERMS: frozenset[Term] = frozenset()


def make(op: str, *args: Term, data: Any = None) -> Term:
    key = (op, data, args)
    if (term := _made.get(key)) is not None:
        return term
    term = Term()
    term.op, term.data, term.args = key
    term.rank = hash((zlib.crc32(f"{op}{data}".encode()), *[arg.rank for arg in args]))
    term.free, term.height = frozenset({term}) if op == "index" else _NO_TERMS, 0
    for arg in args:
        if arg.free:
            term.free |= arg.free
        if arg.height > term.height:
            term.height = arg.height
    if op == "each":
        term.free, term.height = term.free - {args[0]}, max(term.height, args[0].data) + 1
    with _MAKING:  # Another thread may have made it meanwhile.
        return _made.setdefault(key, term)


def _rank(term: Term) -> int:
    return term.rank


ONE = make("*")
ZERO = make("+", data=())
TRUE = make("and")
FALSE = make("not", TRUE)


@_remembered
def number(value: int) -> Term:
    return polynomial({ONE: value})


def constant(term: Term) -> int | None:
    if term.op == "+" and term.args in ((), (ONE,)):
        return int(sum(term.data))
    return 1 if term is ONE else None


def monomials(term: Term) -> dict[Term, int]:
    return dict(zip(term.args, term.data, strict=True)) if term.op == "+" else {term: 1}


def factors(term: Term) -> tuple[Term, ...]:
    return term.args if term.op == "*" else (term,)


def monomial(atoms: Iterable[Term]) -> Term:
    ordered = sorted(atoms, key=_rank)
    if len(ordered) > _HIGHEST_DEGREE:
        raise UnmodelledError("a formula as large as this")
    return ordered[0] if len(ordered) == 1 else make("*", *ordered)


def polynomial(parts: Mapping[Term, int]) -> Term:
    kept = sorted((part for part, weight in parts.items() if weight), key=_rank)
    weights = tuple([parts[part] for part in kept])
    if weights == (1,):
        return kept[0]
    if len(kept) > _MOST_MONOMIALS or any(weight.bit_length() > _LONGEST_NUMBER for weight in weights):
        raise UnmodelledError("a formula as large as this")
    return make("+", *kept, data=weights)


@_remembered
def _combine(left: Term, right: Term | int, sign: int) -> Term:
    total = monomials(left)
    for part, weight in ({ONE: right} if isinstance(right, int) else monomials(right)).items():
        total[part] = total.get(part, 0) + sign * weight
    return polynomial(total)


@_remembered
def _multiply(term: Term, other: Term) -> Term:
    left, right = monomials(term), monomials(other)
    if len(left) * len(right) > 10 * _MOST_MONOMIALS:
        raise UnmodelledError("a formula as large as this")
    total: dict[Term, int] = {}
    for one, a in left.items():
        for two, b in right.items():
            both = two if one is ONE else one if two is ONE else monomial(factors(one) + factors(two))
            total[both] = total.get(both, 0) + a * b
    return polynomial(total)


@_remembered
def not_negative(term: Term) -> Term:
    parts = monomials(term)
    offset = parts.pop(ONE, 0)
    if not parts:
        return TRUE if offset >= 0 else FALSE
    if (common := math.gcd(*parts.values())) > 1:
        term = polynomial({ONE: offset // common} | {part: w // common for part, w in parts.items()})
    return make(">=0", term)


@_remembered
def is_zero(term: Term) -> Term:
    parts = monomials(term)
    offset = parts.pop(ONE, 0)
    if not parts:
        return FALSE if offset else TRUE
    common = math.gcd(*parts.values()) * (1 if next(iter(parts.values())) > 0 else -1)
    if offset % common:
        return FALSE
    return make("=0", polynomial({ONE: offset // common} | {part: w // common for part, w in parts.items()}))


def equal(left: Term, right: Term | int) -> Term:
    return is_zero(left - right)


def at_most(*chain: Term) -> Term:
    return both(*[not_negative(high - low) for low, high in pairwise(chain)])


def less(low: Term, high: Term) -> Term:
    return not_negative(high - low - 1)


@_remembered
def negate(formula: Term) -> Term:
    if formula.op == ">=0":
        return make(">=0", -formula.args[0] - 1)
    return formula.args[0] if formula.op == "not" else make("not", formula)


def parts_of(formula: Term) -> tuple[Term, ...]:
    return formula.args if formula.op == "and" else (formula,)


def both(*formulas: Term) -> Term:
    parts = dict.fromkeys([part for formula in formulas for part in parts_of(formula)])
    if FALSE in parts:
        return FALSE
    return next(iter(parts)) if len(parts) == 1 else make("and", *parts)


def either(*formulas: Term) -> Term:
    return negate(both(*map(negate, formulas)))


def implies(condition: Term, consequence: Term) -> Term:
    return negate(both(condition, negate(consequence)))


def choose(condition: Term, yes: Term, no: Term) -> Term:
    if condition is TRUE or yes is no:
        return yes
    if condition is FALSE:
        return no
    if yes.is_formula:
        return both(implies(condition, yes), either(condition, no))
    return make("if", condition.args[0], no, yes) if condition.op == "not" else make("if", condition, yes, no)


def absolute(term: Term) -> Term:
    return choose(not_negative(term), term, -term)


@_remembered
def quotient(top: Term, bottom: Term) -> Term:
    """Python's `//`, which rounds down; 0 for a divisor of 0."""
    divisor = constant(bottom)
    if divisor is None:
        return make("//", top, bottom)
    if divisor <= 0:
        return quotient(-top, -bottom) if divisor else ZERO
    parts = monomials(top)
    whole = {part: w // divisor for part, w in parts.items() if part is ONE or w % divisor == 0}
    rest = top - polynomial(whole) * divisor
    return polynomial(whole) + (make("//", rest, bottom) if constant(rest) is None else ZERO)


@_remembered
def remainder(top: Term, bottom: Term) -> Term:
    """Python's `%`, which takes the divisor's sign; 0 for a divisor of 0."""
    top = _congruent(top, bottom)
    if constant(bottom) is not None:
        return ZERO if bottom is ZERO else top - quotient(top, bottom) * bottom
    rest = polynomial({part: w for part, w in monomials(top).items() if bottom not in factors(part)})
    return ZERO if rest is ZERO else make("%", rest, bottom)


def _congruent(term: Term, modulus: Term) -> Term:
    """A term with the same remainder, without the `% modulus` of its factors and of their bases."""
    if not any(atom.op in ("%", "**") for part in monomials(term) for atom in factors(part)):
        return term

    def plain(atom: Term) -> Term:
        if atom.op == "**":
            base = _congruent(atom.args[0], modulus)
            if (divisor := constant(modulus)) and constant(base) is None:
                base = polynomial({part: w for part, w in monomials(base).items() if w % divisor})
            return power(base, atom.args[1])
        return atom.args[0] if atom.op == "%" and atom.args[1] is modulus else atom

    products = (math.prod(map(plain, factors(part)), start=number(w)) for part, w in monomials(term).items())
    return sum(products, ZERO)


def power(base: Term, exponent: Term) -> Term:
    """`base ** exponent`; 1 for an exponent below 0."""
    times = constant(exponent)
    if times is None or times > (_HIGHEST_DEGREE if constant(base) is None else 128):
        return ONE if base is ONE else make("**", base, exponent)
    return math.prod([base] * times, start=ONE)


def each(index: Term, body: Term) -> Term:
    """The function from `index` to `body`. Its index is renamed so that equal functions are one term."""
    standard = make("index", data=body.height)
    return make("each", standard, _replace(body, {index: standard}, index))


def apply(function: Term, argument: Term) -> Term:
    index, body = function.args
    return _replace(body, {index: argument}, index)


def always(value: Term) -> Term:
    return make("each", make("index", data=value.height), value)


def is_steady(function: Term) -> bool:
    return function.args[0] not in function.args[1].free


def short_range(low: Term, high: Term) -> list[Term] | None:
    """The members of `range(low, high)`, if there are known to be few."""
    count = constant(high - low)
    return None if count is None or count > SHORT_RANGE else [low + step for step in range(count)]


def every(test: Term, low: Term, high: Term) -> Term:
    if (members := short_range(low, high)) is not None:
        return both(*[apply(test, member) for member in members])
    return implies(less(low, high), test.args[1]) if is_steady(test) else make("all", test, low, high)


def product(factor: Term, low: Term, high: Term) -> Term:
    if (members := short_range(low, high)) is not None:
        return math.prod([apply(factor, member) for member in members], start=ONE)
    return power(factor.args[1], high - low) if is_steady(factor) else make("product", factor, low, high)


def running_total(addend: Term, end: Term) -> Term:
    """A sum up to `end` from some fixed start, so that a sum over a range is a difference of two."""
    return addend.args[1] * end if is_steady(addend) else make("total", addend, end)


_BUILDERS: dict[str, Callable[..., Term]] = {
    ">=0": not_negative,
    "=0": is_zero,
    "not": negate,
    "and": both,
    "if": choose,
    "//": quotient,
    "%": remainder,
    "**": power,
    "all": every,
    "product": product,
    "*": lambda *parts: math.prod(parts, start=ONE),
}


def substitute(term: Term, values: Mapping[Term, Term]) -> Term:
    done = dict(values)
    if any(value.height for value in values.values()):
        _rebind(term, done)
    return _replace(term, done, None)


def _rebind(term: Term, done: dict[Term, Term]) -> None:
    """A function that takes in another needs a new index, to be the same term as one that was made so."""
    seen, pending = set(), [term]
    while pending:
        if (part := pending.pop()) not in seen and part not in done:
            seen.add(part)
            if part.op != "each":
                pending += part.args
            elif any(inner in done for inner in subterms(part)):
                index = make("index", data=("rebound", part.height))
                _rebind(body := apply(part, index), done)
                done[part] = each(index, _replace(body, done, None))


def _replace(term: Term, done: dict[Term, Term], index: Term | None) -> Term:
    """Where only `index` is being replaced, the parts without it are skipped."""
    if index is not None and index not in term.free:
        return term
    if (known := done.get(term)) is not None:
        return known
    args = tuple([_replace(arg, done, index) for arg in term.args])
    if args == term.args:
        new = term
    elif term.op == "+":
        total: dict[Term, int] = {}
        for arg, weight in zip(args, term.data, strict=True):
            for part, inner in monomials(arg).items():
                total[part] = total.get(part, 0) + weight * inner
        new = polynomial(total)
    else:
        new = _BUILDERS[term.op](*args) if term.op in _BUILDERS else make(term.op, *args, data=term.data)
    done[term] = new
    return new


def subterms(*roots: Term) -> Iterator[Term]:
    seen: set[Term] = set()
    pending = list(roots)
    while pending:
        if (term := pending.pop()) not in seen:
            seen.add(term)
            yield term
            pending.extend(term.args)


def symbol(term: Term) -> tuple[Any, ...]:
    """The uninterpreted function that a term applies. Its `each` parts belong to the function's name."""
    return (term.op, term.data, len(term.args), *[arg for arg in term.args if arg.op == "each"])


def operands(term: Term) -> list[Term]:
    return [arg for arg in term.args if arg.op != "each"]
