"""Make up calls of a function, as source text: `fact(0)`, `fact(1)`, `fact(2)`, ...

They come smallest first, so that the first call to show a mistake is one that a student can follow by hand.
All of them fit the parameters' types and meet the precondition, and they are the same on every run.
"""

import ast
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from transmute.claims.examples import written_calls
from transmute.model import Definition, Function, Program, Type
from transmute.running.admission import Admission, Values
from transmute.running.evaluator import evaluate
from transmute.running.sample_values import ArgumentChooser, size
from transmute.running.typed_values import fits, resolved, written
from transmute.running.variation import Varier
from transmute.source.syntax import FUNCTIONS, defaults

_SMALLEST = 12  # this many calls are simply the smallest there are
_TRIES_PER_CALL = 15
_LONGEST_WRITTEN = 200
_MOST_SEARCHES, _MOST_FAILED_SEARCHES, _LONGEST_WALK = 20, 3, 6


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

    Numbers stay small unless the function divides them, or `large` ones are asked for.
    """
    sampler = Sampler(program, entry, types, requires, large=large)
    return tuple(sampler.known(count) or sampler.calls(count))


class Sampler:
    def __init__(
        self,
        program: Program,
        entry: Definition,
        types: Mapping[str, Type],
        requires: Sequence[ast.expr],
        *,
        large: bool = False,
    ) -> None:
        self.program, self.entry, self.large = program, entry, large
        given, optional = entry.node.args, defaults(entry.node)
        positional = [parameter.arg for parameter in (*given.posonlyargs, *given.args)]
        self.keywords = [parameter.arg for parameter in given.kwonlyargs]
        self.kinds = {
            key: resolved(types.get(key), program.tree)
            for key in (*positional, *self.keywords)
            if key not in optional
        }
        self.chooser = ArgumentChooser(program.tree, entry, requires, large)
        self.varier = Varier(self.kinds, self.chooser.chance, self.chooser.draw)
        receiver = positional[0] if positional and entry.scopes and not _has(entry, "staticmethod") else ""
        is_linked = receiver and self.chooser.is_linked(entry.parent) and not _has(entry, "classmethod")
        # The parameter that the call is made on, if sample objects are made for it.
        self.receiver = receiver if is_linked else None
        self.callee = None if is_linked else _callee(entry)
        if is_linked:
            self.kinds[receiver] = Type("other")
        else:
            self.kinds.pop(receiver, None)
        preset = {key: evaluate(value, {}, program.tree).value for key, value in optional.items()}
        self.admission = Admission(program.tree, requires, preset)

    def known(self, count: int) -> dict[str, Values]:
        """The calls that were worked out once for a reference, and that serve for all who are held to it."""
        rows = [] if self.large or not self.callee else self._examples
        return {self.text(one): one for one in rows[:count] if self.admission.allows(one)}

    @property
    def _examples(self) -> list[Values]:
        rows = self.program.claims_of(self.entry.node).examples
        return [dict(zip(self.kinds, row, strict=True)) for row in rows if len(row) == len(self.kinds)]

    def calls(self, count: int, examples: Sequence[Values] = ()) -> dict[str, Values]:
        """Each with its arguments. A share of them are the `examples`, varied."""
        found: dict[str, Values] = {}
        refused: dict[str, Values] = {}

        def take(source: Iterable[Values], quota: int) -> None:
            for values in itertools.islice(source, _TRIES_PER_CALL * quota):
                if len(found) >= quota or len(refused) > _TRIES_PER_CALL * (len(found) + _SMALLEST):
                    break
                if (self.receiver and values[self.receiver] is None) or (
                    call := self.text(values)
                ) in refused:
                    continue
                if call not in found:
                    (found if self.admission.allows(values) else refused)[call] = values

        if self.callee or self.receiver:
            take(_written(self.program.tree, self.entry.node, self.kinds), count // 4)
            take(self.chooser.smallest(self.kinds), min(_SMALLEST, count))
            take(self._near(examples), min(len(found) + count // 4, count))
            take(self.chooser.varied(self.kinds), count)
        if refused and len(found) < count // 2:
            starts = [*refused.values()]
            refused.clear()
            take(self._examples or self._searched(starts), count)
            take(self._near([*examples, *found.values()]), count)
        return dict(sorted(found.items(), key=lambda pair: size([*pair[1].values()])))

    def text(self, values: Values) -> str:
        shown = [f"{key}=" * (key in self.keywords) + written(value) for key, value in values.items()]
        return f"{self.callee or f'{shown.pop(0)}.{self.entry.node.name}'}({', '.join(shown)})"

    def _searched(self, starts: Sequence[Values]) -> Iterator[Values]:
        """Arguments that meet the precondition, made from some that do not: the smallest, and a spread."""
        failures = 0
        for start in (*starts[:3], *starts[3 :: max(len(starts) // _MOST_SEARCHES, 1)]) if self.kinds else ():
            met = self.admission.met_from(start, self.varier)
            yield from [met] if met else []
            failures = 0 if met else failures + 1
            if failures == _MOST_FAILED_SEARCHES:
                return

    def _near(self, seeds: Sequence[Values]) -> Iterator[Values]:
        """Without end. Each is a few changes from a seed, every one of which keeps to the precondition."""
        for values in itertools.cycle(seeds if self.kinds else ()):
            for _ in range(self.chooser.chance.randint(1, _LONGEST_WALK)):
                other = self.varier.varied(values)
                values = other if self.admission.allows(other) else values
            yield values


def _has(entry: Definition, decorator: str) -> bool:
    return decorator in map(ast.unparse, entry.node.decorator_list)


def _callee(entry: Definition) -> str | None:
    """How a call starts, or None if that takes more than a name and a pair of brackets."""
    owner = entry.parent
    if owner is None:
        return entry.node.name
    if len(entry.scopes) > 1 or not isinstance(owner, ast.ClassDef):
        return None
    if _has(entry, "staticmethod") or _has(entry, "classmethod"):
        return entry.name
    for method in owner.body:
        if isinstance(method, FUNCTIONS) and method.name == "__init__":
            needed = len(method.args.posonlyargs) + len(method.args.args) - len(method.args.defaults)
            if needed > 1:
                return None
    return f"{owner.name}().{entry.node.name}"


def _written(
    tree: ast.Module, function: Function, kinds: Mapping[str, Type | None]
) -> Iterator[dict[str, Any]]:
    """The literal arguments of the calls that the author wrote."""
    for call in (found.node for found in written_calls(tree, [function])):
        if isinstance(call.func, ast.Name) and len(call.args) == len(kinds) and not call.keywords:
            try:
                values = [ast.literal_eval(argument) for argument in call.args]
                is_short = len(repr(values)) <= _LONGEST_WRITTEN
            except (ValueError, TypeError, RecursionError):
                continue
            if is_short and not any(isinstance(part, ast.Set) for part in ast.walk(call)):
                chosen = dict(zip(kinds, values, strict=True))
                if all(fits(chosen[name], kind) for name, kind in kinds.items()):
                    yield chosen
