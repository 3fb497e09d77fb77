"""Read a claim in the light of the code around it.

The code decides whether `n0` is a variable or `old(n)`, `^` a power, and `|x|` a length.
"""

import ast
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

from transmute.claims.abbreviations import Abbreviation, definitions_in, spelled_out, without_clauses
from transmute.claims.passages import Passage, comments_inside, passages
from transmute.claims.signatures import declared_types
from transmute.claims.textbook import MATH_FUNCTIONS, read_formula
from transmute.claims.tokens import UnreadableError
from transmute.model import Claim, Function, Scope
from transmute.source.document import first_line
from transmute.source.syntax import FUNCTIONS, free_names

# How far from a function to look for a top-level wrapper's names. The cost must not grow with the file.
_NEARBY_LINES = 200
_BINDING = re.compile(r"\s*def (\w+\(.*)|(\w+) *[:=]")
# Those that claims call, and that students also take for names of their own.
_THREE_WORDS = re.compile(r"(?:\b(?!(?:and|or|not|in|for|if|else|is)\b)[^\W\d]+ ){2}[^\W\d]")
_BUILTINS = ("sum", "max", "min", "len", "abs", "all", "any", "list", "range", "sorted")


class Vocabulary:
    """What a function's names and operators mean, worked out only if there is a claim to read."""

    def __init__(self, lines: Sequence[str], node: Function | ast.While, scopes: tuple[Scope, ...]) -> None:
        self.lines = lines
        self.node = node
        self.functions = [scope for scope in (*scopes, node) if isinstance(scope, FUNCTIONS)]

    @cached_property
    def _nodes(self) -> list[ast.AST]:
        return list(ast.walk(self.functions[0] if self.functions else self.node))

    @cached_property
    def _nearby_bindings(self) -> list[list[str]]:
        """The words of each `def` line near the function, and each name assigned at the top level there."""
        top = first_line(self.node)
        found = map(_BINDING.match, self.lines[max(top - _NEARBY_LINES, 0) : top + _NEARBY_LINES])
        return [re.findall(r"\w+", (match[1] or match[2]).partition("#")[0]) for match in found if match]

    @cached_property
    def names(self) -> set[str]:
        """The source's names. Inside `def gcd`, a claim's `gcd` can only mean the mathematical one."""
        names = {node.id for node in self._nodes if isinstance(node, ast.Name)}
        names |= {node.arg for node in self._nodes if isinstance(node, ast.arg)}
        names.update(word for words in self._nearby_bindings for word in words)
        circular = {function.name for function in self.functions}.intersection(MATH_FUNCTIONS)
        return (names - circular) | {"result"}

    @cached_property
    def caret_is_power(self) -> bool:
        return not any(isinstance(node, ast.BitXor) for node in self._nodes)

    @cached_property
    def numbers(self) -> set[str]:
        """Names that are declared as numbers, or used as only numbers are."""
        declared = (pair for function in self.functions for pair in declared_types(function, ()).items())
        numbers = {variable for variable, kind in declared if kind.kind in ("int", "float")}
        for node in self._nodes:
            match node:
                case ast.BinOp(left, ast.Sub() | ast.FloorDiv() | ast.Div() | ast.Pow(), right):
                    sides = [left, right]
                case ast.BinOp(left, ast.Add() | ast.Mod(), ast.Constant(int())):
                    sides = [left]
                case ast.Compare(left, _, [ast.Constant(int())]) | ast.UnaryOp(ast.USub(), left):
                    sides = [left]
                case _:
                    continue
            numbers.update(side.id for side in sides if isinstance(side, ast.Name))
        return numbers

    @cached_property
    def _definitions(self) -> dict[str, tuple[tuple[str, ...], str]]:
        comments = comments_inside(self.lines, self.functions[0] if self.functions else self.node)
        texts = (passage.start.text for passage in passages(comments, lambda _: True))
        return {word: found for text in texts for word, found in definitions_in(text).items()}

    def read(self, text: str) -> ast.expr:
        """The claim as a term. Raises UnreadableError for prose, and for a builtin that the code hides."""
        defined = self._definitions | definitions_in(text)
        defined = {word: found for word, found in defined.items() if word not in self.names}
        formula = self._formula(without_clauses(text, self.names), defined)
        abbreviations = {
            word: Abbreviation(parameters, self._formula(meaning, parameters))
            for word, (parameters, meaning) in defined.items()
            if word in free_names(formula)
        }
        return spelled_out(formula, abbreviations)

    def _formula(self, text: str, own: Iterable[str]) -> ast.expr:
        names = self.names.union(own)
        formula = read_formula(text, names, self.caret_is_power, self.numbers if "|" in text else ())
        for node in ast.walk(formula):
            match node:
                case ast.Call(ast.Name(word)) if word in _BUILTINS and self._hides(word, text):
                    raise UnreadableError(f"it needs Python's `{word}`, which your own `{word}` hides")
        return formula

    def _hides(self, builtin: str, text: str) -> bool:
        """A variable always does. A function does unless the claim calls it by name, which a Σ does not."""
        for node in self._nodes:
            match node:
                case ast.Name(word, ast.Store()) | ast.arg(word) if word == builtin:
                    return True
        defined = {function.name for function in self.functions} | {
            words[0] for words in self._nearby_bindings
        }
        return builtin in defined and not re.search(rf"\b{builtin} *\(", text)

    def is_formula(self, text: str) -> bool:
        try:
            return bool(self.read(text))
        except UnreadableError:
            return False

    def claim(self, passage: Passage, text: str | None = None) -> Claim:
        start = passage.start
        text = text or start.text
        claim = Claim(text, None, start.place, start.line, passage.end_line, start.column)
        try:
            return replace(claim, term=self.read(text))
        except UnreadableError as error:
            is_meant_as_formula = re.search("[=<>≤≥≠]", text) and not _THREE_WORDS.search(text)
            return replace(claim, unread=error.reason if is_meant_as_formula else "")
