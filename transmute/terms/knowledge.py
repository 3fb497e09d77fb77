"""What is known where a term stands: the types of its names, and facts.

    knowing 0 < k <= n, `at_most(k - 1, n)` is True

Every answer is safe: None or False means only that it could not be told.
"""

import ast
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property, lru_cache
from itertools import pairwise

from transmute.facts.negation import OPPOSITES as OPPOSITES
from transmute.facts.negation import ORDERINGS
from transmute.facts.types import INT, SEQUENCES
from transmute.facts.types.typer import Typer
from transmute.model import Type
from transmute.source.syntax import bound_in_term, free_names
from transmute.terms.nodes import call, called, key, links, number, number_of
from transmute.terms.polynomial import ZERO, Atom, Polynomial, contradictory, expanded

_NATURAL_FUNCTIONS = ("len", "abs", "math.factorial", "math.gcd", "math.lcm", "math.isqrt", "math.comb")
_OVER_ITEMS = ("sum", "math.prod", "max", "min", "sorted", "list", "all", "any", "bool")


class Knowledge(Typer):
    def __init__(self, types: Mapping[str, Type], facts: Iterable[ast.expr] = ()) -> None:
        self.types = types
        self.facts = [part for fact in facts for part in claims_in(fact)]
        self._types_of: dict[ast.expr, Type | None] = {}
        self._inequalities: list[Polynomial] | None = None

    def assuming(self, *facts: ast.expr) -> "Knowledge":
        return Knowledge(self.types, [*self.facts, *facts])

    def inside(self, node: ast.expr) -> "Knowledge":
        """What is known in a comprehension or a lambda, whose own names hide those outside."""
        bound = bound_in_term(node)
        types = {**self.types, **dict.fromkeys(bound, Type("other"))}
        # A fact about a comprehension would bring the question back here.
        facts = [fact for fact in self.facts if not free_names(fact) & bound and not _binds_names(fact)]
        match getattr(node, "generators", None):
            case [ast.comprehension(ast.Name(variable) as target, source)]:
                types[variable] = self.element_type(source) or Type("other")
                function, limits = self.called(source)
                if function == "range" and len(limits) in (1, 2) and variable not in free_names(source):
                    low, high = [number(0), *limits][-2:]
                    facts.append(ast.Compare(low, [ast.LtE(), ast.Lt()], [target, high]))
        return Knowledge(types, facts)

    def called(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        """The builtin that `node` calls, and its arguments. A name of type "other" hides the builtin."""
        function, arguments = called(node)
        module = getattr(getattr(node, "func", None), "value", None)
        hidden = self.types.get(getattr(module, "id", function))
        return ("", []) if hidden and hidden.kind == "other" else (function, arguments)

    # Types

    def kind(self, node: ast.expr) -> str:
        return super().kind(node) or "other"

    def is_int(self, *nodes: ast.expr) -> bool:
        return all(self.kind(node) == "int" for node in nodes)

    def type_of(self, node: ast.expr) -> Type | None:
        """The type of the term's value. A term that has one here also has no effect."""
        if node not in self._types_of:
            self._types_of[node] = super().type_of(node) if self._is_algebraic(node) else None
        return self._types_of[node]

    def element_type(self, node: ast.expr) -> Type | None:
        function, arguments = self.called(node)
        if function == "range" and self.is_int(*arguments):
            return INT
        if isinstance(node, ast.GeneratorExp | ast.ListComp):
            return self.inside(node).type_of(node.elt)
        return super().element_type(node)

    def _variable(self, identifier: str) -> Type | None:
        return self.types.get(identifier)

    def _result(self, call: ast.Call) -> Type | None:
        return self.type_of(call.args[0]) if self.called(call)[0] == "old" else super()._result(call)

    def _is_algebraic(self, node: ast.expr) -> bool:
        """Whether the laws of terms cover this step: no arithmetic on floats or bools, and few functions."""
        match node:
            case ast.BinOp(left, operator, right) if self.kind(left) in SEQUENCES:
                return self.kind(right) == ("int" if isinstance(operator, ast.Mult) else self.kind(left))
            case ast.BinOp(left, operator, right):
                return self.is_int(left, right) and not isinstance(operator, ast.Div)
            case ast.UnaryOp(ast.USub() | ast.UAdd() | ast.Invert(), part) | ast.Subscript(_, part):
                return isinstance(part, ast.Slice) or self.is_int(part)
            case ast.List(parts) | ast.Tuple(parts):
                return not any(isinstance(part, ast.Starred) for part in parts)
            case ast.Call(ast.Attribute(_, "count"), arguments):
                return not any(map(_has_call, arguments))
            case ast.Call():
                match self.called(node):
                    case "len", [argument]:
                        return bool(self.type_of(argument)) or not _has_call(argument)
                    case function, [_] if function in ("old", *_OVER_ITEMS):
                        return True
                    case function, arguments:
                        return function in (*_NATURAL_FUNCTIONS, "max", "min") and self.is_int(*arguments)
        return not isinstance(node, ast.JoinedStr)

    # Facts

    def is_natural(self, node: ast.expr) -> bool:
        return self.is_int(node) and self.entails(expanded(node))

    def at_most(self, *nodes: ast.expr) -> bool:
        """Whether these are integers in order, each at most the next."""
        steps = (expanded(high) - expanded(low) for low, high in pairwise(nodes))
        return self.is_int(*nodes) and all(map(self.entails, steps))

    def same_value(self, left: ast.expr, right: ast.expr) -> bool:
        return key(left) == key(right) or (self.is_int(left, right) and expanded(left) == expanded(right))

    def entails(self, goal: Polynomial) -> bool:
        """Whether `goal >= 0`."""
        if goal.is_constant:
            return goal.constant >= 0
        rows = [*self._known_inequalities(), -goal - 1]
        atoms = dict.fromkeys(atom for row in rows for atom in row.atoms)
        return contradictory([*rows, *(axiom for atom in atoms for axiom in self._axioms(atom))])

    def decide(self, claim: ast.expr) -> bool | None:
        """Whether the claim is true, if that can be told."""
        match claim:
            case ast.Constant(value):
                return bool(value)
            case ast.UnaryOp(ast.Not(), operand):
                return None if (verdict := self.decide(operand)) is None else not verdict
            case ast.BoolOp(operator, parts):
                verdicts, decisive = set(map(self.decide, parts)), isinstance(operator, ast.Or)
                return decisive if decisive in verdicts else None if None in verdicts else not decisive
        if key(claim) in self._stated:
            return self._stated[key(claim)]
        for verdict, form in ((True, claim), (False, ast.UnaryOp(ast.Not(), claim))):
            if (rows := self.inequalities_of(form)) and all(map(self.entails, rows)):
                return verdict
            if (gap := self.nonzero_of(form)) and (self.entails(gap - 1) or self.entails(-gap - 1)):
                return verdict
        return None

    @cached_property
    def _stated(self) -> dict[str, bool]:
        stated = {}
        for fact in self.facts:
            stated[key(fact)] = True
            match fact:
                case ast.UnaryOp(ast.Not(), operand):
                    stated[key(operand)] = False
                case ast.Compare(left, [ast.Eq() | ast.NotEq() | ast.In() | ast.NotIn() as sign], others):
                    stated[key(ast.Compare(left, [OPPOSITES[type(sign)]()], others))] = False
        return stated

    def relation(self, claim: ast.expr) -> tuple[type[ast.cmpop], Polynomial] | None:
        """A claim about integers or emptiness, as `polynomial <sign> 0`."""
        match claim:
            case ast.UnaryOp(ast.Not(), operand):
                inner = self.relation(operand)
                return inner and (OPPOSITES[inner[0]], inner[1])
            case ast.Compare(left, [sign], [right]) if isinstance(sign, (ast.Eq, ast.NotEq, *ORDERINGS)):
                if self.is_int(left, right):
                    return type(sign), expanded(left) - expanded(right)
                same_kind = self.kind(left) == self.kind(right)
                if isinstance(sign, ast.Eq | ast.NotEq) and is_empty(right) and same_kind:
                    return type(sign), expanded(call("len", left))
            case ast.Name() | ast.Subscript() if self.kind(claim) in SEQUENCES:
                return ast.Gt, expanded(call("len", claim))
            case ast.Name() | ast.BinOp() if self.is_int(claim):
                return ast.NotEq, expanded(claim)
        return None

    def inequalities_of(self, claim: ast.expr) -> list[Polynomial]:
        """Polynomials that are all at least 0 just when the claim holds; none if it is not of that kind."""
        sign, gap = self.relation(claim) or (ast.NotEq, ZERO)
        if sign in (ast.Gt, ast.GtE):
            return [gap - int(sign is ast.Gt)]
        if sign in (ast.Lt, ast.LtE):
            return [-gap - int(sign is ast.Lt)]
        return [gap, -gap] if sign is ast.Eq else []

    def nonzero_of(self, claim: ast.expr) -> Polynomial | None:
        found = self.relation(claim)
        return found[1] if found and found[0] is ast.NotEq else None

    def _known_inequalities(self) -> list[Polynomial]:
        if self._inequalities is None:
            # Typing a power asks for the facts in turn, so those that need none are gathered first.
            self._inequalities = []
            settled = dict(self._types_of)
            for fact in sorted(self.facts, key=lambda fact: "Pow" in key(fact)):
                self._inequalities += self.inequalities_of(fact)
            for gap in filter(None, map(self.nonzero_of, self.facts)):
                self._inequalities += [side - 1 for side in (gap, -gap) if self.entails(side)]
            self._types_of = settled
        return self._inequalities

    def _axioms(self, atom: Atom) -> Iterator[Polynomial]:
        whole = Polynomial({(atom,): 1})
        match atom.node:
            case ast.Name(word) | ast.Call(ast.Name("old"), [ast.Name(word)]):
                if word in self.types and self.types[word].natural:
                    yield whole
            case ast.BinOp(_, ast.Mod(), right) if (divisor := number_of(right) or 0) > 0:
                yield from (whole, -whole + divisor - 1)
            case ast.BinOp(left, ast.FloorDiv(), right) if (divisor := number_of(right) or 0) > 0:
                remainder = expanded(left) - whole * divisor
                yield from (remainder, -remainder + divisor - 1)
            case _ if called(atom.node)[0] in _NATURAL_FUNCTIONS:
                yield whole


def claims_in(claim: ast.expr) -> list[ast.expr]:
    """The separate claims in a conjunction, in a chain of comparisons, or in `not (a or b)`."""
    match claim:
        case ast.Compare():
            return [*links(claim)]
        case ast.BoolOp(ast.And(), parts):
            return [found for part in parts for found in claims_in(part)]
        case ast.UnaryOp(ast.Not(), ast.BoolOp(ast.Or(), parts)):
            return [found for part in parts for found in claims_in(ast.UnaryOp(ast.Not(), part))]
        case ast.UnaryOp(ast.Not(), ast.UnaryOp(ast.Not(), inner)):
            return claims_in(inner)
    return [claim]


def without_naturals(types: Mapping[str, Type]) -> dict[str, Type]:
    return {word: Type(kind.kind, kind.element) for word, kind in types.items()}


def is_empty(node: ast.expr) -> bool:
    return (isinstance(node, ast.List | ast.Tuple) and not node.elts) or key(node) == "#('')"


@lru_cache(maxsize=1024)
def _binds_names(node: ast.expr) -> bool:
    return any(isinstance(part, ast.comprehension) for part in ast.walk(node))


def _has_call(node: ast.expr) -> bool:
    return any(isinstance(part, ast.Call) and called(part)[0] != "old" for part in ast.walk(node))
