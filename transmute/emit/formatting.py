"""Format new code with black, in the file's own indentation, leaving literals and comments as they are."""

import ast
import io
import re
import tokenize
from collections.abc import Iterator
from itertools import accumulate

from transmute.emit.printer import INDENT
from transmute.emit.self_check import SelfCheckError
from transmute.source.quiet import quietly

_HEADER = "async def _():\n"


def formatted(text: str, indent: str, unit: str, line_length: int) -> list[str]:
    """`text` is a block indented by one level. The lines given back start at `indent`, and nest by `unit`."""
    masked, hidden = _mask(_HEADER + text)
    width = line_length - len(indent.expandtabs(len(INDENT))) + len(INDENT)
    tidy = by_black(masked, max(width, 30), normalize_strings=False)
    lines = tidy.removeprefix(_HEADER).strip("\n").split("\n")
    result = "\n".join(_indented(line, indent, unit) for line in lines)
    if hidden:
        result = re.sub("|".join(map(re.escape, hidden)), lambda found: hidden[found[0]], result)
    if _tree_of(_HEADER + result) != _tree_of(_HEADER + text):
        raise SelfCheckError("formatting changed the meaning of the new code")
    return result.split("\n")


def by_black(text: str, line_length: int, *, normalize_strings: bool = True) -> str:
    """black has no official API, so this is its one caller."""
    import black
    from black.parsing import InvalidInput

    mode = black.Mode(line_length=line_length, string_normalization=normalize_strings)
    try:
        return black.format_str(text, mode=mode)
    except InvalidInput:
        # Python accepts a few things that black's own grammar does not; the text is sound as it stands.
        return text


def _tree_of(text: str) -> str:
    with quietly():
        try:
            # Black drops the brackets in `del (a, b)`, which changes the tree and nothing else.
            return re.sub(r"Tuple\(elts=\[([^\]]*)\], ctx=Del\(\)\)", r"\1", ast.dump(ast.parse(text)))
        except SyntaxError as error:
            raise SelfCheckError(f"the new code does not parse: {error.msg}") from None


def _indented(line: str, indent: str, unit: str) -> str:
    code = line.lstrip(" ")
    levels, odd = divmod(len(line) - len(code), len(INDENT))
    return indent + unit * (levels - 1) + " " * odd + code if code else ""


def _mask(text: str) -> tuple[str, dict[str, str]]:
    """The text with a stand-in for all that black or re-indenting would respell, and what each stands for."""
    stem = "_"
    while re.search(rf"{stem}\d+_", text):
        stem += "x"
    hidden: dict[str, str] = {}
    pieces, done = [], 0
    for start, end in _delicate(text):
        original = text[start:end]
        key = f"{stem}{len(hidden)}_"
        if original.startswith("#"):
            key = f"# {key}"
        elif original[-1] in "\"'":  # A string may stand right beside another, which a name may not.
            key = '"{}"'.format(key.ljust(len(original.partition("\n")[0]) - 2, "_"))
        else:
            key = key.ljust(len(original), "_")
        hidden[key] = original
        pieces += [text[done:start], key if key[0] in '#"' else f" {key} "]
        done = end
    return "".join([*pieces, text[done:]]), hidden


def _delicate(text: str) -> Iterator[tuple[int, int]]:
    starts = [0, *accumulate(len(line) + 1 for line in text.split("\n"))]
    opened: list[int] = []
    cursor = 0
    with quietly():
        tokens = list(tokenize.generate_tokens(io.StringIO(text).readline))
    for token in tokens:
        kind = tokenize.tok_name[token.type]
        if kind.endswith("STRING_MIDDLE"):
            cursor = max(cursor, starts[token.end[0] - 1])
        if not token.string.strip() or kind.endswith("STRING_MIDDLE"):
            continue
        # Columns after a multi-line string are wrong in early releases of Python 3.12, so tokens are sought.
        start = text.find(
            token.string, max(cursor, starts[token.start[0] - 1] + (token.start[1] if opened else 0))
        )
        cursor = start + len(token.string)
        if kind.endswith("STRING_START"):
            opened.append(start)
            continue
        if kind.endswith("STRING_END"):
            start, kind = opened.pop(), "STRING"
        whole = text[start:cursor]
        may_be_docstring = not text[starts[token.start[0] - 1] : start].strip()
        is_odd_string = kind == "STRING" and ("\n" in whole or may_be_docstring or "\\" in whole)
        if not opened and (is_odd_string or kind == "COMMENT" or (kind == "NUMBER" and not whole.isdigit())):
            yield start, cursor
