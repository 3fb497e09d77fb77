"""Give each variable of a function a type: the declared one, else a guess from how it is used.

    def total(xs): ... acc + xs[i] ...      gives      xs: list[int], i: int, acc: int

A guess is never a fact. Whatever is proved with one lists it as an assumption.
"""

import ast
import re
from dataclasses import replace

from transmute.claims.examples import written_calls
from transmute.facts.names import Variable, arguments
from transmute.facts.types import INT, OTHER, STR, is_complete
from transmute.facts.types.uses import SEQUENCE, Uses
from transmute.model import Definition, Function, Program, Type
from transmute.source.scopes import binders, declarations, own_nodes
from transmute.source.syntax import defaults, parameters

_TEXT_NAMES = re.compile(
    r"(s|st|str|string|text|txt|word|sentence|phrase|line|message|msg|letter|char|ch)\d?", re.IGNORECASE
)
_WORD_LIST_NAMES = re.compile(r"(word|name|string|str|line)(s|_?list)", re.IGNORECASE)
_LIST_NAMES = re.compile(
    r"(words|names|strings|strs|lines|parts|items|\w*lst|\w*list|arr|array)", re.IGNORECASE
)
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


class Guesser(Uses):
    """Spreads evidence about types through assignments, operators and calls until little changes."""

    def __init__(self, program: Program) -> None:
        super().__init__(program)
        self.functions: dict[Function, Definition] = {}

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
        guess = _settled(self.known.get(variable), variable[1])
        return replace(declared, element=guess.element) if declared else guess

    def include(self, definition: Definition) -> None:
        function = definition.node
        if function in self.functions:
            return
        self.functions[function] = self.place = definition
        claims = self.program.claims_of(function)
        for identifier, kind in {**claims.types, **claims.guesses}.items():
            self.known[function, identifier] = self.declared[function, identifier] = kind
        if isinstance(definition.parent, ast.ClassDef) and parameters(function)[:1] in (["self"], ["cls"]):
            self._learn((function, parameters(function)[0]), OTHER)
        examples = [
            arguments(function, call.node)
            for call in written_calls(self.program.tree, [function])
            if isinstance(call.node.func, ast.Name) and (call.holder is function or not definition.scopes)
        ]
        for given in (defaults(function), *examples):
            for parameter, value in given.items():
                if not isinstance(value, ast.Name | ast.Call):
                    self._learn((function, parameter), self.type_of(value))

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
                    self._learn((function, key), Type("tuple" if kind.kind == "tuple" else "list", STR))
                    return True
                if kind and kind.kind == "sequence":
                    is_wordy = kind.element is None and _WORD_LIST_NAMES.fullmatch(key)
                    if is_wordy or (kind.element == STR and _LIST_NAMES.fullmatch(key)):
                        self.known[function, key] = Type("list", STR)
                        return True
                    if _settled(kind, key) == STR or _holds_its_like(kind):
                        self.known[function, key] = OTHER if _holds_its_like(kind) else STR
                        return True
                if kind is None and _TEXT_NAMES.fullmatch(key):
                    self.known[function, key] = STR
                    return True
        return False

    def _holds_words(self, function: Function, key: str) -> bool:
        """Items that are only measured are taken for strings, as are those that are named so."""
        is_open = not is_complete(self.declared.get((function, key)))
        return is_open and (not self.opens_unknown or bool(_WORD_LIST_NAMES.fullmatch(key)))

    def _meet(self, callee: Definition) -> None:
        if len(self.functions) < _MOST_FUNCTIONS:
            here = self.place
            self.include(callee)
            self.place = here


def _holds_its_like(kind: Type) -> bool:
    """Whether its items are used as it is itself, and theirs again, as with nested pairs."""
    inner = kind.element and kind.element.element
    return inner is not None and inner.kind in ("list", "sequence")


def _settled(kind: Type | None, identifier: str = "") -> Type:
    """What use leaves open is a string if it is named like one, and else an int or a list of them."""
    if kind is None or kind == SEQUENCE:
        return STR if _TEXT_NAMES.fullmatch(identifier) else Type("list", INT) if kind else INT
    if kind.kind == "sequence":
        return STR if kind.element == STR else Type("list", _settled(kind.element))
    return Type(kind.kind, _settled(kind.element)) if kind.kind in ("list", "tuple") else kind
