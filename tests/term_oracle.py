"""What the prover's terms mean, worked out by Python. It shares no code with the prover."""

import math
import operator
import zlib
from itertools import combinations, islice

BEYOND = 10**60
_FIRST_NAME = 10**50
_LONGEST_RANGE = 150
_BITWISE = {"BitAnd": operator.and_, "BitOr": operator.or_, "BitXor": operator.xor}


class TooLargeError(Exception):
    """The value would take too long to work out, so it shows nothing either way."""


def span(low, high):
    if high - low > _LONGEST_RANGE:
        raise TooLargeError
    return range(low, high)


def arbitrary(*key):
    """For what Python leaves undefined, such as an item beyond the end. No lemma may depend on it."""
    return zlib.crc32(repr(key).encode()) % 9 - 4


def _power(base, exponent):
    if exponent > 400 or abs(base) > BEYOND:
        raise TooLargeError
    return base ** max(exponent, 0)


def _read(text):
    try:
        return int("".join(map(chr, text)))
    except (ValueError, OverflowError):
        return None


_ON_NUMBERS = {
    ">=0": lambda a: a >= 0,
    "=0": lambda a: a == 0,
    "not": operator.not_,
    "*": lambda *parts: math.prod(parts),
    "//": lambda a, b: a // b if b else 0,
    "%": lambda a, b: a % b if b else 0,
    "lap": lambda a, b, _: a % b if b else 0,
    "**": _power,
    "gcd": math.gcd,
    "isqrt": lambda a: math.isqrt(a) if a >= 0 else arbitrary(a),
    "mirrored": lambda a: int(str(a)[::-1]) if a >= 0 else arbitrary(a),
}


class Oracle:
    """The meaning of terms where the variables have these values, and the file these functions."""

    def __init__(self, variables, functions):
        self.variables, self.functions = variables, functions
        self._alphabet = {}
        self._texts, self._known, self._indexes = [], {}, {}

    def __call__(self, term):
        key = (term, *[self._indexes[index] for index in term.free]) if term.free else term
        if key not in self._known:
            if term.op in _ON_NUMBERS:
                self._known[key] = _ON_NUMBERS[term.op](*map(self, term.args))
            else:
                meaning = "sum" if term.op == "+" else term.op
                self._known[key] = getattr(self, f"_{meaning}")(term, *term.args)
        return self._known[key]

    def at(self, function, place):
        index, body = function.args
        outer, self._indexes = self._indexes, {**self._indexes, index: place}
        try:
            return self(body)
        finally:
            self._indexes = outer

    def number(self, value):
        """The integer that stands for an item."""
        return self._name(tuple(map(ord, value))) if isinstance(value, str) else value

    def _name(self, codes):
        if codes not in self._texts:
            self._texts.append(codes)
        return _FIRST_NAME + self._texts.index(codes)

    def _codes(self, number):
        place = number - _FIRST_NAME
        return self._texts[place] if 0 <= place < len(self._texts) else (48, 48 + number % 70)

    def _string(self, codes):
        if not all(0 <= code < 0x110000 for code in codes):
            raise TooLargeError
        return "".join(map(chr, codes))

    def sequence(self, kind, of_text, stretches):
        """The Python value. Each stretch is `low, high, item, keep, backwards`."""
        items = self._items(stretches)
        if kind == "str":
            return self._string(items)
        items = [self._string(self._codes(item)) for item in items] if of_text else items
        return tuple(items) if kind == "tuple" else items

    def _items(self, stretches):
        return [
            self.at(item, j)
            for low, high, item, keep, backwards in stretches
            for j in span(self(low), self(high))[:: -1 if backwards else 1]
            if self.at(keep, j)
        ]

    def _stretches(self, shape, terms):
        return [(*islice(terms, 4), backwards) for backwards in shape[2:]]

    def _sum(self, term, *parts):
        return sum(self(part) * weight for part, weight in zip(parts, term.data, strict=True))

    def _and(self, _, *parts):
        return all(map(self, parts))

    def _if(self, _, test, yes, no):
        return self(yes if self(test) else no)

    def _index(self, term):
        return self._indexes[term]

    def _variable(self, term):
        value = self.variables[term.data[1]]
        return value if isinstance(value, int) else len(value)

    _flag = _variable

    def _item(self, term, *args):
        return self._member(self.variables[term.data.partition("#")[0]], self(args[-1]))

    def _sorting(self, term, key, *args):
        return sorted(self._items(self._stretches(term.data, iter(args))), key=lambda n: self.at(key, n))

    def _ranked(self, _, whole, place):
        items, place = self.at(whole, 0), self(place)
        return items[place] if 0 <= place < len(items) else arbitrary(place)

    def _alphabetical(self, _, text):
        codes = self._codes(self(text))
        rank = sum((code + 1) << 21 * (40 - n) for n, code in enumerate(codes))
        # A number that stands for no string has a rank too.
        rank += 0 if self(text) >= _FIRST_NAME else self(text) % 2**70 + 1
        self._alphabet[rank] = self(text)
        return rank

    def _unalphabetical(self, _, rank):
        return self._alphabet[self(rank)]

    def _tied(self, _, key, items, wanted, number):
        wanted, number = self(wanted), self(number)
        places = range(25) if number >= 0 else range(-1, -25, -1)
        found = [j for j in places if self.at(key, self.at(items, j)) == wanted][
            number if number >= 0 else -number - 1 :
        ]
        return self.at(items, found[0]) if found else arbitrary("tied")

    def _tally(self, _, items, end, value):
        end, value = self.at(end, 0), self(value)
        ahead, behind = ([self.at(items, j) for j in places] for places in (span(0, end), span(end, 0)))
        return ahead.count(value) - behind.count(value)

    def _inversions(self, _, key, item, size):
        keys = [self.at(key, self.at(item, j)) for j in span(0, self(size))]
        return sum(one > other for one, other in combinations(keys, 2))

    def _member(self, whole, place):
        if not 0 <= place < len(whole):
            return arbitrary(place)
        return ord(whole[place]) if isinstance(whole, str) else self.number(whole[place])

    def _places(self, low, high):
        if self(high) != BEYOND:
            return span(self(low), self(high))
        held = (each if isinstance(each, list | tuple | str) else [each] for each in self.variables.values())
        found = {self.number(item) for items in held for item in items}
        # The cases sort by `abs`, and a claim about ties is about every key.
        return sorted({99, *found, *map(abs, found)})

    def _all(self, _, test, low, high):
        return all(self.at(test, j) for j in self._places(low, high))

    def _witness(self, _, test, low, high):
        return next((j for j in self._places(low, high) if not self.at(test, j)), arbitrary("witness"))

    def _first(self, _, test, size):
        return next((j for j in span(0, self(size)) if self.at(test, j)), arbitrary("first"))

    def _largest(self, _, item, keep, low, high):
        return max(self._items([(low, high, item, keep, False)]), default=arbitrary("largest"))

    def _total(self, _, addend, end):
        end = self(end)
        return sum(self.at(addend, j) for j in span(0, end)) - sum(self.at(addend, j) for j in span(end, 0))

    def _product(self, _, factor, low, high):
        return math.prod(self.at(factor, j) for j in span(self(low), self(high)))

    def _counted(self, count, place):
        """The index at which a running count passes this place, and by how much the place is beyond it."""
        total = 0
        for j in range(25) if place >= 0 else range(-1, -25, -1):
            size = self.at(count, j)
            start = total if place >= 0 else total - size
            if start <= place < start + size:
                return j, place - start
            total += size if place >= 0 else -size
        raise TooLargeError

    def _kept(self, _, count, item, place):
        return self.at(item, self._counted(count, self(place))[0])

    def _glued(self, _, count, item, place):
        j, offset = self._counted(count, self(place))
        return self._codes(self.at(item, j))[offset]

    def _letter(self, _, code):
        return self._name((self(code),))

    def _text(self, term, *args):
        return self._name(tuple(self._items(self._stretches(term.data, iter(args)))))

    def _size(self, _, text):
        return len(self._codes(self(text)))

    def _character(self, _, text, place):
        return self._member(self._codes(self(text)), self(place))

    def _numeral(self, term, number):
        return self.number(
            str(self(number)) if term.data == 10 else {2: bin, 8: oct}[term.data](self(number))[2:]
        )

    def _parsed(self, _, text):
        return arbitrary("parsed") if (value := _read(self._codes(self(text)))) is None else value

    def _unreadable(self, _, text):
        return int(_read(self._codes(self(text))) is None)

    def _apply(self, term, *args):
        if not args:
            return BEYOND if term.data == "beyond" else self.number(term.data)
        if term.data in _BITWISE:
            return _BITWISE[term.data](*map(self, args))
        text, *others = (self._string(self._codes(self(arg))) for arg in args)
        found = others[0] in text if others else getattr(text, term.data)()
        return self.number(found) if isinstance(found, str) else int(not found)

    def _outcome(self, term, args):
        """What the call returns, in a list; an empty list if it does not."""
        terms, given = iter(args), []
        for shape in term.data[1]:
            is_sequence = isinstance(shape, tuple)
            given.append(
                self.sequence(*shape[:2], self._stretches(shape, terms)) if is_sequence else self(next(terms))
            )
        if any(isinstance(value, int) and abs(value) > _LONGEST_RANGE for value in given):
            raise TooLargeError
        try:
            return [self.functions[term.data[0].partition("#")[0]](*given)]
        except (ArithmeticError, IndexError, RecursionError):
            return []

    def _returns(self, term, *args):
        return bool(self._outcome(term, args))

    def _call(self, term, *args):
        if not (outcome := self._outcome(term, args)):
            return abs(arbitrary("call"))
        if term.data[2] == "item":
            return self._member(outcome[0], self(args[-1]))
        return len(outcome[0]) if term.data[2] == "size" else outcome[0]
