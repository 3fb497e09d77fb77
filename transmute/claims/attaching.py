"""Make a program of a document: its tree, with what the author states of each function."""

from collections.abc import Callable
from functools import cache, lru_cache

from transmute.claims.reading import read_claims
from transmute.model import Claims, Definition, Function, Program
from transmute.source.document import Document


def program_around(document: Document, definition: Definition) -> Program:
    return Program(document.part_around(definition), claims_reader(document))


@lru_cache(maxsize=8)
def claims_reader(document: Document) -> Callable[[Function], Claims]:
    """A rewritten function answers to the position of its original."""
    by_position = {(found.node.lineno, found.node.name): found for found in document.definitions}

    @cache
    def stated_at(line: int, name: str) -> Claims:
        written = by_position.get((line, name))
        return read_claims(document.lines, written.node, written.scopes) if written else Claims()

    return lambda function: stated_at(getattr(function, "lineno", 0), function.name)
