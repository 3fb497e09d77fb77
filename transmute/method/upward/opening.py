"""What must be settled ahead of the climb: calls that start at or below the foot of the ladder.

    if n < 0:
        return None

A base case that the loop does not start from stays as it was. `falling` deals with calls that miss them all.
"""

import ast
from dataclasses import dataclass
from itertools import groupby

from transmute.facts.flow import Block
from transmute.method.anatomy import Anatomy
from transmute.method.draft import Guess
from transmute.method.upward.falling import guard_against_falling, guard_against_fractions
from transmute.method.upward.ladder import Ladder
from transmute.source.scopes import all_nodes, names_used
from transmute.source.syntax import name


@dataclass(frozen=True)
class Opening:
    statements: Block
    guesses: list[Guess]
    # What its guard lets through, if it has one.
    requires: ast.expr | None
    # Whether calls from below its start reach the loop, which then makes no round.
    lets_lower_by: bool = False


def open_with(anatomy: Anatomy, ladder: Ladder, start: int, *, keeps_start: bool) -> Opening | None:
    """The loop answers for `start` and above, unless `keeps_start`. None if a low call is not understood."""
    low = [height for height in ladder.heights if height <= ladder.top]
    endless = [height for height in low if not ladder.is_base(height)]
    # A call that misses the base cases may still be stopped by the preface, further down.
    if endless != ladder.samples[: len(endless)]:
        return None
    guard, guesses = guard_against_falling(anatomy, ladder, endless[-1]) if endless else ([], [])
    requires = ladder.compared_with(endless[-1] + 1, is_below=False) if guard else None
    guard = guard + guard_against_fractions(anatomy, ladder)
    groups = [list(group) for _, group in groupby(low[len(endless) :], lambda one: _text(ladder.at(one)))]
    groups = [one for one in groups if one[0] < start + keeps_start or ladder.stands_for_lower(one[0])]
    is_same_throughout = len(groups) == 1 and groups[0][-1] >= start and not keeps_start
    if (
        is_same_throughout
        and not ladder.scale.is_length
        and names_used(ladder.at(start)).isdisjoint(ladder.moves)
    ):
        return Opening(guard, guesses, requires, lets_lower_by=True)
    return Opening([*guard, *(_exit(ladder, group) for group in groups)], guesses, requires)


def _exit(ladder: Ladder, heights: list[int]) -> ast.stmt:
    """For neighbouring heights that do the same, once all lower ones have left."""
    block = ladder.at(heights[0])
    test = _at_most(ladder, heights[-1], [one for one in ladder.heights if one >= heights[0]])
    return ast.copy_location(ast.If(test, block, []), test)


def _text(block: Block) -> list[str]:
    return list(map(ast.dump, block))


def _at_most(ladder: Ladder, height: int, among: list[int]) -> ast.expr:
    """In the author's words, if some test of theirs says it."""
    scale = ladder.scale
    for node in all_nodes(ladder.body):
        if isinstance(node, ast.If | ast.IfExp) and all(
            scale.decides(node.test, one) is (one <= height) for one in among
        ):
            return node.test
    if scale.is_length and height == 0:
        return ast.UnaryOp(ast.Not(), name(scale.variable))
    return ladder.compared_with(height + 1, is_below=True)
