"""Give each variable of a function a type: the declared one, else a guess from how it is used.

    def total(xs): ... acc + xs[i] ...      gives      xs: list[int], i: int, acc: int

A guess is never a fact. Whatever is proved with one lists it as an assumption.
"""

import ast
import re
from collections.abc import Iterator
from dataclasses import replace

from transmute.facts.matching import as_branches
from transmute.facts.names import LIST_CHANGERS, Variable, arguments, calls_to, names_in
from transmute.facts.types import (
    BOOL,
    FLOAT,
    INT,
    OTHER,
    SEQUENCE,
    STR,
    element_of,
    holds_its_like,
    is_complete,
    is_doubtful,
    join,
    settled,
)
from transmute.model import Definition, Function, Program, Scope, Type
from transmute.source.scopes import binders, declarations, own_nodes
from transmute.source.syntax import conjuncts, defaults, parameters

_WORD_LIST_NAMES = re.compile(r"(word|name|string|str|line)(s|_?list)", re.IGNORECASE)
_LIST_NAMES = re.compile(
    r"(words|names|strings|strs|lines|parts|items|\w*lst|\w*list|arr|array)", re.IGNORECASE
)
_TESTED = {"int": INT, "str": STR, "list": Type("list"), "tuple": Type("tuple")}
_TEXT_METHODS = frozenset(dir(str)) - frozenset(dir(list))
_GIVES = {
    **dict.fromkeys(
        ("len", "int", "ord", "round", "count", "index", "find", "gcd", "factorial", "isqrt"), INT
    ),
    **dict.fromkeys(("bool", "all", "any", "isinstance", "startswith", "endswith"), BOOL),
    **dict.fromkeys(("isdigit", "isalpha", "isupper", "islower", "isspace", "isalnum"), BOOL),
    **dict.fromkeys(("str", "chr", "repr", "input", "join", "lower", "upper", "strip", "replace"), STR),
    **dict.fromkeys(("float", "sqrt", "log", "exp", "sin", "cos"), FLOAT),
    **dict.fromkeys(("dict", "set", "open"), OTHER),
    "range": Type("list", INT),
    "split": Type("list", STR),
}
_MOST_FUNCTIONS = 6


def infer_types(program: Program, definition: Definition) -> dict[str, Type]:
    """The types of the parameters, the locals and the outer functions' variables in view, and of "return"."""
    return solve(program, (definition,)).in_view((definition,))


def solve(program: Program, chain: tuple[Definition, ...]) -> "Guesser":
    guesser = Guesser(program)
    for link in chain:
        for depth, scope in enumerate((*link.scopes, link.node)):
            if not isinstance(scope, ast.ClassDef):
                guesser.include(Definition(scope, link.scopes[:depth]))
    guesser.spread()
    for _ in range(_MOST_FUNCTIONS):
        if not guesser.resolve_doubt():
            break
        guesser.spread()
    return guesser


class Guesser:
    """Spreads evidence about types through assignments, operators and calls until little changes."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.names = names_in(program.tree)
        self.functions: dict[Function, Definition] = {}
        self.declared: dict[Variable, Type] = {}
        self.known: dict[Variable, Type] = {}
        # The type tests that turn all other types away.
        self.guards: set[ast.AST] = set()
        # Whether some sequence is indexed or walked, though nothing is known of what it holds.
        self.opens_unknown = False
        self.place: Definition

    def in_view(self, chain: tuple[Definition, ...]) -> dict[str, Type]:
        """The types in the last of some functions that call each other, with the others' variables behind."""
        last = chain[-1]
        around = [scope for scope in last.scopes if not isinstance(scope, ast.ClassDef)]
        functions = (*(link.node for link in chain[:-1]), *around, last.node)
        return {key: kind for function in functions for key, kind in self.types_of(function).items()}

    def types_of(self, function: Function) -> dict[str, Type]:
        data = [
            identifier
            for identifier, nodes in binders(function).items()
            if isinstance(nodes[0], ast.Name | ast.arguments | ast.MatchAs | ast.MatchStar)
            and not isinstance(declarations(function).get(identifier), ast.Nonlocal)
        ]
        types = {identifier: self._final((function, identifier)) for identifier in data}
        returned = (function, "return")
        return types | {"return": self._final(returned) if returned in self.known else OTHER}

    def _final(self, variable: Variable) -> Type:
        declared = self.declared.get(variable)
        if declared and is_complete(declared):
            return declared
        return settled(self.known.get(variable), variable[1])

    def include(self, definition: Definition) -> None:
        function = definition.node
        if function in self.functions:
            return
        self.functions[function] = self.place = definition
        for identifier, kind in self.program.claims_of(function).types.items():
            self.known[function, identifier] = self.declared[function, identifier] = kind
        if isinstance(definition.parent, ast.ClassDef) and parameters(function)[:1] in (["self"], ["cls"]):
            self._learn((function, parameters(function)[0]), OTHER)
        for given in (
            defaults(function),
            *(arguments(function, call) for call in self._examples(definition)),
        ):
            for parameter, value in given.items():
                if not isinstance(value, ast.Name | ast.Call):
                    self._learn((function, parameter), self._type(value))

    def _examples(self, definition: Definition) -> Iterator[ast.Call]:
        """Calls of the function in its doctests and at the top level of the file."""
        function = definition.node
        if not definition.scopes:
            yield from calls_to(
                function.name, (s for s in self.program.tree.body if not isinstance(s, Scope))
            )
        for line in re.findall(r">>> (.{1,200})", ast.get_docstring(function, clean=False) or ""):
            try:
                yield from calls_to(function.name, ast.parse(line).body)
            except (SyntaxError, ValueError):
                continue

    def spread(self) -> None:
        for _ in range(4):
            before = (dict(self.known), len(self.functions))
            self.opens_unknown = False
            for definition in list(self.functions.values()):
                self.place = definition
                for node in own_nodes(definition.node.body):
                    self._use(node)
            if before == (self.known, len(self.functions)):
                return

    def resolve_doubt(self) -> bool:
        """Where use allows a list or a string, decide for one parameter, so that the rest can follow it."""
        for function in self.functions:
            for key in parameters(function):
                kind = self.known.get((function, key))
                if kind and kind.element == SEQUENCE and self._holds_words(function, key):
                    self._learn((function, key), Type(kind.kind, STR))
                    return True
                if kind and is_doubtful(kind):
                    is_wordy = kind.element is None and _WORD_LIST_NAMES.fullmatch(key)
                    if is_wordy or (kind.element == STR and _LIST_NAMES.fullmatch(key)):
                        self.known[function, key] = Type("list", STR)
                        return True
                    if settled(kind, key) == STR or holds_its_like(kind):
                        self.known[function, key] = STR
                        return True
        return False

    def _holds_words(self, function: Function, key: str) -> bool:
        """Items that are only measured are taken for strings, as are those that are named so."""
        is_open = not is_complete(self.declared.get((function, key)))
        return is_open and (not self.opens_unknown or bool(_WORD_LIST_NAMES.fullmatch(key)))

    def _learn(self, variable: Variable, kind: Type | None) -> None:
        declared = self.declared.get(variable)
        if kind and not is_complete(declared) and (joined := join(self.known.get(variable), kind)):
            joined = Type("int") if joined.kind == "int" else joined
            self.known[variable] = replace(declared, element=joined.element) if declared else joined

    def _use(self, node: ast.AST) -> None:
        match node:
            case ast.Assign(targets, value):
                for target in targets:
                    self._tie(target, value)
            case ast.AnnAssign(target, _, ast.expr() as value) | ast.NamedExpr(target, value):
                self._tie(target, value)
            case ast.AugAssign(target, operator, value):
                self._use(whole := ast.BinOp(target, operator, value))
                self._expect(target, self._type(whole))
            case ast.For(target, source) | ast.comprehension(target, source):
                self._expect(source, replace(SEQUENCE, element=self._type(target)))
                self._expect(target, element_of(self._type(source)))
                self.opens_unknown |= self._type(source) == SEQUENCE
            case ast.Return(ast.expr() as value):
                self._learn((self.place.node, "return"), self._type(value))
                self._hint(value, self.known.get((self.place.node, "return")))
            case ast.BinOp(left, ast.Add(), right) | ast.IfExp(_, left, right):
                self._liken(left, right)
            case ast.BinOp(left, _, right) if self._type(left) != STR:
                self._hint(left, INT)
                self._hint(right, INT)
            case ast.Compare(left, operators, rights):
                for first, comparison, second in zip([left, *rights], operators, rights, strict=False):
                    self._compare(first, comparison, second)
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
        self._expect(base, OTHER if self._type(index) == STR else SEQUENCE)
        self.opens_unknown |= self._type(base) == SEQUENCE
        for part in (index.lower, index.upper) if isinstance(index, ast.Slice) else (index,):
            if part and self._type(base) != OTHER:
                self._hint(part, INT)

    def _compare(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> None:
        if isinstance(operator, ast.In | ast.NotIn):
            self._expect(right, replace(SEQUENCE, element=self._type(left)))
            self._hint(left, element_of(self._type(right)))
        elif not isinstance(operator, ast.Is | ast.IsNot):
            self._liken(left, right)

    def _call(self, call: ast.Call) -> None:
        match call:
            case ast.Call(ast.Attribute(base, "append"), [item]):
                self._expect(base, Type("list", self._type(item)))
            case ast.Call(ast.Name(called), given):
                if callee := self.names.function(self.place, called):
                    self._pass(callee, call)
                elif self.names.variable(self.place, called)[0]:
                    self._expect(call.func, OTHER)
                elif called in ("len", "sum", "min", "max", "sorted", "reversed") and len(given) == 1:
                    self._expect(given[0], replace(SEQUENCE, element=INT if called == "sum" else None))
                elif called in ("min", "max") and len(given) == 2:
                    self._liken(*given)
                elif called == "ord" and given:
                    self._expect(given[0], STR)
                elif called == "isinstance" and given:
                    kinds = getattr(given[-1], "elts", None) or given[-1:]
                    wanted = _TESTED.get(getattr(kinds[0], "id", ""), OTHER)
                    self._expect(given[0], wanted if call in self.guards else OTHER)

    def _pass(self, callee: Definition, call: ast.Call) -> None:
        if len(self.functions) < _MOST_FUNCTIONS:
            here = self.place
            self.include(callee)
            self.place = here
        for parameter, value in arguments(callee.node, call).items():
            self._learn((callee.node, parameter), self._type(value))
            self._hint(value, self.known.get((callee.node, parameter)))

    def _tie(self, target: ast.expr, value: ast.expr) -> None:
        if isinstance(target, ast.Tuple) and isinstance(value, ast.Tuple):
            for pair in zip(target.elts, value.elts, strict=False):
                self._tie(*pair)
        elif isinstance(target, ast.Tuple):
            self._expect(value, SEQUENCE)
            for part in target.elts:
                if isinstance(part, ast.Starred):
                    self._expect(part.value, Type("list", element_of(self._type(value))))
                else:
                    self._expect(part, element_of(self._type(value)))
        else:
            self._expect(target, self._type(value))
            self._hint(value, self._type(target))

    def _liken(self, one: ast.expr, other: ast.expr) -> None:
        self._hint(one, self._type(other))
        self._hint(other, self._type(one))

    def _hint(self, node: ast.expr, kind: Type | None) -> None:
        """Weaker than `_expect`: numbers of different kinds mix, so a known number stays as it is."""
        if kind and not (kind.kind in ("bool", "int", "float") and self._type(node)):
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
                self._expect(base, replace(SEQUENCE, element=kind))
            case ast.BinOp(repeated, ast.Mult(), ast.Constant(int())) if kind == STR:
                self._expect(repeated, STR)
            case ast.List(items) | ast.Tuple(items) if kind and len(items) == 1:
                self._hint(items[0], kind.element)

    def _type(self, node: ast.expr, depth: int = 0) -> Type | None:
        if depth > 12:
            return None

        def of(*parts: ast.expr) -> Type | None:
            kind = None
            for part in parts[:8]:
                kind = join(kind, self._type(part, depth + 1))
            return kind

        match node:
            case ast.Constant(value):
                return (
                    None if value is None else {bool: BOOL, int: INT, float: FLOAT, str: STR}.get(type(value))
                )
            case ast.Name(identifier):
                return self.known.get(self.names.variable(self.place, identifier))
            case ast.List(items) | ast.Tuple(items):
                return Type("list" if isinstance(node, ast.List) else "tuple", of(*items))
            case ast.ListComp(item) | ast.GeneratorExp(item):
                return Type("list", of(item))
            case ast.Compare() | ast.UnaryOp(ast.Not()):
                return BOOL
            case ast.BinOp(_, ast.Div()):
                return FLOAT
            case ast.BinOp(left, operator, right):
                return join(of(left, right), None if isinstance(operator, ast.Add) else INT)
            case ast.UnaryOp(_, operand):
                return join(of(operand), INT)
            case ast.BoolOp(_, values):
                return of(*values)
            case ast.IfExp(_, one, other):
                return of(one, other)
            case ast.Subscript(base, index):
                return of(base) if isinstance(index, ast.Slice) else element_of(of(base))
            case ast.JoinedStr():
                return STR
            case ast.Call(ast.Name(called)) if callee := self.names.function(self.place, called):
                return self.known.get((callee.node, "return"))
            case ast.Call(ast.Name("min" | "max" | "sum"), [items]) | ast.Call(ast.Attribute(items, "pop")):
                return element_of(of(items))
            case ast.Call(ast.Name("min" | "max" | "abs" | "pow"), given):
                return of(*given)
            case ast.Call(ast.Name("list" | "sorted" | "reversed" | "tuple" as called), given):
                return Type("tuple" if called == "tuple" else "list", element_of(of(*given)))
            case ast.Call(ast.Name(called) | ast.Attribute(_, called)):
                return _GIVES.get(called)
            case ast.Dict() | ast.Set() | ast.DictComp() | ast.SetComp() | ast.Lambda():
                return OTHER
        return None
