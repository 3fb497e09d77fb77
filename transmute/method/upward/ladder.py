"""See a recursion as a ladder: each call goes a fixed number of rungs down, to base cases at the foot.

    if n < 2:                               the height is n, and the highest base case is at 1;
        return n                            above it, the step looks back 1 and 2 rungs
    return fib(n - 1) + fib(n - 2)

Where the calls will end can then be told without making them.
"""

import ast
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from transmute.facts.flow import Block
from transmute.facts.negation import negate
from transmute.method.context import Context
from transmute.method.find.own_calls import OwnCalls
from transmute.method.state.moves import Move
from transmute.method.state.scales import Scale
from transmute.source.syntax import conjuncts, free_names, name, replace
from transmute.terms.nodes import call, compare, number_of
from transmute.terms.polynomial import Polynomial


@dataclass(frozen=True)
class Ladder:
    scale: Scale
    calls: OwnCalls
    # How far each changing parameter moves from one rung to the next.
    moves: Mapping[str, Move]
    # By the name that each call calls: how far the height falls.
    falls: Mapping[ast.expr, int]
    # What the function opens with that only the first call needs to run, and the rest of it.
    preface: Block
    body: Block
    # The heights that tell the tests apart.
    samples: list[int]

    @cached_property
    def heights(self) -> list[int]:
        """Those at which a call gets past the preface."""
        return [height for height in self.samples if not self.turns_away(height)]

    def turns_away(self, height: float) -> ast.Assert | ast.If | None:
        """The guard of the preface that a call at this height fails."""
        for guard in self.preface:
            if isinstance(guard, ast.Assert | ast.If):
                condition = guard.test if isinstance(guard, ast.Assert) else negate(guard.test)
                if any(self.scale.decides(part, height) is False for part in conjuncts(condition)):
                    return guard
        return None

    def stands_for_lower(self, height: int) -> bool:
        """Whether all calls below this sample do as it does."""
        return height == self.samples[0] and not self.scale.is_length

    @cached_property
    def top(self) -> int:
        """The highest base case."""
        return max(filter(self.is_base, self.heights))

    @cached_property
    def above(self) -> list[int]:
        return sorted({self.top + 1, *(height for height in self.heights if height > self.top)})

    @cached_property
    def step(self) -> Block:
        """What every call above the base cases runs."""
        return self.scale.specialised(self.body, self.above)

    @cached_property
    def work(self) -> Block:
        """The step with None for each call: what it does with the parameters besides passing them on."""
        return [
            replace(one, dict.fromkeys(self.calls.calls_in(one), ast.Constant(None))) for one in self.step
        ]

    @cached_property
    def looks_back(self) -> list[int]:
        return sorted({self.falls[one.func] for one in self.calls.calls_in(*self.step)})

    @property
    def move(self) -> Move:
        return self.moves[self.scale.variable]

    @property
    def sequences(self) -> list[str]:
        return [parameter for parameter, move in self.moves.items() if move.slices]

    @property
    def anchors(self) -> list[ast.expr]:
        """What the height is measured from, such as `len(xs)` for an index."""
        atoms = (atom.node for atom in self.scale.height.atoms)
        return [atom for atom in atoms if self.scale.variable not in free_names(atom)]

    def at(self, height: float) -> Block:
        """What a call at this height runs. No slice is shorter than the empty one."""
        return self.scale.specialised(self.body, [max(height, 0) if self.scale.is_length else height])

    def is_base(self, height: float) -> bool:
        return not self.calls.calls_in(*self.at(height))

    def is_inert(self, context: Context, value: ast.expr, height: int) -> bool:
        """Whether it can neither raise nor notice an effect, at this height or above."""
        match value:
            case ast.Subscript(ast.Name(whole), place) if self.scale.is_length and whole in (
                self.scale.variable,
                *self.scale.in_step,
            ):
                at = number_of(place)
                return isinstance(place, ast.Slice) or (at is not None and -height <= at < height)
            case ast.List(parts) | ast.Tuple(parts):
                return all(self.is_inert(context, part, height) for part in parts)
            case ast.Compare(left, _, others):
                return all(
                    context.kinds.seems_number(one) and context.effects.is_inert(one)
                    for one in (left, *others)
                )
        return context.effects.is_inert(value)

    def compared_with(self, height: int, *, is_below: bool) -> ast.expr:
        """The test that a call starts below this height, or that it does not."""
        own = name(self.scale.variable)
        if self.move.direction == "up":
            limit = self.scale.height + Polynomial.of(own) - height
            return compare(own, ast.Gt() if is_below else ast.LtE(), limit.written())
        measured = call("len", own) if self.scale.is_length else own
        limit = Polynomial.of(measured) - self.scale.height + height
        return compare(measured, ast.Lt() if is_below else ast.GtE(), limit.written())
