"""`str(n)` and `int(text)`, for loops that take a number apart digit by digit.

for n >= 10,      str(n)      is      str(n // 10) + str(n % 10)
"""

import ast
from collections.abc import Iterator
from functools import lru_cache

from transmute.logic.prover import formulas as f
from transmute.logic.prover import sequences
from transmute.logic.prover.formulas import ZERO, Term
from transmute.logic.prover.sequences import Seq

_TEN, _FIRST_DIGIT = f.number(10), f.number(ord("0"))
_GIVE_BOOLS = frozenset(
    {"bool", "all", "any", "isinstance", *(word for word in dir(str) if word[:2] == "is")}
)


def numeral(number: Term) -> Term:
    """The number that stands for the string `str(number)`."""
    return f.make("numeral", number)


def may_be_bool(node: ast.expr, tree: ast.Module) -> bool:
    """Whether what the machine holds as an integer may be a bool, which `str` spells otherwise."""
    is_arithmetic = isinstance(node, ast.BinOp) and not isinstance(
        node.op, ast.BitAnd | ast.BitOr | ast.BitXor
    )
    return not is_arithmetic and (_has_bool_values(node) or _has_bool_values(tree))


@lru_cache(maxsize=64)
def _has_bool_values(root: ast.AST) -> bool:
    """Whether a bool is declared, or made anywhere but in a test."""
    tests: set[ast.AST | None] = set()
    for node in ast.walk(root):
        tests.update([getattr(node, "test", None), *getattr(node, "ifs", ())])
        if node in tests:
            tests.update(getattr(node, "values", None) or [getattr(node, "operand", None)])
            tests.add(getattr(node, "func", None))
            continue
        match node:
            case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Constant(bool()):
                return True
            case ast.Name(word) | ast.Attribute(_, word) if word in _GIVE_BOOLS:
                return True
    return False


def _is_digit(character: Term) -> Term:
    return f.at_most(_FIRST_DIGIT, character, _FIRST_DIGIT + 9)


def parsed(text: Seq) -> tuple[Term, Term]:
    """Whether `int(text)` has a value, and the value."""
    whole = sequences.number_for(text)
    return f.is_zero(f.make("unreadable", whole)), f.make("parsed", whole)


def digit_value(term: Term) -> Iterator[Term]:
    """What `int` makes of a single digit."""
    if (text := term.args[0]).op == "letter":
        value = text.args[0] - _FIRST_DIGIT if term.op == "parsed" else ZERO
        yield f.implies(_is_digit(text.args[0]), f.equal(term, value))


def shape(text: Term) -> Iterator[Term]:
    """What is true of a numeral, without looking at a shorter one."""
    [number], spelled = text.args, sequences.spelling(text)
    size = sequences.length(spelled)
    last = f.equal(sequences.at(spelled, size - 1), _FIRST_DIGIT + f.remainder(number, _TEN))
    yield f.less(ZERO, size)
    yield f.implies(f.not_negative(number), f.both(last, sequences.for_all(spelled, _is_digit)))
    yield f.implies(f.at_most(ZERO, number, _TEN - 1), f.equal(size, 1))


def shortened(term: Term) -> Iterator[Term]:
    """For a numeral, or a sum over its digits: how it compares with the numeral that lacks the last digit."""
    if term.op == "numeral":
        is_long, shorter = _without_last_digit(term)
        yield f.implies(is_long, f.equal(f.make("size", term), f.make("size", shorter) + 1))
        return
    index, body = term.args[0].args
    for read in (part for part in f.subterms(body) if part.op == "character"):
        text, place = read.args
        if text.op == "numeral" and place is index and not text.free:
            is_long, shorter = _without_last_digit(text)
            other = f.each(index, f.substitute(body, {read: f.make("character", shorter, index)}))
            sums = [
                f.running_total(addend, f.make("size", shorter)) - f.running_total(addend, ZERO)
                for addend in (term.args[0], other)
            ]
            yield f.implies(is_long, f.equal(*sums))


def _without_last_digit(text: Term) -> tuple[Term, Term]:
    """Whether there is another digit to be left, and what is left."""
    [number] = text.args
    return f.at_most(_TEN, number), numeral(f.quotient(number, _TEN))
