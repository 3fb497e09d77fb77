"""Read tests as questions about a height: how far a parameter is from where the recursion ends.

    n < 2  is  height < 2        i == len(xs)  is  height == 0        not xs[1:]  is  height <= 1

Code can then be specialised to some heights: to a base case, or to every call above the base cases.
"""

import ast
import operator
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any

from transmute.facts.flow import Block, falls_through, map_blocks
from transmute.method.state.moves import move_of
from transmute.source.scopes import all_nodes
from transmute.source.syntax import changed, map_children, name
from transmute.terms.knowledge import is_empty
from transmute.terms.nodes import call, compare, links, number
from transmute.terms.polynomial import Polynomial, collected

SIGNS: dict[type[ast.cmpop], Callable[[Any, Any], bool]] = {
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
}


@dataclass(frozen=True)
class Scale:
    variable: str
    # Such as `n`, `len(xs) - i` or `len(xs)`.
    height: Polynomial
    is_length: bool = False
    # Where the height is the least of several lengths: whose.
    in_step: tuple[str, ...] = ()

    @staticmethod
    def of_length(sequence: str) -> "Scale":
        return Scale(sequence, Polynomial.of(call("len", name(sequence))), is_length=True)

    @staticmethod
    def of_shortest(sequences: Sequence[str]) -> "Scale":
        """For sequences that are used up in step, until one of them is empty."""
        shortest = call("min", *(call("len", name(one)) for one in sequences))
        return Scale(sequences[0], Polynomial.of(shortest), is_length=True, in_step=tuple(sequences))

    def samples(self, code: Block) -> list[int]:
        """Heights at and on both sides of each place where a test in the code may change its answer."""
        tests = all_nodes(self._plainly(node) for node in all_nodes(code) if isinstance(node, ast.Compare))
        tests += (self._plainly(node) for node in all_nodes(code) if isinstance(node, ast.expr))
        comparisons = (link for test in tests if isinstance(test, ast.Compare) for link in links(test))
        marks = {line[1] for link in comparisons if (line := self._line(link))}
        heights = {mark + side for mark in (0, *marks) for side in (-1, 0, 1)}
        return sorted(height for height in heights if height >= 0 or not self.is_length)

    def decides(self, test: ast.expr, height: float) -> bool | None:
        """None if the test does not depend on the height alone."""
        match self._plainly(test):
            case ast.UnaryOp(ast.Not(), operand):
                answer = self.decides(operand, height)
                return None if answer is None else not answer
            case ast.BoolOp(joint, parts):
                for part in parts:  # A part that is not decided must still run.
                    if (answer := self.decides(part, height)) is not isinstance(joint, ast.And):
                        return answer
                return isinstance(joint, ast.And)
            case ast.Compare(_, [_, _, *_]) as chain:
                return self.decides(ast.BoolOp(ast.And(), [*links(chain)]), height)
            case ast.Compare(_, [sign]) as link if line := self._line(link):
                slope, mark = line
                return SIGNS[type(sign)](slope * (height - mark), 0)
            case ast.Call(ast.Name("isinstance"), [ast.Name(self.variable), ast.Name("int")]):
                return None if self.is_length else True
        return None

    def outcome(self, test: ast.expr, height: float) -> bool | None:
        """The same, where a part of the test is enough to tell its answer."""
        if not isinstance(test, ast.BoolOp):
            return self.decides(test, height)
        answers, deciding = [self.outcome(part, height) for part in test.values], isinstance(test.op, ast.Or)
        return deciding if deciding in answers else None if None in answers else not deciding

    def decides_for(self, test: ast.expr, heights: Collection[float]) -> bool | None:
        answers = {self.decides(test, height) for height in heights}
        return answers.pop() if len(answers) == 1 else None

    def specialised(self, block: Block, heights: Collection[float]) -> Block:
        """The block less the tests that have one answer at all these heights, and less what they skip."""
        done: Block = []
        for statement in block:
            answer = None
            if isinstance(statement, ast.If | ast.Assert):
                answer = self.decides_for(statement.test, heights)
            if isinstance(statement, ast.If) and answer is not None:
                done += self.specialised(statement.body if answer else statement.orelse, heights)
            elif not answer:
                inner = map_blocks(statement, lambda part: self.specialised(part, heights))
                done.append(map_children(inner, lambda part: self._value(part, heights)))
            if answer is False and isinstance(statement, ast.Assert):
                break
            if not falls_through(done[-1:]):
                break
        return done

    def _value(self, node: Any, heights: Collection[float]) -> Any:
        match node:
            case ast.stmt():
                return node
            case ast.IfExp(test, one, other) if (answer := self.decides_for(test, heights)) is not None:
                return self._value(one if answer else other, heights)
            case ast.BoolOp(joint, [first, *rest]) if (
                answer := self.decides_for(first, heights)
            ) is not None:
                if answer is isinstance(joint, ast.And):
                    return self._value(changed(node, values=rest) if rest[1:] else rest[0], heights)
                return ast.Constant(answer) if isinstance(first, ast.Compare | ast.UnaryOp) else first
        return map_children(node, lambda part: self._value(part, heights))

    def _line(self, link: ast.Compare) -> tuple[int, int] | None:
        """The left side less the right, as `slope * (height - mark)`."""
        difference = collected(link.left) - collected(link.comparators[0])
        for slope in (1, -1) if type(link.ops[0]) in SIGNS else ():
            if (rest := difference - self.height * slope).is_constant:
                return slope, -rest.constant * slope
        return None

    def _plainly(self, test: ast.expr) -> ast.expr:
        """With emptiness, truth and `in` spelled as comparisons of numbers."""
        match test:
            case ast.BoolOp(joint, parts) if self.in_step and self._ask_each_for_items(joint, parts):
                return compare(
                    self.height.written(), ast.Gt() if isinstance(joint, ast.And) else ast.Eq(), number(0)
                )
            case ast.Compare(
                left, [ast.In() | ast.NotIn() as sign], [ast.Tuple(options) | ast.List(options)]
            ):
                if options and self._line(compare(left, ast.Eq(), options[0])):
                    some = ast.BoolOp(ast.Or(), [compare(left, ast.Eq(), option) for option in options])
                    return some if isinstance(sign, ast.In) else ast.UnaryOp(ast.Not(), some)
            case ast.Compare(left, [ast.Eq() | ast.NotEq() as sign], [right]):
                for one, other in ((left, right), (right, left)):
                    if is_empty(other) and (dropped := self.dropped_in(one)) is not None:
                        limit = ast.LtE() if isinstance(sign, ast.Eq) else ast.Gt()
                        return compare(self.height.written(), limit, number(dropped))
            case _ if (dropped := self.dropped_in(test)) is not None:
                return compare(self.height.written(), ast.Gt(), number(dropped))
            case ast.Name() | ast.BinOp() | ast.Call() if self._line(
                link := compare(test, ast.NotEq(), number(0))
            ):
                return link
        return test

    def _ask_each_for_items(self, joint: ast.boolop, parts: list[ast.expr]) -> bool:
        """`xs and ys`, or `not xs or not ys`, however each part is spelled."""
        scales, is_all = [Scale.of_length(one) for one in self.in_step], isinstance(joint, ast.And)
        asked = [
            scale.variable
            for part in parts
            for scale in scales
            if all(
                scale.decides(part, one) is ((one > 0) == is_all) for one in scale.samples([ast.Expr(part)])
            )
        ]
        return len(parts) == len(asked) and {*asked} == {*self.in_step}

    def dropped_in(self, value: ast.expr) -> int | None:
        """0 for the sequence itself, 1 for `xs[1:]`; None for any other value."""
        if not self.is_length or self.in_step:
            return None
        if isinstance(value, ast.Name):
            return 0 if value.id == self.variable else None
        move = move_of(self.variable, value)
        return move.by if move and move.slices else None
