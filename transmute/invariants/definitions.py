"""Propose invariants by definition: what is done, joined with what is left, is the answer.

count + length(node) == length(old(node))        an accumulator
contains(tree, key) == contains(old(tree), key)  a search
b == fib(n - count) and a == fib(n - count + 1)  a state that is the answer for less input
"""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, product

from transmute.facts.names import names_in
from transmute.facts.paths import RoughWayFinder
from transmute.facts.replaced import Law, Replaced
from transmute.facts.setting import Path, Setting, old
from transmute.facts.types import SEQUENCES
from transmute.facts.types.guessing import infer_types
from transmute.invariants import algebra
from transmute.invariants.algebra import as_number, build, mentions, poly, rewrite, subscripts
from transmute.invariants.collectors import Collector, collectors
from transmute.invariants.conditions import distinct, on_course, present_names
from transmute.invariants.recursion_laws import TailRecursion
from transmute.model import Definition
from transmute.source.syntax import (
    conjoin,
    defaults,
    free_names,
    is_old,
    name,
    parameters,
    same,
    statements,
    substitute,
)
from transmute.terms.nodes import called
from transmute.terms.simplify import simplify

_MOST_CALLS = 4


def by_definition(setting: Setting) -> list[ast.expr]:
    """Whole invariants, best first. One that speaks of the entry is better than one of its helper."""
    found = [*setting.loop.proposed]
    for link in _links(setting):
        found += link.proposals()
    return distinct(found)


def original_calls(setting: Setting) -> list[ast.expr]:
    """The call of the entry, and those that it makes on the way to the loop."""
    return [link.first_call for link in _links(setting)]


def own_call(setting: Setting) -> ast.expr | None:
    """The loop's own function on its parameters as they stand, if it was a recursion."""
    own = [link for link in _links(setting) if link.function == setting.loop.definition]
    return own[0].call({key: name(key) for key in parameters(own[0].function.node)}) if own else None


def _links(setting: Setting) -> list["_Link"]:
    """The recursion, and the functions before it that only hand on its answer."""
    names, chain, first = Replaced(setting).names, setting.chain, 0
    written = [place for place, link in enumerate(chain) if link.node.name in names]
    for place in written[:-1]:
        if not _hands_on(chain[place], chain[place + 1]):
            first = place + 1
    return [_Link(setting, place) for place in written if place >= first]


def _hands_on(caller: Definition, callee: Definition) -> bool:
    returned = (node.value for node in statements(caller.node) if isinstance(node, ast.Return) and node.value)
    answers = (each for value in returned for each in algebra.branches(value))
    return any(called(each)[0] == callee.node.name or isinstance(each, ast.Name) for each in answers)


def laws_for(setting: Setting, claims: Sequence[ast.expr]) -> list[Law]:
    """What a proof of these claims may need to know of the recursions that they call."""
    replaced = Replaced(setting)
    kinds = {not replaced.is_about_the_answer(claim) for claim in claims if replaced.calls_in(claim)}
    recursions = [_tail_recursion(setting, written) for written in replaced.functions] if kinds else []
    return [law for each in recursions if each for kind in sorted(kinds) for law in each.laws(of_rounds=kind)]


def _tail_recursion(setting: Setting, written: Definition) -> TailRecursion | None:
    program = Replaced(setting).program
    if program is None:
        return None
    kinds = {key: kind.kind for key, kind in infer_types(program, written).items()}
    return TailRecursion.of(names_in(program.tree), written, kinds)


@dataclass(frozen=True)
class _Link:
    """One of the functions on the way to the loop, as the one that the invariant calls."""

    setting: Setting
    place: int

    @cached_property
    def function(self) -> Definition:
        return self.setting.chain[self.place]

    @cached_property
    def word(self) -> str:
        return Replaced(self.setting).as_written(self.function).node.name

    @cached_property
    def initial(self) -> Mapping[str, ast.expr]:
        """The initial values, over this function's parameters."""
        setting = self.setting
        if self.place:
            setting = replace(setting, chain=setting.chain[self.place :])
        values = replace(setting, defaulted={}).at_start
        return {key: rewrite(value, _without_old) for key, value in values.items()}

    @cached_property
    def first_call(self) -> ast.expr:
        setting = self.setting

        def first(key: str) -> ast.expr:
            if self.place and key in setting.at_start:
                return setting.at_start[key]
            is_hidden = key in setting.changing or key in setting.at_start
            return setting.defaulted.get(key, old(key) if is_hidden else name(key))

        return self.call({key: first(key) for key in parameters(self.function.node)})

    def call(self, given: Mapping[str, ast.expr]) -> ast.expr:
        node = self.function.node
        optional, keyed = defaults(node), [each.arg for each in node.args.kwonlyargs]
        places = [key for key in parameters(node) if key not in keyed]

        def is_needed(key: str) -> bool:
            return key not in optional or not same(given[key], optional[key])

        while places and not is_needed(places[-1]):
            places.pop()
        values = [given[key] for key in places]
        keywords = [ast.keyword(key, given[key]) for key in keyed if is_needed(key)]
        if isinstance(self.function.parent, ast.ClassDef) and values:
            return ast.Call(ast.Attribute(values[0], self.word, ast.Load()), values[1:], keywords)
        return ast.Call(name(self.word), values, keywords)

    @cached_property
    def ways(self) -> tuple[Sequence[Path], Sequence[Path]]:
        """Those round the loop, and those out of it."""
        return self.setting.paths_and_exits(RoughWayFinder)

    @cached_property
    def collectors(self) -> list[Collector]:
        setting = self.setting
        kinds = {key: kind.kind for key, kind in setting.types.items()}
        return collectors(setting.changing, *self.ways, kinds)

    def proposals(self) -> list[ast.expr]:
        """What the state means is better than that the rest of the recursion gives the answer."""
        left, so_far = list(self.with_what_is_left()), list(self.as_answers_so_far())
        return [*left, *so_far] if self.collectors else [*so_far, *left]

    def with_what_is_left(self) -> Iterator[ast.expr]:
        keys = parameters(self.function.node)
        if not all(each.operation for each in self.collectors) or not self.ways[0]:
            return
        answers = distinct([*original_calls(self.setting)[:1], self.first_call])
        for values in islice(product(*map(self._now, keys)), _MOST_CALLS):
            rest = self.call(dict(zip(keys, values, strict=True)))
            if present_names(rest) & set(self.setting.changing):
                for whole, answer in product(self._joined(rest, self.collectors), answers):
                    yield build("A == B", A=whole, B=answer)

    def _now(self, key: str) -> list[ast.expr]:
        """What the parameter may be in the call that the loop has got to."""
        setting = self.setting
        collecting = {each.variable: each for each in self.collectors}
        starts = {variable: value for variable, value in self.initial.items() if variable in setting.changing}
        exact = [variable for variable, value in starts.items() if same(value, name(key))]
        if moving := [variable for variable in exact if variable not in collecting]:
            course = on_course(setting)
            return [name(each) for each in sorted(moving, key=lambda variable: variable not in course)]
        if key in collecting and (key in exact or key in defaults(self.function.node)):
            return [start] if (start := collecting[key].start_in(self.function.node)) else []
        # The wrapper may have made the first step itself.
        stepped = [
            name(variable)
            for variable, value in starts.items()
            if mentions(value, key)
            and variable not in collecting
            and setting.types.get(variable) == setting.types.get(key)
        ]
        own = [name(key)] if key in setting.changing and not stepped else []
        is_indexed = any(same(pick.value, name(key)) for pick in subscripts(setting.loop.node))
        whole = [] if is_indexed or stepped or own else [name(key)]
        return distinct([*whole, *self._slices(key), *stepped, *own, *([] if stepped else [name(key)])])

    def _slices(self, key: str) -> Iterator[ast.expr]:
        """The part of a sequence that an index has yet to run through."""
        setting = self.setting
        terms = [each for path in self.ways[0] for each in (*path.conditions, *path.values.values())]
        picks = [pick.slice for each in terms for pick in subscripts(each) if same(pick.value, name(key))]
        measured = any(mentions(each, key) for each in (setting.loop.node.test, *self.initial.values()))
        indexes = [each for each in setting.changing if any(mentions(pick, each) for pick in picks)]
        if measured and not indexes and getattr(setting.types.get(key), "kind", "") in SEQUENCES:
            indexes = [each for each in on_course(setting) if setting.types[each].kind == "int"]
        ups: list[ast.expr | None] = []
        downs: list[ast.expr | None] = []
        for index in indexes if key not in setting.changing else ():
            if index in parameters(self.function.node) or index not in self.initial:
                continue
            steps = [
                as_number(poly(path.values.get(index, name(index))) - poly(index)) for path in self.ways[0]
            ]
            if all(step is not None and step >= 0 for step in steps):
                ups.append(name(index))
            elif all(step is not None and step <= 0 for step in steps):
                is_past_the_end = same(self.initial[index], build("len(S)", S=name(key)))
                downs.append((poly(index) + (0 if is_past_the_end else 1)).written())
        for low, high in product(ups or [None], downs or [None]):
            if low or high:
                yield ast.Subscript(name(key), ast.Slice(low, high), ast.Load())

    def _joined(self, rest: ast.expr, waiting: Sequence[Collector]) -> Iterator[ast.expr]:
        if not waiting:
            yield rest
            return
        first, *others = waiting
        held = self._as_returned(first.variable)
        sides = [first] if held is None else [first, replace(first, is_first=not first.is_first)]
        for side in sides:
            yield from self._joined(side.joined(rest, held), others)

    def _as_returned(self, variable: str) -> ast.expr | None:
        """Such as `"".join(parts)`, if that is how the exits use it."""
        results = [path.result for path in self.ways[1] if path.result]
        parts = (
            part
            for result in results
            for part in ast.walk(result)
            if isinstance(part, ast.Call | ast.Subscript)
        )
        changing = set(self.setting.changing)
        wrapped = (part for part in parts if free_names(part) & changing == {variable})
        is_list = getattr(self.setting.types.get(variable), "kind", "") == "list"
        return next(wrapped, None) if is_list else None

    def as_answers_so_far(self) -> Iterator[ast.expr]:
        setting, replaced = self.setting, Replaced(self.setting)
        own = replaced.as_written(setting.loop.definition)
        recursion = _tail_recursion(setting, own) if replaced.is_written(own) else None
        if not (recursion and recursion.countdown and recursion.queue):
            return
        parts = []
        for ahead, variable in enumerate(recursion.queue):
            # The counter that is shortened is the one that the recursion began with.
            [(key, value)] = recursion.shortened(poly("<rounds>")).items()
            start = setting.at_start.get(key, name(key))
            less = substitute(value, {key: start, "<rounds>": (recursion.countdown.rounds - ahead).written()})
            call = algebra.replaced(self.first_call, start, simplify(less, setting.types))
            if same(call, self.first_call):
                return
            parts.append(build("V == C", V=name(variable), C=call))
        yield conjoin(parts)


def _without_old(part: ast.expr) -> ast.expr | None:
    return part.args[0] if isinstance(part, ast.Call) and is_old(part) else None
