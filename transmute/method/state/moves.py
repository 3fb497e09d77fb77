"""How a recursive call moves a parameter, where it does so by a fixed amount.

n - 2  is down by 2        i + 1  is up        xs[1:]  is off the front        s[:-1]  is off the back
"""

import ast
from dataclasses import dataclass
from typing import Literal

from transmute.source.syntax import name, same
from transmute.terms.nodes import call, number_of, shifted

Direction = Literal["down", "up", "front", "back"]


@dataclass(frozen=True)
class Move:
    direction: Direction
    by: int

    @property
    def slices(self) -> bool:
        return self.direction in ("front", "back")


def move_of(parameter: str, value: ast.expr) -> Move | None:
    """None for any other argument, an unchanged one included."""
    length = call("len", name(parameter))
    direction: Direction
    match value:
        case ast.BinOp(ast.Name(source), ast.Sub(), amount) if source == parameter:
            direction, by = "down", number_of(amount)
        case ast.BinOp(ast.Name(source), ast.Add(), amount) if source == parameter:
            direction, by = "up", number_of(amount)
        case ast.BinOp(amount, ast.Add(), ast.Name(source)) if source == parameter:
            direction, by = "up", number_of(amount)
        case ast.Subscript(ast.Name(source), ast.Slice(low, high, None)) if source == parameter:
            if high is None or same(high, length):
                direction, by = "front", number_of(low)
            elif low is None or number_of(low) == 0:
                direction, by = "back", 1 if same(high, shifted(length, -1)) else -(number_of(high) or 0)
            else:
                return None
        case _:
            return None
    return Move(direction, by) if by and by > 0 else None


def is_item_of(node: ast.AST, sequence: str) -> bool:
    """Such as `xs[0]` or `xs[-1]`."""
    match node:
        case ast.Subscript(ast.Name(whole), place):
            return whole == sequence and number_of(place) is not None
    return False
