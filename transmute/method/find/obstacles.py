"""Refuse a function whose calls may not be the plain calls of itself that they seem to be."""

import ast
from collections.abc import Sequence

from transmute.method.context import Context
from transmute.method.find.recursion import Recursion, decorator_name, has_decorator, receiver_of
from transmute.model import Definition, Function, Scope
from transmute.source.reuse import may_outlive_its_name
from transmute.source.scopes import (
    Namespace,
    bindings,
    identifiers,
    is_generator,
    local_names,
    outer_names,
    own_nodes,
)
from transmute.source.syntax import statements

# These hand back the function itself, or only bind its first argument.
_TRANSPARENT_DECORATORS = {"staticmethod", "classmethod", "final", "override", "abstractmethod"}
# Assigning one of these makes a function other than its `def` says.
_FUNCTION_PARTS = ("__code__", "__defaults__", "__kwdefaults__")
LARGEST_GROUP = 12
FRAME_READERS = {"locals", "vars", "dir", "eval", "exec"}
_FRAME_ATTRIBUTES = {"_getframe", "currentframe", "extract_stack", "print_stack", "format_stack"}


def check_calls(context: Context, recursion: Recursion) -> None:
    _check_frames(context, recursion.definition)
    _check_not_caught(context, recursion.definition.node.name)
    for call, callee in recursion.calls.items():
        _check_decorators(context, callee)
        _check_parts(context, callee.node.name)
        _check_binding(context, callee.node, callee.scopes)
        if isinstance(call.func, ast.Attribute):
            _check_method(context, call.func, recursion.definition, callee)


def _check_frames(context: Context, definition: Definition) -> None:
    for node in own_nodes(definition.node.body):
        match node:
            case ast.Call(ast.Name(reader), arguments) if reader in FRAME_READERS:
                found = context.effects.is_builtin(reader) and len(arguments) <= (reader in ("eval", "exec"))
            case ast.Attribute(_, reader) if reader in _FRAME_ATTRIBUTES:
                found = True
            case ast.Attribute(_, reader) | ast.Name(reader):
                found = any(
                    origin == "inspect.stack" or origin.partition(".")[2] in _FRAME_ATTRIBUTES
                    for origin in context.facts.names.origins(definition, node)
                )
            case _:
                continue
        if found:
            context.refuse(
                "reads-frame",
                f"{reader} looks at the running call itself, and a loop has one call where there were many",
                "Name the variables that you need, and convert the function again.",
                node,
            )


def _check_not_caught(context: Context, name: str) -> None:
    if catcher := context.facts.catchers.of(name):
        context.refuse(
            "recursion-error-caught",
            f"this expects the RecursionError that {name} may raise, and a loop would just go on",
            f"Have {name} test for what it cannot handle and raise an error of its own, and convert again.",
            catcher,
        )


def _check_decorators(context: Context, callee: Definition) -> None:
    module, home = context.facts.document.tree, callee.parent
    # A class decorator can wrap the methods. The libraries' own, such as `dataclass`, do not.
    of_class = home.decorator_list if isinstance(home, ast.ClassDef) else []
    for decorator in (*callee.node.decorator_list, *of_class):
        name = decorator_name(getattr(decorator, "func", decorator) if decorator in of_class else decorator)
        is_the_files = any(not isinstance(node, ast.alias) for node in bindings(module).get(name, ()))
        if is_the_files or not (name in _TRANSPARENT_DECORATORS or decorator in of_class):
            context.refuse(
                "decorated",
                f"every recursive call of {callee.node.name} goes through this decorator, "
                "and the rounds of a loop would not",
                "If the decorator is only needed for the first call, move the recursion into a helper "
                "without it, and convert that.",
                decorator,
            )


def _check_parts(context: Context, name: str) -> None:
    for part in _FUNCTION_PARTS:
        for place in context.facts.attributes_set(part):
            if any(name in (getattr(one, "id", ""), getattr(one, "attr", "")) for one in ast.walk(place)):
                context.refuse(
                    "rebound-name",
                    f"this replaces the {part} of {name}, so its calls may not do what its `def` says",
                    "Make the change in the `def` itself, and convert again.",
                    place,
                )


def _check_binding(context: Context, defined: Scope, scopes: Sequence[Scope]) -> None:
    """The name must mean this definition from the moment that it is made."""
    facts, name = context.facts, defined.name
    home = scopes[-1] if scopes else facts.document.tree
    rivals = [
        node
        for key in (name, "*")
        for node in bindings(home).get(key, ())
        if node is not defined and _can_follow(node, defined, home)
    ]
    own = context.definition.node
    if rivals and defined is own and not may_outlive_its_name(own, home):
        rivals = []
    set_elsewhere = facts.attributes_set if isinstance(home, ast.ClassDef) else facts.globals_set
    rivals += set_elsewhere(name)
    if rivals:
        context.refuse(
            "rebound-name",
            f"the name {name} can be given another meaning here, so a call of {name} may not be recursive",
            "Give each of the two a name of its own, and convert again.",
            rivals[0],
        )


def _can_follow(rival: ast.AST, defined: ast.stmt, home: Namespace) -> bool:
    """Whether `rival` can run after `defined`: it comes later and on the same path, or a loop holds both."""
    for holder in () if defined in home.body else statements(home):
        if isinstance(holder, ast.For | ast.While) and {rival, defined} <= {*own_nodes([holder])}:
            return True
        is_in_branch = isinstance(holder, ast.If) and defined in own_nodes(holder.body)
        if is_in_branch and rival in own_nodes(getattr(holder, "orelse", ())):
            return False
    place = getattr(rival, "lineno", 0), getattr(rival, "col_offset", 0)
    return place > (defined.lineno, defined.col_offset)


def _check_method(context: Context, called: ast.Attribute, caller: Definition, callee: Definition) -> None:
    home, method = callee.parent, callee.node.name
    assert isinstance(home, ast.ClassDef) and isinstance(called.value, ast.Name)
    receiver = called.value.id
    if receiver != receiver_of(caller):
        _check_binding(context, home, callee.scopes[:-1])
        return
    if rebinding := bindings(caller.node).get(receiver):
        context.refuse(
            "rebound-name",
            f"{receiver} is given another value here, so {receiver}.{method} may be some other method",
            f"Call it through the class, as {home.name}.{method}(...), if that is what you mean.",
            rebinding[0],
        )
    is_private = method.startswith("__") and not method.endswith("__")
    if is_private or has_decorator(callee, "final") or "final" in map(decorator_name, home.decorator_list):
        return
    hint = f"If the call is always meant for this very method, write it as {home.name}.{method}(...)."
    if (home.name, method) in context.facts.overridden | context.options.overridden:
        message = f"a subclass of {home.name} overrides {method}, so this call may run the subclass's version"
        context.refuse("overridden", message, hint, called)
    if not context.assume(f"No subclass elsewhere overrides {home.name}.{method}."):
        message = f"a subclass elsewhere could override {method}, and --strict does not assume otherwise"
        context.refuse("overridden", message, hint, called)


def check_partners(context: Context, group: list[Recursion]) -> None:
    """Functions can share a loop only if they are of one kind, and their names mean the same in it."""
    own = context.definition
    for other in (recursion.definition for recursion in group[1:]):
        alike = type(other.node) is type(own.node) and is_generator(other.node) == is_generator(own.node)
        if other.scopes != own.scopes or not alike or len(group) > LARGEST_GROUP:
            context.refuse(
                "mutual-recursion",
                f"{own.node.name} recurses by way of {other.node.name}, and the two cannot share a loop",
                f"Up to {LARGEST_GROUP} functions can, if they are of one kind and defined side by side. "
                "Otherwise merge them into one function, and convert that.",
                *group[0].calls,
            )
    functions = [recursion.definition.node for recursion in group]
    own_variables = frozenset[str]().union(*map(local_names, functions))
    for recursion, function in zip(group, functions, strict=True):
        for clash in sorted(outer_names(function) & own_variables):
            context.refuse(
                "mutual-recursion",
                f"{clash} means something else in {function.name} than in the functions that it calls",
                f"They are to share one loop, so rename the variable {clash}, and convert again.",
                *recursion.calls,
            )


def check_same_scope(context: Context, converted: Function) -> None:
    """Code that never runs still decides what is local, and what is a generator. The loop leaves it out."""
    written = context.definition.node
    lost = (local_names(written) - local_names(converted)) & identifiers([converted])
    if lost or is_generator(written) != is_generator(converted):
        context.refuse(
            "unreachable-code",
            f"{written.name} has statements that can never run, yet change what the others mean",
            "Remove what stands after a `return`, and convert again.",
        )
