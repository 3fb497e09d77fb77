"""Read a sequence that the recursion slices through an index into the whole.

    xs[0]  becomes  xs[i]        not xs  becomes  i >= len(xs)        xs  becomes  xs[i:]

A slice past the end is empty and not an error, so a shorter spelling is used only where the tests around it
show that the slice is long enough.
"""

import ast
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from transmute.facts.flow import Block, falls_through, is_none
from transmute.facts.purity import PURE_BUILTINS, PURE_METHODS
from transmute.method.context import Context
from transmute.method.state.guesses import kinds_tested, tests_type
from transmute.method.state.scales import Scale
from transmute.source.scopes import all_nodes
from transmute.source.syntax import changed, map_children, name
from transmute.terms.nodes import call, compare, item, number, number_of, shifted, sliced
from transmute.terms.polynomial import collected


@dataclass(frozen=True)
class View:
    """What is left of `sequence`: `xs[index:]` if it is used up from the front, and else `xs[:index]`."""

    sequence: str
    index: ast.expr
    from_front: bool
    # The lengths that tell the code's tests apart; the last stands for all longer ones.
    lengths: Sequence[int]
    # Whether the index is known to lie between 0 and the whole length.
    is_within: bool
    # A variable that holds the whole length, where that is not to be measured in each round.
    size: ast.expr | None = None

    @cached_property
    def scale(self) -> Scale:
        return Scale.of_length(self.sequence)

    @property
    def rest(self) -> ast.expr:
        bounds = (self.index, None) if self.from_front else (None, self.index)
        return sliced(name(self.sequence), *bounds)

    def rewritten(self, block: Block, lengths: Sequence[int]) -> Block:
        """`lengths` are those that the slice may have where the block starts."""
        done: Block = []
        for statement in block:
            if isinstance(statement, ast.If):
                taken, other = (self._where(statement.test, lengths, outcome) for outcome in (True, False))
                body, orelse = self.rewritten(statement.body, taken), self.rewritten(statement.orelse, other)
                done.append(
                    changed(statement, test=self._test(statement.test, lengths), body=body, orelse=orelse)
                )
                lengths = sorted({*taken * falls_through(body), *other * falls_through(orelse)})
            else:
                done.append(self.value(statement, lengths))
        return done

    def value(self, node: Any, lengths: Sequence[int]) -> Any:
        least, whole = min(lengths, default=0), name(self.sequence)
        match node:
            case ast.Name(self.sequence):
                return self.rest
            case _ if tests_type(node, self.sequence):
                return node
            case ast.Subscript(ast.Name(self.sequence), ast.Slice(low, high, None)):
                if short := self._slice(low, high, least):
                    return short
            case ast.Subscript(ast.Name(self.sequence), place) if (at := number_of(place)) is not None:
                is_near, is_there = (at >= 0) == self.from_front, -least <= at < least
                if is_near and (is_there or self.from_front):
                    return ast.copy_location(item(whole, shifted(self.index, at)), node)
                if is_there:
                    return node
            case ast.Call(ast.Name("len"), [ast.Name(self.sequence)]) if self.is_within or least:
                return (collected(node) - collected(self.index)).written() if self.from_front else self.index
            case ast.Compare() | ast.UnaryOp(ast.Not()) if placed := self._placed(node):
                return placed
            case ast.UnaryOp(ast.Not(), operand):
                return changed(node, operand=self._test(operand, lengths))
            case ast.BoolOp():
                return changed(node, values=self._parts(node, lengths, are_tests=False))
            case ast.IfExp(test, one, other):
                one = self.value(one, self._where(test, lengths, True))
                other = self.value(other, self._where(test, lengths, False))
                return changed(node, test=self._test(test, lengths), body=one, orelse=other)
        return map_children(node, lambda part: self.value(part, lengths))

    def _slice(self, low: ast.expr | None, high: ast.expr | None, least: int) -> ast.expr | None:
        start, end = number_of(low or number(0)), number_of(high)
        if start is None or (high and end is None):
            return None
        if self.from_front and start >= 0:
            stop = shifted(self.index, end) if end is not None and end >= 0 else high
            return sliced(name(self.sequence), shifted(self.index, start), stop)
        if not self.from_front and start >= -least and -least <= (end or 0) <= 0 and end != 0:
            first = shifted(self.index, start) if start < 0 else low
            return sliced(name(self.sequence), first, shifted(self.index, end or 0))
        return None

    def _where(self, test: ast.expr, lengths: Sequence[int], outcome: bool) -> list[int]:
        """The lengths at which the test may come out so."""
        return [length for length in lengths if self.scale.outcome(test, length) in (outcome, None)]

    def _test(self, test: ast.expr, lengths: Sequence[int]) -> ast.expr:
        """An expression of which only the truth matters."""
        if isinstance(test, ast.BoolOp) and not self._placed(test):
            return changed(test, values=self._parts(test, lengths, are_tests=True))
        return self._placed(test) or self.value(test, lengths)

    def _parts(self, joined: ast.BoolOp, lengths: Sequence[int], *, are_tests: bool) -> list[ast.expr]:
        parts = []
        for part in joined.values:
            parts.append((self._test if are_tests else self.value)(part, lengths))
            lengths = self._where(part, lengths, isinstance(joined.op, ast.And))
        return parts

    def _placed(self, test: ast.expr) -> ast.expr | None:
        """A test of the length alone, as one comparison of the index."""
        answers = [self.scale.decides(test, length) for length in self.lengths]
        if None in answers or len(set(answers)) < 2:
            return None
        unlike = [length for length, one in zip(self.lengths, answers, strict=True) if one != answers[-1]]
        if unlike == self.lengths[: len(unlike)]:
            longer, shorter = (ast.Lt(), ast.GtE()) if self.from_front else (ast.Gt(), ast.LtE())
            sign: ast.cmpop = longer if answers[-1] else shorter
        elif len(unlike) == 1:
            sign = ast.NotEq() if answers[-1] else ast.Eq()
        else:
            return None
        limit = (
            shifted(self.size or call("len", name(self.sequence)), -unlike[-1])
            if self.from_front
            else number(unlike[-1])
        )
        placed = compare(self.index, sign, limit)
        return ast.copy_location(placed, test)


def is_handed_out(context: Context, sequence: str, block: Block) -> bool:
    """Whether the sequence itself may be kept or returned, so that a copy in its place would show."""
    is_text = kinds_tested(context, sequence, context.definition.node.body) == {"str"}
    if is_text or context.kinds.kind(name(sequence)) in ("str", "tuple"):
        return False
    looked_at: set[ast.AST] = set()
    for node in all_nodes(block):
        match node:
            case (
                ast.Subscript(value)
                | ast.UnaryOp(_, value)
                | ast.comprehension(iter=value)
                | ast.For(iter=value)
            ):
                looked_at.add(value)
            case ast.If(test) | ast.IfExp(test) | ast.Assert(test):
                looked_at |= {test, *getattr(test, "values", ())}
            case ast.Compare(left, signs, others) if not isinstance(signs[0], ast.Is | ast.IsNot) or is_none(
                others[0]
            ):
                looked_at |= {left, *others}
            case ast.BinOp(left, _, right):
                looked_at |= {left, right}
            case ast.Call(ast.Attribute(value, method)) if method in PURE_METHODS:
                looked_at.add(value)
            case ast.Call(ast.Name(word), given) if word in PURE_BUILTINS and context.effects.is_builtin(
                word
            ):
                looked_at |= {*given} if len(given) == 1 or word not in ("min", "max") else set()
    return any(getattr(node, "id", "") == sequence and node not in looked_at for node in all_nodes(block))
