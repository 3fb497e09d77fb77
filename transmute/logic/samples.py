"""Make up calls of a function, as source text: `fact(0)`, `fact(1)`, `fact(2)`, ...

They come smallest first, so that the first call to show a mistake is one that a student can follow by hand.
All of them fit the parameters' types and meet the precondition, and they are the same on every run.
"""

import ast
import itertools
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from transmute.logic.evaluator import evaluate
from transmute.model import Definition, Function, Program, Scope, Type
from transmute.source.syntax import FUNCTIONS, defaults, term

_INT = Type("int")
_SMALLEST = 12  # this many calls are simply the smallest there are
_TRIES_PER_CALL = 15
_LONGEST_WRITTEN = 200
_SHRINKING = (ast.FloorDiv, ast.RShift, ast.Div)
_WORDS = ("", "a", "ab", "aa", "aba", "abc", "abba", "Hello", "a b", "banana", "racecar", "To be 2")


@dataclass(frozen=True)
class _Source:
    """A value that has no literal, such as a function."""

    text: str

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class _Hints:
    """What the function's own text suggests trying."""

    numbers: tuple[int, ...]
    letters: str
    # A function that divides gets through large numbers in few rounds, and needs them to show its ways.
    large: bool
    # For each parameter that is called, how many arguments it is given.
    called: Mapping[str, int]


def sample_calls(
    program: Program,
    entry: Definition,
    types: Mapping[str, Type],
    requires: Sequence[ast.expr] = (),
    count: int = 40,
    *,
    large: bool = False,
) -> tuple[str, ...]:
    """At most `count` calls of `entry`. Parameters that have defaults are left out.

    Numbers stay small unless the function divides, or `large` ones are asked for.
    """
    callee = _callee(entry)
    if callee is None:
        return ()
    given, optional = entry.node.args, defaults(entry.node)
    positional = [parameter.arg for parameter in (*given.posonlyargs, *given.args)]
    if entry.scopes and "staticmethod" not in map(ast.unparse, entry.node.decorator_list):
        positional = positional[1:]
    keywords = [parameter.arg for parameter in given.kwonlyargs]
    kinds = {name: types.get(name, _INT) for name in (*positional, *keywords) if name not in optional}
    preset = {name: evaluate(value, {}, program.tree).value for name, value in optional.items()}

    def allowed(values: Mapping[str, Any]) -> bool:
        if any(
            kinds[name].natural and isinstance(value, int) and value < 0 for name, value in values.items()
        ):
            return False
        known = preset | {name: value for name, value in values.items() if not isinstance(value, _Source)}
        outcomes = (evaluate(claim, known, program.tree, known) for claim in requires)
        # A precondition on something that is not at hand here is left for the call itself to meet.
        return all(o.holds or o.kind == "gave-up" or o.shown == "raises NameError" for o in outcomes)

    def text(values: Mapping[str, Any]) -> str:
        return f"{callee}({', '.join(f'{k}=' * (k in keywords) + repr(v) for k, v in values.items())})"

    sizes: dict[str, int] = {}
    for values in _written(program.tree, entry.node, list(kinds)):
        if len(sizes) < count // 4 and allowed(values):
            sizes[text(values)] = _size(list(values.values()))
    hints, refused = _hints(entry.node, requires, large), set()
    for source, quota in ((_smallest(kinds, hints), _SMALLEST), (_varied(kinds, hints), count)):
        for values in itertools.islice(source, _TRIES_PER_CALL * quota):
            if len(sizes) >= min(quota, count):
                break
            if (call := text(values)) not in sizes and call not in refused:
                if allowed(values):
                    sizes[call] = _size(list(values.values()))
                else:
                    refused.add(call)
    return tuple(sorted(sizes, key=sizes.__getitem__))


def _callee(entry: Definition) -> str | None:
    """How a call starts, or None for a function that cannot be reached from the top level."""
    owner = entry.parent
    if owner is None:
        return entry.node.name
    if len(entry.scopes) > 1 or not isinstance(owner, ast.ClassDef):
        return None
    if {"staticmethod", "classmethod"} & set(map(ast.unparse, entry.node.decorator_list)):
        return entry.name
    for method in owner.body:
        if isinstance(method, FUNCTIONS) and method.name == "__init__":
            needed = len(method.args.posonlyargs) + len(method.args.args) - len(method.args.defaults)
            if needed > 1:
                return None
    return f"{owner.name}().{entry.node.name}"


def _size(value: Any) -> int:
    """How hard a value is to follow by hand. Negative numbers come after all the small natural ones."""
    if isinstance(value, list | tuple):
        return sum(1 + _size(item) for item in value)
    if isinstance(value, int | float):
        return int(min(abs(value), 10**9)) + 12 * (value < 0)
    return 2 * len(value) if isinstance(value, str) else 0


def _hints(function: Function, requires: Sequence[ast.expr], large: bool) -> _Hints:
    numbers, letters, called = [], "", {}
    for node in (part for root in (function, *requires) for part in ast.walk(root)):
        if isinstance(node, ast.Compare):
            for side in (node.left, *node.comparators):
                for value in (part.value for part in ast.walk(side) if isinstance(part, ast.Constant)):
                    if type(value) is int and 2 < value < 10**6:
                        numbers += [value - 1, value, value + 1]
                    elif isinstance(value, str):
                        letters += value[:3]
        elif isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            called[node.func.id] = len(node.args)
            large |= node.func.id == "divmod"
        large |= isinstance(node, _SHRINKING)
    return _Hints(tuple(dict.fromkeys(numbers)), "".join(dict.fromkeys(letters)), large, called)


def _simplest(kind: Type, arity: int | None = None) -> list[Any]:
    """Values of a type, in the order that a person would try them."""
    if arity is not None:
        names = ", ".join(letters := "xyzuvw"[:arity])
        bodies = (f"{' - '.join(letters) or 0} + 1", f"{' * '.join(letters) or 0} % 2")
        return [_Source(f"lambda {names}: {body}") for body in bodies]
    if kind.kind in ("list", "tuple"):
        items = _simplest(kind.element or _INT)
        shapes = ((), (1,), (2,), (1, 2), (2, 1), (0,), (1, 1), (1, 2, 3), (3, 1, 2), (2, 0, 2))
        lists = [[items[place % len(items)] for place in shape] for shape in shapes]
        return lists if kind.kind == "list" else [tuple(items) for items in lists]
    simple: dict[str, list[Any]] = {"bool": [False, True], "str": [*_WORDS], "float": [0.0, 1.0, 2.0, 0.5]}
    return simple.get(kind.kind, list(range(_SMALLEST)))


def _smallest(kinds: Mapping[str, Type], hints: _Hints) -> Iterator[dict[str, Any]]:
    pools = [_simplest(kind, hints.called.get(name)) for name, kind in kinds.items()]

    def ranked(pools: list[list[Any]], total: int) -> Iterator[tuple[Any, ...]]:
        if not pools:
            yield from [()] * (total == 0)
        for rank, value in enumerate(pools[0][: total + 1] if pools else ()):
            yield from ((value, *rest) for rest in ranked(pools[1:], total - rank))

    for total in range(_SMALLEST):
        yield from (dict(zip(kinds, values, strict=True)) for values in ranked(pools, total))


def _varied(kinds: Mapping[str, Type], hints: _Hints) -> Iterator[dict[str, Any]]:
    if [kind.kind for kind in kinds.values()] == ["int"]:
        large = (25, 36, 49, 64, 97, 100, 121, 255, 407, 1000, 1234, 9081, 12321, 70605) * hints.large
        numbers = (*hints.numbers, 12, 13, -1, 15, 16, -2, 20, *large)
        yield from (dict.fromkeys(kinds, number) for number in numbers)
        return
    chance = random.Random(0)
    # Sequences are chosen first, so that the other parameters can be their indices and their items.
    sequences_first = sorted(kinds, key=lambda name: kinds[name].kind not in ("list", "tuple", "str"))
    while kinds:
        values: dict[str, Any] = {}
        for name in sequences_first:
            if name in hints.called:
                values[name] = chance.choice(_simplest(kinds[name], hints.called[name]))
            else:
                values[name] = _related(kinds[name], list(values.values()), hints, chance)
        yield {name: values[name] for name in kinds}


def _related(kind: Type, others: list[Any], hints: _Hints, chance: random.Random) -> Any:
    """A value that often has to do with one chosen already: an item of it, an index, or the same length."""
    sequences = [other for other in others if isinstance(other, list | tuple | str) and other]
    if not sequences or chance.random() < 0.2:
        return _random(kind, hints, chance)
    other = sequences[0]
    item = chance.choice(other)
    if kind.kind == "int":
        indices = [0, 0, len(other) - 1, len(other), chance.randrange(len(other))]
        return chance.choice(indices + [item] * 4 * isinstance(item, int))
    if kind.kind == "str" and isinstance(item, str) and chance.random() < 0.6:
        return item
    return _random(kind, hints, chance, len(other))


def _random(kind: Type, hints: _Hints, chance: random.Random, length: int | None = None) -> Any:
    if length is None:
        length = chance.randint(1, 6)
    if kind.kind in ("list", "tuple", "str"):
        element = kind.element or _INT
        items: list[Any]
        if kind.kind == "str":
            alphabet = chance.choice(("ab", "abcde", "aeHlo t1", "012")) + hints.letters * 2
            items = chance.choices(alphabet, k=length)
        elif element.kind == "int":
            lowest = 0 if element.natural else chance.choice((-5, -3, 1, 1))
            items = chance.choices([*range(lowest, 10), *hints.numbers[:6]], k=length)
        else:
            items = [_random(element, hints, chance, chance.randint(0, 3)) for _ in range(length)]
        shape = chance.random()
        if shape < 0.3:
            items.sort()
        elif shape < 0.4:
            items[(length + 1) // 2 :] = items[: length // 2][::-1]
        return "".join(items) if kind.kind == "str" else items if kind.kind == "list" else tuple(items)
    if kind.kind == "bool":
        return chance.random() < 0.5
    if kind.kind == "float":
        return chance.randint(-4, 24) / 4
    roll = chance.random()
    if roll < 0.07 and not kind.natural:
        return -chance.randint(1, 4)
    if roll < 0.2 and hints.numbers:
        return chance.choice(hints.numbers)
    return chance.randint(1, 9) if roll < 0.7 else chance.randint(2, 60 if hints.large else 24)


def _written(tree: ast.Module, function: Function, names: list[str]) -> Iterator[dict[str, Any]]:
    """The literal arguments of the calls that the author wrote, in doctests and at the top level."""
    examples = []
    for line in (ast.get_docstring(function, clean=False) or "").splitlines():
        if line.strip().startswith(">>>"):
            try:
                examples.append(term(line.strip()[3:].strip()))
            except (SyntaxError, ValueError, RecursionError):
                continue
    documented = [call for example in examples for call in _calls_in(example)]
    top_level = [call for node in tree.body if not isinstance(node, Scope) for call in _calls_in(node)]
    for call in (*documented, *top_level):
        if (
            getattr(call.func, "id", None) == function.name
            and len(call.args) == len(names)
            and not call.keywords
        ):
            try:
                values = [ast.literal_eval(argument) for argument in call.args]
                is_short = len(repr(values)) <= _LONGEST_WRITTEN
            except (ValueError, TypeError, RecursionError):
                continue
            if is_short and not any(isinstance(part, ast.Set) for part in ast.walk(call)):
                yield dict(zip(names, values, strict=True))


@lru_cache(maxsize=4096)
def _calls_in(node: ast.AST) -> list[ast.Call]:
    return [part for part in ast.walk(node) if isinstance(part, ast.Call)]
