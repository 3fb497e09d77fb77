"""Make up calls of a function, as source text: `fact(0)`, `fact(1)`, `fact(2)`, ...

They come smallest first, so that the first call to show a mistake is one that a student can follow by hand.
All of them fit the parameters' types and meet the precondition, and they are the same on every run.
"""

import ast
import itertools
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from transmute.claims.examples import written_calls
from transmute.model import Definition, Function, Program, Type
from transmute.running.evaluator import evaluate
from transmute.running.sample_values import ArgumentChooser, Source, size
from transmute.source.syntax import FUNCTIONS, defaults

_SMALLEST = 12  # this many calls are simply the smallest there are
_TRIES_PER_CALL = 15
_LONGEST_WRITTEN = 200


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
    given, optional = entry.node.args, defaults(entry.node)
    positional = [parameter.arg for parameter in (*given.posonlyargs, *given.args)]
    keywords = [parameter.arg for parameter in given.kwonlyargs]
    kinds = {name: types.get(name) for name in (*positional, *keywords) if name not in optional}
    chooser = ArgumentChooser(program.tree, entry, requires, large)
    receiver = positional[0] if positional and entry.scopes and not _has(entry, "staticmethod") else None
    callee = _callee(entry)
    if receiver and chooser.is_linked(entry.parent) and not _has(entry, "classmethod"):
        kinds[receiver], callee = Type("other"), None
    elif callee:
        kinds.pop(receiver or "", None)
    else:
        return ()
    preset = {name: evaluate(value, {}, program.tree).value for name, value in optional.items()}

    def allowed(values: Mapping[str, Any]) -> bool:
        if not callee and values[receiver or ""] is None:
            return False
        known = preset | {name: value for name, value in values.items() if not isinstance(value, Source)}
        outcomes = (evaluate(claim, known, program.tree, known) for claim in requires)
        # A precondition on something that is not at hand here is left for the call itself to meet.
        return all(o.holds or o.kind == "gave-up" or o.shown == "raises NameError" for o in outcomes)

    def text(values: Mapping[str, Any]) -> str:
        shown = [f"{name}=" * (name in keywords) + repr(value) for name, value in values.items()]
        return f"{callee or f'{shown.pop(0)}.{entry.node.name}'}({', '.join(shown)})"

    sizes: dict[str, int] = {}
    tried: set[str] = set()
    for source, quota in (
        (_written(program.tree, entry.node, kinds), count // 4),
        (chooser.smallest(kinds), min(_SMALLEST, count)),
        (chooser.varied(kinds), count),
    ):
        for values in itertools.islice(source, _TRIES_PER_CALL * quota):
            if len(sizes) >= quota:
                break
            if (call := text(values)) not in tried and allowed(values):
                sizes[call] = size(list(values.values()))
            tried.add(call)
    return tuple(sorted(sizes, key=sizes.__getitem__))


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
    for call in (written.node for written in written_calls(tree, [function])):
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


def fits(value: Any, kind: Type | None) -> bool:
    if kind is None or kind.kind == "other":
        return True
    if type(value).__name__ != kind.kind:
        return kind.kind == "float" and type(value) is int
    if isinstance(value, list | tuple):
        return all(fits(item, kind.element) for item in value)
    return not (kind.natural and value < 0)
