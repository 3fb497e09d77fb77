"""Turn a function's parameters into state variables, and a call's arguments into their updates.

    return go(k - 1, accum * k)    becomes    k, accum = k - 1, accum * k

The updates are still simultaneous here; `ordering` puts them in sequence.
"""

import ast
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from transmute.facts.flow import Block
from transmute.method.context import Context
from transmute.method.find.recursion import has_decorator, receiver_of
from transmute.model import Definition, Function, Step
from transmute.source.scopes import all_nodes, bindings
from transmute.source.syntax import assign, changed, children, defaults, module_of, name, parameters, replace

Arguments = list[tuple[str, ast.expr]]


@dataclass(frozen=True)
class Case:
    """One recursive call, as the loop makes it."""

    line: int
    # What stands in the loop for the call: all its assignments at once.
    statement: ast.stmt
    # The same one by one, in the order in which the call evaluated them.
    assignments: tuple[ast.stmt, ...]
    # The plain statements just before the call, which count as updates too.
    before: tuple[ast.stmt, ...] = ()
    # From the top of the body to the updates, and from them back to the top. None where that is not plain.
    path: tuple[Step, ...] | None = None
    after: tuple[ast.stmt, ...] = ()

    @property
    def updates(self) -> tuple[ast.stmt, ...]:
        return self.before + self.assignments

    def replaced_by(self, updates: Sequence[ast.stmt]) -> dict[ast.stmt, Sequence[ast.stmt]]:
        """The change to the loop that puts these statements in place of all the updates."""
        return {**dict.fromkeys(self.before, ()), self.statement: updates}


class Registerizer:
    def __init__(self) -> None:
        self.cases: list[Case] = []
        self._binders: dict[Definition, Function] = {}

    @property
    def preamble(self) -> Block:
        """Definitions that the updates rely on."""
        return list(self._binders.values())

    def updates(self, context: Context, call: ast.Call, callee: Definition, also: Arguments) -> Block:
        """The statements that stand for a call. `also` holds further assignments to make with it."""
        given = bind(context, call, callee)
        if given is None:
            targets: list[ast.expr] = [
                ast.Name(parameter, ast.Store()) for parameter in parameters(callee.node)
            ]
            unpacking = ast.Assign([ast.Tuple(targets, ast.Store())], self.packed(context, call, callee))
            return [self.record(call, unpacking, [unpacking]), *(assign(*pair) for pair in also)]
        # An argument that assigns a variable makes it matter when each of the others is read.
        tangled = any(isinstance(node, ast.NamedExpr) for node in ast.walk(call)) or not all(
            context.effects.is_steady(parameter) for parameter, _ in given
        )
        pairs = [pair for pair in (*given, *also) if tangled or not is_unchanged(*pair)]
        singles = [_at(assign(*pair), pair[1], call) for pair in pairs]
        together = simultaneously(singles)
        return [self.record(call, together, [together] if tangled and singles else singles)]

    def record(self, call: ast.Call, statement: ast.stmt, assignments: Sequence[ast.stmt]) -> ast.stmt:
        if not getattr(statement, "end_lineno", None):
            ast.copy_location(statement, call)
        self.cases.append(Case(call.lineno, statement, tuple(assignments)))
        return statement

    def packed(self, context: Context, call: ast.Call, callee: Definition) -> ast.expr:
        """The value of every parameter as one tuple, matched to the arguments by Python itself."""
        if callee not in self._binders:
            values = ast.Tuple([name(parameter) for parameter in parameters(callee.node)], ast.Load())
            self._binders[callee] = define(
                context.new_name("arguments"), _bare_signature(call, callee), [ast.Return(values)]
            )
        arguments = [*_implicit(context, call, callee), *call.args]
        return changed(call, func=name(self._binders[callee].name), args=arguments)


def _at(statement: ast.stmt, value: ast.expr, call: ast.Call) -> ast.stmt:
    """An update takes the place of its argument, and so the comments beside it."""
    written_here = call.lineno <= getattr(value, "lineno", 0) <= (call.end_lineno or 0)
    return ast.copy_location(statement, value if written_here else call)


def simultaneously(assignments: Sequence[ast.stmt]) -> ast.stmt:
    """Plain assignments as one."""
    if len(assignments) < 2:
        return assignments[0] if assignments else ast.Pass()
    plain = [one for one in assignments if isinstance(one, ast.Assign)]
    targets = ast.Tuple([one.targets[0] for one in plain], ast.Store())
    return ast.Assign([targets], ast.Tuple([one.value for one in plain], ast.Load()), lineno=0, col_offset=0)


def define(
    function: str, signature: ast.arguments | Sequence[str], body: Block, like: Function | None = None
) -> Function:
    """A new function, which is `async` if `like` is."""
    blank = module_of("async " * isinstance(like, ast.AsyncFunctionDef) + "def _(): pass").body[0]
    assert isinstance(blank, Function)
    if not isinstance(signature, ast.arguments):
        signature = changed(blank.args, args=[ast.arg(parameter, None) for parameter in signature])
    return changed(blank, name=function, args=signature, body=body, lineno=0, end_lineno=None)


def is_unchanged(parameter: str, value: ast.expr) -> bool:
    return isinstance(value, ast.Name) and value.id == parameter


def constant_parameters(context: Context, calls: Mapping[ast.Call, Definition]) -> set[str]:
    """The parameters that keep their first value through every round."""
    function = context.definition.node
    constant = {key for key in parameters(function) if key not in bindings(function)}
    for call, callee in calls.items():
        given = bind(context, call, callee) if callee == context.definition else None
        constant &= {parameter for parameter, value in given or () if is_unchanged(parameter, value)}
    return set(filter(context.effects.is_steady, constant))


def bind(context: Context, call: ast.Call, callee: Definition) -> Arguments | None:
    """Each parameter's new value, in the order of evaluation. None if only a real call can tell."""
    signature = callee.node.args
    slots = [parameter.arg for parameter in (*signature.posonlyargs, *signature.args)]
    positional = [*_implicit(context, call, callee), *call.args]
    if any(isinstance(value, ast.Starred) for value in positional[: len(slots)]):
        return None
    given = list(zip(slots, positional, strict=False))
    extra = positional[len(slots) :]
    if signature.vararg:
        given.append((signature.vararg.arg, _as_tuple(context, extra)))
    elif extra:
        return None
    by_keyword = {parameter.arg for parameter in (*signature.args, *signature.kwonlyargs)} - dict(
        given
    ).keys()
    by_keyword = {key for key in by_keyword if _mangled(key, callee) == key}
    named = [keyword for keyword in call.keywords if keyword.arg in by_keyword]
    given += [(keyword.arg or "", keyword.value) for keyword in named]
    others = [keyword for keyword in call.keywords if keyword not in named]
    if signature.kwarg and not others:
        given.append((signature.kwarg.arg, ast.Dict([], [])))
    elif signature.kwarg and callee == context.definition and _only_passes_on(callee, others):
        given.append((signature.kwarg.arg, others[0].value))
    elif others:
        return None
    for parameter in parameters(callee.node):
        if parameter not in dict(given):
            if parameter not in defaults(callee.node):
                return None
            given.append((parameter, _default(call, callee, parameter)))
    return given


def _implicit(context: Context, call: ast.Call, callee: Definition) -> list[ast.expr]:
    """The `self` or `cls` that a call passes without saying so."""
    if not isinstance(call.func, ast.Attribute) or receiver_of(callee) is None:
        return []
    receiver, caller = call.func.value, context.definition
    is_instance = is_unchanged(receiver_of(caller) or "", receiver) and not has_decorator(
        caller, "classmethod"
    )
    if has_decorator(callee, "classmethod"):
        return [ast.Attribute(receiver, "__class__", ast.Load()) if is_instance else receiver]
    return [receiver] if is_instance else []


def _as_tuple(context: Context, values: list[ast.expr]) -> ast.expr:
    function = context.definition.node
    own = function.args.vararg.arg if function.args.vararg else None
    match values:
        case [
            ast.Starred(ast.Name(source) as value)
            | ast.Starred(ast.Subscript(ast.Name(source), ast.Slice()) as value)
        ]:
            if source == own and own not in bindings(function):
                return value
    return ast.Tuple(values, ast.Load())


def _only_passes_on(callee: Definition, keywords: list[ast.keyword]) -> bool:
    """Whether `**kw` is handed on as it came, so that nobody can tell that each call had a copy."""
    own = callee.node.args.kwarg.arg if callee.node.args.kwarg else ""
    if len(keywords) != 1 or keywords[0].arg or not is_unchanged(own, keywords[0].value):
        return False
    harmless: set[ast.AST] = set()
    for node in all_nodes(callee.node.body):
        match node:
            case ast.keyword(None, value) | ast.Subscript(value, _, ast.Load()) | ast.Attribute(value, "get"):
                harmless.add(value)
            case ast.Return(ast.Tuple(values)):
                harmless.update(values)
            case ast.Return(ast.expr() as value):
                harmless.add(value)
    return all(node in harmless for node in all_nodes(callee.node.body) if getattr(node, "id", "") == own)


def is_literal(value: ast.expr) -> bool:
    """Whether evaluating it again gives what cannot be told from the first value."""
    match value:
        case ast.Tuple(parts):
            return all(map(is_literal, parts))
        case ast.UnaryOp(_, operand):
            return is_literal(operand)
        case ast.BinOp(left, _, right):
            return is_literal(left) and is_literal(right)
    return isinstance(value, ast.Constant)


def _default(call: ast.Call, callee: Definition, parameter: str) -> ast.expr:
    """A default was evaluated once, at the `def`, and the function keeps that very value."""
    written = defaults(callee.node)[parameter]
    if is_literal(written):
        return written
    signature = callee.node.args
    if written in signature.defaults:
        store, key = "__defaults__", ast.Constant(signature.defaults.index(written))
    else:
        store, key = "__kwdefaults__", ast.Constant(_mangled(parameter, callee))
    return ast.Subscript(ast.Attribute(call.func, store, ast.Load()), key, ast.Load())


def _mangled(parameter: str, function: Definition) -> str:
    """In a class, Python renames a parameter `__x`, though not a keyword argument of that name."""
    homes = [scope.name.lstrip("_") for scope in function.scopes if isinstance(scope, ast.ClassDef)]
    is_private = parameter.startswith("__") and not parameter.endswith("__")
    return f"_{homes[-1]}{parameter}" if is_private and homes and homes[-1] else parameter


def _bare_signature(call: ast.Call, callee: Definition) -> ast.arguments:
    signature = callee.node.args
    kept = {written: _default(call, callee, key) for key, written in defaults(callee.node).items()}
    bare = {one: ast.arg(one.arg, None) for one in children(signature) if isinstance(one, ast.arg)}
    return replace(signature, kept | bare)
