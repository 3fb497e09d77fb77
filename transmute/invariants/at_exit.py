"""Propose what the invariant comes to once the driver is false.

0 <= k <= n and accum == math.prod(range(k + 1, n + 1)),  and not k != 0
gives      k == 0 and accum == math.prod(range(1, n + 1))
"""

import ast
from collections.abc import Callable, Iterator, Mapping

from transmute.facts.paths import negated
from transmute.facts.setting import Setting
from transmute.invariants.algebra import build, contains, rewrite
from transmute.invariants.conditions import is_bound, of_kind, present_names, staying, steering
from transmute.invariants.observations import borne_out
from transmute.running.evaluator import values_of
from transmute.running.sampling import Samples
from transmute.source.syntax import conjoin, conjuncts, free_names, name, same, substitute, term
from transmute.terms.knowledge import claims_in
from transmute.terms.nodes import backwards, reversal_of
from transmute.terms.simplify import simplify, simplify_claim

_EMPTY = {"list": "[]", "str": '""', "tuple": "()"}
_FEW_STEPS = 200


def last_values(setting: Setting) -> Iterator[tuple[str, ast.expr]]:
    """For each variable that the driver tests, the value that it is likely to have at the exit."""
    driver = present_names(setting.loop.node.test)
    for low, operator, high in staying(setting):
        edge = build("A == B + 1" if operator is ast.LtE else "A == B", A=low, B=high)
        for key in of_kind(setting, setting.changing, "int"):
            if key in driver and (value := solve_for(key, edge)) and is_linear(edge):
                yield key, simplify(value, setting.types)
                break
    for key in of_kind(setting, steering(setting), *_EMPTY):
        if key in driver and all(key in path.values for path in setting.paths):
            yield key, term(_EMPTY[setting.types[key].kind])


def empty_value(setting: Setting, key: str) -> ast.expr | None:
    """The one value of the variable's type that is false."""
    kind = setting.types[key].kind if key in setting.types else ""
    text = {**_EMPTY, "int": "0", "bool": "False"}.get(kind)
    return term(text) if text else None


def is_linear(node: ast.expr) -> bool:
    return not contains(node, ast.Mult, ast.Pow, ast.FloorDiv)


def _is_inequation(test: ast.expr) -> bool:
    return any(isinstance(sign, ast.NotEq) for sign in getattr(test, "ops", ()))


def likely_last_values(samples: Samples) -> list[tuple[str, ast.expr]]:
    """The likely last values, less those that the sample calls rule out."""
    setting = samples.setting
    hoped = list(last_values(setting))
    # What a driver such as `k != 0` says outright, no call can rule out.
    if not hoped or _is_inequation(setting.loop.node.test):
        return hoped
    claims = [build("D or V == X", D=setting.loop.node.test, V=name(key), X=value) for key, value in hoped]
    left = borne_out(samples, claims)
    return [hope for hope, claim in zip(hoped, claims, strict=True) if claim in left]


def exit_claims(
    setting: Setting, shown: ast.expr, pinned: Mapping[str, ast.expr], holds: Callable[[ast.expr], bool]
) -> Iterator[ast.expr]:
    """The tidiest first. `pinned` are last values that are proved, and `holds` asks about the exit."""
    if pinned:
        # `not rest` holds for whatever kind of sequence was passed, as `rest == []` does not.
        equations = [
            build("not V" if setting.types[key].kind in _EMPTY else "V == X", V=name(key), X=value)
            for key, value in pinned.items()
        ]
        yield conjoin([*equations, *settled(setting, shown, pinned)])
    elif found := next((each for each in _or_at_once(setting, shown) if holds(each[0])), None):
        equation, usual = found
        others = [
            part for part in conjuncts(shown) if not (is_bound(part) and present_names(part) & {*usual})
        ]
        yield conjoin([equation, *settled(setting, conjoin(others), usual)])
        yield conjoin([equation, *others])
    stopped = negated(setting.loop.node.test)
    yield simplify_claim(conjoin([*_without_starts(setting, shown), stopped]), setting.types)
    yield conjoin([shown, stopped])


def _or_at_once(setting: Setting, shown: ast.expr) -> Iterator[tuple[ast.expr, dict[str, ast.expr]]]:
    """For a counter that may start beyond its last value: `k == min(1, n)`, and that usual value."""
    for key, value in last_values(setting):
        for extreme in ("min", "max"):
            if key in setting.initial and extreme in free_names(shown):
                yield (
                    build(f"V == {extreme}(X, S)", V=name(key), X=value, S=setting.initial[key]),
                    {key: value},
                )


def _without_starts(setting: Setting, shown: ast.expr) -> list[ast.expr]:
    """Once the driver says `k <= 0`, it is of no interest that `k <= n` too, where k began."""
    driver = setting.loop.node.test
    if not is_bound(driver) or _is_inequation(driver):
        return [shown]
    starts = [
        {key, ast.unparse(start)}
        for key, start in setting.initial.items()
        if key in present_names(driver) and free_names(start)
    ]

    def is_from_start(part: ast.expr) -> bool:
        sides = [part.left, *part.comparators] if isinstance(part, ast.Compare) and is_bound(part) else []
        return set(map(ast.unparse, sides)) in starts

    return [part for part in claims_in(shown) if not is_from_start(part)]


def settled(setting: Setting, claim: ast.expr, values: Mapping[str, ast.expr]) -> list[ast.expr]:
    """The parts of the claim that still say something once these variables have these values."""
    known = [*setting.facts, *filter(is_bound, conjuncts(claim))]
    filled = (_with_digits_worked_out(setting, substitute(part, values)) for part in claims_in(claim))
    wholes = (simplify(part, setting.types, known) for part in filled)
    parts = [
        _solved(setting, part)
        for whole in wholes
        for part in conjuncts(whole)
        if present_names(part) & set(setting.changing)
        or (not is_bound(part) and present_names(part) - {"len"})
    ]
    tidy = conjuncts(simplify_claim(conjoin(parts), setting.types, settle=False))
    return [part for part in tidy if not isinstance(part, ast.Constant)]


def _with_digits_worked_out(setting: Setting, claim: ast.expr) -> ast.expr:
    """`sum(int(d) for d in str(0))` as 0."""

    def worked_out(node: ast.expr) -> ast.expr | None:
        words = free_names(node) if isinstance(node, ast.Call | ast.ListComp) else set()
        if words & {"str", "bin"} and words.isdisjoint(setting.types):
            [value] = values_of(node, [{}], setting.loop.program.tree, steps=_FEW_STEPS)
            return term(repr(value)) if isinstance(value, int | str | list) else None
        return None

    return rewrite(claim, worked_out)


def _solved(setting: Setting, claim: ast.expr) -> ast.expr:
    """`acc[::-1] == xs` reads better as `acc == xs[::-1]`."""
    match claim:
        case ast.Compare(
            ast.Subscript(ast.Name(key)) | ast.Call(_, [ast.Name(key), ast.Constant()]), [ast.Eq()]
        ):
            if key in setting.changing and (value := solve_for(key, claim)):
                return build("V == X", V=name(key), X=simplify(value, setting.types))
    return claim


def solve_for(key: str, claim: ast.expr) -> ast.expr | None:
    """The likely value of a variable that stands once in an equation."""
    match claim:
        case ast.Compare(left, [ast.Eq()], [right]):
            side, value = (left, right) if key in present_names(left) else (right, left)
        case _:
            return None
    while key in present_names(side) and key not in present_names(value):
        match side:
            case ast.Name():
                return value
            case ast.BinOp(a, ast.Add() | ast.Sub() | ast.Mult() as operator, b):
                first = key in present_names(a)
                undoing = {ast.Add: "V - O", ast.Mult: "V // O", ast.Sub: "V + O" if first else "O - V"}
                side, value = a if first else b, build(undoing[type(operator)], V=value, O=b if first else a)
            case ast.Subscript(base) if reversal_of(side):
                side, value = base, backwards(value)
            case ast.Call(ast.Name("abs") | ast.Attribute(_, "gcd"), [inner, *rest]) if all(
                isinstance(x, ast.Constant) or same(x, inner) for x in rest
            ):
                side = inner
            case _:
                return None
    return None
