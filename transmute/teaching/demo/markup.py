"""Code, claims and sentences as HTML in which the user's text can only ever be text."""

import ast
import re
from collections.abc import Collection, Iterator
from difflib import SequenceMatcher
from functools import lru_cache

from markupsafe import Markup, escape
from pygments.lexers.python import PythonLexer
from pygments.token import Token, _TokenType

from transmute.source.syntax import conjuncts
from transmute.teaching.prose import Prose
from transmute.terms.notation import show
from transmute.terms.typeset import mathml

_LEXER = PythonLexer(stripnl=False, ensurenl=False, tabsize=4)
_CLASSES: tuple[tuple[_TokenType, str], ...] = (
    (Token.Comment, "comment"),
    (Token.Keyword, "keyword"),
    (Token.Operator.Word, "keyword"),
    (Token.String, "string"),
    (Token.Number, "number"),
    (Token.Name.Function, "defined"),
)
_NARROWEST, _WIDEST = 30, 64
_CLAIM_TOKEN = re.compile(r"\s+|\w+|[<>=!]=|\*\*|//|.")


def code_lines(text: str) -> list[Markup]:
    """Each line of some Python, coloured."""
    lines = [Markup()]
    for token, characters in _LEXER.get_tokens(text):
        kind = next((label for family, label in _CLASSES if _is_a(token, family)), None)
        for index, part in enumerate(characters.split("\n")):
            if index:
                lines.append(Markup())
            lines[-1] += Markup('<span class="{}">{}</span>').format(kind, part) if kind and part else part
    return lines


def _is_a(token: _TokenType, *families: _TokenType) -> bool:
    return any(token[: len(family)] == family for family in families)


def code_width(text: str) -> int:
    """The columns to make room for. Comments, docstrings and very long lines may wrap."""
    bare = "".join(
        "\n" * characters.count("\n") if _is_a(token, Token.Comment, Token.String.Doc) else characters
        for token, characters in _LEXER.get_tokens(text)
    )
    return min(max(_NARROWEST, *(len(line.rstrip()) for line in bare.split("\n"))), _WIDEST)


@lru_cache(maxsize=1024)
def code(text: str) -> Markup:
    return Markup("\n").join(code_lines(text))


def prose(sentence: str) -> Markup:
    """A sentence in which `this` is code."""
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(sentence))))


def as_math(claim: ast.expr, previous: ast.expr | None = None) -> list[Markup]:
    """One part for each conjunct. What differs from `previous` has the class `changed`."""
    return [Markup(part) for part in re.split("(?<=</math>) ", mathml(claim, previous))]


def as_python(claim: ast.expr, previous: ast.expr | None = None) -> list[Markup]:
    """The same in Python."""
    earlier = tuple(_conjunct_texts(previous)) if previous else ()
    parts = [_marked(text, earlier) for text in _conjunct_texts(claim)]
    joiner = Markup(' <span class="keyword">and</span>')
    return [
        Markup("<code>{}{}</code>").format(part, joiner if number < len(parts) else "")
        for number, part in enumerate(parts, 1)
    ]


def _conjunct_texts(claim: ast.expr) -> Iterator[str]:
    parts = conjuncts(claim)
    for part in parts:
        binds_loosely = isinstance(part, ast.BoolOp | ast.IfExp) and len(parts) > 1
        yield f"({show(part)})" if binds_loosely else show(part)


@lru_cache(maxsize=4096)
def _marked(text: str, earlier: Collection[str]) -> Markup:
    """A conjunct, with a mark on what differs from the earlier conjunct that it is most like."""
    if not earlier or text in earlier:
        return escape(text)
    tokens = _CLAIM_TOKEN.findall(text)
    matches = (SequenceMatcher(None, _CLAIM_TOKEN.findall(one), tokens, autojunk=False) for one in earlier)
    changed: set[int] = set()
    for operation, _, _, start, end in max(matches, key=SequenceMatcher.ratio).get_opcodes():
        if operation != "equal":  # Where something was dropped, as from `k + 1` to `k`, mark what is left.
            changed.update(range(start, end) or [max(start - 1, 0)])
    marked = "".join(
        f'<span class="changed">{escape(token)}</span>'
        if index in changed and token.strip()
        else escape(token)
        for index, token in enumerate(tokens)
    )
    return Markup(re.sub(r'</span>(\s*)<span class="changed">', r"\1", marked))


def written(said: Prose) -> Markup:
    return Markup(said.template).format(*(Markup("<code>{}</code>").format(code(one)) for one in said.code))
