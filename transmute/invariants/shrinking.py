"""Propose measures: quantities that may drop each time round, such as `n - i` or `len(rest)`."""

import ast
from collections.abc import Iterator
from itertools import combinations, permutations

from transmute.facts.ghosts import DEPTH
from transmute.facts.negation import negated
from transmute.facts.setting import Setting
from transmute.invariants.algebra import branches, build
from transmute.invariants.conditions import distinct, of_kind, staying, steering
from transmute.source.syntax import conjuncts, free_names, name
from transmute.terms.simplify import simplify

_MOST_CANDIDATES = 12
_MOST_IN_PAIRS = 4

# One part, or several that are compared in order.
Measure = tuple[ast.expr, ...]


def likely_measures(setting: Setting) -> list[Measure]:
    singles = distinct(simplify(term, setting.types) for term in _singles(setting))[:_MOST_CANDIDATES]
    # One that some way round leaves as it was can do only if that way is never taken.
    busy_first = sorted(singles, key=lambda single: _is_ever_idle(setting, single))
    pairs = permutations(singles[:_MOST_IN_PAIRS], 2) if len(setting.paths) > 1 else ()
    return [*((single,) for single in busy_first), *_with_flags(setting, singles[:_MOST_IN_PAIRS]), *pairs]


def _with_flags(setting: Setting, singles: list[ast.expr]) -> Iterator[Measure]:
    """The last round may do no more than make a part of the driver false, as `found = True` does."""
    for single in (single for single in singles if _is_ever_idle(setting, single)):
        for test in conjuncts(setting.loop.node.test):
            if (free_names(test) & {*setting.changing}) - free_names(single):
                is_denial = isinstance(test, ast.UnaryOp) and isinstance(test.op, ast.Not)
                form = "M + (0 if T else 1)" if is_denial else "M + (1 if T else 0)"
                yield (build(form, M=single, T=negated(test) if is_denial else test),)


def _is_ever_idle(setting: Setting, measure: ast.expr) -> bool:
    keys = free_names(measure) & set(setting.changing)
    return any(all(getattr(path.values.get(key), "id", "") == key for key in keys) for path in setting.paths)


def taken_apart(setting: Setting) -> dict[str, list[str]]:
    """The variables that become one of their own parts, each with how: `.rest`, or `[]` for an item."""
    found: dict[str, list[str]] = {}
    for key, value in (pair for path in setting.paths for pair in path.values.items()):
        for part in branches(value) if not setting.strict else ():
            steps = []
            while isinstance(part, ast.Attribute | ast.Subscript) and not isinstance(
                getattr(part, "slice", None), ast.Slice
            ):
                steps.append(f".{part.attr}" if isinstance(part, ast.Attribute) else "[]")
                part = part.value
            if steps and getattr(part, "id", None) == key:
                found[key] = list(dict.fromkeys((*found.get(key, ()), *steps[::-1])))
    return found


def _is_sliced(setting: Setting, key: str) -> bool:
    return any(isinstance(getattr(path.values.get(key), "slice", None), ast.Slice) for path in setting.paths)


def _singles(setting: Setting) -> Iterator[ast.expr]:
    comparisons, counters = staying(setting), steering(setting)
    numbers = of_kind(setting, counters, "int")
    for low, operator, high in comparisons:
        if operator is ast.NotEq and isinstance(high, ast.Constant):
            low, high = high, low
        if isinstance(low, ast.Constant) and isinstance(low.value, int) and low.value > 0:
            yield high
        yield build("B - A + 1" if operator is ast.LtE else "B - A", A=low, B=high)
        if operator is ast.NotEq:
            yield build("A - B", A=low, B=high)
    sizes = [build("len(X)", X=name(key)) for key in of_kind(setting, counters, "list", "str", "tuple")]
    yield from sizes
    yield from (build("F(X)", F=name(DEPTH), X=name(key)) for key in taken_apart(setting))
    yield from (
        build("len(X)", X=name(key))
        for key in of_kind(setting, counters, "other")
        if _is_sliced(setting, key)
    )
    yield from map(name, numbers)
    yield from (build("A + B", A=name(a), B=name(b)) for a, b in combinations(numbers, 2))
    gaps = [build("B - A", A=low, B=high) for low, _, high in comparisons[:2]]
    yield from (build("A + B", A=a, B=b) for group in (sizes, gaps) for a, b in combinations(group, 2))
    yield from (build("abs(X)", X=name(key)) for key in numbers)
    yield from (build("abs(X)", X=gap) for gap in gaps[:1])
    limits = [build("len(X)", X=name(key)) for key in of_kind(setting, setting.constants, "list", "str")]
    limits += map(name, of_kind(setting, setting.constants, "int"))
    yield from (build("N - I", N=limit, I=name(key)) for key in numbers for limit in limits)
