"""Find what there is to judge: the loops that a function reaches, in a module cut down to what it needs."""

import ast
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from transmute.claims.reading import read_loop_claims
from transmute.facts.setting import Setting
from transmute.model import Claims, Definition, Loop, Program
from transmute.source import syntax
from transmute.source.document import Document, words
from transmute.source.scopes import bindings_in, identifiers, local_names, outer_names
from transmute.source.syntax import (
    FUNCTIONS,
    changed,
    definitions,
    docstring_of,
    free_names,
    statements,
)

# Nodes, each with the node or the statements to put in its place.
Changes = Mapping[Any, ast.AST | Sequence[ast.stmt]]


def whiles_in(definition: Definition) -> list[ast.While]:
    return [statement for statement in statements(definition.node) if isinstance(statement, ast.While)]


def claims_on(document: Document, definition: Definition, node: ast.stmt) -> Claims:
    if not isinstance(node, ast.While | ast.For):
        return Claims()
    return read_loop_claims(document.lines, definition.node, node, definition.scopes)


def words_of(document: Document, statement: ast.stmt) -> set[str]:
    """With those of its comments, since a claim may name a function."""
    top = statement.lineno - 1
    while top and document.lines[top - 1].lstrip().startswith("#"):
        top -= 1
    return words("\n".join(document.lines[top : statement.end_lineno]))


def needed_by(document: Document, entry: Definition) -> ast.Module:
    """The module without the functions that `entry` has no use for, and without those that are redefined."""
    body, start = document.tree.body, (*entry.scopes, entry.node)[0]
    last = {statement.name: statement for statement in body if isinstance(statement, FUNCTIONS)}
    kept: list[ast.stmt] = [start, *(found for found in body if isinstance(found, ast.ClassDef))]
    # The top level may call a function that gives a global variable another value.
    setters = [
        (word, function)
        for function in last.values()
        for found in statements(function, nested=True)
        if isinstance(found, ast.Global)
        for word in found.names
    ]
    for statement in kept:
        used = words_of(document, statement)
        needed = [
            *(last[word] for word in sorted(used) if word in last),
            *(f for w, f in setters if w in used),
        ]
        kept += [function for function in dict.fromkeys(needed) if function not in kept]
    chosen = set(kept)
    return changed(document.tree, body=[s for s in body if s in chosen or not isinstance(s, FUNCTIONS)])


def reached_from(tree: ast.Module, entry: Definition) -> list[Definition]:
    """The entry, the functions inside it, and the file's functions that these mention, in source order."""
    every = list(definitions(tree))
    roots = [entry.node]
    for root in roots:
        used = outer_names(root)
        roots += [
            one.node for one in every if not one.scopes and one.node.name in used and one.node not in roots
        ]
    return [one for one in every if one.node in roots or any(scope in roots for scope in one.scopes)]


def gathered(tree: ast.Module, entry: Definition, holder: Definition) -> ast.Module:
    """The module with the top-level helper that has a loop moved into the entry, which alone uses it.

    That is how the prover is told that the entry gives the helper its initial values.
    """
    helper, function = holder.outermost, entry.node
    if helper is function or entry.scopes or helper not in tree.body:
        return tree
    others = [
        other for other in tree.body if other not in (helper, function) and isinstance(other, FUNCTIONS)
    ]
    is_clear = not {helper.name, *outer_names(helper)} & local_names(function)
    if not is_clear or helper.name in identifiers(others) or len(bindings_in(tree.body)[helper.name]) > 1:
        return tree
    start = 1 if docstring_of(function) else 0
    merged = changed(function, body=[*function.body[:start], helper, *function.body[start:]])
    return changed(tree, body=[merged if one is function else one for one in tree.body if one is not helper])


def without_invariant_asserts(tree: ast.Module, claims: Iterable[Claims]) -> ast.Module:
    """With `pass` for each `assert ..., "invariant"` that stands where the invariant is judged anyway.

    Left in, it would end a failing call just before the state that shows what is wrong.
    """
    lines = {claim.line for stated in claims for claim in stated.invariants if claim.place == "code"}
    lacking = {"old", *({"math"} - bindings_in(tree.body).keys())}
    every = list(statements(tree, nested=True)) if lines else []
    beside = [
        one
        for one, following in pairwise(every)
        if isinstance(following, ast.While | ast.For) and one.col_offset == following.col_offset
    ]
    beside += [
        one
        for loop in every
        if isinstance(loop, ast.While | ast.For)
        for one in (loop.body[0], loop.body[-1])
    ]
    found = (one for one in beside if isinstance(one, ast.Assert) and one.lineno in lines)
    changes = {one: ast.copy_location(ast.Pass(), one) for one in found if not free_names(one) & lacking}
    return syntax.replace(tree, changes) if changes else tree


def twin_of(tree: ast.Module, definition: Definition) -> Definition:
    """The function in a rebuilt module that stands where this one was written. A reference comes earlier."""
    place = definition.node.name, getattr(definition.node, "lineno", 0)
    return next(
        one
        for one in reversed([*definitions(tree)])
        if (one.node.name, getattr(one.node, "lineno", 0)) == place
    )


def placed(loop: Loop, program: Program) -> Loop:
    """The loop as it stands in a rebuilt program that has kept the order of the function's loops."""
    definition = twin_of(program.tree, loop.definition)
    return Loop(
        program, definition, whiles_in(definition)[whiles_in(loop.definition).index(loop.node)], loop.claims
    )


def altered(setting: Setting, changes: Changes) -> Setting:
    """The setting with parts of the code replaced. Only what it runs is brought up to date."""
    program = setting.loop.program
    tree = syntax.replace(program.tree, changes)
    chain = tuple(twin_of(tree, link) for link in setting.chain)
    return replace(setting, loop=placed(setting.loop, replace(program, tree=tree)), chain=chain)
