"""Typeset a term for print or for a browser.

`latex` gives math mode that needs only amsmath and amssymb, in ASCII. `mathml` gives MathML Core, with one
`<math>` for each conjunct so that a line can wrap between them.
"""

import ast
import html
import unicodedata
from collections.abc import Iterable

from transmute.source.syntax import conjuncts
from transmute.source.syntax import term as parsed
from transmute.terms.nodes import is_too_large, key
from transmute.terms.python_writer import Level, Written
from transmute.terms.textbook_writer import SYMBOLS, TextbookWriter

_COMMANDS = {
    "==": "=",
    "!=": r"\ne",
    "<=": r"\le",
    ">=": r"\ge",
    "and": r"\;\land\;",
    "or": r"\;\lor\;",
    "not": r"\lnot",
    "in": r"\in",
    "not in": r"\notin",
    "*": r"\cdot",
    "%": r"\bmod",
    "^": r"\oplus",
    "//": r"\mathbin{/\!/}",
    "&": r"\mathbin{\&}",
    "|": r"\mathbin{|}",
    "<<": r"\ll",
    ">>": r"\gg",
    "~": r"{\sim}",
    "..": r"\,.\,.\,",
    ":": r"{:}",
    "Π": r"\prod",
    "Σ": r"\sum",
    "∀": r"\forall",
    "∃": r"\exists",
}
_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi psi omega"
)
_GLYPHS = {**SYMBOLS, "not": "¬", "in": "∈", "*": "⋅", "-": "−", "Π": "∏", "Σ": "∑"}


def latex(term: ast.expr) -> str:
    return _typewriter(ast.unparse(term)) if is_too_large(term) else _LatexWriter(term).write(term)


def mathml(term: ast.expr, previous: ast.expr | None = None) -> str:
    """The parts that differ from `previous` carry `class="changed"`."""
    if is_too_large(term):
        return f"<math><mtext>{html.escape(ast.unparse(term))}</mtext></math>"
    # Changes are marked by identity, so no node may stand in two places.
    parts = conjuncts(parsed(ast.unparse(term)))
    comparable = previous is not None and not is_too_large(previous)
    writer = _MathMLWriter(term, _changes(parts, conjuncts(previous)) if previous and comparable else set())
    texts = [writer.write(part, Level.NOT if len(parts) > 1 else Level.LAMBDA) for part in parts]
    joiner = '<mo lspace="0.4em" rspace="0.15em">∧</mo>'
    return " ".join(f"<math>{text}{joiner * (at < len(texts))}</math>" for at, text in enumerate(texts, 1))


def _typewriter(text: str) -> str:
    """Any text at all. What pdflatex has no glyph for is shown as Python's escape for it."""
    plain = text.encode("ascii", "backslashreplace").decode()
    special = {" ": "\\ ", **{sign: rf"\char{ord(sign)}{{}}" for sign in '\\{}$&#^_%~`"'}}
    return r"\texttt{" + "".join(special.get(sign, sign) for sign in plain if sign.isprintable()) + "}"


class _LatexWriter(TextbookWriter):
    def word(self, name: str) -> str:
        if name.isascii():
            return name if len(name) == 1 and name != "_" else r"\mathit{" + name.replace("_", r"\_") + "}"
        letter = (
            unicodedata.name(name[0], "")
            .removeprefix("GREEK SMALL LETTER ")
            .lower()
            .replace("lamda", "lambda")
        )
        return f"{{\\{letter}}}" if len(name) == 1 and letter in _GREEK.split() else _typewriter(name)

    def literal(self, text: str) -> str:
        return text if text.isdigit() and text.isascii() else _typewriter(text)

    def infix(self, operator: str) -> str:
        plain = self.phrase(operator + " ") if operator[0].isalpha() else operator
        return f" {_COMMANDS.get(operator, plain)} "

    def prefix(self, operator: str) -> str:
        return _COMMANDS.get(operator, operator) + " " * (operator == "not")

    def mark(self, punctuation: str) -> str:
        return _COMMANDS.get(punctuation, punctuation)

    def phrase(self, words: str) -> str:
        return rf"\text{{ {words}}}"

    def superscript(self, base: str, exponent: ast.expr) -> str:
        return f"{base}^{{{self.write(exponent)}}}"

    def big_operator(self, sign: str, variable: str, low: str, high: str | None) -> str:
        if sign in "∀∃":
            span = low if high is None else low + self.mark("..") + high
            return rf"{_COMMANDS[sign]}\, {variable} \in {span} \colon "
        limits = rf"_{{{variable} \in {low}}}" if high is None else f"_{{{variable}={low}}}^{{{high}}}"
        return f"{_COMMANDS[sign]}{limits} "


class _MathMLWriter(TextbookWriter):
    def __init__(self, whole: ast.expr, changes: set[ast.AST]) -> None:
        super().__init__(whole)
        self.changes = changes

    def written(self, node: ast.expr) -> Written:
        text, level = super().written(node)
        return (f'<mrow class="changed">{text}</mrow>' if node in self.changes else text), level

    def last_before(self, end: ast.expr) -> ast.expr:
        last = super().last_before(end)
        if not self.changes.isdisjoint(ast.walk(end)):
            self.changes.add(last)
        return last

    def word(self, name: str) -> str:
        return f"<mi>{html.escape(name)}</mi>"

    def literal(self, text: str) -> str:
        tag = "mn" if text[0].isdigit() else "mtext"
        return f"<{tag}>{html.escape(text).replace(' ', '&#160;')}</{tag}>"

    def infix(self, operator: str) -> str:
        glyph = html.escape(_GLYPHS.get(operator, operator))
        spacing = ' lspace="0.3em" rspace="0.3em"' if glyph[0].isalpha() else ""
        return f"<mo{spacing}>{glyph}</mo>"

    def prefix(self, operator: str) -> str:
        return f'<mo form="prefix">{_GLYPHS.get(operator, operator)}</mo>'

    def mark(self, punctuation: str) -> str:
        before, after = {",": (0, 0.2), "..": (0.15, 0.15)}.get(punctuation, (0, 0))
        return f'<mo lspace="{before}em" rspace="{after}em">{punctuation}</mo>'

    def fenced(self, opener: str, inside: str, closer: str) -> str:
        return self.row(
            [f'<mo stretchy="false">{opener}</mo>', inside, f'<mo stretchy="false">{closer}</mo>']
        )

    def row(self, parts: Iterable[str]) -> str:
        return f"<mrow>{''.join(parts)}</mrow>"

    def phrase(self, words: str) -> str:
        return self.literal(f" {words}")

    def superscript(self, base: str, exponent: ast.expr) -> str:
        return f"<msup>{base}{self.write(exponent)}</msup>"

    def big_operator(self, sign: str, variable: str, low: str, high: str | None) -> str:
        if sign in "∀∃":
            span = [low] if high is None else [low, self.mark(".."), high]
            return self.row([self.prefix(sign), variable, self.infix("in"), *span, self.infix(":")])
        glyph = f'<mo movablelimits="false">{_GLYPHS[sign]}</mo>'
        if high is None:
            return f"<munder>{glyph}{self.row([variable, self.mark('∈'), low])}</munder>"
        return f"<munderover>{glyph}{self.row([variable, self.mark('='), low])}{high}</munderover>"


def _changes(parts: list[ast.expr], earlier: list[ast.expr]) -> set[ast.AST]:
    """The smallest pieces in which each conjunct differs from the earlier one that it is most like."""
    return {
        piece
        for part in parts
        for piece in min((_differences(part, other) for other in earlier), key=_extent)
    }


def _extent(pieces: list[ast.AST]) -> int:
    return sum(1 for piece in pieces for _ in ast.walk(piece))


def _differences(new: ast.AST, old: ast.AST) -> list[ast.AST]:
    if key(new) == key(old):
        return []
    ours, theirs = list(ast.iter_child_nodes(new)), list(ast.iter_child_nodes(old))
    if (
        isinstance(new, ast.BinOp)
        and key(old) in (key(new.left), key(new.right))
        and not isinstance(old, ast.Name)
    ):
        return [new.right if key(old) == key(new.left) else new.left]
    if type(new) is not type(old) or len(ours) != len(theirs) or isinstance(new, ast.Name | ast.Constant):
        return [new]
    found = [piece for one, other in zip(ours, theirs, strict=True) for piece in _differences(one, other)]
    # An operator, a slice or the name of a function is not written by itself, so all that holds it is marked.
    unwritten = any(not isinstance(piece, ast.expr) or isinstance(piece, ast.Slice) for piece in found)
    renamed = isinstance(new, ast.Call) and not set(found).isdisjoint(ast.walk(new.func))
    return [new] if unwritten or renamed or not found else found
