"""Give each closure the values of its own round.

A call has variables of its own, but the rounds of a loop share theirs. So a closure that outlives its
round takes what it needs as defaults, which are evaluated when it is made:

    lambda: n    becomes    lambda *, n=n: n
"""

import ast
from collections.abc import Collection
from typing import Any, NoReturn

from transmute.facts.flow import LOOPS, Block, read_before_assigned, walk
from transmute.facts.purity import CONSUMERS
from transmute.method.context import Context
from transmute.model import Scope
from transmute.source.scopes import (
    all_nodes,
    bindings,
    identifiers,
    is_generator,
    local_names,
    names_used,
    outer_names,
    own_nodes,
)
from transmute.source.syntax import (
    COMPREHENSIONS,
    FUNCTIONS,
    bound_in_term,
    changed,
    fresh,
    map_children,
    name,
    parameters,
)

_LAZY_BUILTINS = {"map", "filter", "zip", "enumerate"}


class SharedVariable(Exception):
    """A closure sees a variable change after it is made, so each round needs a real one of its own."""

    def __init__(self, closure: ast.AST, variable: str) -> None:
        self.closure = closure
        self.variable = variable

    def refuse(self, context: Context) -> NoReturn:
        message = f"this closure sees {self.variable} change after it is made, and each call has its own"
        hint = f"Pass {self.variable} to it as an argument, and convert again."
        context.refuse("shared-variable", message, hint, self.closure)


def pin_closures(
    context: Context, body: Block, constant: Collection[str], used_late: Collection[str] = ()
) -> Block:
    """`used_late` has the names that a round mentions after its call, when later rounds have run."""
    function = context.definition.node
    changing = local_names(function) - set(constant)
    # A comprehension's variable is shared by the closures made in it, and may hide one of the function's.
    hiding = {
        key for node in own_nodes(body) if isinstance(node, COMPREHENSIONS) for key in bound_in_term(node)
    }
    short_lived = _used_up(context, body) | _only_called(body, used_late)
    unset = read_before_assigned(body, frozenset(parameters(function)))

    def visit(node: Any) -> Any:
        if node in short_lived and isinstance(node, Scope):
            return node
        if (
            isinstance(node, (ast.Lambda, ast.GeneratorExp, *FUNCTIONS, ast.ClassDef))
            and node not in short_lived
        ):
            captured = sorted(captured_by(node) & changing)
            for variable in captured:
                if (
                    variable in unset | hiding
                    or _assigned_later(context, variable, node)
                    or not _can_pin(node)
                ):
                    raise SharedVariable(node, variable)
            # A source and defaults are evaluated at once, and may hold closures of their own.
            if isinstance(node, ast.GeneratorExp):
                node = _with_source(node, visit(node.generators[0].iter))
            elif not isinstance(node, ast.ClassDef):
                node = changed(node, args=visit(node.args))
            return _pinned(context, node, captured) if captured else node
        if type(node).__name__ == "TypeAlias":  # Its value is evaluated when it is first asked for.
            for variable in sorted(names_used([node.value]) & changing):
                raise SharedVariable(node, variable)
        return map_children(node, visit)

    return [visit(statement) for statement in body]


def captured_by(closure: ast.AST) -> set[str]:
    """The variables that a closure reads later, when it runs."""
    if isinstance(closure, Scope):
        return outer_names(closure)
    if isinstance(closure, ast.Lambda):
        return names_used([closure.body]) - bound_in_term(closure)
    assert isinstance(closure, ast.GeneratorExp)
    return names_used([_with_source(closure, ast.Constant(None))])


def _used_up(context: Context, body: Block) -> set[ast.AST]:
    """The lambdas and generator expressions that a builtin is done with before it returns."""
    found: set[ast.AST] = set()

    def drain(source: ast.expr) -> None:
        match source:
            case ast.GeneratorExp():
                found.add(source)
            case ast.Call(ast.Name(lazy), arguments) if lazy in _LAZY_BUILTINS and context.effects.is_builtin(
                lazy
            ):
                if lazy in ("map", "filter") and arguments:
                    found.add(arguments[0])
                for argument in arguments:
                    drain(argument)

    for node in own_nodes(body):
        match node:
            case ast.Call(ast.Name(eager), arguments, keywords) if eager in CONSUMERS:
                if context.effects.is_builtin(eager):
                    found.update(
                        keyword.value for keyword in keywords if keyword.arg == "key" and eager != "dict"
                    )
                    if len(arguments) == 1:
                        drain(arguments[0])
            case ast.Call(ast.Attribute(ast.Constant(str()), "join"), [source]) | ast.Starred(source):
                drain(source)
    # What such a closure gives back could be another closure, which does live on.
    lasting = (ast.Lambda, ast.GeneratorExp)
    return {
        one
        for one in found
        if not any(isinstance(part, lasting) for part in ast.walk(one) if part is not one)
    }


def _only_called(body: Block, used_late: Collection[str]) -> set[ast.AST]:
    """The inner functions that are called on the spot and never handed on."""
    called = {node.func for node in own_nodes(body) if isinstance(node, ast.Call)}
    called -= set(all_nodes(node for node in own_nodes(body) if isinstance(node, ast.GeneratorExp)))
    found: set[ast.AST] = set()
    for inner in walk(body):
        if isinstance(inner, ast.FunctionDef) and not inner.decorator_list and not is_generator(inner):
            own_calls = {node.func for node in ast.walk(inner) if isinstance(node, ast.Call)}
            uses = {node for node in all_nodes(body) if getattr(node, "id", "") == inner.name}
            makes_closures = any(
                isinstance(node, Scope | ast.Lambda | ast.GeneratorExp) for node in all_nodes(inner.body)
            )
            if uses <= called | own_calls and not makes_closures and inner.name not in used_late:
                found.add(inner)
    return found


def _assigned_later(context: Context, variable: str, closure: Any) -> bool:
    function = context.definition.node
    if not context.effects.is_steady(variable):
        return True
    # An assignment takes effect at the end of its statement, and a loop may run it again.
    holders = [statement for statement in walk(function.body) if closure in ast.walk(statement)]
    again = {*all_nodes(one for one in holders if isinstance(one, LOOPS)), *ast.walk(holders[-1])}
    return any(
        node in again
        or (getattr(node, "lineno", 0), getattr(node, "col_offset", 0)) > (closure.lineno, closure.col_offset)
        for node in bindings(function).get(variable, ())
    )


def _can_pin(closure: ast.AST) -> bool:
    if isinstance(closure, ast.GeneratorExp):
        return not any(isinstance(node, ast.Await | ast.NamedExpr | ast.Yield) for node in ast.walk(closure))
    if isinstance(closure, (ast.Lambda, *FUNCTIONS)):
        declares = any(isinstance(node, ast.Nonlocal) for node in ast.walk(closure))
        return not (closure.args.kwarg or declares or getattr(closure, "decorator_list", None))
    return False


def _with_source(generator: ast.GeneratorExp, source: ast.expr) -> ast.GeneratorExp:
    first, *others = generator.generators
    return changed(generator, generators=[changed(first, iter=source), *others])


def _pinned(context: Context, closure: Any, captured: list[str]) -> ast.AST:
    extra = [ast.arg(variable, None) for variable in captured]
    if isinstance(closure, ast.GeneratorExp):
        values: list[ast.expr] = [name(variable) for variable in captured]
        # A recursive call has to stay where it can be taken out of its statement.
        if context.definition.node.name in ast.unparse(source := closure.generators[0].iter):
            spare = fresh("source", identifiers([closure]))
            closure, extra, values = (
                _with_source(closure, name(spare)),
                [*extra, ast.arg(spare, None)],
                [*values, source],
            )
        return ast.Call(ast.Lambda(ast.arguments([], extra, None, [], [], None, []), closure), values, [])
    signature = changed(
        closure.args,
        kwonlyargs=[*closure.args.kwonlyargs, *extra],
        kw_defaults=[*closure.args.kw_defaults, *map(name, captured)],
    )
    pinned: ast.AST = changed(closure, args=signature)
    return pinned
