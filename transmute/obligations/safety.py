"""Find the precondition that an author left unsaid, where some inputs make the loop raise.

    while k != 0: acc += xs[k - 1]; k -= 1,  starting at k = n      gives      0 <= n <= len(xs)

All the simple ones are assumed together, and then each is dropped again if the loop is safe without it.
"""

import ast
from collections.abc import Iterator, Sequence
from itertools import permutations

from transmute.facts.names import names_read
from transmute.facts.setting import Setting
from transmute.invariants.conditions import build, likely_bounds, staying
from transmute.obligations.case import Case
from transmute.obligations.preconditions import at_entry
from transmute.prover.questions import Conjuncts, LoopProver
from transmute.source.scopes import own_nodes
from transmute.source.syntax import free_names, name

_MOST_CANDIDATES = 20


def for_indexes(prover: LoopProver) -> list[ast.expr]:
    setting = prover.setting
    picks = [node.slice for node in own_nodes([setting.loop.node]) if isinstance(node, ast.Subscript)]
    limits = [side for low, _, high in staying(setting) for side in (low, high)]
    return _least(prover, ast.Subscript, list(_within_range(setting, [*picks, *limits]))) if picks else []


def for_divisors(prover: LoopProver) -> list[ast.expr]:
    nodes = own_nodes([prover.setting.loop.node])
    dividing = (node for node in nodes if isinstance(getattr(node, "op", None), ast.Mod | ast.FloorDiv))
    divisors = [getattr(node, "right", None) or getattr(node, "value", node) for node in dividing]
    numbers = _numbers(prover.setting, divisors)
    return _least(prover, ast.BinOp, [build(f"N >= {low}", N=each) for low in (1, 0) for each in numbers])


def for_exponents(prover: LoopProver) -> list[ast.expr]:
    """A negative exponent gives a float, of which nothing could be proved."""
    nodes = own_nodes([prover.setting.loop.node])
    powers = [node for node in nodes if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow)]
    numbers = _numbers(prover.setting, [power.right for power in powers])
    return _least(prover, ast.stmt, [build("N >= 0", N=each) for each in numbers], "limit")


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


def _least(
    prover: LoopProver, danger: type[ast.AST], candidates: Sequence[ast.expr], kind: str = "hazard"
) -> list[ast.expr]:
    """The fewest of the candidates under which no expression of this sort raises."""
    options = [claim for each in candidates if (claim := at_entry(prover.setting, each))]
    if not 0 < len(options) <= _MOST_CANDIDATES:
        return []
    bounds = [*prover.carried, *likely_bounds(prover.setting)]

    def is_safe(claims: Sequence[ast.expr]) -> bool:
        narrowed = Case.of(prover).assuming(*claims).prover

        def is_enough(invariant: Conjuncts) -> bool:
            hazards = (event for event in narrowed.events(invariant, kind) if isinstance(event.node, danger))
            return narrowed.first_unproved(hazards) is None

        moving = [claim for claim in claims if free_names(claim) & set(prover.setting.changing)]
        return is_enough(()) or is_enough(narrowed.surviving([*bounds, *moving]))

    if is_safe([]) or not is_safe(options):
        return []
    for option in list(options):
        if (rest := [other for other in options if other is not option]) and is_safe(rest):
            options = rest
    return options[::-1]
