"""Look for evidence that a function works on floats, which must not be regrouped."""

import ast
import re
from collections.abc import Iterator

from transmute.model import Function, Type
from transmute.recursion.context import Context
from transmute.source.scopes import all_nodes, bindings, names_used, own_nodes
from transmute.source.syntax import definitions

_WHOLE_RESULTS = {"int", "len", "round", "ord", "str", "floor", "ceil", "factorial", "gcd", "isqrt", "comb"}
_FLOAT_IN_DOCTEST = re.compile(r">>>.*\d\.\d")


def floats_are_evident(context: Context) -> bool:
    """Whether the function, what it uses or how the file calls it shows that floats are in play."""
    definition, module = context.definition, context.program.tree
    function = definition.node
    around = [scope for scope in (*definition.scopes, function) if isinstance(scope, ast.FunctionDef)]
    sources: list[ast.AST] = [function, *_given_to(module, names_used([function.args, *function.body]))]
    declared = [found for scope in around for found in context.program.claims_of(scope).types.values()]
    for caller in (module, *(one.node for one in definitions(module))):
        passed = [*_arguments_in(caller, function.name)]
        variables = names_used(passed)
        sources += [*passed, *_given_to(caller, variables), *_given_to(module, variables)]
        if passed and isinstance(caller, Function):
            declared += [
                kind for key, kind in context.program.claims_of(caller).types.items() if key in variables
            ]
    if isinstance(home := definition.parent, ast.ClassDef):
        sources += _given_to_fields(home, function)
    return (
        any(map(_holds_floats, declared))
        or any(map(_makes_floats, sources))
        or bool(_FLOAT_IN_DOCTEST.search(ast.get_docstring(function) or ""))
    )


def _arguments_in(caller: Function | ast.Module, called: str) -> Iterator[ast.expr]:
    for node in own_nodes(caller.body):
        match node:
            case ast.Call(ast.Name(word) | ast.Attribute(attr=word), arguments, keywords) if word == called:
                yield from (*arguments, *(keyword.value for keyword in keywords))


def _given_to(scope: Function | ast.Module, variables: set[str]) -> Iterator[ast.AST]:
    """What a scope assigns to these names, defines as them, or imports from `math` under them."""
    binders = {node for key in variables for node in bindings(scope).get(key, ())}
    for node in own_nodes(scope.body) if binders else ():
        match node:
            case ast.FunctionDef() if node in binders:
                yield node
            case ast.Assign([target]) | ast.AnnAssign(target) if target in binders:
                yield node
            case ast.ImportFrom("math" | "statistics", aliases):
                imported = (alias.name for alias in aliases if alias in binders)
                yield from (ast.Attribute(ast.Name("math", ast.Load()), one, ast.Load()) for one in imported)
            case ast.stmt() if getattr(node, "name", None) in binders:  # A `type` statement.
                yield node


def _given_to_fields(home: ast.ClassDef, method: Function) -> Iterator[ast.AST]:
    """What is declared of, or assigned to, the fields that a method reads."""
    fields = {node.attr for node in all_nodes(method.body) if isinstance(node, ast.Attribute)}
    passed: set[str] = set()
    for node in all_nodes(home.body):
        match node:
            case ast.Assign([ast.Attribute(attr=field)]) | ast.AnnAssign(
                ast.Attribute(attr=field) | ast.Name(field)
            ) if field in fields:
                passed |= names_used([node])
                yield node
    yield from (node for node in all_nodes(home.body) if isinstance(node, ast.arg) and node.arg in passed)


def _holds_floats(declared: Type | None) -> bool:
    return declared is not None and (declared.kind == "float" or _holds_floats(declared.element))


def _makes_floats(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Name(called) | ast.Attribute(ast.Name("math"), called), [_]) if (
            called in _WHOLE_RESULTS
        ):
            return False
        case ast.Compare():
            return False
        case ast.Constant(float() | complex()) | ast.Div() | ast.Name("float" | "complex" | "Decimal"):
            return True
        case ast.Attribute(ast.Name("math"), member):
            return member not in _WHOLE_RESULTS
        case ast.BinOp(_, ast.Pow(), ast.UnaryOp(ast.USub())) | ast.Call(
            ast.Name("pow"), [_, ast.UnaryOp(ast.USub())]
        ):
            return True
    return any(map(_makes_floats, ast.iter_child_nodes(node)))
