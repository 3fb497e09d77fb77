"""Write a term in Python, with no more brackets than it needs.

The other notations extend this writer. They put text together only through its small methods, from `word`
to `row`, so each of them says just how those look.
"""

import ast
from collections.abc import Iterable, Sequence
from enum import IntEnum, auto


class Level(IntEnum):
    """How tightly an operator binds."""

    LAMBDA = auto()
    CHOICE = auto()
    OR = auto()
    AND = auto()
    NOT = auto()
    COMPARISON = auto()
    BIT_OR = auto()
    BIT_XOR = auto()
    BIT_AND = auto()
    SHIFT = auto()
    SUM = auto()
    PRODUCT = auto()
    SIGN = auto()
    POWER = auto()
    ATOM = auto()


Written = tuple[str, Level]

OPERATORS: dict[type[ast.AST], tuple[str, Level]] = {
    ast.Or: ("or", Level.OR),
    ast.And: ("and", Level.AND),
    ast.Not: ("not", Level.NOT),
    ast.BitOr: ("|", Level.BIT_OR),
    ast.BitXor: ("^", Level.BIT_XOR),
    ast.BitAnd: ("&", Level.BIT_AND),
    ast.LShift: ("<<", Level.SHIFT),
    ast.RShift: (">>", Level.SHIFT),
    ast.Add: ("+", Level.SUM),
    ast.Sub: ("-", Level.SUM),
    ast.Mult: ("*", Level.PRODUCT),
    ast.MatMult: ("@", Level.PRODUCT),
    ast.Div: ("/", Level.PRODUCT),
    ast.FloorDiv: ("//", Level.PRODUCT),
    ast.Mod: ("%", Level.PRODUCT),
    ast.USub: ("-", Level.SIGN),
    ast.UAdd: ("+", Level.SIGN),
    ast.Invert: ("~", Level.SIGN),
}
COMPARISONS: dict[type[ast.AST], str] = {
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.In: "in",
    ast.NotIn: "not in",
    ast.Is: "is",
    ast.IsNot: "is not",
}


class PythonWriter:
    def word(self, name: str) -> str:
        return name

    def literal(self, text: str) -> str:
        """A number, or any source text that is shown as it is."""
        return text

    def infix(self, operator: str) -> str:
        return f" {operator} "

    def prefix(self, operator: str) -> str:
        return "not " if operator == "not" else operator

    def mark(self, punctuation: str) -> str:
        return ", " if punctuation == "," else punctuation

    def fenced(self, opener: str, inside: str, closer: str) -> str:
        return opener + inside + closer

    def row(self, parts: Iterable[str]) -> str:
        return "".join(parts)

    def write(self, node: ast.expr, level: Level = Level.LAMBDA) -> str:
        """The term, in brackets if it binds less tightly than `level`."""
        text, own = self.written(node)
        return text if own >= level else self.fenced("(", text, ")")

    def written(self, node: ast.expr) -> Written:
        match node:
            case ast.BoolOp(operator, parts):
                sign, level = OPERATORS[type(operator)]
                # Readers forget that `and` binds more tightly than `or`.
                return self.joined([self.write(part, Level.NOT) for part in parts], self.infix(sign)), level
            case ast.BinOp(base, ast.Pow(), exponent):
                return self.power(base, exponent), Level.POWER
            case ast.BinOp(left, operator, right):
                sign, level = OPERATORS[type(operator)]
                sides = self.left_operand(left, level), self.write(right, Level(level + 1))
                return self.joined(sides, self.infix(sign)), level
            case ast.UnaryOp(operator, operand):
                sign, level = OPERATORS[type(operator)]
                return self.row([self.prefix(sign), self.write(operand, level)]), level
            case ast.Compare(left, signs, others):
                pieces = [self.write(left, Level.BIT_OR)]
                for comparison, other in zip(signs, others, strict=True):
                    pieces += [self.infix(COMPARISONS[type(comparison)]), self.write(other, Level.BIT_OR)]
                return self.row(pieces), Level.COMPARISON
            case ast.IfExp(test, body, orelse):
                pieces = [self.write(body, Level.OR), self.infix("if"), self.write(test, Level.OR)]
                return self.row([*pieces, self.infix("else"), self.write(orelse, Level.CHOICE)]), Level.CHOICE
            case ast.Lambda() | ast.Await():
                return self.literal(ast.unparse(node)), Level.LAMBDA
            case ast.Constant(int(value) | float(value)) if value < 0:
                return self.row([self.prefix("-"), self.write(ast.Constant(-value))]), Level.SIGN
        return self.atom(node), Level.ATOM

    def atom(self, node: ast.expr) -> str:
        match node:
            case ast.Name(name):
                return self.word(name)
            case ast.Constant(str(text)) if "'" not in text and '"' not in text:
                return self.literal(f'"{repr(text)[1:-1]}"')
            case ast.Attribute(owner, name):
                is_int = isinstance(owner, ast.Constant) and isinstance(owner.value, int)
                text = self.fenced("(", self.write(owner), ")") if is_int else self.write(owner, Level.ATOM)
                return self.row([text, self.mark("."), self.word(name)])
            case ast.Call(function, [ast.GeneratorExp() as generator], []):
                return self.row([self.write(function, Level.ATOM), self.write(generator)])
            case ast.Call(function, arguments, keywords):
                given = [*map(self.write, arguments), *map(self.keyword, keywords)]
                return self.row([self.write(function, Level.ATOM), self.listed("(", given, ")")])
            case ast.Subscript(sequence, index) if not isinstance(index, ast.Tuple):
                inside = self.limits(index) if isinstance(index, ast.Slice) else self.write(index)
                return self.row([self.write(sequence, Level.ATOM), self.fenced("[", inside, "]")])
            case ast.List(parts):
                return self.listed("[", list(map(self.write, parts)), "]")
            case ast.Tuple([only]):
                return self.fenced("(", self.row([self.write(only), self.mark(",").rstrip()]), ")")
            case ast.Tuple(parts):
                return self.listed("(", list(map(self.write, parts)), ")")
            case ast.ListComp(body, clauses):
                return self.fenced("[", self.comprehension(body, clauses), "]")
            case ast.GeneratorExp(body, clauses):
                return self.fenced("(", self.comprehension(body, clauses), ")")
        return self.literal(ast.unparse(node))

    def left_operand(self, node: ast.expr, level: Level) -> str:
        return self.write(node, level)

    def joined(self, parts: Sequence[str], separator: str) -> str:
        return self.row([piece for part in parts for piece in (separator, part)][1:])

    def listed(self, opener: str, parts: Sequence[str], closer: str) -> str:
        return self.fenced(opener, self.joined(parts, self.mark(",")), closer)

    def keyword(self, argument: ast.keyword) -> str:
        start = [self.word(argument.arg), self.mark("=")] if argument.arg else [self.mark("**")]
        return self.row([*start, self.write(argument.value)])

    def power(self, base: ast.expr, exponent: ast.expr) -> str:
        sign = "**" if _is_simple(base) and _is_simple(exponent) else " ** "
        return self.write(base, Level.ATOM) + sign + self.write(exponent, Level.SIGN)

    def limits(self, index: ast.Slice) -> str:
        parts = [index.lower, index.upper, *([index.step] if index.step else [])]
        pieces = [self.write(part, Level.CHOICE) if part else "" for part in parts]
        if all(_is_plain_limit(part) for part in parts if part):
            return ":".join(pieces)
        return " : ".join(pieces).replace(" :  : ", " :: ", len(pieces) == 3 and not pieces[1]).strip()

    def comprehension(self, body: ast.expr, clauses: Sequence[ast.comprehension]) -> str:
        pieces = [self.write(body, Level.CHOICE)]
        for clause in clauses:
            targets = clause.target.elts if isinstance(clause.target, ast.Tuple) else []
            names = [self.write(target) for target in (targets if len(targets) > 1 else [clause.target])]
            pieces += [self.infix("async " * clause.is_async + "for"), self.joined(names, self.mark(","))]
            pieces += [self.infix("in"), self.write(clause.iter, Level.OR)]
            for test in clause.ifs:
                pieces += [self.infix("if"), self.write(test, Level.OR)]
        return self.row(pieces)


def _is_simple(node: ast.expr) -> bool:
    """Whether black writes `**` close up against this operand."""
    match node:
        case ast.Attribute(inner) | ast.UnaryOp(ast.USub(), inner):
            return _is_simple(inner)
    return isinstance(node, ast.Name | ast.Constant)


def _is_plain_limit(node: ast.expr) -> bool:
    """Whether black writes a slice's `:` close up against this limit."""
    return isinstance(node.operand if isinstance(node, ast.UnaryOp) else node, ast.Name | ast.Constant)
