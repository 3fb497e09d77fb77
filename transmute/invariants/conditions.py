"""Read off a loop's own text the comparisons that keep it going, and the variables that steer it."""

import ast
from collections.abc import Iterable, Iterator

from transmute.facts.names import calls_to
from transmute.facts.negation import ORDERINGS, negate_ordered
from transmute.facts.setting import Setting
from transmute.invariants.algebra import contains, positive, rewrite
from transmute.source.syntax import conjoin, free_names, is_old
from transmute.terms.nodes import links
from transmute.terms.simplify import simplify

Comparison = tuple[ast.expr, type[ast.cmpop], ast.expr]

_SIGNS = (*ORDERINGS, ast.NotEq)


def distinct(terms: Iterable[ast.expr]) -> list[ast.expr]:
    found: dict[str, ast.expr] = {}
    for each in terms:
        found.setdefault(ast.unparse(each), each)
    return list(found.values())


def of_kind(setting: Setting, names: Iterable[str], *kinds: str) -> list[str]:
    return [key for key in names if key in setting.types and setting.types[key].kind in kinds]


def _is_sequence(setting: Setting, node: ast.expr) -> bool:
    match node:
        case ast.Name(key) | ast.Subscript(ast.Name(key), ast.Slice()):
            return bool(of_kind(setting, [key], "list", "str", "tuple"))
    return isinstance(node, ast.List | ast.Tuple) or isinstance(getattr(node, "value", None), str)


def _comparisons(setting: Setting, test: ast.expr) -> Iterator[Comparison]:
    match test:
        case ast.BoolOp(_, values):
            for value in values:
                yield from _comparisons(setting, value)
        case ast.UnaryOp(ast.Not(), ast.Compare() as chained):
            yield from _comparisons(setting, negate_ordered(conjoin(links(chained))))
        case ast.Compare():
            for link in links(test):
                left, [sign], [right] = link.left, link.ops, link.comparators
                if isinstance(sign, _SIGNS) and not (
                    _is_sequence(setting, left) or _is_sequence(setting, right)
                ):
                    yield left, type(sign), right
        case ast.Name(key) if of_kind(setting, [key], "int"):
            yield test, ast.NotEq, ast.Constant(0)


def staying(setting: Setting) -> list[Comparison]:
    """The comparisons of changing numbers that hold on a way round, the driver's first, as <, <= or !=."""
    tests = [setting.loop.node.test, *(test for path in setting.paths for test in path.conditions)]
    found: list[Comparison] = []
    for left, operator, right in (
        each for test in distinct(tests) for each in _comparisons(setting, positive(test))
    ):
        whole = ast.Tuple([left, right], ast.Load())
        if not contains(whole, ast.Subscript, ast.Mod) and free_names(whole) & set(setting.changing):
            turned = {ast.Gt: ast.Lt, ast.GtE: ast.LtE}.get(operator)
            found.append((right, turned, left) if turned else (left, operator, right))
    return found


def steering(setting: Setting) -> list[str]:
    """The changing variables that the driver or a condition in the body looks at."""
    tests = [
        setting.loop.node.test,
        *(test for path in (*setting.paths, *setting.exits) for test in path.conditions),
    ]
    return [key for key in setting.changing if any(key in free_names(test) for test in tests)]


def bound(setting: Setting, low: ast.expr, high: ast.expr) -> ast.expr:
    """`low <= high`, written with the changing side first."""
    low, high = simplify(low, setting.types), simplify(high, setting.types)
    is_lower = not free_names(low) & set(setting.changing)
    return ast.Compare(high, [ast.GtE()], [low]) if is_lower else ast.Compare(low, [ast.LtE()], [high])


def on_course(setting: Setting, indexes: Iterable[ast.expr] = ()) -> list[str]:
    """The variables that steer the loop or stand in these indexes, and those that they are computed from."""
    found = set(steering(setting)).union(*map(free_names, indexes))
    for _ in setting.changing:
        sources = [value for path in setting.paths for key, value in path.values.items() if key in found]
        found = found.union(*map(free_names, sources))
    return [key for key in setting.changing if key in found]


def is_bound(claim: ast.expr) -> bool:
    """Whether the claim only orders numbers, as `0 <= i <= len(xs)` does."""
    is_order = isinstance(claim, ast.Compare) and all(isinstance(sign, _SIGNS) for sign in claim.ops)
    return is_order and not contains(claim, ast.Subscript)


def loose_variables(setting: Setting, invariant: Iterable[ast.expr]) -> tuple[str, ...]:
    """The changing variables that get no more than a bound or a length, unless they steer the loop."""
    counters = steering(setting)
    tied = {
        key
        for claim in invariant
        for key in present_names(claim)
        if key in counters or not (is_bound(claim) or _is_only_measured(key, claim))
    }
    return tuple(key for key in setting.changing if key not in tied)


def _is_only_measured(key: str, claim: ast.expr) -> bool:
    uses = [node for node in ast.walk(claim) if getattr(node, "id", None) == key]
    return len(uses) == sum(
        getattr(call.args[0], "id", None) == key for call in calls_to("len", [claim]) if call.args
    )


def present_names(claim: ast.expr) -> set[str]:
    """The names whose present value the claim speaks of: not those that stand only inside `old`."""
    return free_names(rewrite(claim, lambda part: ast.Constant(0) if is_old(part) else None))
