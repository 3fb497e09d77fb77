"""Lists, tuples and strings as formulas about integers.

A sequence is some stretches laid end to end, each `[item(j) for j in range(low, high) if keep(j)]`. Slicing
moves the bounds, `+` joins the stretches, and a sum or an `all` splits over them, so the solver needs no
theory of sequences. A character is its code point. Any other item is its code: see `coding`.
"""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from transmute.facts.types import INT, STR
from transmute.model import Type
from transmute.prover import formulas as f
from transmute.prover.facts import Facts
from transmute.prover.formulas import FALSE, ONE, TRUE, ZERO, Term, UnmodelledError
from transmute.prover.kinds import common

Kind = Literal["list", "tuple", "str"]
_MOST_STRETCHES = 64
# The limit for "every value". A run has only so many items, so some unknown number is beyond them all.
BEYOND = f.make("apply", data="beyond")
_KEEP_ALL = f.always(TRUE)
_indexes = itertools.count()


def function(body: Callable[[Term], Term]) -> Term:
    index = new_index()
    return f.each(index, body(index))


def new_index() -> Term:
    return f.make("index", data=("open", next(_indexes)))


@dataclass(frozen=True)
class Stretch:
    """Always `low <= high`, on the path where it was made."""

    low: Term
    high: Term
    item: Term
    keep: Term = _KEEP_ALL
    backwards: bool = False

    @property
    def size(self) -> Term:
        return self.high - self.low

    def at(self, position: Term) -> Term:
        return f.apply(self.item, self.high - 1 - position if self.backwards else self.low + position)

    def where(self, change: Callable[[Term], Term], otherwise: Term) -> Term:
        """The function that gives `change` of each item that is kept, and `otherwise` for the others."""
        return function(lambda j: f.choose(f.apply(self.keep, j), change(f.apply(self.item, j)), otherwise))


@dataclass(frozen=True)
class Seq:
    kind: Kind
    stretches: tuple[Stretch, ...] = ()
    # Whether the items of a list or a tuple are strings.
    of_text: bool = False
    # Their type, if they are neither strings nor integers.
    coded: Type | None = None

    def __post_init__(self) -> None:
        if len(self.stretches) > _MOST_STRETCHES:
            raise UnmodelledError("a list or a string that is written out at this length")

    @property
    def element(self) -> Type:
        return self.coded or (STR if self.of_text or self.kind == "str" else INT)

    def like(self, other: "Seq") -> bool:
        """Whether the items of the two are of one type."""
        return repr(self.element) == repr(other.element) or not self.stretches or not other.stretches


def of_type(kind: Kind, stretches: tuple[Stretch, ...], element: Type) -> Seq:
    is_text = element.kind == "str" and kind != "str"
    return Seq(kind, stretches, is_text, None if element.kind in ("int", "bool", "str") else element)


def listed(kind: Kind, items: Sequence[Term], of_text: bool = False) -> Seq:
    return Seq(kind, tuple(Stretch(ZERO, ONE, f.always(item)) for item in items), of_text)


def unknown(kind: Kind, label: str, size: Term, of_text: bool = False) -> Seq:
    return Seq(kind, (Stretch(ZERO, size, function(lambda j: f.make("item", j, data=label))),), of_text)


def counting(low: Term, high: Term, facts: Facts) -> Seq:
    return Seq("list", (Stretch(low, facts.larger(low, high), function(lambda j: j)),))


def solid(sequence: Seq) -> list[Stretch]:
    """The stretches without filters: the items that a filter keeps are numbered by a running count."""
    found = []
    for part in sequence.stretches:
        if part.keep is _KEEP_ALL:
            found.append(part)
        elif (members := f.short_range(part.low, part.high)) is not None:
            for j in members[::-1] if part.backwards else members:
                size = f.choose(f.apply(part.keep, j), ONE, ZERO)
                found.append(Stretch(ZERO, size, f.always(f.apply(part.item, j))))
        else:
            count = part.where(lambda _: ONE, ZERO)
            item = f.each(j := new_index(), f.make("kept", count, part.item, j))
            low, high = (f.make("total", count, end) for end in (part.low, part.high))
            found.append(Stretch(low, high, item, backwards=part.backwards))
    return found


def length(sequence: Seq) -> Term:
    return sum((part.size for part in solid(sequence)), ZERO)


def at(sequence: Seq, position: Term) -> Term:
    """The item at a position from 0 that is known to be in range."""
    parts = solid(sequence)
    starts = list(itertools.accumulate((part.size for part in parts), initial=ZERO))
    found = parts[-1].at(position - starts[-2]) if parts else ZERO
    for part, start, end in list(zip(parts, starts, starts[1:], strict=False))[-2::-1]:
        found = f.choose(f.less(position, end), part.at(position - start), found)
    return found


def between(sequence: Seq, start: Term, stop: Term, facts: Facts) -> Seq:
    """The slice, for `0 <= start <= stop <= len`."""
    parts, found, offset = solid(sequence), [], ZERO
    for place, part in enumerate(parts, 1):
        ends = [end - offset for end in (start, stop)]
        if place > 1:
            ends = [facts.larger(end, ZERO) for end in ends]
        first, last = ends if place == len(parts) else [facts.smaller(end, part.size) for end in ends]
        if first is not last:
            low, high = (
                (part.high - last, part.high - first)
                if part.backwards
                else (part.low + first, part.low + last)
            )
            found.append(replace(part, low=low, high=high))
        offset += part.size
    return replace(sequence, stretches=tuple(found))


def sliced(sequence: Seq, start: Term | None, stop: Term | None, backwards: bool, facts: Facts) -> Seq:
    """`sequence[start:stop]`, or `sequence[start:stop:-1]`, with Python's rules for the ends."""
    if start is None and stop is None:
        return reverse(sequence) if backwards else sequence
    size, shift = length(sequence), int(backwards)

    def clamp(end: Term | None, default: Term) -> Term:
        if end is None:
            return default
        from_left, from_right = facts.smaller(end + shift, size), facts.larger(end + shift + size, ZERO)
        return facts.pick(f.not_negative(end), from_left, from_right)

    first, last = (stop, start) if backwards else (start, stop)
    low, high = clamp(first, ZERO), clamp(last, size)
    if first is not None and last is not None:
        high = facts.larger(low, high)
    part = between(sequence, low, high, facts)
    return reverse(part) if backwards else part


def reverse(sequence: Seq) -> Seq:
    turned = (replace(part, backwards=not part.backwards) for part in reversed(sequence.stretches))
    return replace(sequence, stretches=tuple(turned))


def join(left: Seq, right: Seq) -> Seq:
    if left.kind != right.kind:
        raise UnmodelledError("`+` between sequences of different kinds")
    element = common(*(side.element if side.stretches else None for side in (left, right)))
    return of_type(left.kind, left.stretches + right.stretches, element or right.element)


def interleave(columns: Sequence[Seq]) -> Seq:
    """The first item of each, then the second of each, and so on. They all run over the same stretches."""
    width, rows = f.number(len(columns)), zip(*(column.stretches for column in columns), strict=True)

    def woven(parts: tuple[Stretch, ...]) -> Stretch:
        first = parts[0]
        if first.keep is not _KEEP_ALL or first.backwards or not all(map(columns[0].like, columns)):
            raise UnmodelledError("a comprehension with more than one `for`")

        def item(j: Term) -> Term:
            row = listed("list", [f.apply(part.item, f.quotient(j, width)) for part in parts])
            return at(row, f.remainder(j, width))

        return Stretch(first.low * width, first.high * width, function(item))

    return replace(columns[0], stretches=tuple(map(woven, rows)))


def store(sequence: Seq, position: Term, item: Term) -> Seq:
    changed = function(lambda j: f.choose(f.equal(j, position), item, at(sequence, j)))
    return replace(sequence, stretches=(Stretch(ZERO, length(sequence), changed),))


def choose(condition: Term, yes: Seq, no: Seq) -> Seq:
    def only_if(test: Term, sequence: Seq) -> Seq:
        parts = (replace(part, high=f.choose(test, part.high, part.low)) for part in sequence.stretches)
        return replace(sequence, stretches=tuple(parts))

    if yes.kind == no.kind == "str" and length(yes) is length(no) is ONE:
        return listed("str", [f.choose(condition, at(yes, ZERO), at(no, ZERO))])
    return join(only_if(condition, yes), only_if(f.negate(condition), no))


def equal(left: Seq, right: Seq) -> Term:
    """Items that are coded must be the very same, which Python's `==` neither needs nor gives."""
    if left.kind != right.kind:
        return FALSE
    if not (left.like(right) or left.coded or right.coded):
        return f.both(f.is_zero(length(left)), f.is_zero(length(right)))
    if left.stretches == right.stretches:
        return TRUE
    if (one := _number_of(left)) and (other := _number_of(right)):
        return f.equal(one, other)
    return same_items(left, right)


def same_items(left: Seq, right: Seq) -> Term:
    sizes = length(left), length(right)
    size = sizes[f.constant(sizes[1]) is not None]
    return f.both(
        f.equal(*sizes), f.every(function(lambda k: f.equal(at(left, k), at(right, k))), ZERO, size)
    )


def mapped(sequence: Seq, change: Term) -> Seq:
    """The list of the integers that a function gives for the items."""

    def changed(part: Stretch) -> Stretch:
        return replace(part, item=function(lambda j: f.apply(change, f.apply(part.item, j))))

    return Seq("list", tuple(map(changed, sequence.stretches)))


def for_all(sequence: Seq, test: Callable[[Term], Term]) -> Term:
    return f.both(*[f.every(part.where(test, TRUE), part.low, part.high) for part in sequence.stretches])


def for_some(sequence: Seq, test: Callable[[Term], Term]) -> Term:
    return f.negate(for_all(sequence, lambda item: f.negate(test(item))))


def total(sequence: Seq, weight: Callable[[Term], Term]) -> Term:
    found = ZERO
    for part in sequence.stretches:
        addend = part.where(weight, ZERO)
        if (members := f.short_range(part.low, part.high)) is not None:
            found = sum((f.apply(addend, member) for member in members), found)
        else:
            found += f.running_total(addend, part.high) - f.running_total(addend, part.low)
    return found


def product(sequence: Seq) -> Term:
    found = ONE
    for part in sequence.stretches:
        found *= f.product(part.where(lambda item: item, ONE), part.low, part.high)
    return found


def largest(sequence: Seq, sign: int) -> tuple[Term, Term]:
    """Whether there is any item, and if so the largest; the smallest for a sign of -1."""
    some, best = FALSE, ZERO
    for part in sequence.stretches:
        here = for_some(Seq("list", (part,)), lambda _: TRUE)
        if part.size is ONE:
            top = f.apply(part.item, part.low) * sign
        else:
            item = f.each(j := new_index(), f.apply(part.item, j) * sign)
            top = f.make("largest", item, part.keep, part.low, part.high)
        best = f.choose(f.both(some, f.implies(here, f.at_most(top, best))), best, top)
        some = f.either(some, here)
    return some, best * sign


def flatten(sequence: Seq) -> tuple[tuple[Any, ...], list[Term]]:
    """The sequence as a shape and terms, so that it can be the argument of an uninterpreted function."""
    parts = sequence.stretches
    element = sequence.coded or sequence.of_text
    shape = (sequence.kind, element, *(part.backwards and part.size is not ONE for part in parts))
    return shape, [term for part in parts for term in (part.low, part.high, part.item, part.keep)]


def unflatten(shape: tuple[Any, ...], terms: Iterator[Term]) -> Seq:
    kind, element, *directions = shape
    parts = [Stretch(next(terms), next(terms), next(terms), next(terms), way) for way in directions]
    return Seq(kind, tuple(parts), element is True, element if isinstance(element, Type) else None)


def is_well_formed(sequence: Seq) -> Term:
    return f.both(*[f.at_most(part.low, part.high) for part in sequence.stretches])


def number_for(text: Seq) -> Term:
    """The number that stands for a string. Equal strings have equal numbers, and no others do."""
    if (known := _number_of(text)) is not None:
        return known
    parts = solid(text)
    if len(parts) == 1 and parts[0].size is ONE:
        return f.make("letter", parts[0].at(ZERO))
    shape, terms = flatten(text)
    return f.make("text", *terms, data=shape)


def text_for(number: Term) -> Seq:
    if number.op == "letter":
        return listed("str", number.args)
    return spelling(number)


def spelling(number: Term) -> Seq:
    item = function(lambda j: f.make("character", number, j))
    return Seq("str", (Stretch(ZERO, f.make("size", number), item),))


def _number_of(text: Seq) -> Term | None:
    if text.kind == "str" and len(text.stretches) == 1 and text.stretches[0].high.op == "size":
        [number] = text.stretches[0].high.args
        return number if text == spelling(number) else None
    return None


def glue(texts: Seq) -> Seq:
    """`"".join(texts)`."""
    found: list[Stretch] = []
    for part in texts.stretches:
        j = new_index()
        if (item := f.apply(part.item, j)).op == "letter":
            found.append(replace(part, item=f.each(j, item.args[0])))
        elif part.size is ONE and part.keep is _KEEP_ALL:
            found += text_for(f.apply(part.item, part.low)).stretches
        elif part.backwards:
            raise UnmodelledError("joining strings in reverse")
        else:
            count = part.where(lambda number: f.make("size", number), ZERO)
            low, high = (f.make("total", count, end) for end in (part.low, part.high))
            found.append(Stretch(low, high, f.each(j, f.make("glued", count, part.item, j))))
    return Seq("str", tuple(found))
