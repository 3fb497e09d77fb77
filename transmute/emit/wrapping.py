"""Break a comment into lines that keep to a width. A formula is broken so that it reads back as one claim.

Invariant: 0 <= i <= len(xs) and total == sum(xs[:i])      Invariant: 0 <= i <= len(xs)
                                                       ->      and total == sum(xs[:i])
"""

import re
import textwrap
from collections.abc import Iterator

from transmute.claims.passages import continues
from transmute.source.remarks import Remark

_HANGING = "    "
_TOKEN = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[^ ]| """)
# What a new line may start with, loosest first.
_JOINTS = (
    ("where",),
    ("and", "or", "∧", "∨"),
    ("for", "if", "else"),
    ("==", "=", "!=", "≠", "<", "<=", "≤", ">", ">=", "≥", "in", "is"),
    ("+", "-"),
)


def prose_lines(text: str, width: int) -> list[str]:
    """A line that fits stays as it is, with its spaces."""
    return [
        piece
        for line in text.splitlines()
        for piece in (
            textwrap.wrap(line, width, break_on_hyphens=False, break_long_words=False)
            if len(line) > width
            else [line]
        )
    ]


def lines_of(comment: Remark, width: int) -> list[str]:
    lines = prose_lines(comment.text, width)
    if not comment.formula:
        return lines
    if lines and len(joined := f"{lines[-1]} {comment.formula}") <= width:
        return [*lines[:-1], joined]
    rest, indent = comment.formula, ""
    done = ""
    while len(indent + rest) > width and (cut := _best_cut(done, rest, width - len(indent))):
        lines.append(indent + rest[:cut])
        done, rest, indent = done + rest[: cut + 1], rest[cut + 1 :], _HANGING
    return [*lines, indent + rest]


def _best_cut(done: str, rest: str, room: int) -> int | None:
    """The space at the loosest joint that leaves a line short enough; failing that, the first."""
    cuts = [(cut, rank) for cut, rank in _cuts(rest) if continues(done + rest[:cut], rest[cut + 1 :])]
    fitting = [(rank, -cut) for cut, rank in cuts if cut <= room]
    return -min(fitting)[1] if fitting else next((cut for cut, _ in cuts), None)


def _cuts(text: str) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each space outside a string, with its depth in brackets and how tightly the next word binds."""
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += (token[0] in ("(", "[", "{")) - (token[0] in (")", "]", "}"))
        if token[0] == " " and not text[: token.start()].endswith(":"):
            word = text[token.end() :].partition(" ")[0]
            tightness = next((rank for rank, words in enumerate(_JOINTS) if word in words), len(_JOINTS))
            # A cut between words that are not joints is the last resort, at any depth.
            yield token.start(), (depth + 100 * (tightness == len(_JOINTS)), tightness)
