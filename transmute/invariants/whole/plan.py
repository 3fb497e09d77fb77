"""Gather the proposals for all of a function's loops."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from transmute.facts.names import names_in
from transmute.invariants.algebra import build, rewrite
from transmute.invariants.whole import contents, counting, rounds
from transmute.invariants.whole.keys import Direction, directions, keys_in
from transmute.invariants.whole.ordering import Ordering
from transmute.invariants.whole.scene import Scene
from transmute.model import Definition
from transmute.running.moments import followed
from transmute.source.syntax import changed, name, statements

LoopNode = ast.While | ast.For
_BUILTINS = ("len", "all", "sorted", "any", "sum", "list", "tuple", "range")
_MOST_MEASURES = 6
_MOST_CLAIMS = 60


@dataclass
class Proposed:
    claims: dict[LoopNode, tuple[ast.expr, ...]] = field(default_factory=dict)
    measures: dict[LoopNode, list[tuple[ast.expr, ...]]] = field(default_factory=dict)
    rearranges: bool = False
    # The orders that the function's lists may end in, as calls of `sorted`.
    orders: list[ast.Call] = field(default_factory=list)


def loops_of(functions: Sequence[Definition]) -> Mapping[LoopNode, Definition]:
    return {s: one for one in functions for s in statements(one.node) if isinstance(s, ast.While | ast.For)}


def proposed_for(tree: ast.Module, functions: Sequence[Definition], calls: Sequence[str]) -> Proposed:
    loops, keys, found = loops_of(functions), keys_in(tree), Proposed()
    runs = followed(tree, functions[0].node, list(loops), calls)
    for loop, holder in loops.items():
        found.claims[loop], found.measures[loop] = (), []
        if moments := runs.moments[loop]:
            scene = Scene(tree, holder, loop, moments, holder == functions[0])
            kept = list(contents.conserved(scene))
            found.rearranges |= any(scene.moves(parts[-1]) for parts, _ in kept)
            orderings = [Ordering(scene, key, kept) for key in keys]
            claims = [*counting.claims(scene), *contents.claims(scene, kept), *rounds.claims(scene)]
            claims += (claim for ordering in orderings for claim in ordering.claims())
            unique = {ast.unparse(claim): claim for claim in claims}.values()
            found.claims[loop] = tuple(_unhidden(scene, claim) for claim in islice(unique, _MOST_CLAIMS))
            measures = list(islice(counting.measures(scene), _MOST_MEASURES))
            measures += (measure for ordering in orderings for measure in ordering.measures())
            found.measures[loop] = [tuple(_unhidden(scene, part) for part in parts) for parts in measures]
    found.orders = [one.call("sorted", name("_")) for one in _kept(directions(keys), runs.results)]
    return found


def _kept(options: Sequence[Direction], results: Sequence[object]) -> Iterator[Direction]:
    """A function that gives no list may sort in place, in any of the orders."""
    lists = [result for result in results if isinstance(result, list | tuple)]
    for direction in options:
        rows = (direction.key.values(row) for row in lists)
        if all(row is not None and direction.fits(row) for row in rows):
            yield direction


def _unhidden(scene: Scene, claim: ast.expr) -> ast.expr:
    """A student may well call a variable `sorted`."""
    names = names_in(scene.tree)
    hidden = [word for word in _BUILTINS if not names.library_name(scene.holder, name(word))]

    def rule(part: ast.expr) -> ast.expr | None:
        match part:
            case ast.Call(ast.Name(word), given) if word in hidden:
                return changed(
                    part, func=build(f"builtins.{word}"), args=[rewrite(one, rule) for one in given]
                )
        return None

    return rewrite(claim, rule) if hidden else claim
