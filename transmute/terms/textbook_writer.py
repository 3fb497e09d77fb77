"""Write a term as a textbook does: `k ≥ 0 ∧ accum = Π(i=k+1..n) i`, `v[h+1..high] is sorted`, `n!`."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager

from transmute.source.scopes import identifiers
from transmute.source.syntax import fresh, name
from transmute.terms.nodes import called, key, number, number_of, shifted
from transmute.terms.python_writer import Level, PythonWriter, Written

SYMBOLS = {
    "==": "=",
    "!=": "≠",
    "<=": "≤",
    ">=": "≥",
    "and": "∧",
    "or": "∨",
    "not in": "∉",
    "^": "⊕",
    "%": "mod",
}
_BINDERS = {"math.prod": "Π", "sum": "Σ", "all": "∀", "any": "∃"}


class TextbookWriter(PythonWriter):
    def __init__(self, whole: ast.expr) -> None:
        taken = identifiers([whole])
        self.index = next((letter for letter in "ijk" if letter not in taken), fresh("i", taken))
        self.is_tight = False
        # Where the function uses exclusive or, a reader takes `^` for that.
        self.has_xor = any(isinstance(node, ast.BitXor) for node in ast.walk(whole))

    @contextmanager
    def tight(self) -> Iterator[None]:
        """Limits and exponents are written without spaces: `k+1..n`."""
        before, self.is_tight = self.is_tight, True
        yield
        self.is_tight = before

    def infix(self, operator: str) -> str:
        is_close = self.is_tight and operator in ("+", "-", "*", "//")
        return operator if is_close else f" {SYMBOLS.get(operator, operator)} "

    def prefix(self, operator: str) -> str:
        return {"not": "¬", "+": " +"}.get(operator, operator)

    def superscript(self, base: str, exponent: ast.expr) -> str:
        with self.tight():
            return base + ("**" if self.has_xor else "^") + self.write(exponent, Level.ATOM)

    def big_operator(self, sign: str, variable: str, low: str, high: str | None) -> str:
        """`Π(i=low..high)`, or `Π(x ∈ low)`."""
        return f"{sign}({variable} ∈ {low}) " if high is None else f"{sign}({variable}={low}..{high}) "

    def phrase(self, words: str) -> str:
        return f" {words}"

    def last_before(self, end: ast.expr) -> ast.expr:
        """Python's limits stop short of their end; a textbook's include it."""
        return shifted(end, -1)

    def written(self, node: ast.expr) -> Written:
        match node:
            case ast.Compare(left, [ast.Eq()], [ast.Call(ast.Name("sorted"), [same], [])]) if key(
                left
            ) == key(same):
                return self.row([self.write(left, Level.ATOM), self.phrase("is sorted")]), Level.COMPARISON
            case ast.UnaryOp(ast.Not(), operand):
                return self.row([self.prefix("not"), self.write(operand, Level.ATOM)]), Level.NOT
        function, arguments = called(node)
        if function == "math.factorial" and len(arguments) == 1:
            return self.row([self.write(arguments[0], Level.ATOM), self.mark("!")]), Level.POWER
        if function in ("math.gcd", "math.lcm"):
            given = self.listed("(", list(map(self.write, arguments)), ")")
            return self.row([self.word(function.removeprefix("math.")), given]), Level.ATOM
        return self._bound_form(node) or super().written(node)

    def power(self, base: ast.expr, exponent: ast.expr) -> str:
        return self.superscript(self.write(base, Level.ATOM), exponent)

    def left_operand(self, node: ast.expr, level: Level) -> str:
        """What ends in a Σ or a Π is bracketed, or the operand after it would seem to be summed too."""
        last = node
        while isinstance(last, ast.BinOp | ast.UnaryOp):
            last = last.right if isinstance(last, ast.BinOp) else last.operand
        return self.write(node, Level.ATOM if self._parts(last) else level)

    def limits(self, index: ast.Slice) -> str:
        low, high = index.lower, index.upper
        if high and not index.step and (number_of(high) or 0) >= 0 and not isinstance(high, ast.UnaryOp):
            return self.joined(self._ends(low or number(0), self.last_before(high)), self.mark(".."))
        return self.joined(self._ends(low, high, *filter(None, [index.step])), self.mark(":"))

    def _ends(self, *parts: ast.expr | None) -> list[str]:
        with self.tight():
            return [self.write(part, Level.SUM) if part else "" for part in parts]

    def _parts(self, node: ast.expr) -> tuple[str, str, ast.expr, ast.expr] | None:
        """The sign, the variable, what it runs over and the body, of a Σ, a Π, a ∀ or an ∃."""
        function, arguments = called(node)
        match arguments if function in _BINDERS else []:
            case [ast.GeneratorExp(body, [ast.comprehension(ast.Name(variable), source, [], 0)])]:
                return _BINDERS[function], variable, source, body
            case [source] if _range_limits(source) and function in ("sum", "math.prod"):
                return _BINDERS[function], self.index, source, name(self.index)
        return None

    def _bound_form(self, node: ast.expr) -> Written | None:
        if not (parts := self._parts(node)):
            return None
        sign, variable, source, body = parts
        limits = _range_limits(source)
        low, high = self._ends(limits[0], self.last_before(limits[1])) if limits else self._ends(source, None)
        head = self.big_operator(sign, self.word(variable), low, high or None)
        if sign in "∀∃":
            return self.row([head, self.write(body, Level.OR)]), Level.LAMBDA
        return self.row([head, self.write(body, Level.PRODUCT)]), Level.SIGN


def _range_limits(node: ast.expr) -> list[ast.expr] | None:
    function, limits = called(node)
    return [number(0), *limits][-2:] if function == "range" and len(limits) in (1, 2) else None
