"""Propose the preconditions that an author may have left unsaid, over the entry's parameters.

while k != 0: k = k - 1,  starting at k = n                     gives      n >= 0
while k != 0: acc += xs[k - 1]; k -= 1,  starting at k = n      gives      0 <= n <= len(xs)
"""

import ast
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations

from transmute.facts.names import names_read
from transmute.facts.setting import Setting
from transmute.invariants.algebra import build, rewrite
from transmute.invariants.conditions import bound, distinct, of_kind, staying, steering
from transmute.source.scopes import own_nodes
from transmute.source.syntax import conjoin, free_names, is_old, name, parameters, substitute
from transmute.terms.nodes import called
from transmute.terms.simplify import simplify_claim


def needed_to_stop(setting: Setting) -> Iterator[tuple[ast.expr, ast.expr]]:
    """Each as a claim on the state, and as the same claim on the entry's parameters."""
    edges = [
        bound(setting, *pair)
        for low, operator, high in staying(setting)
        if operator is ast.NotEq
        for pair in ((high, low), (low, high))
    ]
    counters = [name(key) for key in of_kind(setting, steering(setting), "int")]
    used = names_read(
        value for path in setting.paths for key, value in path.values.items() if key in steering(setting)
    )
    strides = [name(key) for key in of_kind(setting, used, "int") if key not in setting.changing]
    floors = [build(f"X >= {low}", X=each) for each in (*strides, *counters) for low in (1, 2)]
    groups: list[Sequence[ast.expr]] = [[edge] for edge in edges]
    groups += [[floor] for floor in floors[: 2 * len(strides)]]
    groups += [[build(f"X >= {low}", X=each) for each in counters] for low in (0, 1)]
    groups += [[edge, floor] for edge in edges[:1] for floor in floors[: 2 * len(strides)]]
    for on_state in distinct(conjoin(group) for group in groups if group):
        if claim := _at_entry(setting, substitute(on_state, setting.at_start)):
            yield on_state, claim


def _at_entry(setting: Setting, claim: ast.expr) -> ast.expr | None:
    """The claim over the entry's parameters, unless the author has had a say on one of the numbers in it."""
    plain = rewrite(claim, lambda part: called(part)[1][0] if is_old(part) else None)
    plain = simplify_claim(plain, setting.entry_types, settle=False)
    used, given = free_names(plain) - {"len"}, set(parameters(setting.entry.node)) - setting.defaulted.keys()
    spoken = {key for key in given if setting.entry_types[key].natural}
    declared = setting.loop.program.claims_of(setting.entry.node).requires
    spoken |= {
        key
        for each in declared
        if each.term and not _is_type_test(each.term)
        for key in free_names(each.term)
    }
    return plain if used and used <= given and not used <= spoken else None


def _is_type_test(claim: ast.expr) -> bool:
    return bool(free_names(claim) & {"isinstance", "type"}) and not isinstance(claim, ast.BoolOp)


def needed_to_index(setting: Setting) -> list[ast.expr]:
    picks = [node.slice for node in own_nodes([setting.loop.node]) if isinstance(node, ast.Subscript)]
    limits = [side for low, _, high in staying(setting) for side in (low, high)]
    return _on_entry(setting, _within_range(setting, [*picks, *limits])) if picks else []


def needed_to_halve(setting: Setting) -> list[ast.expr]:
    """A range that is halved is spoken of as a slice, and a negative end would count from the back."""
    nodes = own_nodes([setting.loop.node])
    if not any(isinstance(getattr(node, "op", None), ast.FloorDiv | ast.RShift) for node in nodes):
        return []
    ends = (
        build("H >= -1" if order is ast.LtE else "H >= 0", H=setting.at_start[high.id])
        for low, order, high in staying(setting)[:1]
        if isinstance(high, ast.Name) and {high.id, ast.unparse(low)} <= setting.initial.keys()
    )
    return _on_entry(setting, ends)


def needed_to_slice(setting: Setting) -> list[ast.expr]:
    """The paper's `v[a..b]` is empty where `b < a`, but a slice with an end below 0 counts from the back."""
    slices = (node for claim in setting.requires for node in ast.walk(claim) if isinstance(node, ast.Slice))
    ends = distinct(end for one in slices for end in (one.lower, one.upper) if end and free_names(end))
    return [build("E >= 0", E=end) for end in ends if free_names(end) <= set(_given(setting, "int"))]


def needed_to_divide(setting: Setting) -> list[ast.expr]:
    nodes = own_nodes([setting.loop.node])
    dividing = (node for node in nodes if isinstance(getattr(node, "op", None), ast.Mod | ast.FloorDiv))
    divisors = [getattr(node, "right", None) or getattr(node, "value", node) for node in dividing]
    numbers = _numbers(setting, divisors)
    return _on_entry(setting, (build(f"N >= {low}", N=each) for low in (1, 0) for each in numbers))


def needed_for_powers(setting: Setting) -> list[ast.expr]:
    """A negative exponent gives a float, of which nothing could be proved."""
    nodes = own_nodes([setting.loop.node])
    powers = [node for node in nodes if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)]
    numbers = _numbers(setting, [power.right for power in powers])
    return _on_entry(setting, (build("N >= 0", N=each) for each in numbers))


def _on_entry(setting: Setting, claims: Iterable[ast.expr]) -> list[ast.expr]:
    return [claim for each in claims if (claim := _at_entry(setting, each))]


def _given(setting: Setting, *kinds: str) -> list[str]:
    return [
        key
        for key, kind in setting.entry_types.items()
        if kind.kind in kinds and key not in setting.defaulted
    ]


def _numbers(setting: Setting, terms: Sequence[ast.AST]) -> list[ast.expr]:
    """The entry's integer parameters that these terms come from."""
    used = names_read(terms)
    used += names_read([setting.at_start[key] for key in used if key in setting.at_start])
    return [name(key) for key in _given(setting, "int") if key in used]


def _within_range(setting: Setting, indexes: Sequence[ast.AST]) -> Iterator[ast.expr]:
    """The most demanding first, so that it is dropped if the later ones will do."""
    lists, numbers = [*map(name, _given(setting, "list", "str", "tuple"))], _numbers(setting, indexes)
    if lists:
        yield from (build("N >= 1", N=number) for number in numbers)
        yield from (build("len(S) <= len(T)", S=one, T=other) for one, other in permutations(lists, 2))
        yield from (build("len(S) >= 1", S=items) for items in lists)
        for order in ("<", "<="):
            yield from (
                build(f"N {order} len(S)", N=number, S=items) for number in numbers for items in lists
            )
        yield from (build("N >= 0", N=number) for number in numbers)
