"""A loop with its initial values and what follows it: the part of a file in which variants differ."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import groupby
from typing import Any

from transmute.facts.assignments import assignments
from transmute.facts.flow import LOOPS, Block, blocks_of, walk
from transmute.method.loop.shape import PLAIN
from transmute.source.syntax import changed, replace

# Statements, each with the statement or the statements that take its place.
Edit = Mapping[ast.stmt, ast.stmt | Block]


@dataclass(frozen=True, eq=False)
class Solution:
    setup: Block
    loop: ast.While
    after: Block
    # New initial values for those that are written elsewhere: as a default, or in a wrapper's call.
    elsewhere: Mapping[ast.expr, ast.expr] = field(default_factory=dict)

    @property
    def statements(self) -> Block:
        return [*self.setup, self.loop, *self.after]

    @cached_property
    def identity(self) -> str:
        """Equal for two solutions just when they are the same code."""
        places = (f"{old.lineno}:{old.col_offset}:{ast.dump(new)}" for old, new in self.elsewhere.items())
        return "\n".join([*map(ast.dump, self.statements), *places])

    def edited(self, edit: Edit) -> "Solution":
        [loop] = edited([self.loop], edit)
        assert isinstance(loop, ast.While)
        return Solution(edited(self.setup, edit), loop, edited(self.after, edit), self.elsewhere)

    def with_loop(self, **fields: Any) -> "Solution":
        return Solution(self.setup, changed(self.loop, **fields), self.after, self.elsewhere)

    def blocks(self) -> Iterator[Block]:
        """The loop's body, and each block in it. In a `try` or a `with`, a half-made round could be seen."""
        return _blocks(self.loop.body)

    def runs(self) -> Iterator[Block]:
        """Each stretch of updates that follow one another, with nothing between them that jumps."""
        for block in self.blocks():
            yield from (list(run) for movable, run in groupby(block, is_update) if movable)


def edited(block: Block, edit: Edit) -> Block:
    return replace(ast.Module(block, []), edit).body


def in_place_of(run: Sequence[ast.stmt], new: Sequence[ast.stmt]) -> Edit:
    return {**{old: [] for old in run}, run[0]: list(new)}


def is_update(statement: ast.stmt) -> bool:
    """A plain statement, or an `if` that chooses between some."""
    return all(isinstance(one, (*PLAIN, ast.If)) for one in walk([statement]))


def one_by_one(statement: ast.stmt) -> Block:
    return [ast.Assign([target], value, lineno=0) for target, value in assignments(statement)]


def _blocks(block: Block) -> Iterator[Block]:
    yield block
    for statement in block:
        if isinstance(statement, (ast.If, ast.Match, *LOOPS)):
            for branch in filter(None, blocks_of(statement)):
                yield from _blocks(branch)
