"""Pick the recursive functions that the user asked for, and give each the context that its passes share."""

import builtins
from collections.abc import Iterator
from dataclasses import replace

from transmute.claims.attaching import program_around
from transmute.claims.reading import read_option
from transmute.facts.module import ModuleFacts
from transmute.method.context import Context
from transmute.method.find.obstacles import LARGEST_GROUP
from transmute.method.find.recursion import Recursion
from transmute.model import Definition, Options
from transmute.report import TransmuteError
from transmute.running.second_guesses import with_sound_guesses
from transmute.source.document import Document
from transmute.source.parsing import check_depth
from transmute.source.scopes import identifiers
from transmute.source.selection import is_selected, unknown_functions
from transmute.source.syntax import free_names


def chosen_contexts(document: Document, recursive: list[Recursion], options: Options) -> Iterator[Context]:
    """In source order. Raises TransmuteError for an unknown name, and for a function past the limits."""
    for unknown in unknown_functions(options.functions, [one.name for one in document.definitions], files=1):
        raise TransmuteError(unknown)
    chosen = [found for found in recursive if is_selected(found.definition, options.functions)]
    facts = ModuleFacts(document)
    # `--invariant` is meant for the functions that have all its variables, if any has.
    fits = {found.definition: _variables_known(found.definition, options, document) for found in chosen}
    best = max(fits.values(), default=0)
    for found in chosen:
        definition = found.definition
        written = tuple(dict.fromkeys(one.outermost for one in (definition, *found.partners[:LARGEST_GROUP])))
        for function in written:
            check_depth(function)
        own = options if fits[definition] == best else replace(options, invariant=None)
        program = with_sound_guesses(program_around(document, definition), definition)
        yield Context(facts, program, definition, own, written)


def _variables_known(definition: Definition, options: Options, document: Document) -> int:
    given = options.invariant
    term = given and read_option(given, definition.node, definition.scopes, document.lines).term
    wanted = free_names(term) - {"math", "old", *dir(builtins)} if term else None
    return len(wanted & identifiers([definition.outermost])) if wanted else 0
