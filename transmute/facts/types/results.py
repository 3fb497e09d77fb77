"""What literals, builtins, methods and operators give, if they give anything."""

import ast

from transmute.facts.types import BOOL, FLOAT, INT, NUMBERS, OTHER, SEQUENCES, STR
from transmute.model import Type


def _table(rows: dict[Type, str]) -> dict[str, Type]:
    return {word: kind for kind, words in rows.items() for word in words.split()}


LITERALS = {bool: BOOL, int: INT, float: FLOAT, str: STR}
# Whatever they are passed.
FUNCTIONS = _table(
    {
        INT: "len int ord math.factorial math.gcd math.lcm math.isqrt math.comb",
        BOOL: "bool all any isinstance callable hasattr",
        STR: "str chr repr bin hex oct format input",
        FLOAT: "float math.sqrt math.log math.exp math.sin math.cos",
    }
)
# Of a string; and of a list or a tuple, where it has them.
METHODS = _table(
    {
        INT: "count index find",
        BOOL: "startswith endswith isdigit isalpha isupper islower isspace isalnum",
        STR: "upper lower swapcase strip lstrip rstrip replace join format",
    }
)
# For a guess, the last word of what is called is enough.
LIKELY = {
    **{word.removeprefix("math."): kind for word, kind in (FUNCTIONS | METHODS).items()},
    **_table({INT: "round floor ceil", OTHER: "dict set open"}),
    "range": Type("list", INT),
    "split": Type("list", STR),
}


def operation(left: Type | None, operator: ast.operator, right: Type | None) -> Type | None:
    """The sure type of `left <operator> right`. That of a power depends on more than types."""
    kinds = {side and side.kind for side in (left, right)}
    if kinds <= {*NUMBERS}:
        if "float" in kinds or isinstance(operator, ast.Div):
            return FLOAT
        if kinds == {"bool"} and isinstance(operator, ast.BitAnd | ast.BitOr | ast.BitXor):
            return BOOL
        return None if isinstance(operator, ast.Pow | ast.MatMult) else INT
    for side in (left, right):
        if side and side.kind in SEQUENCES and isinstance(operator, ast.Add | ast.Mult):
            keeps_items = isinstance(operator, ast.Mult) or left == right
            return Type(side.kind, side.plain.element if keeps_items else None)
    return None
