"""What each use of a variable hints at: `xs[i] + 1` makes `i` an int, and `xs` some sequence of them."""

import ast
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

from transmute.facts.assignments import paired
from transmute.facts.matching import as_branches
from transmute.facts.names import Variable, arguments, names_in
from transmute.facts.purity import LIST_CHANGERS
from transmute.facts.types import BOOL, FLOAT, INT, NUMBERS, OTHER, STR, element_of, is_complete
from transmute.facts.types.combining import join
from transmute.facts.types.results import LIKELY
from transmute.facts.types.typer import Typer
from transmute.model import Definition, Program, Type
from transmute.source.syntax import conjuncts

SEQUENCE = Type("sequence")
_TESTED = {"int": INT, "str": STR, "list": Type("list"), "tuple": Type("tuple")}
_TEXT_METHODS = frozenset(dir(str)) - frozenset(dir(list))
# A guess needs no more of a large expression than this.
_DEEPEST, _WIDEST = 12, 8


class Uses(Typer):
    guesses = True

    def __init__(self, program: Program) -> None:
        self.program = program
        self.names = names_in(program.tree)
        self.declared: dict[Variable, Type] = {}
        self.known: dict[Variable, Type] = {}
        # The type tests that turn all other types away.
        self.guards: set[ast.AST] = set()
        # Whether some sequence is indexed or walked, though nothing is known of what it holds.
        self.opens_unknown = False
        self.place: Definition
        self._depth = 0

    def type_of(self, node: ast.expr) -> Type | None:
        self._depth += 1
        found = self._guess(node) if self._depth <= _DEEPEST else None
        self._depth -= 1
        return found

    def _guess(self, node: ast.expr) -> Type | None:
        match node:
            case ast.Call(ast.Name(called)) if callee := self.names.function(self.place, called):
                return self.known.get((callee.node, "return"))
            case ast.Call(ast.Attribute(items, "pop")):
                return self.element_type(items)
            case ast.Call(ast.Name("pow"), given):
                return self._either(given)
            case ast.Call(ast.Name("reversed"), [items]):
                return Type("list", self.element_type(items))
            case ast.GeneratorExp():
                return Type("list", self.element_type(node))
        return super().type_of(node)

    def element_type(self, node: ast.expr) -> Type | None:
        if isinstance(node, ast.ListComp | ast.GeneratorExp):
            return self.type_of(node.elt)
        return super().element_type(node)

    def _variable(self, identifier: str) -> Type | None:
        return self.known.get(self.names.variable(self.place, identifier))

    def called(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        match node:
            case ast.Call(ast.Name(word), given):
                return word, given
            case ast.Call(ast.Attribute(_, word), given) if word in LIKELY:
                return word, given
        return "", []

    def _either(self, nodes: Sequence[ast.expr]) -> Type | None:
        return reduce(join, map(self.type_of, nodes[:_WIDEST]), None)

    def _operation(self, left: Type | None, operator: ast.operator, right: Type | None) -> Type | None:
        both = join(left, right)
        if isinstance(operator, ast.Add) and both != BOOL:
            return both
        return FLOAT if isinstance(operator, ast.Div) else join(both, INT)

    def _learn(self, variable: Variable, kind: Type | None) -> None:
        declared = self.declared.get(variable)
        if kind and not is_complete(declared) and (joined := join(self.known.get(variable), kind)):
            joined = Type("int") if joined.kind == "int" else joined
            self.known[variable] = replace(declared, element=joined.element) if declared else joined

    def _use(self, node: ast.AST) -> None:
        match node:
            case ast.Assign(targets, value):
                for pair in (pair for target in targets for pair in paired(target, value)):
                    self._tie(*pair)
            case ast.AnnAssign(target, _, ast.expr() as value) | ast.NamedExpr(target, value):
                self._tie(target, value)
            case ast.AugAssign(target, operator, value):
                self._use(whole := ast.BinOp(target, operator, value))
                self._expect(target, self.type_of(whole))
            case ast.For(target, source) | ast.comprehension(target, source):
                self._expect(source, Type("sequence", self.type_of(target)))
                self._expect(target, element_of(self.type_of(source)))
                self.opens_unknown |= self.type_of(source) == SEQUENCE
            case ast.Return(ast.expr() as value):
                self._learn((self.place.node, "return"), self.type_of(value))
                self._hint(value, self.known.get((self.place.node, "return")))
            case ast.BinOp(left, ast.Add(), right) | ast.IfExp(_, left, right):
                self._liken(left, right)
            case ast.BinOp(left, _, right) if self.type_of(left) != STR:
                self._hint(left, INT)
                self._hint(right, INT)
            case ast.UnaryOp(ast.USub() | ast.UAdd() | ast.Invert(), operand):
                self._hint(operand, INT)
            case ast.Compare(left, operators, rights):
                for first, comparison, second in zip([left, *rights], operators, rights, strict=False):
                    self._compare(first, comparison, second)
            case ast.Subscript(base, ast.Slice(None, ast.Constant(0))) if self.type_of(base) in (
                None,
                SEQUENCE,
            ):
                self._expect(base, STR)  # An empty list would have been written `[]`.
            case ast.Subscript(base, index):
                self._index(base, index)
            case ast.Attribute(base, attribute):
                if attribute in LIST_CHANGERS or attribute in ("count", "index", "copy"):
                    self._expect(base, Type("list") if attribute in LIST_CHANGERS else SEQUENCE)
                else:
                    self._expect(base, STR if attribute in _TEXT_METHODS else OTHER)
            case ast.Match():
                self._match(node)
            case ast.Assert(test):
                self.guards.update(conjuncts(test))
            case ast.If(test, [ast.Raise(), *_]):
                refusals = (part for part in ast.walk(test) if isinstance(part, ast.UnaryOp))
                self.guards.update(part.operand for part in refusals)
            case ast.Call():
                self._call(node)

    def _match(self, statement: ast.Match) -> None:
        if branches := as_branches(statement):
            for subject in branches.lists:
                self._expect(subject, Type("list"))
            for node in branches.added:
                self._use(node)
        elif any(isinstance(case.pattern, ast.MatchSequence) for case in statement.cases):
            self._expect(statement.subject, Type("list"))

    def _index(self, base: ast.expr, index: ast.expr) -> None:
        self._expect(base, OTHER if self.type_of(index) == STR else SEQUENCE)
        self.opens_unknown |= self.type_of(base) == SEQUENCE
        for part in (index.lower, index.upper) if isinstance(index, ast.Slice) else (index,):
            if part and self.type_of(base) != OTHER:
                self._hint(part, INT)

    def _compare(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> None:
        if isinstance(operator, ast.In | ast.NotIn):
            self._expect(right, Type("sequence", self.type_of(left)))
            self._hint(left, element_of(self.type_of(right)))
        elif not isinstance(operator, ast.Is | ast.IsNot):
            self._liken(left, right)

    def _call(self, call: ast.Call) -> None:
        match call:
            case ast.Call(ast.Attribute(base, "append"), [item]):
                self._expect(base, Type("list", self.type_of(item)))
            case ast.Call(ast.Name(called), given):
                if callee := self.names.function(self.place, called):
                    self._pass(callee, call)
                elif self.names.variable(self.place, called)[0]:
                    self._expect(call.func, OTHER)
                elif called in ("len", "sum", "min", "max", "sorted", "reversed") and len(given) == 1:
                    self._expect(given[0], Type("sequence", INT if called == "sum" else None))
                elif called in ("min", "max") and len(given) == 2:
                    self._liken(*given)
                elif called == "ord" and given:
                    self._expect(given[0], STR)
                elif called == "isinstance" and given:
                    kinds = getattr(given[-1], "elts", None) or given[-1:]
                    wanted = _TESTED.get(getattr(kinds[0], "id", ""), OTHER)
                    self._expect(given[0], wanted if call in self.guards else OTHER)

    @abstractmethod
    def _meet(self, callee: Definition) -> None:
        """A function of the file is called."""

    def _pass(self, callee: Definition, call: ast.Call) -> None:
        self._meet(callee)
        for parameter, value in arguments(callee.node, call).items():
            is_nested = callee == self.place and _is_item_of(value, parameter)
            self._learn((callee.node, parameter), OTHER if is_nested else self.type_of(value))
            self._hint(value, self.known.get((callee.node, parameter)))

    def _tie(self, target: ast.expr, value: ast.expr) -> None:
        if isinstance(target, ast.Name) and _is_item_of(value, target.id):
            self._expect(target, OTHER)
        elif isinstance(target, ast.Tuple) and isinstance(value, ast.Subscript) and not self.type_of(value):
            self._expect(value, OTHER)  # As in `name, price = cart[0]`, whose parts need not be alike.
        elif isinstance(target, ast.Tuple):
            self._expect(value, SEQUENCE)
            self.opens_unknown |= self.type_of(value) == SEQUENCE
            for part in target.elts:
                if isinstance(part, ast.Starred):
                    self._expect(part.value, Type("list", element_of(self.type_of(value))))
                else:
                    self._expect(part, element_of(self.type_of(value)))
        else:
            self._expect(target, self.type_of(value))
            self._hint(value, self.type_of(target))

    def _liken(self, one: ast.expr, other: ast.expr) -> None:
        self._hint(one, self.type_of(other))
        self._hint(other, self.type_of(one))

    def _hint(self, node: ast.expr, kind: Type | None) -> None:
        """Weaker than `_expect`: numbers of different kinds mix, so a known number stays as it is."""
        if kind and not (kind.kind in NUMBERS and self.type_of(node)):
            self._expect(node, kind)

    def _expect(self, node: ast.expr, kind: Type | None) -> None:
        match node:
            case _ if kind is None:
                return
            case ast.Name(identifier):
                self._learn(self.names.variable(self.place, identifier), kind)
            case ast.Subscript(base, ast.Slice()):
                self._expect(base, kind)
            case ast.Subscript(base):
                self._expect(base, Type("sequence", kind))
            case ast.BinOp(repeated, ast.Mult(), ast.Constant(int())) if kind == STR:
                self._expect(repeated, STR)
            case ast.List(items) | ast.Tuple(items) if kind and len(items) == 1:
                self._hint(items[0], kind.element)


def _is_item_of(value: ast.expr, variable: str) -> bool:
    """A variable that is given its own item, as by `p = p[1]`, holds nested data."""
    is_item = isinstance(value, ast.Subscript) and not isinstance(value.slice, ast.Slice)
    return is_item and getattr(getattr(value, "value", None), "id", "") == variable
