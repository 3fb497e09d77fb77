"""Read what the author states of a function or a loop: invariants, contracts, measures and types.

    # Inv: k ≥ 0 ∧ accum = Π(i=k+1..n) i    becomes a Claim whose term is Python

Takes the file's lines and a node of its tree, and gives `Claims`. Prose is a claim without a term.
"""

import ast
import re
from collections.abc import Iterator, Sequence
from functools import cached_property

from transmute.claims.passages import (
    Kind,
    Passage,
    comments_above,
    comments_inside,
    docstring_lines,
    indent_of,
    passages,
)
from transmute.claims.signatures import declared_types, speaks_of_floats
from transmute.claims.tokens import UnreadableError
from transmute.claims.vocabulary import Vocabulary
from transmute.model import Claim, Claims, Function, Scope
from transmute.report import Diagnostic, TransmuteError
from transmute.source.document import first_line, last_line
from transmute.source.syntax import FUNCTIONS, docstring_of, free_names, parameters, statements

_LOOPS = (ast.While, ast.For, ast.AsyncFor)


def read_claims(lines: Sequence[str], function: Function, scopes: tuple[Scope, ...] = ()) -> Claims:
    """The function's own claims: not those of the functions or the loops in it."""
    reader = _Reader(lines, function, scopes)
    stated = [(kind, claim) for kind, claim in reader.stated if reader.is_about_function(kind, claim)]
    guards = [("requires", claim) for claim in _guards(function)]
    # Further down, a comment such as `int -> str` is about a statement.
    opening = last_line(function.body[0]) if docstring_of(function) else first_line(function.body[0])
    heading = [
        found.start.text for found in reader.passages if not found.kind and found.start.line <= opening
    ]
    prose = [
        *(found.start.text for found in reader.passages if found.start.line < opening),
        *(claim.text for _, claim in stated),
        *(ast.get_docstring(function) or "").splitlines(),
    ]
    claims = _by_kind([*stated, *guards])
    return Claims(
        claims["invariants"],
        claims["requires"],
        claims["ensures"],
        claims["decreases"],
        types=declared_types(function, heading),
        examples=(),
        speaks_of_floats=any(map(speaks_of_floats, prose)),
    )


def read_loop_claims(
    lines: Sequence[str], function: Function, loop: ast.While | ast.For, scopes: tuple[Scope, ...] = ()
) -> Claims:
    """The claims above or inside a loop. An invariant that stands further up belongs to the next loop."""
    reader = _Reader(lines, function, scopes)
    loops: list[ast.stmt] = [statement for statement in reader.body if isinstance(statement, ast.While)]
    loops = loops or [statement for statement in reader.body if isinstance(statement, ast.For)]

    def is_about_loop(kind: Kind, claim: Claim) -> bool:
        if kind in ("requires", "ensures"):
            return reader.loop_of(claim) is loop and not reader.is_about_function(kind, claim)
        later = (other for other in loops if len(loops) == 1 or first_line(other) > claim.line)
        return (reader.loop_of(claim) or next(later, None)) is loop

    stated = _by_kind([(kind, claim) for kind, claim in reader.stated if is_about_loop(kind, claim)])
    return Claims(stated["invariants"], (), stated["ensures"], stated["decreases"])


def read_option(
    text: str, function: Function, scopes: tuple[Scope, ...] = (), lines: Sequence[str] = ()
) -> Claim:
    """The invariant given on the command line, which must be a formula."""
    text = text.strip()
    try:
        return Claim(text, Vocabulary(lines, function, scopes).read(text), "option")
    except UnreadableError as error:
        where = f" at character {error.column}" if error.column else ""
        shown = text if len(text) <= 80 else text[:77] + "..."
        message = f"the invariant `{shown}` cannot be read{where}: {error.reason}"
        hint = "Write a Python expression, such as `0 <= k <= n and acc == x**k`, or `0 ≤ k ≤ n ∧ acc = x^k`."
        raise TransmuteError(Diagnostic("bad-invariant", 0, 0, message, hint)) from None


class _Reader(Vocabulary):
    """One function's remarks, and whom each is about."""

    @cached_property
    def body(self) -> list[ast.stmt]:
        return list(statements(self.node))

    @cached_property
    def passages(self) -> list[Passage]:
        function = self.functions[-1]
        above = passages(comments_above(self.lines, function), self.is_formula)
        if len(self.functions) > 1:
            above = [passage for passage in above if not self._is_outer(passage, *self.functions[-2:])]
        inside = passages(comments_inside(self.lines, function), self.is_formula)
        for inner in (statement for statement in self.body if inside and isinstance(statement, Scope)):
            theirs = {remark.line for remark in comments_above(self.lines, inner)}
            theirs.update(range(first_line(inner), last_line(inner) + 1))
            theirs.update(remark.line for remark in comments_inside(self.lines, inner))
            inside = [p for p in inside if p.start.line not in theirs or self._is_outer(p, function, inner)]
        return [*above, *passages(docstring_lines(self.lines, function), self.is_formula), *inside]

    def _is_outer(self, passage: Passage, outer: Function, inner: Scope) -> bool:
        """Whether a remark over a nested function is about the function around it."""
        top = first_line(inner)
        if passage.kind in ("invariants", "decreases") or passage.end_line >= top:
            return False
        if not self.lines[top - 2].strip():
            return True
        opens_body = inner is outer.body[1 if docstring_of(outer) and len(outer.body) > 1 else 0]
        if passage.kind != "requires" or not opens_body or not isinstance(inner, FUNCTIONS):
            return False
        words = set(re.findall(r"\w+", passage.start.text))
        return not words.intersection(parameters(inner)) and bool(words.intersection(parameters(outer)))

    @cached_property
    def stated(self) -> list[tuple[Kind, Claim]]:
        stated: list[tuple[Kind, Claim]]
        stated = [(passage.kind, self.claim(passage)) for passage in self.passages if passage.kind]
        asserted = (statement for statement in self.body if isinstance(statement, ast.Assert))
        stated += [("invariants", _in_code(found.test, found)) for found in asserted if _is_invariant(found)]
        return sorted(stated, key=lambda pair: pair[1].line)

    def loop_of(self, claim: Claim) -> ast.stmt | None:
        """The loop that a claim stands directly above, else the innermost one that it stands in."""
        if claim.place == "docstring" or not first_line(self.node) < claim.line <= len(self.lines):
            return None
        line = self.lines[claim.line - 1]
        alone = claim.place == "code" or line.lstrip().startswith("#")
        later = (s for s in self.body if first_line(s) > claim.end_line and not isinstance(s, ast.Assert))
        following = next(later, None) if alone else None
        if isinstance(following, _LOOPS) and following.col_offset >= indent_of(line):
            return following
        loops = (found for found in reversed(self.body) if isinstance(found, _LOOPS))
        return next((loop for loop in loops if self._stands_in(claim, loop)), None)

    def _stands_in(self, claim: Claim, loop: ast.stmt) -> bool:
        if claim.line <= last_line(loop):
            return first_line(loop) <= claim.line
        return any(remark.line == claim.line for remark in comments_inside(self.lines, loop))

    def is_about_function(self, kind: Kind, claim: Claim) -> bool:
        loop = self.loop_of(claim)
        if loop is None:
            return True
        function = self.functions[-1]
        used = free_names(claim.term) if claim.term else set()
        assigned = {
            n.id for n in ast.walk(function) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)
        }
        if kind == "ensures":
            return "result" in used - assigned
        if kind == "requires":
            return claim.line < first_line(loop) and not used & assigned - set(parameters(function))
        opening = next(
            s for s in function.body if s is not docstring_of(function) and not isinstance(s, ast.Assert)
        )
        return loop is opening and claim.line < first_line(loop)


def _by_kind(stated: Sequence[tuple[str, Claim]]) -> dict[str, tuple[Claim, ...]]:
    kinds = ("invariants", "requires", "ensures", "decreases")
    return {wanted: tuple(claim for kind, claim in stated if kind == wanted) for wanted in kinds}


def _is_invariant(statement: ast.Assert) -> bool:
    match statement.msg:
        case ast.Constant(str(message)):
            return bool(re.fullmatch(r"(?i)\s*(?:(?:loop|accum|accumulator) )?inv(?:ariant)?\W*", message))
    return False


def _in_code(term: ast.expr, statement: ast.stmt) -> Claim:
    column = getattr(statement, "col_offset", -1) + 1
    return Claim(ast.unparse(term), term, "code", first_line(statement), last_line(statement), column)


def _guards(function: Function) -> Iterator[Claim]:
    """What the function's leading `assert` and `if ...: raise` statements demand."""
    pending = function.body[1:] if docstring_of(function) else function.body
    while pending:
        statement, *pending = pending
        match statement:
            case ast.Assert(test):
                if not _is_invariant(statement):
                    yield _in_code(test, statement)
            case ast.If(ast.UnaryOp(ast.Not(), test), [ast.Raise()], orelse):
                yield _in_code(test, statement)
                pending = [*orelse, *pending]
            case ast.If(test, [ast.Raise()], orelse):
                yield _in_code(ast.UnaryOp(ast.Not(), test), statement)
                pending = [*orelse, *pending]
            case ast.Import() | ast.ImportFrom() | ast.Global() | ast.Nonlocal():
                pass
            case _:
                return
