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
from transmute.source.scopes import all_nodes, bindings_in, names_used
from transmute.source.syntax import name, substitute
from transmute.terms.knowledge import Knowledge
from transmute.terms.nodes import call, called, compare, key, number, number_of, shifted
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
    # Whether a number is bounded below only if it is at least 0 in the first call.
    starts_natural: bool = False


def sizes_that_drop(prover: RoundProver) -> list[EntrySize] | None:
    entry, pushes = prover.entry, prover.pushes()
    found: list[EntrySize] = []
    candidates = [
        size
        for size in _candidates(entry, pushes)
        if not size.starts_natural
        or (prover.starts_as_called and all(_stays_natural(size, entry, one) for one in pushes))
    ]
    while pushes:
        for size in candidates:
            changes = [_change(size, entry, push, found) for push in pushes]
            if "drops" in changes and "unknown" not in changes:
                break
        else:
            return None
        has_parts = any(_is_part(_new(size, entry, push), size.term, push) for push in pushes)
        found.append(replace(size, has_parts=has_parts))
        pushes = [push for push, change in zip(pushes, changes, strict=True) if change == "stays"]
    return found


def _candidates(entry: ast.expr, pushes: Sequence[Push]) -> Iterator[EntrySize]:
    kinds: tuple[Kind | None, ...] = (None, "list", "str", "tuple")
    yield from (EntrySize(name(variable), kind) for kind in kinds for variable in bindings_in([entry]))
    tests = {key(test): test for push in pushes for test, _ in push.tests}.values()
    comparisons = [test for test in tests if isinstance(test, ast.Compare) and len(test.ops) == 1]
    for signs in (ORDERINGS, (ast.Eq, ast.NotEq)):
        for test in (one for one in comparisons if isinstance(one.ops[0], signs)):
            gap = expanded(test.left) - expanded(test.comparators[0])
            for term in (gap.written(), (-gap).written()):
                yield EntrySize(term, "int", starts_natural=signs is not ORDERINGS)


def _new(size: EntrySize, entry: ast.expr, push: Push) -> ast.expr:
    return substitute(size.term, unpacked(entry, push.entry))


def _facts(push: Push) -> list[ast.expr]:
    return [test if outcome else negated(test) for test, outcome in push.tests]


def _of_numbers(sizes: Sequence[EntrySize], push: Push) -> Knowledge:
    terms = [size.term for size in sizes if size.kind == "int"]
    sized = names_used(node for node in all_nodes(terms) if called(node)[0] == "len")
    types = {one: Type("list") if one in sized else INT for one in names_used(terms) - {"len"}}
    required = [compare(size.term, ast.GtE(), number(0)) for size in sizes if size.starts_natural]
    return Knowledge(types, [*_facts(push), *required])


def _stays_natural(size: EntrySize, entry: ast.expr, push: Push) -> bool:
    return _of_numbers([size], push).at_most(number(0), _new(size, entry, push))


def _change(size: EntrySize, entry: ast.expr, push: Push, earlier: Sequence[EntrySize]) -> Change:
    new = _new(size, entry, push)
    if key(new) == key(size.term):
        return "stays"
    if size.kind == "int":
        known = _of_numbers([*earlier, size], push)
        if known.at_most(number(0), size.term) and known.at_most(shifted(new, 1), size.term):
            return "drops"
        return "stays" if known.at_most(new, size.term) else "unknown"
    if _is_part(new, size.term, push):
        return "unknown" if size.kind == "str" else "drops"  # A letter is an item of itself.
    match new:
        case ast.Subscript(whole, ast.Slice(lower, upper, None)) if size.kind and key(whole) == key(
            size.term
        ):
            has_items = Knowledge({key(whole): Type(size.kind)}, _facts(push)).at_most(
                number(1), call("len", whole)
            )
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
                term, is_inside = owner, True
            case ast.Call(ast.Name(word), [owner]) | ast.Call(ast.Attribute(owner, word), []) if (
                word in _SAME_ITEMS
            ):
                term = owner
            case _:
                return False
    return is_inside
