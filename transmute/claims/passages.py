"""Find the comments and docstring lines of a function, and join those that make one statement.

# Invariant: 0 <= k <= n
#     and accum == n!          becomes one passage, of kind "invariants", over two lines
"""

import ast
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from transmute.model import Function
from transmute.source.document import first_line, last_line
from transmute.source.syntax import STRING_OR_COMMENT, docstring_of

Kind = Literal["invariants", "requires", "ensures", "decreases"]

_LABELS: dict[Kind, str] = {
    "invariants": r"(?:(?:loop|acc|accum|accumulator)[ -]+)?inv(?:ariants?)?",
    "requires": r"requires?|pre(?:-?conditions?)?|assumptions?|assumes?",
    "ensures": r"ensures?|post(?:-?conditions?)?",
    "decreases": r"decreases",
}
_ANY_LABEL = "|".join(f"(?P<{kind}>{pattern})" for kind, pattern in _LABELS.items())
_LABEL = re.compile(rf"(?:^[-*:@; ]{{0,4}}|(?<=[.;] ))(?:{_ANY_LABEL}) ?:(?!=)", re.IGNORECASE)
_HEADING = re.compile(r"[A-Za-z][\w ]{0,30}:(?: |$)|>>>")
_BULLET = re.compile(r"(?:[-*•]|\(?[0-9]{1,2}[.)]) +")
_GOES_ON = re.compile(r"(?:and|or|AND|OR|implies)\b|[∧∨=<>≤≥≠⇒+*·×)\]-]|&&|\|\||!=|/\\")
_UNFINISHED = re.compile(r"(?:\b(?:and|or|not|AND|OR|in)|[∧∨=<>≤≥≠⇒+*·×,:&\\-])$")


@dataclass(frozen=True)
class ProseLine:
    """One line of a comment or a docstring, without its `#` or quotes. Columns count from 1."""

    text: str
    line: int
    column: int
    place: Literal["comment", "docstring"]
    # Whether code stands before it on its line.
    trailing: bool = False


@dataclass(frozen=True)
class Passage:
    """Remarks that belong together. `start.text` is all their text, without the label that gave `kind`."""

    kind: Kind | None
    start: ProseLine
    end_line: int


def indent_of(line: str) -> int:
    return len(line) - len(line.lstrip())


def comments_above(lines: Sequence[str], statement: ast.stmt) -> list[ProseLine]:
    """The block of comments over a statement, which blank lines may part from it."""
    top = first_line(statement)
    if not 0 < top <= len(lines):
        return []
    number = top - 1
    while number and not lines[number - 1].strip():
        number -= 1
    block = []
    while number and (line := lines[number - 1]).lstrip().startswith("#"):
        # A deeper comment ends the block before; one that ends in triple quotes is the end of a string.
        if indent_of(line) > indent_of(lines[top - 1]) or line.rstrip().endswith(('"""', "'''")):
            break
        block.append(_comment(line, number, indent_of(line)))
        number -= 1
    return block[::-1]


def comments_inside(lines: Sequence[str], statement: ast.stmt) -> list[ProseLine]:
    """The comments from a compound statement's first line to the last one indented under it."""
    top, bottom = first_line(statement), last_line(statement)
    if not 0 < top <= len(lines):
        return []
    while bottom < len(lines) and lines[bottom].lstrip()[:1] in ("#", ""):
        if lines[bottom].strip() and indent_of(lines[bottom]) <= indent_of(lines[top - 1]):
            break
        bottom += 1
    text = "\n".join(lines[top - 1 : bottom])
    found, number, counted = [], top, 0
    for match in STRING_OR_COMMENT.finditer(text) if "#" in text else ():
        if match[1]:
            number, counted = number + text.count("\n", counted, match.start()), match.start()
            found.append(_comment(lines[number - 1], number, len(lines[number - 1]) - len(match[1])))
    return found


def _comment(line: str, number: int, offset: int) -> ProseLine:
    text = line[offset:].lstrip("#").lstrip()
    return ProseLine(text.rstrip(), number, len(line) - len(text) + 1, "comment", bool(line[:offset].strip()))


def docstring_lines(lines: Sequence[str], function: Function) -> list[ProseLine]:
    """The docstring as it stands in the file, so that positions are exact and backslashes stay."""
    docstring = docstring_of(function)
    if not docstring or not 0 < first_line(docstring) <= last_line(docstring) <= len(lines):
        return []
    top = first_line(docstring)
    rows = list(lines[top - 1 : last_line(docstring)])
    rows[-1] = rows[-1].encode(errors="replace")[: docstring.end_col_offset].decode(errors="ignore")
    start = len(rows[0].encode(errors="replace")[: docstring.col_offset].decode(errors="ignore"))
    quote = re.compile(r"""[rRuU]?("{3}|'{3}|"|')""").match(rows[0], start)
    if not quote:
        return []
    rows[0] = " " * quote.end() + rows[0][quote.end() :]
    rows[-1] = rows[-1].removesuffix(quote[1])
    return [ProseLine(row.strip(), top + at, indent_of(row) + 1, "docstring") for at, row in enumerate(rows)]


def passages(remarks: Sequence[ProseLine], is_formula: Callable[[str], bool]) -> list[Passage]:
    """Join lines that continue each other. Each item of a list under one label is a passage of that kind."""
    found: list[Passage] = []
    margin = 0
    parts = (part for line in remarks for part in _labelled_parts(line))
    for kind, remark, label_column in parts:
        last = found[-1] if found else None
        text = remark.text
        adjacent = last and remark.line == last.end_line + 1 and remark.place == last.start.place
        if kind or not (last and adjacent and text) or remark.trailing:
            found.append(Passage(kind, remark, remark.line))
            margin = label_column
            continue
        so_far, bullet = last.start.text, _BULLET.match(text)
        is_list = last.kind and (
            not so_far or last.start.column == remark.column + len(bullet[0] if bullet else "")
        )
        if bullet and is_list:
            remark = replace(remark, text=text[bullet.end() :], column=remark.column + bullet.end())
        if last.kind and not so_far and not _HEADING.match(text):
            found[-1] = Passage(last.kind, replace(remark, line=last.start.line), remark.line)
        elif not (bullet and is_list) and continues(so_far, text):
            found[-1] = _joined(last, remark)
        elif last.kind and (is_list or remark.column > margin) and not _HEADING.match(text):
            is_item = bullet or is_formula(so_far)
            found[-1:] = (
                [last, Passage(last.kind, remark, remark.line)] if is_item else [_joined(last, remark)]
            )
        else:
            found.append(Passage(None, remark, remark.line))
    return [passage for passage in found if passage.start.text]


def _labelled_parts(remark: ProseLine) -> Iterator[tuple[Kind | None, ProseLine, int]]:
    """A line cut at its labels: each part's kind, its text, and the column of its label."""
    labels = list(_LABEL.finditer(remark.text))
    if not labels or labels[0].start():
        yield None, replace(remark, text=remark.text[: labels[0].start() if labels else None]), remark.column
    for label, following in zip(labels, [*labels[1:], None], strict=False):
        text = remark.text[label.end() : following.start() if following else None]
        part = replace(remark, text=text.strip(), column=remark.column + label.end() + indent_of(text))
        yield next(kind for kind in _LABELS if label[kind]), part, remark.column + label.start()


def continues(so_far: str, text: str) -> bool:
    """Whether a line is read as the rest of the one before."""
    if not so_far or len(so_far) > 10_000 or text.startswith((">>>", "--", "===")):
        return False
    is_open = sum(map(so_far.count, "([{")) > sum(map(so_far.count, ")]}"))
    return (
        is_open
        or bool(_GOES_ON.match(text))
        or bool(_UNFINISHED.search(so_far[-5:]) and not _HEADING.match(text))
    )


def _joined(passage: Passage, remark: ProseLine) -> Passage:
    text = f"{passage.start.text.removesuffix(chr(92)).rstrip()} {remark.text}"
    return Passage(passage.kind, replace(passage.start, text=text), remark.line)
