"""Propose claims that may hold for ever in a loop that never stops: `k <= -1`, `n % 2 == 1`."""

import ast
from collections.abc import Iterator, Mapping

from transmute.facts.setting import Setting
from transmute.invariants.algebra import build
from transmute.invariants.conditions import (
    staying,
    steering,
)
from transmute.source.syntax import (
    conjuncts,
    name,
)


def likely_traps(setting: Setting, state: Mapping[str, object]) -> Iterator[ast.expr]:
    """Claims about this state."""
    yield from conjuncts(setting.loop.node.test)
    for low, _, high in staying(setting):
        yield from (build(template, A=low, B=high) for template in ("A < B", "A > B"))
    for key in steering(setting):
        value = state.get(key)
        quantity: ast.expr = name(key)
        if isinstance(value, list | str | tuple):
            value, quantity = len(value), build("len(X)", X=quantity)
        if isinstance(value, int):
            yield from (build(f"X {order} {value}", X=quantity) for order in ("<=", ">="))
            yield from (build(f"X % {modulus} == {value % modulus}", X=quantity) for modulus in (2, 3))
