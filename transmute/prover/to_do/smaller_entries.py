"""Show that a to-do stack empties: each round puts entries that are smaller in place of the one that it pops.

Entries are compared by one measure and then by the next. A measure is a number that is bounded below where it
drops, or the size of a structure, whose parts and proper slices are smaller.
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from transmute.facts.negation import ORDERINGS, negated
from transmute.facts.types import INT
from transmute.model import Kind, Type
from transmute.prover.to_do.one_round import Push, RoundProver
from transmute.prover.to_do.one_term import PART, unpacked
from transmute.source.scopes import bindings_in
from transmute.source.syntax import free_names, name, substitute
from transmute.terms.knowledge import Knowledge
from transmute.terms.nodes import call, called, key, number, number_of
from transmute.terms.polynomial import expanded

Change = Literal["drops", "stays", "unknown"]
_SAME_ITEMS = ("enumerate", "sorted", "items", "values")


@dataclass(frozen=True)
class EntrySize:
    term: ast.expr
    # "int" for a number. For a structure, what it must be if it is sliced.
    kind: Kind | None = None
    # Whether some entry takes a field or an item of the structure.
    has_parts: bool = False


def sizes_that_drop(prover: RoundProver) -> list[EntrySize] | None:
    pushes, found = prover.pushes(), []
    candidates = list(_candidates(prover.entry, pushes))
    while pushes:
        for size in candidates:
            changes = [_change(size, prover.entry, push) for push in pushes]
            if "drops" in changes and "unknown" not in changes:
                break
        else:
            return None
        taken = (unpacked(prover.entry, push.entry).get(key(size.term)) for push in pushes)
        has_parts = any(
            new and _is_part(new, size.term, push) for new, push in zip(taken, pushes, strict=True)
        )
        found.append(replace(size, has_parts=has_parts and size.kind != "int"))
        pushes = [push for push, change in zip(pushes, changes, strict=True) if change == "stays"]
    return found


def _candidates(entry: ast.expr, pushes: Sequence[Push]) -> Iterator[EntrySize]:
    kinds: tuple[Kind | None, ...] = (None, "list", "str", "tuple")
    yield from (EntrySize(name(variable), kind) for kind in kinds for variable in bindings_in([entry]))
    for test in {key(test): test for push in pushes for test, _ in push.tests}.values():
        match test:
            case ast.Compare(left, [sign], [right]) if isinstance(sign, ORDERINGS):
                gaps = (expanded(left) - expanded(right), expanded(right) - expanded(left))
                yield from (EntrySize(gap.written(), "int") for gap in gaps)


def _change(size: EntrySize, entry: ast.expr, push: Push) -> Change:
    new = substitute(size.term, unpacked(entry, push.entry))
    if key(new) == key(size.term):
        return "stays"
    facts = [test if outcome else negated(test) for test, outcome in push.tests]
    if size.kind == "int":
        sized = {
            key(given[0]) for node in ast.walk(size.term) for word, given in [called(node)] if word == "len"
        }
        types = {one: Type("list") if one in sized else INT for one in free_names(size.term) - {"len"}}
        known = Knowledge(types, facts)
        drops = known.at_most(number(0), size.term) and known.at_most(
            ast.BinOp(new, ast.Add(), number(1)), size.term
        )
        return "drops" if drops else "stays" if known.at_most(new, size.term) else "unknown"
    if _is_part(new, size.term, push):
        return "unknown" if size.kind == "str" else "drops"  # A letter is an item of itself.
    match new:
        case ast.Subscript(whole, ast.Slice(lower, upper, None)) if size.kind and key(whole) == key(
            size.term
        ):
            has_items = Knowledge({key(whole): Type(size.kind)}, facts).at_most(number(1), call("len", whole))
            is_proper = (number_of(lower) or 0) > 0 or (number_of(upper) or 0) < 0
            return "drops" if has_items and is_proper else "stays"
    return "unknown"


def _is_part(term: ast.expr, whole: ast.expr, push: Push) -> bool:
    """Whether it is reached from `whole` by fields and items, at least one of them."""
    is_inside = False
    while key(term) != key(whole):
        match term:
            case ast.Attribute(owner):
                term, is_inside = owner, True
            case ast.Subscript(owner, index):
                term, is_inside = owner, is_inside or not isinstance(index, ast.Slice)
            case ast.Name(unknown) if unknown in push.sources:
                term, is_inside = push.sources[unknown], True
            case ast.Call(ast.Name(word), [owner, *_]) if word == PART:
                term = owner
            case ast.Call(ast.Name(word), [owner]) | ast.Call(ast.Attribute(owner, word), []) if (
                word in _SAME_ITEMS
            ):
                term = owner
            case _:
                return False
    return is_inside
