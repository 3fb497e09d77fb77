"""Look for evidence that a function works on floats, which must not be regrouped."""

import ast
import math
import tokenize
from collections.abc import Iterator
from contextlib import suppress

from transmute.facts.types import INT, STR
from transmute.facts.types.results import LIKELY
from transmute.model import Definition, Function, Program, Type
from transmute.source.scopes import all_nodes, bindings, local_names, names_used, own_nodes
from transmute.source.syntax import definitions, name, statements, term

_FLOAT_NAMES = {
    "float",
    "complex",
    "Decimal",
    "Number",
    "Num",
    "Real",
    "SupportsFloat",
    "uniform",
    "gauss",
    "isclose",
    "approx",
    "assertAlmostEqual",
}


def floats_are_evident(program: Program, definition: Definition) -> bool:
    """Whether the function, what it uses, or how the file calls it shows that floats may be in play."""
    function, module = definition.node, program.tree
    around = [scope for scope in (*definition.scopes, function) if isinstance(scope, Function)]
    sources: list[ast.AST] = [function]
    declared = [found for scope in around for found in program.claims_of(scope).types.values()]
    for caller in (module, *(one.node for one in definitions(module))):
        passed = [*_arguments_in(caller, function.name)]
        sources += [*passed, *_given_to(caller, names_used(passed))]
        if any(_treats_as_float(node, function.name) for node in own_nodes(caller.body)):
            return True
        if passed and isinstance(caller, Function):
            declared += [
                kind for key, kind in program.claims_of(caller).types.items() if key in names_used(passed)
            ]
    return (
        any(map(_holds_floats, declared))
        or any(program.claims_of(scope).speaks_of_floats for scope in around)
        or any(map(makes_floats, _with_all_they_use(sources, [module, *around[:-1]], function)))
        or any(map(_is_example_with_float, (ast.get_docstring(function) or "").splitlines()))
    )


def _treats_as_float(node: ast.AST, called: str) -> bool:
    """As `round(total(xs), 2)` and `total(xs) == 0.6` do."""
    match node:
        case ast.Call(ast.Name("round"), [ast.Call(ast.Name(word)), _]):
            return word == called
        case ast.Compare(ast.Call(ast.Name(word)), [ast.Eq()], [ast.Constant(float())]):
            return word == called
    return False


def _with_all_they_use(
    sources: list[ast.AST], scopes: list[Function | ast.Module], function: Function
) -> list[ast.AST]:
    """The sources, then what gives each name and each field in them its value, and so on."""
    found, seen = [*sources], set(local_names(function))
    for source in found:
        nodes = all_nodes([source])
        variables = {node.id for node in nodes if isinstance(node, ast.Name)} - seen
        fields = {f".{node.attr}" for node in nodes if isinstance(node, ast.Attribute)} - seen
        seen |= variables | fields
        found += (node for scope in scopes for node in _given_to(scope, variables))
        homes = (one for one in scopes[0].body if isinstance(one, ast.ClassDef))
        found += (node for home in homes for node in _given_to_fields(home, {one[1:] for one in fields}))
    return found


def _is_example_with_float(line: str) -> bool:
    """Read by tokens, since one line of a doctest need not parse."""
    _, prompt, code = line.partition(">>>")
    code = code if prompt else line if len(line.split()) == 1 else ""  # What an example gives.
    with suppress(tokenize.TokenError, SyntaxError):
        tokens = tokenize.generate_tokens(iter([code.strip()]).__next__)
        return any(makes_floats(term(one.string)) for one in tokens if one.type == tokenize.NUMBER)
    return False


def _arguments_in(caller: Function | ast.Module, called: str) -> Iterator[ast.expr]:
    for node in own_nodes(caller.body):
        match node:
            case ast.Call(ast.Name(word) | ast.Attribute(attr=word), arguments, keywords) if word == called:
                yield from (*arguments, *(keyword.value for keyword in keywords))


def _given_to(scope: Function | ast.Module, variables: set[str]) -> Iterator[ast.AST]:
    """What a scope assigns to these names, defines as them, or imports from `math` under them."""
    binders = {node for key in (*variables, "*") for node in bindings(scope).get(key, ())}
    for node in statements(scope) if binders else ():
        match node:
            case ast.FunctionDef() if node in binders:
                yield node
            case ast.Assign([target]) | ast.AnnAssign(target) if target in binders:
                yield node
            case ast.ImportFrom("math" | "cmath" | "statistics", aliases):
                imported = {alias.name for alias in aliases if alias in binders}
                yield from map(_of_math, variables & {*dir(math)} if "*" in imported else imported)
            case ast.Import(aliases) if any(
                one in binders and one.name == "math" and one.asname for one in aliases
            ):
                yield _of_math("pi")  # Under another name, what is taken from it is not followed.
            case ast.stmt() if getattr(node, "name", None) in binders:  # A `type` statement.
                yield node


def _of_math(member: str) -> ast.expr:
    return ast.Attribute(name("math"), member, ast.Load())


def _given_to_fields(home: ast.ClassDef, fields: set[str]) -> Iterator[ast.AST]:
    """What a class declares of, assigns to or defines as these fields."""
    passed: set[str] = set()
    for node in statements(home, nested=True) if fields else ():
        match node:
            case ast.Assign([target]) | ast.AnnAssign(target):
                field = getattr(target, "id", "") if node in home.body else getattr(target, "attr", "")
                if field in fields:
                    passed |= names_used([node])
                    yield node
            case ast.FunctionDef(field) if field in fields:
                yield node
    makers = all_nodes(one.args for one in home.body if isinstance(one, ast.FunctionDef) and passed)
    yield from (node for node in makers if isinstance(node, ast.arg) and node.arg in passed)


def _holds_floats(declared: Type | None) -> bool:
    return declared is not None and (declared.kind == "float" or _holds_floats(declared.element))


def makes_floats(node: ast.AST) -> bool:
    match node:
        case ast.Call(ast.Name(called) | ast.Attribute(ast.Name("math"), called), [_]) if LIKELY.get(
            called
        ) in (INT, STR):
            return False
        case ast.Call(ast.Name("round"), [_, _]) | ast.Call(ast.Name("round"), [_], [_]):
            return True
        case ast.Compare(left, _, others):
            return any(isinstance(getattr(side, "value", None), float) for side in (left, *others))
        case ast.Constant(float() | complex()) | ast.Div():
            return True
        case ast.Name(word) | ast.Attribute(_, word) if word in _FLOAT_NAMES:
            return True
        case ast.Attribute(ast.Name("math" | "cmath" | "statistics"), member):
            return LIKELY.get(member) != INT
        case ast.BinOp(_, ast.Pow(), ast.UnaryOp(ast.USub())) | ast.Call(
            ast.Name("pow"), [_, ast.UnaryOp(ast.USub())]
        ):
            return True
    return any(map(makes_floats, ast.iter_child_nodes(node)))
