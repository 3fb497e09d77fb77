"""Propose what the loop's function returns, in closed form, from the invariant and each way out."""

import ast
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations, permutations

from transmute.facts.paths import negated
from transmute.facts.replaced import Replaced
from transmute.facts.setting import Path, Setting, old
from transmute.invariants.algebra import build, coefficient, contains, divided, poly, positive
from transmute.invariants.at_exit import empty_value, is_linear, last_values, settled, solve_for
from transmute.invariants.conditions import is_bound, present_names, staying
from transmute.invariants.definitions import original_calls
from transmute.invariants.halving import still_there
from transmute.source.syntax import conjoin, conjuncts, free_names, name, same, substitute
from transmute.terms.knowledge import Knowledge, claims_in
from transmute.terms.nodes import called, is_equation
from transmute.terms.simplify import simplify, simplify_claim


def likely_results(setting: Setting, at_exit: ast.expr | None, shown: ast.expr) -> Iterator[ast.expr]:
    results = [path for path in setting.exits if path.result and not same(path.result, ast.Constant(None))]
    if Replaced(setting).calls_in(shown):
        yield from original_calls(setting)
    is_yes_or_no = all(isinstance(getattr(path.result, "value", None), bool) for path in results)
    if is_yes_or_no and (question := still_there(setting)):
        yield simplify(substitute(question, setting.initial), setting.types)
    yield from _conserved_answers(setting, shown, [path.result for path in results if path.result])
    for path in results:
        by_driver = at_exit and path.conditions and same(path.conditions[0], negated(setting.loop.node.test))
        if at_exit and by_driver:
            yield from _results_given(setting, path.result, conjuncts(at_exit))
            for values in _stopping_points(setting, shown):
                pins = [build("V == X", V=name(key), X=value) for key, value in values.items()]
                yield from _results_given(setting, path.result, [*pins, *settled(setting, shown, values)])
        else:
            for conditions in _alternatives(path.conditions):
                known = simplify_claim(conjoin([shown, *conditions]), setting.types)
                yield from _results_given(setting, path.result, conjuncts(known))
        if isinstance(path.result, ast.Constant | ast.Compare):
            yield from _when_taken(setting, shown, path)
    if len(results) == 1 and isinstance(results[0].result, ast.Name | ast.Tuple):
        yield from _whole_number_answers(setting, shown, results[0].result)


def _stopping_points(setting: Setting, shown: ast.expr) -> Iterator[dict[str, ast.expr]]:
    """Where a counter may be when the driver stops it: at its limit, at a root, or halfway to another."""
    limits = list(last_values(setting))
    for (key, first), (twin, second) in combinations(limits, 2):
        if key == twin:
            yield {key: build("min(A, B)", A=first, B=second)}
    yield from ({key: value} for key, value in limits)
    for low, order, high in staying(setting):
        limit = poly(high) - int(order is not ast.LtE)
        for key in present_names(low) & set(setting.changing):
            if poly(low) == poly(key) * poly(key):
                yield {key: build("math.isqrt(N) + 1", N=limit)}
            for other in present_names(high) & set(setting.changing):
                if value := next(filter(None, (solve_for(other, part) for part in conjuncts(shown))), None):
                    gap = poly(substitute(limit.written(), {other: value})) - poly(low)
                    if coefficient(gap, key) == -2:
                        yield {key: divided(gap + poly(key) * 2 + 2, 2).written()}


def _when_taken(setting: Setting, shown: ast.expr, path: Path) -> Iterator[ast.expr]:
    """A yes or a no may be given just when the arguments are as the invariant then says they are."""
    tests = [path.result] if isinstance(path.result, ast.Compare) else []
    said = simplify(description(setting, [shown, *path.conditions, *tests], {}, ()), setting.types)
    for part in map(_constant_last, conjuncts(said)):
        if free_names(part) and not is_bound(part):
            yield from _results_given(setting, ast.Constant(True) if tests else path.result, [part])


def _constant_last(claim: ast.expr) -> ast.expr:
    match claim:
        case ast.Compare(ast.Constant() as constant, [ast.Eq() | ast.NotEq() as sign], [other]):
            return ast.Compare(other, [sign], [constant])
    return claim


def _alternatives(conditions: Sequence[ast.expr]) -> Iterator[Sequence[ast.expr]]:
    """Where the last condition is `k == 0 or k == 1`, each half may give a closed form that serves both."""
    yield conditions
    match conditions:
        case [*earlier, ast.BoolOp(ast.Or(), halves)]:
            yield from ([*earlier, half] for half in halves)


def _whole_number_answers(setting: Setting, shown: ast.expr, result: ast.expr) -> Iterator[ast.expr]:
    """A quotient, a remainder or a root follows from bounds on a product, so no equation gives it."""
    if contains(shown, ast.Mult, ast.Mod, ast.Pow):
        given = [old(key) if key in setting.changing else name(key) for key in setting.entry_types]
        kinds = [kind.kind for kind in setting.entry_types.values()]
        numbers = [each for each, kind in zip(given, kinds, strict=True) if kind == "int"]
        templates = ["A // B", "A % B"] if isinstance(result, ast.Name) else ["(A // B, A % B)"]
        for a, b in permutations(numbers, 2) if len(numbers) == 2 else ():
            yield from (build(template, A=a, B=b) for template in templates)
        for number in numbers if len(numbers) == 1 and isinstance(result, ast.Name) else ():
            if any(is_bound(part) and not is_linear(part) for part in claims_in(shown)):
                yield build("math.isqrt(N)", N=number)


def _is_bag(node: ast.expr) -> bool:
    """Such a term says which items a list has, and not in what order."""
    return called(node)[0] in ("sorted", "set")


def _conserved_answers(setting: Setting, shown: ast.expr, results: Sequence[ast.expr]) -> Iterator[ast.expr]:
    """In `acc + sum(rest) == sum(xs)`, the side that never changes is likely what comes out."""
    changing = set(setting.changing)
    returned = {key for result in results for key in present_names(result)} & changing
    for part in conjuncts(shown):
        match part:
            case ast.Compare(left, [ast.Eq()], [right]) if not present_names(right) & changing:
                if _is_question(setting, right):
                    yield from (right, simplify(negated(right), setting.types))
                elif (
                    returned & present_names(left)
                    and not _is_bag(left)
                    and isinstance(right, ast.Call | ast.ListComp)
                ):
                    yield right


def _is_question(setting: Setting, node: ast.expr) -> bool:
    is_plain = isinstance(node, ast.Compare) or called(node)[0] in ("all", "any")
    return is_plain or Knowledge(setting.types).kind(node) == "bool"


def _results_given(setting: Setting, result: ast.expr | None, known: list[ast.expr]) -> Iterator[ast.expr]:
    fixed = [part for part in known if not present_names(part) & set(setting.changing) and not is_bound(part)]
    for part in fixed:
        denial = simplify(negated(part), setting.types)
        match result:
            case ast.Constant(bool(answer)):
                # A search: it answers one way just when the claim about everything that it has seen is true.
                yield part if answer else denial
            case ast.Compare():
                # The same, where the answer is whether the search came to the end.
                yield from (part, denial)
    if result and present_names(result) & set(setting.changing):
        yield simplify(_in_closed_form(setting, result, known), setting.types)


def _in_closed_form(setting: Setting, result: ast.expr, known: list[ast.expr]) -> ast.expr:
    values: Mapping[str, ast.expr] = {}
    for _ in range(3):
        for claim in (substitute(claim, values) for claim in known):
            unknown = present_names(claim) & set(setting.changing)
            if len(unknown) == 1 and (value := solve_for(key := min(unknown), claim)):
                values = {key: value, **values}
    return substitute(result, values)


def description(
    setting: Setting, known: Sequence[ast.expr], pinned: Mapping[str, ast.expr], keys: Collection[str]
) -> ast.expr:
    """What these claims say of some state variables alone, once the others are solved for."""
    parts = [build("V == X", V=name(key), X=value) for key, value in pinned.items()]
    parts += [part for claim in known for part in claims_in(positive(claim))]
    parts += [left for part in parts if (left := _only_alternative(part, parts))]
    # Two bounds may meet in an equation.
    parts += filter(is_equation, claims_in(simplify_claim(conjoin(filter(is_bound, parts)), setting.types)))
    others = [key for key in setting.changing if key not in keys]
    for key in others:
        if value := next(filter(None, (_value_in(setting, key, part) for part in parts)), None):
            parts = [simplify(substitute(part, {key: value}), setting.types) for part in parts]
    return conjoin(part for part in parts if not present_names(part) & set(others))


def _only_alternative(claim: ast.expr, known: Sequence[ast.expr]) -> ast.expr | None:
    """`not b`, for `not a or not b` where `a` is known."""
    ways = claim.values if isinstance(claim, ast.BoolOp) and isinstance(claim.op, ast.Or) else []
    left = [way for way in ways if not any(same(positive(negated(way)), other) for other in known)]
    return left[0] if len(left) == 1 else None


def _value_in(setting: Setting, key: str, claim: ast.expr) -> ast.expr | None:
    match claim:
        case ast.UnaryOp(ast.Not(), ast.Name(empty)) if empty == key:
            return empty_value(setting, key)
    return solve_for(key, claim)
