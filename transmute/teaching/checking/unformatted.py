"""Where output does not count, print the values themselves, so that no proof turns on a format.

print(f"{i:3} of {n}")      and      print("%d of %d" % (i, n))      become      print(i, n)
"""

import ast
from collections.abc import Iterator

from transmute.facts.names import names_in
from transmute.source import syntax
from transmute.source.syntax import changed, definitions, statements


def without_formats(tree: ast.Module) -> ast.Module:
    """The very same tree if it has none."""
    names, changes = names_in(tree), {}
    for holder in definitions(tree):
        for statement in statements(holder.node):
            match statement:
                case ast.Expr(ast.Call(called, given) as call) if (
                    names.library_name(holder, called) == "print"
                ):
                    if (values := [value for one in given for value in _values(one)]) != given:
                        changes[statement] = changed(statement, value=changed(call, args=values))
    return syntax.replace(tree, changes) if changes else tree


def _values(text: ast.expr) -> Iterator[ast.expr]:
    match text:
        case ast.JoinedStr(parts):
            yield from (part.value for part in parts if isinstance(part, ast.FormattedValue))
        case ast.BinOp(ast.Constant(str()), ast.Mod(), given):
            yield from given.elts if isinstance(given, ast.Tuple) else [given]
        case ast.Call(ast.Attribute(ast.Constant(str()), "format"), given, named):
            yield from (*given, *(keyword.value for keyword in named))
        case _:
            yield text
