"""`str(n)` and `int(text)`, for loops that take a number apart digit by digit.

for n >= 10,      str(n)      is      str(n // 10) + str(n % 10)
"""

from collections.abc import Container, Iterator
from dataclasses import replace

from transmute.prover import formulas as f
from transmute.prover.facts import Facts
from transmute.prover.formulas import ZERO, Term
from transmute.prover.theories import sequences
from transmute.prover.theories.lemma import Lemma
from transmute.prover.theories.sequences import Seq

_TEN, _FIRST_DIGIT = f.number(10), f.number(ord("0"))


def numeral(number: Term, base: int = 10) -> Term:
    """The number that stands for the string `str(number)`, or for its digits in base 2 or 8."""
    return f.make("numeral", number, data=base)


def digit(number: Term) -> Seq:
    """`str(number)`, for a number from 0 to 9."""
    return sequences.listed("str", [_FIRST_DIGIT + number])


def _numeral_of(text: Seq) -> Term | None:
    """The numeral that this string is the whole of."""
    size = text.stretches[0].high if len(text.stretches) == 1 else ZERO
    is_numeral = size.op == "size" and size.args[0].op == "numeral"
    return size.args[0] if is_numeral and text == sequences.spelling(size.args[0]) else None


def without_zeros(text: Seq, facts: Facts) -> Seq | None:
    """`text.lstrip("0")`, for a numeral. Only that of 0 begins with a zero."""
    if (whole := _numeral_of(text)) is None:
        return None
    [part] = text.stretches
    return Seq("str", (replace(part, high=facts.pick(f.is_zero(whole.args[0]), ZERO, part.high)),))


def _is_digit(character: Term) -> Term:
    return f.at_most(_FIRST_DIGIT, character, _FIRST_DIGIT + 9)


def parsed(text: Seq) -> tuple[Term, Term]:
    """Whether `int(text)` has a value, and the value."""
    if (turned := _numeral_of(sequences.reverse(text))) is not None and turned.data == 10:
        return f.not_negative(turned.args[0]), f.make("mirrored", turned.args[0])
    whole = sequences.number_for(text)
    return f.is_zero(f.make("unreadable", whole)), f.make("parsed", whole)


def digit_value(term: Term) -> Iterator[Lemma]:
    """What `int` makes of a single digit."""
    if (text := term.args[0]).op == "letter":
        value = text.args[0] - _FIRST_DIGIT if term.op == "parsed" else ZERO
        yield Lemma(f.equal(term, value), given=_is_digit(text.args[0]))


def mirror_steps(term: Term) -> Iterator[Lemma]:
    """`int(str(n)[::-1])` begins with the last digit of n."""
    [number] = term.args
    is_long, shorter = _without_last_digit(numeral(number))
    first = f.remainder(number, _TEN) * f.power(_TEN, f.make("size", shorter))
    yield Lemma(f.equal(term, first + f.make("mirrored", shorter.args[0])), given=is_long)
    yield Lemma(f.equal(term, number), given=f.at_most(ZERO, number, _TEN - 1))


def shape(text: Term) -> Iterator[Lemma]:
    """What is true of a numeral, without looking at a shorter one."""
    [number], spelled = text.args, sequences.spelling(text)
    size, base = sequences.length(spelled), f.number(text.data)
    last = f.equal(sequences.at(spelled, size - 1), _FIRST_DIGIT + f.remainder(number, base))
    yield Lemma(f.less(ZERO, size))
    yield Lemma(f.both(last, sequences.for_all(spelled, _is_digit)), given=f.not_negative(number))
    yield Lemma(f.equal(size, 1), given=f.at_most(ZERO, number, base - 1))


def shortened(text: Term) -> Iterator[Lemma]:
    is_long, shorter = _without_last_digit(text)
    yield Lemma(f.equal(f.make("size", text), f.make("size", shorter) + 1), given=is_long)


def fold_steps(term: Term) -> Iterator[Lemma]:
    """For a sum or a product over all of a numeral's digits: the last one, and the same over the others."""
    each, *start, end = term.args
    if start not in ([], [ZERO]) or end.op != "size" or (text := end.args[0]).op != "numeral":
        return
    (index, body), [number], base = each.args, text.args, f.number(text.data)
    read, (is_long, shorter) = f.make("character", text, index), _without_last_digit(text)
    last = f.substitute(body, {read: _FIRST_DIGIT + f.remainder(number, base)})
    if last.free:
        return
    other = f.each(index, f.substitute(body, {read: f.make("character", shorter, index)}))
    size = f.make("size", shorter)
    if term.op == "product":
        whole, parts = term, f.product(other, ZERO, size) * last
    else:
        whole = term - f.running_total(each, ZERO)
        parts = f.running_total(other, size) - f.running_total(other, ZERO) + last
    is_short = f.at_most(ZERO, number, base - 1)
    yield Lemma(f.equal(whole, parts), given=is_long)
    yield Lemma(f.equal(whole, last), given=is_short)


def shared_digit(read: Term, others: Container[Term]) -> Iterator[Lemma]:
    """A numeral has the digits of the one that lacks its last, if that is among the others."""
    text, place = read.args
    if text.op == "numeral":
        is_long, shorter = _without_last_digit(text)
        if shorter in others:
            is_shared = f.both(is_long, f.at_most(ZERO, place, f.make("size", shorter) - 1))
            yield Lemma(f.equal(read, f.make("character", shorter, place)), given=is_shared)


def _without_last_digit(text: Term) -> tuple[Term, Term]:
    """Whether there is another digit to be left, and what is left."""
    [number], base = text.args, f.number(text.data)
    return f.at_most(base, number), numeral(f.quotient(number, base), text.data)
