"""The author's own words and tests: purpose statements, effect statements, doctests and asserts."""

import ast
import doctest
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from transmute.claims.examples import WrittenCall, doctests_in, written_calls
from transmute.claims.passages import Passage, comments_above, comments_inside, docstring_lines, passages
from transmute.model import Definition, Scope
from transmute.source.document import Document, first_line
from transmute.source.syntax import FUNCTIONS

# Where a statement ends: at a heading such as `Args:`, an example, a signature, code or a note to self.
_OTHER_MATTER = re.compile(
    r"(?:args|arguments|parameters|params?|returns?|raises|yields|examples?|tests?|notes?|inputs?|outputs?"
    r"|purpose|(?:side )?effects?|signature|contract|author|name|date|type|termination)(?: \w+)? ?:"
    r"|(?:exercise|problem|question|task|part|q) ?[\d.]+[a-z]?\W*$"
    r"|[\w.]+\(.*\)$|(?:def|import|assert) |\w+ = |noqa|pylint"
    r"|>>>|[:@!]|-\*-|(?:todo|fixme)\b|[^.]*(?:->|→)|\W*$",
    re.IGNORECASE,
)


def purpose_of(document: Document, function: Definition) -> str | None:
    """What stands under `Purpose:`; else the prose that opens the docstring or a comment at the `def`."""
    if labelled := _labelled(document, function, "purpose"):
        return labelled
    for remarks in _remarks(document, function):
        for index, passage in enumerate(remarks):
            if passage.start.text.startswith(">>>"):
                break
            if _is_prose(passage):
                return _quotation(passage.start.text, remarks[index:])
            if passage.start.text.endswith(":"):
                break  # What follows belongs to this heading.
    return None


def effect_of(document: Document, function: Definition) -> str | None:
    return _labelled(document, function, "(?:side )?effects?")


def _labelled(document: Document, function: Definition, label: str) -> str | None:
    for remarks in _remarks(document, function):
        for index, passage in enumerate(remarks):
            found = re.match(rf"{label}(?: statement)? ?:\s*(.*)", passage.start.text, re.IGNORECASE)
            if found and (quotation := _quotation(found[1], remarks[index:])):
                return quotation
    return None


def _remarks(document: Document, function: Definition) -> Iterator[list[Passage]]:
    """The docstring, the comments that touch the `def` from above, and those that open the body."""
    node = function.node
    above = comments_above(document.lines, node)
    is_touching = bool(above) and above[-1].line == first_line(node) - 1
    start = node.body[0]
    # Further down, or over a nested function or a branch, a comment is about that part alone.
    is_heading = not isinstance(start, FUNCTIONS) and not document.lines[first_line(start) - 2].strip()
    inside = [one for one in comments_inside(document.lines, node) if one.line < first_line(start)]
    opening = [one for one in inside if is_heading or re.match("(?i)purpose|effect", inside[0].text)]
    for remarks in (docstring_lines(document.lines, node), above if is_touching else [], opening):
        yield passages(remarks, lambda _: False)


def _is_prose(passage: Passage) -> bool:
    return passage.kind is None and not _OTHER_MATTER.match(passage.start.text)


def _quotation(first: str, remarks: Sequence[Passage]) -> str:
    """`first` stands for the first of the remarks; the rest of its paragraph follows."""
    texts = [first]
    for previous, passage in pairwise(remarks):
        if passage.start.line > previous.end_line + 1 or not _is_prose(passage):
            break
        texts.append(passage.start.text)
    return " ".join(texts).strip()


def doctests_of(document: Document, functions: Sequence[Definition]) -> list[doctest.Example]:
    """The examples of each docstring in the file that calls one of the functions."""
    owners = dict.fromkeys(call.holder for call in _tests(document, functions))
    return [one for owner in owners if isinstance(owner, Scope | ast.Module) for one in doctests_in(owner)]


def asserts_on(document: Document, functions: Sequence[Definition]) -> list[ast.Assert]:
    """The `assert` statements outside the functions that test one of them."""
    holders = dict.fromkeys(call.holder for call in _tests(document, functions))
    return [holder for holder in holders if isinstance(holder, ast.Assert)]


def calls_in_tests(document: Document, functions: Sequence[Definition]) -> list[str]:
    return list(dict.fromkeys(ast.unparse(call.node) for call in _tests(document, functions)))


def _tests(document: Document, functions: Sequence[Definition]) -> list[WrittenCall]:
    written = written_calls(document.tree, [one.node for one in functions])
    return [call for call in written if call.place != "top level"]
