"""Take the printing of an f-string for the printing of its parts, which can be compared one by one.

print(f"line {i}")      is run as      print("line ", i, sep="")
"""

import ast

from transmute.source.syntax import changed


def in_parts(call: ast.expr) -> ast.expr:
    """For a call of the builtin `print`."""
    match call:
        case ast.Call(_, [ast.JoinedStr(parts)], []) if all(map(_is_plain, parts)):
            values = [part.value if isinstance(part, ast.FormattedValue) else part for part in parts]
            return changed(call, args=values, keywords=[ast.keyword("sep", ast.Constant(""))])
    return call


def _is_plain(part: ast.expr) -> bool:
    """With no format of its own, and no call that could change what an earlier part shows."""
    if not isinstance(part, ast.FormattedValue):
        return True
    has_call = any(isinstance(node, ast.Call) for node in ast.walk(part))
    return part.conversion == -1 and part.format_spec is None and not has_call
