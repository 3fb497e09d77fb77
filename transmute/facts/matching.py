"""Read a `match` as the `if`s and assignments that it stands for.

    case [first, *rest]:      is      if len(xs) >= 1: first, rest = xs[0], xs[1:]

Literals, captures, wildcards, alternatives and sequence patterns are covered.
"""

import ast
from dataclasses import dataclass, field
from functools import lru_cache

from transmute.facts.purity import PURE_METHODS
from transmute.source.syntax import conjoin, free_names, name


@dataclass(frozen=True)
class Branches:
    """`body` does what the `match` does, if each of `lists` is a list and `len` is Python's own."""

    body: list[ast.stmt]
    lists: list[ast.expr]
    # The tests and assignments that stand for the patterns.
    added: list[ast.AST]


class _UncoveredError(Exception):
    pass


@dataclass
class _Reading:
    """What a pattern tests, in order, and what it then binds."""

    lists: list[ast.expr]
    tests: list[ast.expr] = field(default_factory=list)
    captures: dict[str, ast.expr] = field(default_factory=dict)

    def read(self, pattern: ast.pattern, subject: ast.expr) -> "_Reading":
        match pattern:
            case ast.MatchValue(value) if not free_names(value):
                self.tests.append(ast.Compare(subject, [ast.Eq()], [value]))
            case ast.MatchSingleton(value):
                self.tests.append(ast.Compare(subject, [ast.Is()], [ast.Constant(value)]))
            case ast.MatchAs(inner, capture) if not isinstance(inner, ast.MatchAs):
                if inner:
                    self.read(inner, subject)
                if capture:
                    self.captures[capture] = subject
            case ast.MatchOr(options):
                readings = [_Reading(self.lists).read(option, subject) for option in options]
                if any(reading.captures for reading in readings):
                    raise _UncoveredError
                self.tests.append(ast.BoolOp(ast.Or(), [conjoin(reading.tests) for reading in readings]))
            case ast.MatchSequence(parts):
                self._read_sequence(parts, subject)
            case _:
                raise _UncoveredError
        return self

    def _read_sequence(self, parts: list[ast.pattern], subject: ast.expr) -> None:
        count = len(parts)
        star = next((place for place, part in enumerate(parts) if isinstance(part, ast.MatchStar)), count)
        if isinstance(subject, ast.Tuple | ast.List) and star == count == len(subject.elts):
            for part, element in zip(parts, subject.elts, strict=True):
                self.read(part, element)
            return
        if not isinstance(subject, ast.Name):
            raise _UncoveredError
        self.lists.append(subject)
        size = ast.Call(name("len"), [subject], [])
        sign, least = (ast.Eq(), count) if star == count else (ast.GtE(), count - 1)
        self.tests.append(ast.Compare(size, [sign], [ast.Constant(least)]))
        for place, part in enumerate(parts):
            if not isinstance(part, ast.MatchStar):
                index = ast.Constant(place) if place < star else _from_end(count - place)
                self.read(part, ast.Subscript(subject, index, ast.Load()))
            elif part.name:
                after = count - star - 1
                span = ast.Slice(ast.Constant(star) if star else None, _from_end(after) if after else None)
                self.captures[part.name] = ast.Subscript(subject, span, ast.Load())


def _from_end(places: int) -> ast.expr:
    return ast.UnaryOp(ast.USub(), ast.Constant(places))


@lru_cache(maxsize=64)
def as_branches(statement: ast.Match) -> Branches | None:
    """None if a pattern is not covered, or if the subject might not be the same when it is read again."""
    subject = statement.subject
    if _may_change(subject) or any(isinstance(part, ast.Starred) for part in ast.walk(subject)):
        return None
    lists: list[ast.expr] = []
    added: list[ast.AST] = []
    rest: list[ast.stmt] = []
    for case in reversed(statement.cases):
        try:
            reading = _Reading(lists).read(case.pattern, subject)
        except _UncoveredError:
            return None
        body = case.body
        if case.guard:
            if _may_change(case.guard) or reading.captures.keys() & free_names(subject):
                return None
            body = [ast.copy_location(ast.If(case.guard, body, rest), case.guard)]
        if reading.captures:
            body = [ast.copy_location(_assignment(reading.captures), case.pattern), *body]
            added.append(body[0])
        added += reading.tests
        if reading.tests:
            body = [ast.copy_location(ast.If(conjoin(reading.tests), body, rest), case.pattern)]
        rest = body
    return Branches(rest, lists, added)


def _may_change(node: ast.expr) -> bool:
    """Whether it might change something, where its data are of Python's own types."""
    return any(
        isinstance(part, ast.NamedExpr | ast.Await | ast.Yield | ast.YieldFrom)
        or (
            isinstance(part, ast.Call)
            and getattr(part.func, "id", "") != "len"
            and getattr(part.func, "attr", "") not in PURE_METHODS
        )
        for part in ast.walk(node)
    )


def _assignment(captures: dict[str, ast.expr]) -> ast.stmt:
    targets = ast.Tuple([ast.Name(key, ast.Store()) for key in captures], ast.Store())
    return ast.Assign([targets], ast.Tuple([*captures.values()], ast.Load()))
