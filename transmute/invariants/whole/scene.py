"""One loop as it was seen: the terms that a claim may be made of, each with its value at every moment."""

import ast
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from transmute.facts.assignments import assignments
from transmute.facts.footprints import footprint
from transmute.facts.ghosts import AT_START, course_of, position_of
from transmute.facts.names import names_in
from transmute.facts.setting import old
from transmute.invariants.algebra import build, poly, subscripts
from transmute.model import Definition
from transmute.running.evaluator import values_of
from transmute.running.moments import Moment, Variables
from transmute.source.scopes import local_names, own_nodes
from transmute.source.syntax import free_names, name, statements, substitute

_STEPS = 200
# Every slice of a list is looked at, at every moment.
_LONGEST = 60


@dataclass(frozen=True, eq=False)
class Seen:
    node: ast.expr
    values: Sequence[Any]

    def plus(self, amount: int) -> "Seen":
        return (
            Seen((poly(self.node) + amount).written(), [n + amount for n in self.values]) if amount else self
        )

    def is_of(self, *kinds: type) -> bool:
        return all(type(value) in kinds for value in self.values)


def holds(test: Callable[..., object], *terms: Seen) -> bool:
    return all(map(test, *[term.values for term in terms]))


def _is_small(term: Seen) -> bool:
    return all(len(value) <= _LONGEST for value in term.values if isinstance(value, list | tuple))


def joined(parts: Sequence[Seen]) -> Seen:
    first, *others = parts
    for other in others:
        values = [a + b for a, b in zip(first.values, other.values, strict=True)]
        first = Seen(build("A + B", A=first.node, B=other.node), values)
    return first


def unrepeated(terms: Iterable[Seen]) -> list[Seen]:
    """The first of those that always have the same value."""
    found: list[Seen] = []
    for term in terms:
        if all(term.values != other.values for other in found):
            found.append(term)
    return found


@dataclass(frozen=True)
class Scene:
    tree: ast.Module
    holder: Definition
    loop: ast.While | ast.For
    moments: Sequence[Moment]
    is_in_entry: bool

    @cached_property
    def variables(self) -> dict[str, Seen]:
        """Those that always have a value. Of two names for one list, the first."""
        names, first = names_in(self.tree), self.moments[0].now
        found: dict[str, Seen] = {}
        for key in sorted(first, key=lambda key: key not in self._touched):
            if names.variable(self.holder, key)[0] and all(
                key in m.now and key in m.start for m in self.moments
            ):
                seen = Seen(name(key), [moment.now[key] for moment in self.moments])
                if not (
                    seen.is_of(list) and any(holds(lambda a, b: a is b, seen, x) for x in found.values())
                ):
                    found[key] = seen
        if isinstance(self.loop, ast.For) and self.position:
            found[position_of(self.loop)] = self.position
        return found

    @cached_property
    def _touched(self) -> set[str]:
        head = self.loop.target if isinstance(self.loop, ast.For) else self.loop.test
        changes = footprint(names_in(self.tree), self.holder, [head, *self.loop.body])
        return {key for _, key in (*changes.rebound, *changes.mutated, *changes.grown)}

    @cached_property
    def changing(self) -> set[str]:
        return self._touched | ({position_of(self.loop)} if isinstance(self.loop, ast.For) else set())

    def moves(self, term: Seen) -> bool:
        return not self.changing.isdisjoint(free_names(term.node))

    def of_kind(self, *kinds: type) -> list[Seen]:
        return [seen for seen in self.variables.values() if seen.is_of(*kinds) and _is_small(seen)]

    @cached_property
    def position(self) -> Seen | None:
        if not isinstance(self.loop, ast.For):
            return None
        course = course_of(self.loop, getattr(getattr(self.loop.iter, "func", None), "id", None))
        first = self._seen(course.start, [moment.start for moment in self.moments])
        if not first.is_of(int):
            return None
        values = [
            n + course.step * moment.rounds for n, moment in zip(first.values, self.moments, strict=True)
        ]
        return Seen(name(position_of(self.loop)), values)

    def _seen(self, node: ast.expr, states: Sequence[Variables]) -> Seen:
        if isinstance(node, ast.Constant):
            return Seen(node, [node.value] * len(states))
        return Seen(node, list(values_of(node, states, self.tree, steps=_STEPS)))

    @cached_property
    def _states(self) -> list[Variables]:
        columns = zip(*[seen.values for seen in self.variables.values()], strict=True)
        return [dict(zip(self.variables, row, strict=True)) for row in columns]

    def read(self, node: ast.expr) -> Seen | None:
        """A term of the code as it is between rounds, where a range's next number is the position."""
        match self.loop:
            case ast.For(ast.Name(target), ast.Call(ast.Name("range"))) if self.position:
                node = substitute(node, {target: self.position.node})
        if isinstance(node, ast.Name):
            return self.variables.get(node.id)
        return self._seen(node, self._states) if free_names(node) <= {"len", *self.variables} else None

    def number(self, value: int) -> Seen:
        return self._seen(ast.Constant(value), self._states)

    def length(self, items: Seen) -> Seen:
        return Seen(build("len(S)", S=items.node), [len(value) for value in items.values])

    @cached_property
    def arguments(self) -> list[Seen]:
        """What the outermost call was passed."""
        shared = [key for key in self.moments[0].passed if all(key in m.passed for m in self.moments)]
        hidden = () if self.is_in_entry else local_names(self.holder.node)
        return [Seen(old(key), [m.passed[key] for m in self.moments]) for key in shared if key not in hidden]

    def at_start(self, term: Seen) -> Seen:
        """The term as it was when the loop began, in the plainest words that fit."""
        values, value = [], None
        for moment, now in zip(self.moments, term.values, strict=True):
            values.append(value := value if moment.rounds else now)
        if values[0] in (0, 1, [], ()) and all(value == values[0] for value in values):
            return Seen(build(repr(values[0])), values)
        lengths = [self.length(seen) for seen in self.arguments if seen.is_of(list, tuple, str)]
        same = next((seen for seen in (*self.arguments, *lengths) if seen.values == values), None)
        return same or Seen(ast.Call(name(AT_START), [term.node], []), values)

    @cached_property
    def nest(self) -> list[ast.AST]:
        """All that stands in the outermost loop around this one."""
        loops = (s for s in statements(self.holder.node) if isinstance(s, ast.While | ast.For))
        return list(own_nodes([next(s for s in loops if s is self.loop or self.loop in statements(s))]))

    @cached_property
    def nest_has_flag(self) -> bool:
        """Whether it sets some variable to both of two constants."""
        settings = {
            (target.id, value.value)
            for node in self.nest
            if isinstance(node, ast.stmt)
            for target, value in assignments(node)
            if isinstance(target, ast.Name) and isinstance(value, ast.Constant)
        }
        return len({word for word, _ in settings}) < len(settings)

    @cached_property
    def limits(self) -> list[Seen]:
        """The numbers that the nest uses as indexes, as the ends of ranges, or in a driver."""
        found = {ast.dump(node): node for node in self._limits() if not isinstance(node, ast.Constant)}
        return [seen for seen in map(self.read, found.values()) if seen and seen.is_of(int)]

    def _limits(self) -> Iterator[ast.expr]:
        for node in self.nest:
            match node:
                case ast.Subscript(_, ast.Slice(low, high)):
                    yield from filter(None, (low, high))
                case ast.Subscript(_, index):
                    yield index
                case ast.Call(ast.Name("range"), ends):
                    yield from ends
                case ast.While(test):
                    comparisons = (part for part in ast.walk(test) if isinstance(part, ast.Compare))
                    counting = (part for part in comparisons if not subscripts(part))
                    yield from (side for part in counting for side in (part.left, *part.comparators))

    @cached_property
    def excuses(self) -> list[Seen]:
        """What may stand before `or` in a claim that holds only at times: a flag, or its opposite."""
        flags = [flag for flag in self.of_kind(bool) if self.moves(flag)]
        opposites = [Seen(build("not F", F=flag.node), [not on for on in flag.values]) for flag in flags]
        numbered = [seen for seen in self.of_kind(int) if self.moves(seen) and {*seen.values} == {0, 1}]
        return (
            flags
            + opposites
            + [
                Seen(build("F == N", F=seen.node, N=n), [value == n for value in seen.values])
                for seen in numbered
                for n in (0, 1)
            ]
        )

    def unless(self, claim: ast.expr, truths: Sequence[object], *more: Seen) -> Iterator[ast.expr]:
        """The claim if it always holds, or else with an excuse for the moments at which it does not."""
        if all(truths):
            yield claim
            return
        for excuse in (*self.excuses, *more):
            if not all(excuse.values) and all(map(lambda a, b: a or b, excuse.values, truths)):
                yield ast.BoolOp(ast.Or(), [excuse.node, claim])
                return
