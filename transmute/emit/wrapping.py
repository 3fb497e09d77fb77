"""Break a comment into lines that keep to a width. A formula is broken so that it reads back as one claim.

Invariant: 0 <= i <= len(xs) and total == sum(xs[:i])      Invariant: 0 <= i <= len(xs)
                                                       ->      and total == sum(xs[:i])
"""

import re
import textwrap
from collections.abc import Iterator
from functools import partial

from transmute.claims.passages import continues
from transmute.source.remarks import Remark

_HANGING = "    "
# A line any shorter is a stub.
_SHORTEST = 16
_BRACKETS = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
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
        piece for line in text.splitlines() for piece in (_evenly(line, width) if line[width:] else [line])
    ]


def _evenly(line: str, width: int) -> list[str]:
    """A little narrower than it might be, if otherwise the last line would have only a word or two."""
    wrap = partial(textwrap.wrap, line, break_on_hyphens=False, break_long_words=False)
    full = wrap(width=width)
    options = (wrap(width=narrower) for narrower in range(width, width // 2, -1))
    return next((one for one in options if len(one) == len(full) and len(one[-1]) >= _SHORTEST), full)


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
        done, rest = done + rest[: cut + 1], rest[cut + 1 :]
        starts_part = not _depth(done) and rest.partition(" ")[0] in (*_JOINTS[0], *_JOINTS[1])
        indent = _HANGING * (2 if indent and not starts_part else 1)
    return [*lines, indent + rest]


def _best_cut(done: str, rest: str, room: int) -> int | None:
    """The space at the loosest joint that leaves a line short enough; failing that, the first."""
    cuts = [(cut, rank) for cut, rank in _cuts(rest) if continues(done + rest[:cut], rest[cut + 1 :])]
    fitting = [(cut < _SHORTEST and rank[1] > 1, rank, -cut) for cut, rank in cuts if cut <= room]
    return -min(fitting)[2] if fitting else next((cut for cut, _ in cuts), None)


def _depth(text: str) -> int:
    return sum(_BRACKETS.get(token, 0) for token in _TOKEN.findall(text))


def _cuts(text: str) -> Iterator[tuple[int, tuple[int, int]]]:
    """Each space outside a string, with its depth in brackets and how tightly the next word binds."""
    depth = 0
    for token in _TOKEN.finditer(text):
        depth += _BRACKETS.get(token[0], 0)
        if token[0] == " " and not text[: token.start()].endswith(":"):
            word = text[token.end() :].partition(" ")[0]
            tightness = next((rank for rank, words in enumerate(_JOINTS) if word in words), len(_JOINTS))
            # A cut between words that are not joints is the last resort, at any depth.
            yield token.start(), (depth + 100 * (tightness == len(_JOINTS)), tightness)
