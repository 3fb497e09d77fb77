"""Find the assertions that someone wrote, as comments, between the statements of a loop.

# 0 < k <= n and accum == math.prod(range(k, n + 1))
k = k - 1                                                gives that claim, "before" that statement
"""

import ast
import re
from collections.abc import Sequence
from typing import Literal

from transmute.claims.passages import Passage, comments_inside, indent_of, passages
from transmute.claims.vocabulary import Vocabulary
from transmute.model import Claim, Function, Scope
from transmute.source.document import first_line, last_line
from transmute.source.syntax import free_names, statements

Side = Literal["before", "after"]

_JUMPS = (ast.Return, ast.Raise, ast.Break, ast.Continue)
_WRAPPING = re.compile(r"^assert(?:ion)?: *|^\{(.*)\}$", re.IGNORECASE)


def assertions_in(
    lines: Sequence[str], loop: ast.While, function: Function | None = None, scopes: tuple[Scope, ...] = ()
) -> list[tuple[ast.stmt, Side, Claim]]:
    """The unlabelled comments in a loop's body that are formulas, each with the statement that it borders."""
    vocabulary = Vocabulary(lines, function or loop, scopes)
    body = list(statements(loop))
    found = []
    for passage in passages(comments_inside(lines, loop), vocabulary.is_formula):
        text = _WRAPPING.sub(lambda match: match[1] or "", passage.start.text)
        if passage.kind or _is_code(passage.start.text):
            continue
        claim = vocabulary.claim(passage, text)
        is_assertion = claim.term and _is_assertion(claim.term) and free_names(claim.term) & vocabulary.names
        if is_assertion and (border := _border(lines, body, passage)):
            found.append((*border, claim))
    return found


def _is_code(text: str) -> bool:
    """Whether a comment is an assignment that was put out of action, like `k = k - 1`."""
    assignment = re.match(r"[\w.]+(?:\[[^=]*\])?(?: *, *[\w.]+(?:\[[^=]*\])?)* *=(?!=)(.*)", text[:500])
    return bool(assignment) and not re.search(r"[=<>!ΠΣ∏∑∧≤≥]|\.\.", assignment[1] if assignment else "")


def _is_assertion(term: ast.expr) -> bool:
    match term:
        case ast.BoolOp(values=parts):
            return any(map(_is_assertion, parts))
        case ast.UnaryOp(ast.Not(), part):
            return _is_assertion(part)
        case ast.Compare() | ast.Call(ast.Name("all" | "any")):
            return True
    return False


def _border(lines: Sequence[str], body: Sequence[ast.stmt], passage: Passage) -> tuple[ast.stmt, Side] | None:
    """The statement that a comment stands just before or just after, in the block that it is indented to."""
    line = passage.start.line
    earlier = [statement for statement in body if first_line(statement) <= line]
    following = next((statement for statement in body if first_line(statement) > line), None)
    if passage.start.trailing:
        if earlier and last_line(earlier[-1]) >= line and not hasattr(earlier[-1], "body"):
            # Beside one branch of a one-line `if`, or inside a long statement, it could mean several things.
            alone = indent_of(lines[line - 1]) == earlier[-1].col_offset and last_line(earlier[-1]) == line
            return (earlier[-1], "before" if isinstance(earlier[-1], _JUMPS) else "after") if alone else None
        return (following, "before") if following else None
    indent = indent_of(lines[line - 1])
    for statement in reversed(earlier):
        if statement.col_offset <= indent:
            between = lines[line : first_line(following) - 1] if following else ()
            same_block = all(text.lstrip()[:1] in ("#", "") for text in between)
            ends_block = not following or following.col_offset < indent or not same_block
            is_elif = following and lines[first_line(following) - 1].lstrip().startswith("elif")
            if last_line(statement) < line and (ends_block or is_elif):
                return statement, "after"
            break
    return (following, "before") if following else None
