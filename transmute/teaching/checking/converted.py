"""The loop that `convert` makes of a recursion, for a proof to go through in its place."""

from collections.abc import Iterable
from dataclasses import replace

from transmute.method.context import Refusal
from transmute.method.find.chosen import chosen_contexts
from transmute.method.find.recursion import find_recursion
from transmute.method.routes import draft_loop
from transmute.model import Definition, Loop, Options, Program
from transmute.running.comparing import first_difference
from transmute.source.document import Document
from transmute.teaching.checking.subjects import reached_from


def as_converted(
    document: Document, program: Program, entry: Definition, calls: Iterable[str], strict: bool
) -> Loop | None:
    """Of the first recursion that the entry reaches. A proof will trust it, so it is tried on the calls."""
    recursive = {found.definition: found for found in find_recursion(document)}
    reached = [one for one in reached_from(program.tree, entry) if one in recursive]
    if not reached:
        return None
    first = min(reached, key=lambda one: one.outermost is not entry.node)
    try:
        [context] = chosen_contexts(document, [recursive[first]], Options(strict=strict))
        draft = draft_loop(replace(context, program=program), recursive)
    except (Refusal, RecursionError):
        return None
    if draft.route not in ("tail", "accumulator", "upward"):
        return None
    return None if first_difference(program.tree, draft.loop.program.tree, calls) else draft.loop
