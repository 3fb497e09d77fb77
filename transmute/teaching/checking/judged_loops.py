"""Which of the written loops are judged, each as a `while` loop with what is stated of it."""

import ast
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

from transmute.model import Claims, Definition, Loop, LoopKinds, Program
from transmute.report import Diagnostic
from transmute.source.document import Document
from transmute.source.scopes import bindings_in
from transmute.source.syntax import free_names, statements
from transmute.teaching.checking.for_as_while import can_rewrite, place_of, with_whiles
from transmute.teaching.checking.subjects import claims_on, twin_of, whiles_in

Written = ast.While | ast.For
# What is stated of a loop, by its author or by `--invariant`.
Restated = Callable[[Definition, Written], Claims]
Chosen = Mapping[Definition, Sequence[Written]]


def chosen_loops(document: Document, functions: Sequence[Definition], kinds: LoopKinds) -> Chosen:
    """Beside a `while` loop, a `for` loop that states nothing is only a part of the code."""
    has_while = any(map(whiles_in, functions))

    def is_judged(holder: Definition, node: ast.For) -> bool:
        is_wanted = kinds == "any" and (not has_while or node in claiming_fors(document, holder))
        return is_wanted and can_rewrite(document.tree, holder, node)

    found = {
        one: [
            s
            for s in statements(one.node)
            if isinstance(s, ast.While) or (isinstance(s, ast.For) and is_judged(one, s))
        ]
        for one in functions
    }
    return {holder: loops for holder, loops in found.items() if loops}


def claiming_fors(document: Document, holder: Definition) -> list[ast.For]:
    """The `for` loops that state an invariant."""
    loops = (s for s in statements(holder.node) if isinstance(s, ast.For))
    return [loop for loop in loops if claims_on(document, holder, loop).invariants]


def not_judged(document: Document, loop: ast.For, kinds: LoopKinds) -> Diagnostic:
    message = "this `for` loop states an invariant, which was not checked"
    hint = "Only while loops are judged, unless you give --loops any."
    if kinds == "any":
        hint = "Its items are worked out as it goes. Put them in a list first."
    return document.diagnostic("for-loop-not-judged", message, hint, loop.iter, severity="warning")


def rewritten(program: Program, chosen: Chosen) -> Program:
    for holder, loops in chosen.items():
        program = with_whiles(program, holder, [place_of(one) for one in loops if isinstance(one, ast.For)])
    return program


def loops_in(program: Program, chosen: Chosen, stated: Restated) -> list[Loop]:
    """`program` is one in which they have been `rewritten`."""
    found = []
    for holder, loops in chosen.items():
        definition = twin_of(program.tree, holder)
        for written, node in zip(loops, whiles_in(definition), strict=True):
            found.append(
                Loop(program, definition, node, _at_the_head(stated(holder, written), written, node))
            )
    return found


def _at_the_head(claims: Claims, written: Written, node: ast.While) -> Claims:
    """Between the rounds of a `for` loop there is a next number, but no item."""
    if isinstance(written, ast.While):
        return claims
    items = bindings_in([written.target]).keys() - free_names(node.test)
    return replace(
        claims,
        invariants=tuple(
            replace(claim, term=None, unread=f"`{min(used)}` has no value between the rounds")
            if claim.term and (used := free_names(claim.term) & items)
            else claim
            for claim in claims.invariants
        ),
    )
