"""Propose laws of a tail-recursive function, by which an invariant can speak of its wrapper instead.

go(k, a) == a + go(k, 0)                                  the accumulator comes out of the call
go(i, a) on xs == go(0, a) on xs[i:]                      an index stands for a slice
go(a, b, n) == go(go(a, b, n - 1), go(a, b, n - 2), 2)    the state is the answer for less input
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from transmute.facts.flow import is_none
from transmute.facts.names import Names, arguments
from transmute.facts.paths import RoughWayFinder, TooTangledError, Way, negated
from transmute.facts.replaced import AGAIN, Law
from transmute.facts.setting import Path
from transmute.invariants.algebra import as_number, build, length, mentions, poly, positive, subscripts
from transmute.invariants.collectors import Collector, collectors
from transmute.model import Definition, Function
from transmute.source.syntax import conjoin, defaults, free_names, name, parameters, same
from transmute.terms.polynomial import Polynomial


@dataclass(frozen=True)
class Countdown:
    """How a variable counts the rounds: by one towards a limit, or by losing its first item."""

    variable: str
    # The rounds still to go.
    rounds: Polynomial
    # 0 for a sequence.
    step: int = 0
    limit: ast.expr | None = None

    def with_only(self, rounds: int) -> ast.expr:
        """The variable when so many rounds are to go."""
        here, skipped = name(self.variable), self.rounds - rounds
        return (
            (poly(here) + skipped * self.step).written() if self.step else build("S[N:]", S=here, N=skipped)
        )


@dataclass(frozen=True)
class TailRecursion:
    """A function's calls of itself as the rounds of a loop, and its other returns as the exits."""

    function: Definition
    paths: Sequence[Path]
    exits: Sequence[Path]
    kinds: Mapping[str, str]

    @staticmethod
    def of(names: Names, function: Definition, kinds: Mapping[str, str]) -> "TailRecursion | None":
        node = function.node
        try:
            ways = RoughWayFinder(names, function).ways(node.body, Way(_are_given(node)))
        except (TooTangledError, RecursionError):
            return None
        paths, exits, skipped = [], [], len(_are_given(node))
        for conditions, result in (
            arm for way in ways for arm in _arms(way.conditions[skipped:], way.result)
        ):
            if isinstance(result, ast.Call) and node.name == getattr(result.func, "id", None):
                paths.append(Path(conditions, defaults(node) | arguments(node, result)))
            else:
                exits.append(Path(conditions, {}, result))
        return TailRecursion(function, paths, exits, kinds) if paths else None

    @cached_property
    def changing(self) -> list[str]:
        keys = parameters(self.function.node)
        return [
            key
            for key in keys
            if not all(same(path.values.get(key, name(key)), name(key)) for path in self.paths)
        ]

    @cached_property
    def collectors(self) -> list[Collector]:
        return collectors(self.changing, self.paths, self.exits, self.kinds)

    @cached_property
    def countdown(self) -> Countdown | None:
        """For a recursion that stops just when its count is up."""
        tests = [path.conditions[-1] for path in self.exits if path.conditions and path.result]
        found = (self._counting(key, positive(test)) for test in tests for key in self.changing)
        return next(filter(None, found), None)

    def _counting(self, key: str, test: ast.expr) -> Countdown | None:
        values, here = [path.values.get(key) for path in self.paths], name(key)
        if not all(value and same(value, values[0] or here) for value in values) or not mentions(test, key):
            return None
        if same(values[0] or here, build("S[1:]", S=here)):
            return Countdown(key, length(here))
        step = as_number(poly(values[0] or here) - poly(key))
        match test:
            case ast.Compare(left, [sign], [right]) if step in (1, -1) and step:
                limit = right if same(left, here) else left if same(right, here) else None
                if limit and not mentions(limit, *self.changing):
                    stop = poly(limit) + (step if isinstance(sign, ast.Lt | ast.Gt) else 0)
                    return Countdown(key, (stop - poly(key)) * step, step, limit)
            case ast.UnaryOp(ast.Not(), ast.Name()) if step == -1:
                return Countdown(key, poly(key), step, ast.Constant(0))
        return None

    @cached_property
    def indexed(self) -> list[str]:
        """The sequences that the counter runs through."""
        count = self.countdown
        terms = [term for path in self.paths for term in (*path.conditions, *path.values.values())]
        picks = [
            pick
            for term in terms
            for pick in subscripts(term)
            if count and mentions(pick.slice, count.variable)
        ]
        found = [pick.value.id for pick in picks if isinstance(pick.value, ast.Name)]
        measured = free_names(count.limit) - {"len"} if count and isinstance(count.limit, ast.Call) else set()
        return [key for key in dict.fromkeys((*sorted(measured), *found)) if key not in self.changing]

    def shortened(self, by: Polynomial) -> Mapping[str, ast.expr]:
        """The inputs that make for so many rounds fewer, with the first rounds as they were."""
        count = self.countdown
        assert count

        def front(key: str) -> ast.expr:
            return build("S[:N]", S=name(key), N=length(name(key)) - by)

        match count.limit:
            case None:
                return {count.variable: front(count.variable)}
            case ast.Call(ast.Name("len"), [ast.Name(whole)]):
                return {whole: front(whole)}
        if len(sizes := sorted(free_names(count.limit))) == 1:
            return {sizes[0]: (poly(sizes[0]) - by * count.step).written()}
        return {count.variable: (poly(count.variable) + by * count.step).written()}

    @cached_property
    def queue(self) -> list[str]:
        """The state, if it is an answer and the next: `b`, which becomes `a`, which becomes `a + b`."""
        count, answers = self.countdown, {ast.unparse(path.result) for path in self.exits if path.result}
        state = [key for key in self.changing if count and key != count.variable]
        found = [key for key in state if key in answers][:1]
        while found and (following := getattr(self.paths[0].values.get(found[-1]), "id", "")) in state:
            if following in found:
                break
            found.append(following)
        return found if len(found) == len(state) else []

    def laws(self, *, of_rounds: bool) -> Iterator[Law]:
        """Those `of_rounds` are for an invariant that says what the state is, and not what is left."""
        count = self.countdown
        if of_rounds:
            if count and self.queue:
                size = len(self.queue)
                state = {key: _again(self.shortened(poly(size - n))) for n, key in enumerate(self.queue)}
                value = _again({**state, count.variable: count.with_only(size)})
                given = [build("R >= N", R=count.rounds, N=size)]
                given += [build("I >= 0", I=name(count.variable))] if self.indexed else []
                yield Law(self.function, value, conjoin(given), count.rounds.written())
            return
        if self.collectors and all(each.neutral for each in self.collectors):
            value = _again(
                {
                    each.variable: start
                    for each in self.collectors
                    if (start := each.start_in(self.function.node))
                }
            )
            for each in self.collectors:
                value = each.joined(value)
            yield Law(self.function, value, carried=tuple(each.variable for each in self.collectors))
        if count and count.step == 1 and self.indexed:
            index = name(count.variable)
            rests = {key: build("S[I:]", S=name(key), I=index) for key in self.indexed}
            within = [build("0 < I <= len(S)", I=index, S=name(key)) for key in self.indexed]
            value = _again({**rests, count.variable: ast.Constant(0)})
            yield Law(self.function, value, conjoin(within), count.rounds.written())


def _are_given(function: Function) -> tuple[ast.expr, ...]:
    """Only the first call fills in `acc=None`."""
    unset = (key for key, value in defaults(function).items() if is_none(value))
    return tuple(negated(build("A is None", A=name(key))) for key in unset)


def _again(changes: Mapping[str, ast.expr]) -> ast.expr:
    return ast.Call(name(AGAIN), [], [ast.keyword(key, value) for key, value in changes.items()])


def _arms(
    conditions: tuple[ast.expr, ...], result: ast.expr | None
) -> Iterator[tuple[tuple[ast.expr, ...], ast.expr | None]]:
    if isinstance(result, ast.IfExp):
        yield from _arms((*conditions, result.test), result.body)
        yield from _arms((*conditions, ast.UnaryOp(ast.Not(), result.test)), result.orelse)
    else:
        yield conditions, result
