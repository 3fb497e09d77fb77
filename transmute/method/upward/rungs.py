"""The parameters as they were in the call at each rung, in terms of one counter.

f(xs[1:], n + 1)      at the rung where the counter is i, `xs` is `xs[i:]` and `n` is `n + i`
"""

import ast
from dataclasses import dataclass
from typing import Any

from transmute.facts.flow import Block
from transmute.method.state.scales import Scale
from transmute.method.state.views import View
from transmute.method.upward.ladder import Ladder
from transmute.source.syntax import map_children, name, substitute
from transmute.terms.nodes import call, number_of, shifted, sliced
from transmute.terms.polynomial import ZERO, Polynomial


@dataclass(frozen=True)
class Rungs:
    ladder: Ladder

    @property
    def sign(self) -> int:
        """Which way the counter goes in a climb."""
        return 1 if self.ladder.move.direction in ("down", "back") else -1

    @property
    def goal(self) -> Polynomial:
        """The counter in the first call."""
        if self.ladder.move.direction == "front":
            return ZERO
        return (
            self.ladder.scale.height
            if self.ladder.scale.is_length
            else Polynomial.of(name(self.ladder.scale.variable))
        )

    def counter_at(self, height: int) -> Polynomial:
        return self.goal - (self.ladder.scale.height - height) * self.sign

    def arguments(self, counter: Polynomial) -> dict[str, ast.expr]:
        """A sequence stands as its slice."""
        found = {one: self._position(one, counter) for one in self.ladder.moves}
        for one in self.ladder.sequences:
            found[one] = (
                sliced(name(one), found[one], None)
                if self._from_front(one)
                else sliced(name(one), None, found[one])
            )
        return found

    def rewritten(self, block: Block, counter: Polynomial, heights: list[int]) -> Block:
        """The code of a call at one of these heights.

        The counter's value may mention the parameters, so it goes in last, in place of a name.
        """
        depths = {one: f"{one} moved" for one in self.ladder.moves}
        for sequence in self.ladder.sequences:
            lengths = Scale.of_length(sequence).samples(block)
            is_measured = sequence == self.ladder.scale.variable and not self.ladder.scale.in_step
            view = View(sequence, name(depths[sequence]), self._from_front(sequence), lengths, is_measured)
            block = view.rewritten(block, heights if is_measured else lengths)
        values = {one: self._position(one, counter) for one in self.ladder.moves}
        values = {depths[one] if one in self.ladder.sequences else one: at for one, at in values.items()}
        return [_merged(substitute(one, values, in_claim=False), {*values.values()}) for one in block]

    def _from_front(self, sequence: str) -> bool:
        return self.ladder.moves[sequence].direction == "front"

    def _position(self, parameter: str, counter: Polynomial) -> ast.expr:
        """A number's value, or the index at which a sequence is cut."""
        move = self.ladder.moves[parameter]
        moved = (self.goal - counter) * self.sign * move.by
        if move.direction == "front":
            return moved.written()
        own = Polynomial.of(call("len", name(parameter)) if move.slices else name(parameter))
        return (own + moved if move.direction == "up" else own - moved).written()


def _merged(node: Any, values: set[ast.expr]) -> Any:
    """`0 + 1` as `1`, and `len(xs) - 1 + 1` as `len(xs)`, where the left side was just put in."""
    match node:
        case ast.BinOp(left, ast.Add() | ast.Sub() as sign, right) if left in values and (
            by := number_of(right)
        ):
            return shifted(left, by if isinstance(sign, ast.Add) else -by)
    return map_children(node, lambda part: _merged(part, values))
