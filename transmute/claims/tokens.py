"""Cut the text of a claim into tokens, and gather what stands in brackets.

    accum ≥ f(k)    becomes    ["accum", ">=", "f", Group("(", ["k"])]

A symbol that is only another spelling of a Python token is given as that token.
"""

import keyword
import re
from dataclasses import dataclass

MAX_TOKENS = 1000
MAX_NESTING = 25

CLOSERS = {"(": ")", "[": "]", "{": "}", "⌊": "⌋", "⌈": "⌉"}

_SPELLINGS = {
    ">=": "≥ ⩾ \\ge \\geq",
    "<=": "≤ ⩽ \\le \\leq",
    "!=": "≠ <> \\ne \\neq",
    "and": "∧ AND And && /\\ \\land \\wedge",
    "or": "∨ OR Or || \\/ \\lor \\vee",
    "not": "¬ NOT \\neg \\lnot",
    "in": "∈ \\in",
    "not in": "∉ \\notin",
    "*": "× · ⋅ ∗ \\cdot \\times",
    "-": "− –",
    "+": "++",
    "..": "… ...",
    "=>": "⇒ ⟹ → ==> \\implies \\Rightarrow",
    "<=>": "⇔ ⟺ ↔ <==> \\iff",
    "Π": "∏ \\prod",
    "Σ": "∑ \\sum",
    "∀": "\\forall",
    "∃": "\\exists",
}
_MEANINGS = {spelling: token for token, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹ⁿⁱ"
_LEVELLED = str.maketrans(_RAISED + "₀₁₂₃₄₅₆₇₈₉", "0123456789ni0123456789")

POWER = "**"

_TOKEN = re.compile(
    rf"""
      (?P<skip>    \s+ | [`$] | \#.* )
    | (?P<string>  [rRbB]{{0,2}} (?: "(?:[^"\\]|\\.)*" | '(?:[^'\\]|\\.)*' ) )
    | (?P<number>  0[xXoObB][0-9a-fA-F_]+ | [0-9][0-9_]* (?:\.[0-9]+)? (?:[eE][-+]?[0-9]+)? )
    | (?P<raised>  [{_RAISED}]+ )
    | (?P<symbol>  [ΠΣ] | \\[A-Za-z]+ | <==?> | ==> | \.\.\.? | [=!<>]= | => | <> | << | >>
                   | \*\* | // | && | \|\| | \+\+ | /\\ | \\/ )
    | (?P<word>    [^\W{_RAISED}]+ )
    | (?P<other>   . )
    """,
    re.VERBOSE | re.DOTALL,
)


class UnreadableError(Exception):
    """The text is no formula. `column` counts from 1, and is 0 where no one place is to blame."""

    def __init__(self, reason: str, column: int = 0) -> None:
        super().__init__(reason)
        self.reason = reason
        self.column = column


@dataclass(frozen=True)
class Group:
    opener: str
    items: "list[Item]"


Item = str | Group


def is_name(item: Item) -> bool:
    return isinstance(item, str) and item.isidentifier() and not keyword.iskeyword(item) and item not in "ΠΣ"


def is_operand(item: Item) -> bool:
    """Whether this can stand for a value by itself: a name, a literal, or something in brackets."""
    if isinstance(item, Group) or is_name(item):
        return True
    return item[0].isdigit() or item[-1] in "'\"" or item in ("True", "False", "None")


def tokens(text: str) -> list[tuple[str, int]]:
    """Each token, with its column."""
    found: list[tuple[str, int]] = []
    for match in _TOKEN.finditer(text):
        token, column = match.group(), match.start() + 1
        if match.lastgroup == "string":
            found.append((token, column))
        elif match.lastgroup == "raised":
            found += [(POWER, column), (token.translate(_LEVELLED), column)]
        elif token == "!=" and text.startswith("=", match.end()):
            found.append(("!", column))  # `n!==x` is `n! == x`; the `=` that is left follows.
        elif match.lastgroup != "skip":
            found.append((_MEANINGS.get(token) or token.translate(_LEVELLED), column))
        if len(found) > MAX_TOKENS:
            raise UnreadableError(f"it has more than {MAX_TOKENS} symbols", column)
    return found


def grouped(text: str) -> list[Item]:
    """The tokens of `text`, with each pair of brackets as one item."""
    opened = [(Group("", []), 0)]
    for token, column in tokens(text):
        if token in CLOSERS:
            opened.append((Group(token, []), column))
            if len(opened) > MAX_NESTING:
                raise UnreadableError(f"its brackets are nested more than {MAX_NESTING} deep", column)
        elif token in CLOSERS.values():
            group, _ = opened.pop()
            if CLOSERS.get(group.opener) != token:
                raise UnreadableError(f"this `{token}` has no bracket to close", column)
            opened[-1][0].items.append(group)
        else:
            opened[-1][0].items.append(token)
    group, column = opened[-1]
    if group.opener:
        raise UnreadableError(f"this `{group.opener}` is never closed", column)
    return group.items
