"""Write the printing of an f-string as the printing of its parts, which the prover can compare one by one.

print(f"line {i}")      becomes      print("line ", i, sep="")
"""

import ast

from transmute.source.scopes import all_nodes
from transmute.source.syntax import changed


def in_parts(root: ast.AST) -> dict[ast.Call, ast.Call]:
    """Each such call under `root`, with what to put in its place."""
    found = {}
    for node in all_nodes([root]):
        match node:
            case ast.Call(ast.Name("print"), [ast.JoinedStr(parts)], []) if all(map(_is_plain, parts)):
                values = [part.value if isinstance(part, ast.FormattedValue) else part for part in parts]
                found[node] = changed(node, args=values, keywords=[ast.keyword("sep", ast.Constant(""))])
    return found


def _is_plain(part: ast.expr) -> bool:
    """With no format of its own, and no call that could change what an earlier part shows."""
    if not isinstance(part, ast.FormattedValue):
        return True
    has_call = any(isinstance(node, ast.Call) for node in ast.walk(part))
    return part.conversion == -1 and part.format_spec is None and not has_call
