"""Text to a syntax tree, or a diagnostic that says why not; and a node's place in the text."""

import ast
import keyword
import re
import sys
from collections.abc import Sequence

from transmute.report import Diagnostic, TransmuteError
from transmute.source.syntax import STRING_OR_COMMENT, children, module_of

# The passes recurse on the tree, a few frames to a level, and Python allows 1,000 frames.
MAX_DEPTH = 100

_SPLIT_IT = "Break it into smaller steps, and give each part a name."
_PYTHON_LIMITS = {
    "too many nested parentheses": "brackets are nested more than 200 deep here, which is Python's limit",
    "too many levels of indentation": "blocks are nested more than 100 deep here, which is Python's limit",
}

# Tried only on a line that Python rejected, with its strings emptied and its comment removed.
_PYTHON_2 = (
    (r"(^|[:;])\s*print\s+[^\s=(]|(^|[:;])\s*print['\"]", "Write print(x), with brackets."),
    (r"(^|[:;])\s*exec\s+[^\s=(]", "Write exec(code), with brackets."),
    (r"^\s*except\s+([\w.]+|\(.*\))\s*,\s*\w+\s*:", "Write `except Error as name:`."),
    (r"(^|[:;])\s*raise\s+[\w.]+\s*,", "Write raise Error(message)."),
    (r"<>", "Write != for <>."),
    (r"[=(,+\s]`[^`]+`", "Write repr(x) for the backquotes."),
    (r"(?<![\w.])(\d+|0[xX][\da-fA-F]+)[lL]\b", "Leave the L off the number."),
    (r"(?<![\w.])0+[1-7][0-7]*(?![\w.])", "Drop the leading zero, or write an octal number as 0o17."),
    (r"\b[uU][rR]['\"]", "Write r'...' for ur'...'."),
    (r"\bdef\s+\w+\s*\(([^=:]*,)?\s*\(\w+\s*,|\blambda\s*\(\w+\s*,", "Unpack the tuple in the body."),
)
_NEWER = (
    (r"^\s*(async\s+def|def|class)\s+\w+\s*\[[^\]]*=", (3, 13), "a default for a type parameter"),
    (r"^\s*(async\s+def|def|class)\s+\w+\s*\[.+\]\s*[(:]", (3, 12), "a list of type parameters"),
    (r"^\s*type\s+\w+\s*(\[.*\])?\s*=", (3, 12), "a `type` statement"),
    (r"\b([tT][rR]?|[rR][tT])['\"]", (3, 14), "a template string"),
    (r"^\s*except\*?\s+[\w.]+(\s*,\s*[A-Z][\w.]*)+\s*:", (3, 14), "`except` without brackets"),
)
# A field of an f-string that holds the string's own quote, or a backslash.
_NEWER_F_STRING = r"""\b(?:[fF][rR]?|[rR][fF])(['"])(?:(?!\1).)*\{[^{}]*(?:\1[^{}]*\1|\\)[^{}]*\}"""
_OPENS_PYTHON = re.compile(
    r"^[ \t]*(def\s+\w+\s*\(|async\s+def\s|class\s+\w+\s*[(:]|from\s+[\w.]+\s+import\s)", re.MULTILINE
)
_OPENS_RACKET = re.compile(r"^(#lang |#reader|\(define\b)", re.MULTILINE)
_KEYWORDS = {*keyword.kwlist, *keyword.softkwlist, "print", "exec", "type"}
_LONGEST_LINE_STUDIED = 500


def parse(text: str) -> ast.Module:
    """The tree of `text`, whose lines end in "\\n"."""
    not_text = Diagnostic("binary-file", 0, 0, "this is not Python source: it holds bytes that are not text")
    if "\0" in text:
        raise TransmuteError(not_text)
    try:
        return module_of(text)
    except SyntaxError as error:
        raise TransmuteError(_explain(error, text)) from None
    except UnicodeError:
        raise TransmuteError(not_text) from None
    except (RecursionError, MemoryError):  # The parser reports its own full stack as a MemoryError.
        message = "an expression in this file is nested past the limit of what Python can read"
        raise TransmuteError(Diagnostic("too-deep", 0, 0, message, _SPLIT_IT)) from None


def check_depth(node: ast.AST) -> None:
    """Raise TransmuteError if the tree under `node` is too deep for passes that recurse on it."""
    if statement := too_deep(node, MAX_DEPTH):
        message = f"this is nested more than {MAX_DEPTH} levels deep, which is transmute's limit"
        hint = f"Each operator in a long sum, and each `elif`, counts as a level. {_SPLIT_IT}"
        line, column = getattr(statement, "lineno", 0), getattr(statement, "col_offset", -1) + 1
        raise TransmuteError(Diagnostic("too-deep", line, column, message, hint))


def too_deep(node: ast.AST, limit: int) -> ast.AST | None:
    """The statement, or else `node`, in which something lies more than `limit` levels down."""
    level = [(node, node)]
    for _ in range(limit + 1):
        level = [
            (one, one if isinstance(one, ast.stmt) else at) for part, at in level for one in children(part)
        ]
    return level[-1][1] if level else None


def locate(lines: Sequence[str], node: ast.AST) -> tuple[int, int, int]:
    """The node's line, first column and the column past its end on that line, in characters from 1.

    A node with no place in `lines` is at (0, 0, 0).
    """
    line: int = getattr(node, "lineno", 0)
    if not 0 < line <= len(lines):
        return 0, 0, 0
    text = lines[line - 1]
    start = _characters(text, getattr(node, "col_offset", 0))
    end_offset = getattr(node, "end_col_offset", None)
    ends_here = end_offset is not None and getattr(node, "end_lineno", None) == line
    end = _characters(text, end_offset or 0) if ends_here else len(text.rstrip())
    return line, start + 1, max(end, start + 1) + 1


def _characters(line: str, offset: int) -> int:
    """The number of characters in the first `offset` bytes, which is what `ast` counts."""
    return offset if line.isascii() else len(line.encode()[:offset].decode(errors="ignore"))


def _explain(error: SyntaxError, text: str) -> Diagnostic:
    lines = text.split("\n")
    line = min(error.lineno or 0, len(lines))
    column = max(error.offset or 1, 1) if line else 0
    end = error.end_offset if error.end_lineno == line and error.end_offset else 0
    marks = ((line, column, max(end, column + 1)),) if line else ()
    rejected = lines[line - 1][:_LONGEST_LINE_STUDIED] if line else ""
    code, message, hint = _other_language(text, lines[line - 1 : line + 2]) or _cause(error, rejected)
    return Diagnostic(code, line, column, message, hint, marks=marks)


def _other_language(text: str, rejected: Sequence[str]) -> tuple[str, str, str] | None:
    if _OPENS_PYTHON.search(text):
        return None
    if _OPENS_RACKET.search(text):
        hint = "Write the function in Python first. Its signature and invariant can stay as comments."
        return "not-python", "this looks like Racket or Scheme, and transmute reads Python", hint
    if any(_is_prose(line[:_LONGEST_LINE_STUDIED]) for line in rejected):
        message = (
            "this does not look like Python: it reads as text or another language, and defines no function"
        )
        return "not-python", message, "Give transmute a .py file or a notebook."
    return None


def _is_prose(line: str) -> bool:
    """No version of Python lets two words stand side by side, unless one is a keyword."""
    pairs = re.findall(r"\b(\w+) +(?=(\w+)\b(?![\"']))", STRING_OR_COMMENT.sub("''", line))
    return any(_KEYWORDS.isdisjoint(pair) for pair in pairs)


def _cause(error: SyntaxError, line: str) -> tuple[str, str, str]:
    """The code, message and hint for an error on this line."""
    if error.msg in _PYTHON_LIMITS:
        return "too-deep", _PYTHON_LIMITS[error.msg], _SPLIT_IT
    if isinstance(error, IndentationError):
        hint = "Indent the lines of one block alike, with spaces only or with tabs only."
        return "syntax-error", f"Python cannot read this line: {error.msg}", hint
    bare = STRING_OR_COMMENT.sub(lambda found: "" if found[1] else found[0][0] * 2, line)
    if newer := _newer_feature(line, bare):
        version, feature = newer
        needed, running = "{}.{}".format(*version), "{}.{}".format(*sys.version_info)
        message = f"this is {feature}, which needs Python {needed}, and transmute is running on {running}"
        return "newer-python", message, f"Install transmute under Python {needed} or later, and run it there."
    for pattern, hint in () if _is_prose(line) else _PYTHON_2:
        if re.search(pattern, bare):
            return "python-2", "this looks like Python 2, and transmute reads Python 3", hint
    hint = "Mend it, and try again. If the line looks right, look at the one before it."
    return "syntax-error", f"Python cannot read this line: {error.msg}", hint


def _newer_feature(line: str, bare: str) -> tuple[tuple[int, int], str] | None:
    found = [(version, feature) for pattern, version, feature in _NEWER if re.search(pattern, bare)]
    if re.search(_NEWER_F_STRING, line):
        found.append(((3, 12), "an f-string with its own quotes or a backslash inside the braces"))
    return next((pair for pair in found if pair[0] > sys.version_info[:2]), None)
