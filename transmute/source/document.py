"""A file's text beside its tree: what stands where, and which parts have to do with each other."""

import ast
import re
import unicodedata
from bisect import bisect_right
from collections import defaultdict
from functools import cached_property
from typing import Any

from transmute.model import Definition, Function, Scope
from transmute.report import Diagnostic, Severity
from transmute.source.parsing import locate, parse
from transmute.source.reuse import may_outlive_its_name, span_of, takes_name
from transmute.source.scopes import bindings_in, identifiers
from transmute.source.syntax import FUNCTIONS, changed, definitions

_WORD = re.compile(r"[^\W\d]\w*")


class Document:
    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = text.split("\n")
        self.tree = parse(text)

    @cached_property
    def definitions(self) -> list[Definition]:
        return list(definitions(self.tree))

    def part_around(self, definition: Definition) -> ast.Module:
        """The part of the module that bears on a function: its callers, and all that they depend on.

        Working on this part alone keeps the cost of a function independent of the size of its file.
        """
        mentions, bearing_on, mentioned_in = self._index
        outermost = (*definition.scopes, definition.node)[0]
        place = bisect_right(self._last_lines, outermost.lineno - 1)
        chosen = {place, *self._short_functions_near(place), *bearing_on["*"]}
        callers = mentioned_in[outermost.name]
        chosen |= callers
        for caller in callers:
            if isinstance(statement := self.tree.body[caller], FUNCTIONS):
                chosen |= mentioned_in[statement.name]
        waiting, seen = list(chosen), set[str]()
        while waiting:
            for word in mentions[waiting.pop()] - seen:
                seen.add(word)
                waiting.extend(bearing_on[word] - chosen)
                chosen |= bearing_on[word]
        body = [self.tree.body[index] for index in sorted(chosen)]
        if isinstance(outermost, FUNCTIONS) and len(bearing_on[outermost.name]) > 1:
            body = self._in_its_time(outermost, body)
        return changed(self.tree, body=body)

    def _in_its_time(self, function: Function, body: list[ast.stmt]) -> list[ast.stmt]:
        """The statements as they stand while a reused name means this function."""
        if function not in body or may_outlive_its_name(function, self.tree):
            return body
        start, end = span_of(function, body)
        last = [
            ast.copy_location(ast.Expr(one.value), one)
            for one in body[end : end + 1]
            if isinstance(one, ast.Assign)
        ]
        earlier = body[:start]
        about = [one for one in earlier if not isinstance(one, Scope) and function.name in identifiers([one])]
        if all(isinstance(one, ast.Expr | ast.Assert) for one in about):
            earlier = [one for one in earlier if one not in about and not takes_name(one, function.name)]
        return [*earlier, *body[start:end], *last]

    def _short_functions_near(self, place: int) -> list[int]:
        """An invariant may speak of these, as in `a == fib(i)`, though the code does not."""
        near = list(enumerate(self.tree.body[max(place - 2, 0) : place + 3], max(place - 2, 0)))
        return [at for at, one in near if isinstance(one, FUNCTIONS) and last_line(one) - one.lineno < 25]

    @cached_property
    def _last_lines(self) -> list[int]:
        return [last_line(statement) for statement in self.tree.body]

    @cached_property
    def _index(self) -> tuple[list[set[str]], dict[str, set[int]], dict[str, set[int]]]:
        """By top-level statement, its words; by word, the statements that may set it, and that mention it."""
        mentions: list[set[str]] = []
        bearing_on: dict[str, set[int]] = defaultdict(set)
        mentioned_in: dict[str, set[int]] = defaultdict(set)
        variables: set[str] = set()
        start = 0
        for index, statement in enumerate(self.tree.body):
            end = last_line(statement)
            mentions.append(words("\n".join(self.lines[min(start, statement.lineno - 1) : end])))
            start = end
            for word in mentions[-1]:
                mentioned_in[word].add(index)
            for bound, nodes in bindings_in([statement]).items():
                bearing_on[bound].add(index)
                if any(isinstance(node, ast.Name) for node in nodes):
                    variables.add(bound)
        for index in mentioned_in["global"]:
            declared = (node for node in ast.walk(self.tree.body[index]) if isinstance(node, ast.Global))
            variables.update(word for node in declared for word in node.names)
        # Whatever mentions a variable may change what it holds.
        for variable in variables:
            bearing_on[variable] |= mentioned_in[variable]
        return mentions, bearing_on, mentioned_in

    def text_of(self, node: Any) -> str:
        """A node as its author wrote it."""
        rows = [line.encode() for line in self.lines[node.lineno - 1 : node.end_lineno]]
        rows[-1] = rows[-1][: node.end_col_offset]
        rows[0] = rows[0][node.col_offset :]
        return b"\n".join(rows).decode()

    def text_before(self, node: ast.stmt) -> str:
        """What precedes a statement on its line."""
        return self.lines[node.lineno - 1].encode()[: node.col_offset].decode()

    def diagnostic(
        self, code: str, message: str, hint: str, *nodes: ast.AST, severity: Severity = "error"
    ) -> Diagnostic:
        """A diagnostic that points at the first of `nodes` and underlines them all."""
        marks = tuple(self._mark(node) for node in nodes if getattr(node, "end_lineno", None))
        line, column, _ = marks[0] if marks else (0, 0, 0)
        return Diagnostic(code, line, column, message, hint, severity, marks)

    def _mark(self, node: ast.AST) -> tuple[int, int, int]:
        line, column, end = locate(self.lines, node)
        if isinstance(node, FUNCTIONS):
            header = re.compile(r"def\s+(\w+)").search(self.lines[line - 1], column - 1)
            if header:
                return line, header.start(1) + 1, header.end(1) + 1
        return line, column, end


def words(text: str) -> set[str]:
    """The identifiers in a text, as Python normalises them, along with the words of comments and strings."""
    return set(_WORD.findall(text if text.isascii() else unicodedata.normalize("NFKC", text)))


def first_line(statement: ast.stmt) -> int:
    """Where a statement starts, decorators included; 0 for one that a pass made."""
    return min(getattr(node, "lineno", 0) for node in (statement, *getattr(statement, "decorator_list", ())))


def last_line(node: ast.stmt | ast.expr) -> int:
    return getattr(node, "end_lineno", None) or getattr(node, "lineno", 0)


def indentation(line: str) -> str:
    """A line's leading blanks. A form feed starts the count again, as it does for Python."""
    return line[: len(line) - len(line.lstrip(" \t\f"))].rpartition("\f")[2]
