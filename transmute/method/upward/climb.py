"""Write the tail-recursive helper that climbs a ladder, its first call, and what it keeps true."""

import ast
from functools import cached_property
from string import ascii_lowercase
from typing import Any

from transmute.facts.flow import Block, rewrite, walk
from transmute.method.context import Context
from transmute.method.state.appending import appended, is_list_made_here
from transmute.method.state.registerize import define
from transmute.method.upward.foot import Foot
from transmute.method.upward.ladder import Ladder
from transmute.method.upward.rungs import Rungs
from transmute.model import Function
from transmute.source.scopes import all_nodes, identifiers
from transmute.source.syntax import assign, conjoin, map_children, name, parameters, same, substitute
from transmute.terms.nodes import call, compare, item, number, shifted, sliced
from transmute.terms.polynomial import Polynomial, collected


class Climb:
    def __init__(self, context: Context, ladder: Ladder, foot: Foot, lead: int, *, valued: bool) -> None:
        """The newest result is `lead` rungs above the counter."""
        self._context, self._ladder, self._foot, self._lead = context, ladder, foot, lead
        self._rungs = Rungs(ladder)
        self._call = ladder.calls.calls_in(*ladder.step)[0]
        self._name = context.new_name(f"{context.definition.node.name.lstrip('_')}_accum")
        self.results = _result_names(context, foot) if valued else []
        counts = len(foot.values) == 1 and not ladder.scale.is_length
        self.counter = context.new_name(*(("k", "i", "j") if counts else ("i", "j", "k")))
        self._here = Polynomial.of(name(self.counter))
        self._goal = self._rungs.goal.written()
        self.set_up: Block = []

    def measure_once(self) -> None:
        """So that a function which lengthens the sequence, against its guess, causes no hang."""
        size = self._context.new_name("n", "size")
        self.set_up, self._goal = [assign(size, self._goal)], name(size)

    def helper(self, declarations: Block) -> Function:
        sign, goal, counter = self._rungs.sign, self._goal, name(self.counter)
        done = ast.Return(name(self.results[-1 - self._lead]) if self.results else None)
        if self._context.kinds.is_int(goal):
            halting = ast.If(compare(counter, ast.GtE() if sign > 0 else ast.LtE(), goal), [done], [])
            body = [halting, *self._round()]
        else:  # `not k >= n` is `k < n` only for numbers that are known to be ordered.
            body = [
                ast.If(compare(counter, ast.Lt() if sign > 0 else ast.Gt(), goal), self._round(), []),
                done,
            ]
        return define(self._name, [self.counter, *self.results], [*declarations, *body])

    def first_call(self) -> ast.stmt:
        top, values = self._ladder.top, self._foot.values
        first = [self._base(value, top - age) for age, value in enumerate(values[::-1])][::-1]
        return ast.Return(call(self._name, self._start, *first[: len(self.results)]))

    def invariant(self, lets_lower_by: bool) -> ast.expr:
        sign, counter, start, goal = (
            self._rungs.sign,
            name(self.counter),
            self._start,
            self._rungs.goal.written(),
        )
        if lets_lower_by:
            goal = call("max" if sign > 0 else "min", goal, start)
        low, high = (start, goal) if sign > 0 else (goal, start)
        claims: list[ast.expr] = []
        if (stride := self._foot.stride) > 1:
            low = number(self._ladder.top - stride + 1)
            remainders = (ast.BinOp(one, ast.Mod(), number(stride)) for one in (counter, goal))
            claims.append(compare(next(remainders), ast.Eq(), next(remainders)))
        for rung, result in enumerate(self.results, self._lead + 1 - len(self.results)):
            claims.append(compare(name(result), ast.Eq(), self._call_at(self._here + rung * sign)))
        return conjoin([ast.Compare(low, [ast.LtE(), ast.LtE()], [counter, high]), *claims])

    @property
    def _start(self) -> ast.expr:
        ladder, stride = self._ladder, self._foot.stride
        if stride == 1:
            return self._rungs.counter_at(ladder.top - self._lead).written()
        lowest = ladder.top - stride + 1
        return shifted(
            ast.BinOp(shifted(name(ladder.scale.variable), -(lowest % stride)), ast.Mod(), number(stride)),
            lowest,
        )

    def _base(self, value: ast.expr, height: int) -> ast.expr:
        ladder = self._ladder
        if self._foot.stride > 1:
            return substitute(value, {ladder.scale.variable: self._start}, in_claim=False)
        height = max(height, 0) if ladder.scale.is_length else height
        [returned] = self._rungs.rewritten([ast.Expr(value)], self._rungs.counter_at(height), [height])
        assert isinstance(returned, ast.Expr)
        tidy: ast.expr = _from_the_end(returned.value, ladder.sequences)
        return tidy

    def _call_at(self, counter: Polynomial) -> ast.expr:
        function = self._context.definition.node
        values = {one: name(one) for one in parameters(function)} | self._rungs.arguments(counter)
        by_keyword = [ast.keyword(one.arg, values.pop(one.arg)) for one in function.args.kwonlyargs]
        passed_unsaid = len(values) + len(by_keyword) - len(self._call.args) - len(self._call.keywords)
        is_bound = isinstance(self._call.func, ast.Attribute) and passed_unsaid > 0
        return ast.Call(self._call.func, [*values.values()][is_bound:], by_keyword)

    @cached_property
    def _step(self) -> Block:
        """With the state variables in place of the calls."""
        step = [self._with_results(one) for one in self._ladder.step]
        named = {one: self._with_results(made) for one, made in self._foot.named.items()}
        return [substitute(one, named, in_claim=False) for one in rewrite(step, self._without_idle)]

    def _round(self) -> Block:
        onward = shifted(name(self.counter), self._rungs.sign * self._foot.stride)
        # The counter moves first only where that reads better, as `1 / k` does than `1 / (k + 1)`.
        last, first = (
            self._rungs.rewritten(self._step, at, self._ladder.above)
            for at in (collected(onward), self._here)
        )
        counts_first = len(all_nodes(first)) < len(all_nodes(last))
        step = first if counts_first else last
        grows = self.appends and self._context.options.to != "accumulative"

        def go_on(statement: ast.stmt) -> Block | None:
            if not isinstance(statement, ast.Return):
                return None
            value, before = statement.value or ast.Constant(None), []
            if grows and isinstance(value, ast.BinOp):
                before, value = [appended(self.results[0], value.right, statement)], value.left
            results = [*map(name, self.results[1:]), value] if self.results else []
            made = call(self._name, name(self.counter) if counts_first else onward, *results)
            place = statement if hasattr(statement, "lineno") else self._call
            return [*before, ast.copy_location(ast.Return(ast.copy_location(made, place)), place)]

        return [*[assign(self.counter, onward)] * counts_first, *rewrite(step, go_on)]

    def _with_results(self, node: Any) -> Any:
        if isinstance(node, ast.Call) and self._ladder.calls.is_call(node):
            age = self._ladder.falls[node.func] // self._foot.stride
            return ast.copy_location(name(self.results[-age]) if self.results else ast.Constant(None), node)
        return map_children(node, self._with_results)

    def _without_idle(self, statement: ast.stmt) -> Block | None:
        """What is left of `m = f(...)`, or of a call whose value is not used."""
        match statement:
            case ast.Assign([ast.Name(target)], _) if target in self._foot.named:
                return []
            case ast.Assign([ast.Name(target)], ast.Name(source)) if target == source == self._foot.kept_in:
                return []
            case ast.Expr(ast.Name() | ast.Constant(None) as value) if getattr(value, "id", None) in (
                None,
                *self.results,
            ):
                return []
        return None

    @cached_property
    def appends(self) -> bool:
        """Whether the one result is a list that each round at most adds to, and that nothing else holds."""
        if len(self.results) != 1:
            return False
        step = self._step
        own, harmless = name(self.results[0]), set[ast.AST]()
        for node in all_nodes(step):
            match node:
                case ast.Return(ast.BinOp(left, ast.Add(), piece)) if is_list_made_here(piece):
                    harmless.add(left)
                case (
                    ast.Return(ast.Name() as value)
                    | ast.Subscript(value)
                    | ast.Call(ast.Name("len"), [value])
                    | ast.comprehension(iter=value)
                ):
                    harmless.add(value)
        returned = (one.value for one in walk(step) if isinstance(one, ast.Return))
        return (
            is_list_made_here(self._foot.values[0])
            and all(one and same(getattr(one, "left", one), own) for one in returned)
            and all(node in harmless for node in all_nodes(step) if getattr(node, "id", "") == own.id)
        )


def _result_names(context: Context, foot: Foot) -> list[str]:
    count = len(foot.values)
    if count == 1:
        return [foot.kept_in or context.new_name("result", "answer", "value")]
    context.taken -= foot.named.keys() - identifiers(foot.values)
    letters = [one for one in ascii_lowercase if one not in "fijkln"][:count]
    if context.taken.isdisjoint(letters):
        return list(map(context.new_name, letters))
    wanted = ("previous", "current") if count == 2 else (f"back{count - at}" for at in range(count))
    return list(map(context.new_name, wanted))


def _from_the_end(node: Any, sequences: list[str]) -> Any:
    """`xs[len(xs) - 1]` as `xs[-1]`, and `xs[len(xs):]` as `xs[:0]`."""
    match node:
        case ast.Subscript(ast.Name(sequence) as whole, place) if sequence in sequences:
            is_slice = isinstance(place, ast.Slice)
            start = place.lower if isinstance(place, ast.Slice) and not place.upper else place
            back = collected(start or number(0)) - Polynomial.of(call("len", whole))
            if back.is_constant and back.constant < 0:
                return (
                    sliced(whole, number(back.constant), None)
                    if is_slice
                    else item(whole, number(back.constant))
                )
            if back.is_constant and is_slice:
                return sliced(whole, None, number(0))
    return map_children(node, lambda part: _from_the_end(part, sequences))
