"""Make up calls as a textbook would: words, lists of different items, and indices that span their list.

    search([0, 0], 1, 0, 0)    becomes    search([2, 5, 8, 12, 16, 23, 38], 8, 0, 6)

A sample call, which is made to find faults, serves as the pattern. Whatever is no plain literal in it stays.
"""

import ast
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from transmute.facts.negation import ORDERINGS
from transmute.method.find.recursion import receiver_of
from transmute.running.evaluator import evaluate
from transmute.running.traces import Trace
from transmute.source.scopes import all_nodes, bindings_in
from transmute.source.syntax import changed, free_names, parameters, term
from transmute.teaching.subject import Subject

Values = Mapping[str, Any]

_NUMBERS = (4, 3, 5, 2, 18, 48, 13, 30, 2718, 0, 1)
# For where one number is divided by another: most pairs of them share a factor.
_COMPOSITE = (48, 18, 30, 84, 4, 3, 2, 0, 1)
_WORDS = ("code", "stack", "banana", "racecar", "a to z", "1101", "", "a")
_BITS = ("1101", "10110", "100", "", "1")
_MIXED: Sequence[list[int]] = ([3, 8, 5, 4], [7, 2, 9, 4, 6], [4, 7, 4, 4, 2], [3, -1, 4, -5], [], [3])
_ASCENDING: Sequence[list[int]] = (
    [2, 5, 8, 12, 16, 23, 38],
    [2, 5, 8, 11],
    [2, 7, 9],
    [2, 5, 8, 12, 16, 23, 38, 41, 56],
    [],
    [5],
)
_NESTED = ([1, [2, 3], 4], [[1, 2], [3]])
_LISTS_OF_WORDS: Sequence[list[str]] = (["to", "be", "or", "not"], ["ant", "bee", "crab"], [], ["ant"])
_MOST_VARIED = 3


def textbook_calls(subject: Subject, pattern: str, follow: Callable[[str], Trace]) -> Iterator[str]:
    """Calls that meet the precondition, the likeliest to teach first."""
    call = term(pattern)
    if not isinstance(call, ast.Call):
        return
    names = [one for one in parameters(subject.entry.node) if one != receiver_of(subject.entry)]
    given = dict(zip(names, call.args, strict=False))
    literals = {}
    for key, argument in given.items():
        with suppress(ValueError, TypeError):
            literals[key] = ast.literal_eval(argument)

    def text(values: Values) -> str:
        arguments = [term(repr(values[key])) if key in values else one for key, one in given.items()]
        return ast.unparse(changed(call, args=[*arguments, *call.args[len(given) :]]))

    for values in _Maker(subject, literals, lambda values: follow(text(values))).arguments():
        tree, known = subject.setting.loop.program.tree, {**literals, **values}
        outcomes = (evaluate(claim, known, tree, known) for claim in subject.setting.requires)
        if not any(one.kind == "returned" and not one.holds for one in outcomes):
            yield text(values)


class _Maker:
    def __init__(self, subject: Subject, literals: Values, follow: Callable[[Values], Trace]) -> None:
        self._literals, self._follow = literals, follow
        self._nodes = all_nodes(one.node for one in subject.functions)
        self._collecting = _only_collecting(subject)
        self._sequences = [
            key
            for key, one in literals.items()
            if type(one) in (list, tuple, str) and key not in self._collecting
        ]
        positions = _positions(self._nodes) if self._sequences else set()
        numbers = [key for key, one in literals.items() if type(one) is int]
        self._positions = [key for key in numbers if key in positions][:_MOST_VARIED]
        self._others = [
            key
            for key, one in literals.items()
            if type(one) in (list, tuple, str, int) and key not in (*self._sequences[:1], *self._positions)
        ]

    def arguments(self) -> Iterator[Values]:
        if not self._sequences:
            yield from self._with_others({}, ())
            return
        main = self._sequences[0]
        choices = self._like(self._literals[main])
        bounds = self._widest_bounds(main, choices[0]) if choices and self._positions else {}
        for items in choices:
            places = {key: place(len(items)) for key, place in bounds.items()}
            yield from self._with_others({main: items, **places}, items)

    def _like(self, sample: Any) -> Sequence[Any]:
        if isinstance(sample, str):
            return _BITS if _speaks_of_bits(self._nodes) else _WORDS
        kinds = set(map(type, sample))
        choices: Sequence[Any] = ()
        if kinds == {str}:
            choices = _LISTS_OF_WORDS
        elif any(isinstance(one, ast.Name) and one.id in ("isinstance", "type") for one in self._nodes):
            choices = (*_NESTED, *_MIXED)
        elif kinds <= {int}:
            # A search or a merge may well need order, and where it is dull, the ranking will say so.
            choices = (*_ASCENDING, *_MIXED) if _orders_items(self._nodes) else (*_MIXED, *_ASCENDING)
        return [type(sample)(one) for one in choices]

    def _with_others(self, settled: Values, items: Any) -> Iterator[Values]:
        """All of them early in their pools, before any one is late in its own."""
        pools = [list(enumerate(self._pool(key, items))) for key in self._others]
        pools[_MOST_VARIED:] = [pool[:1] for pool in pools[_MOST_VARIED:]]
        for chosen in sorted(product(*pools), key=lambda chosen: sum(rank for rank, _ in chosen)):
            yield {**settled, **{key: one for key, (_, one) in zip(self._others, chosen, strict=True)}}

    def _pool(self, key: str, items: Any) -> Sequence[Any]:
        sample = self._literals[key]
        if key in self._collecting:
            return (0, 1) if type(sample) is int else (type(sample)(),)
        own = [
            one
            for one in dict.fromkeys(map(repr, items[::-1]))
            if type(ast.literal_eval(one)) is type(sample)
        ]
        found = list(map(ast.literal_eval, own))
        if type(sample) is int:
            alone = _COMPOSITE if any(map(_divides_by_a_variable, self._nodes)) else _NUMBERS
            return list(dict.fromkeys([*found, 3, 2])) if self._sequences else alone
        if isinstance(sample, str):
            other = "110" if _speaks_of_bits(self._nodes) else "cone"
            return list(dict.fromkeys([*found[:3], other, items[:3] if isinstance(items, str) else "x"]))
        is_numbers = all(type(one) is int for one in (*sample, *items))
        return [type(sample)(one + 1 for one in items), items] if is_numbers else [sample]

    def _widest_bounds(self, main: str, items: Any) -> Mapping[str, Callable[[int], int]]:
        """Of 0, the length and the last index for each, those that go round most and never raise."""
        places: tuple[Callable[[int], int], ...] = (lambda size: 0, lambda size: size, lambda size: size - 1)
        usual = next(self._with_others({main: items}, items))
        numbers = [key for key in self._others if type(usual[key]) is int and key not in self._collecting]
        # A number beyond every item drives a search to each end.
        probes = [{**usual, **dict.fromkeys(numbers, beyond)} for beyond in (99, 0)]

        def merit(bounds: Mapping[str, Callable[[int], int]]) -> tuple[bool, int]:
            values = {key: place(len(items)) for key, place in bounds.items()}
            runs = [self._follow({**probe, **values}) for probe in probes]
            return all(run.outcome.kind == "returned" for run in runs), sum(len(run.tests) for run in runs)

        choices = product(places, repeat=len(self._positions))
        return max((dict(zip(self._positions, one, strict=True)) for one in choices), key=merit)


def _only_collecting(subject: Subject) -> set[str]:
    """The parameters that gather the answer: nothing in the loop reads them but their own updates."""
    updates = {key: value for case in subject.cases for key, value in _values_given(case.updates)}
    tests = (
        one.test for one in all_nodes([subject.plan.draft.loop.node]) if isinstance(one, ast.If | ast.While)
    )
    read = {key for test in tests for key in free_names(test)}
    read |= {other for key, value in updates.items() for other in free_names(value) - {key}}
    own_calls = (one for one in all_nodes([subject.plan.draft.loop.node]) if isinstance(one, ast.Expr))
    read |= {key for one in own_calls for key in free_names(one)}
    return {key for key, value in updates.items() if key in free_names(value) - read}


def _values_given(nodes: Sequence[ast.AST]) -> Iterator[tuple[str, ast.expr]]:
    for node in nodes:
        if isinstance(node, ast.Assign):
            yield from ((key, node.value) for key in bindings_in([node]))


def _positions(nodes: Sequence[ast.AST]) -> set[str]:
    """The names that an index is made from, or that are compared with a length."""
    found: set[str] = set()
    for node in nodes:
        if isinstance(node, ast.Subscript):
            found |= free_names(node.slice)
        elif isinstance(node, ast.Compare) and "len" in free_names(node):
            found |= free_names(node)
    for _ in range(2):
        for key, value in _values_given(nodes):
            found |= free_names(value) if key in found else set()
        for pair in (one for one in nodes if isinstance(one, ast.Compare)):
            is_plain = all(isinstance(side, ast.Name) for side in (pair.left, *pair.comparators))
            found |= free_names(pair) if is_plain and free_names(pair) & found else set()
    return found


def _speaks_of_bits(nodes: Sequence[ast.AST]) -> bool:
    texts = {one.value for one in nodes if isinstance(one, ast.Constant) and isinstance(one.value, str)}
    letters = {one for one in texts if len(one) == 1}
    return bool(letters) and letters <= {"0", "1"}


def _divides_by_a_variable(node: ast.AST) -> bool:
    return isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod) and isinstance(node.right, ast.Name)


def _orders_items(nodes: Sequence[ast.AST]) -> bool:
    """Whether an item is compared for size with anything but a constant."""
    items = {key for key, value in _values_given(nodes) if isinstance(value, ast.Subscript)}
    for node in nodes:
        if isinstance(node, ast.Compare) and isinstance(node.ops[0], ORDERINGS):
            sides = (node.left, *node.comparators)
            has_item = any(isinstance(one, ast.Subscript) or getattr(one, "id", "") in items for one in sides)
            if has_item and not any(isinstance(one, ast.Constant) for one in sides):
                return True
    return False
