"""List what each node of some code does beyond computing a value. `footprints` follows the calls."""

import ast
import builtins
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from transmute.facts import purity
from transmute.facts.names import Names, Variable
from transmute.model import Definition
from transmute.source.scopes import name_bound_by, own_nodes
from transmute.source.syntax import free_names

Kind = Literal[
    "reads",
    "calls",  # one of the file's functions
    # Effects.
    "rebinds",
    "stores",  # items of a list, which keeps its length
    "resizes",
    "augments",  # `x += y`, which changes a list or a set in place
    "alters",  # a field, a set or a dict
    "prints",
    "unknown",
    # No effect, if...
    "function",  # the function that a parameter or another local variable holds has none
    "method",  # this method of an unknown object has none
    "starred",  # no `import *` hides this builtin
    "namesake",  # this method is the one of its name that Python's own types have
    "consumes",  # what is run through is no iterator
    "searches",  # the same, for the right side of `in`
    "field",  # this attribute is no property that acts
    "lookup",  # what is indexed is no default dict
]
CHANGES: tuple[Kind, ...] = ("stores", "resizes", "augments", "alters")
_UNKNOWN = (
    *(ast.Await, ast.Yield, ast.YieldFrom, ast.Import, ast.ImportFrom),
    *(ast.With, ast.AsyncWith, ast.AsyncFor, ast.ClassDef),
)


@dataclass(frozen=True)
class Touch:
    kind: Kind
    node: ast.AST
    # The function in which the node stands.
    place: Definition
    # The part of the node that is changed, called, indexed or run through.
    subject: ast.expr | None = None
    # What is read, rebound or changed. None for an object that no variable in view is known to hold.
    variable: Variable | None = None
    callee: Definition | None = None
    # Whether it comes about inside a function that the code calls.
    by_call: bool = False


def touches_in(names: Names, place: Definition, code: Iterable[ast.AST]) -> Iterator[Touch]:
    for node in own_nodes(code):
        if bound := name_bound_by(node):
            yield Touch("rebinds", node, place, variable=names.variable(place, bound))
        elif isinstance(node, ast.Name | ast.Lambda):
            for word in sorted(free_names(node)):
                yield Touch("reads", node, place, variable=names.variable(place, word))
        elif isinstance(node, ast.Call):
            yield from _call(names, place, node, node.func)
        for kind, subject in _operations(node):
            yield Touch(
                kind, node, place, subject, root_of(names, place, subject) if kind in CHANGES else None
            )


def root_of(names: Names, place: Definition, node: ast.expr | None) -> Variable | None:
    """The variable in `xs` or `xs[i][j]`."""
    while isinstance(node, ast.Subscript):
        node = node.value
    return names.variable(place, node.id) if isinstance(node, ast.Name) else None


def _operations(node: ast.AST) -> Iterator[tuple[Kind, ast.expr | None]]:
    match node:
        case ast.AugAssign(target, operator, value):
            # A number on the right rules a list out, except in `xs *= 2`.
            literal = value.operand if isinstance(value, ast.UnaryOp) else value
            is_number = isinstance(literal, ast.Constant) and isinstance(literal.value, int | float)
            if isinstance(operator, ast.Mult) or not is_number:
                yield "augments", target
        case ast.Subscript(base, _, ast.Load()):
            yield "lookup", base
        case ast.Subscript(base, index, context):
            yield (
                "resizes" if isinstance(index, ast.Slice) or isinstance(context, ast.Del) else "stores",
                base,
            )
        case ast.Attribute(base, _, context):
            yield "field" if isinstance(context, ast.Load) else "alters", base
        case ast.Starred(source, ast.Load()) | ast.comprehension(iter=source) | ast.For(iter=source):
            yield "consumes", source
        case ast.Assign(targets, source) if any(isinstance(one, ast.Tuple | ast.List) for one in targets):
            yield "consumes", source
        case ast.Compare(_, signs, sides):
            for sign, side in zip(signs, sides, strict=True):
                if isinstance(sign, ast.In | ast.NotIn):
                    yield "searches", side
        case _ if isinstance(node, _UNKNOWN) or getattr(node, "decorator_list", None):
            yield "unknown", None


def _call(names: Names, place: Definition, node: ast.expr, function: ast.expr) -> Iterator[Touch]:
    """`node` is the call of `function`, or the function itself where it is handed to a builtin to call."""
    given, keywords = (
        (node.args, node.keywords) if isinstance(node, ast.Call) and node is not function else ([], [])
    )
    if isinstance(function, ast.Name) and (callee := names.function(place, function.id)):
        yield Touch("calls", node, place, function, callee=callee)
        return
    called = names.library_name(place, function, in_claim=True) or ""
    if (
        not called
        and isinstance(function, ast.Name)
        and not names.binders(names.variable(place, function.id))
    ):
        called = function.id
        yield Touch("starred", node, place, function)
    if called == "print":
        yield Touch("prints", node, place, function)
    elif not _is_pure_builtin(called):
        kind = _other_call(names, place, function)
        subject = function.value if kind in CHANGES and isinstance(function, ast.Attribute) else function
        yield Touch(kind, node, place, subject, root_of(names, place, subject) if kind in CHANGES else None)
    is_choice = called in ("min", "max") and len(given) > 1
    if (called in purity.CONSUMERS and not is_choice) or getattr(function, "attr", "") == "join":
        for source in [node] if node is function else given[:1]:
            yield Touch("consumes", node, place, source)
    for keyword in keywords:
        if keyword.arg == "key":
            yield from _call(names, place, keyword.value, keyword.value)


def _is_pure_builtin(called: str) -> bool:
    """`old` is a claim's."""
    is_error = called.endswith("Error") and hasattr(builtins, called)
    return called in purity.PURE_BUILTINS or called.startswith("math.") or called == "old" or is_error


def _other_call(names: Names, place: Definition, function: ast.expr) -> Kind:
    match function:
        case ast.Name(word):
            return (
                "function"
                if names.variable(place, word)[0] and not _is_imported(names, place, word)
                else "unknown"
            )
        case ast.Attribute(_, method) if method in purity.LIST_CHANGERS:
            return "stores" if method in ("sort", "reverse") else "resizes"
        case ast.Attribute(_, method) if method in purity.OTHER_CHANGERS:
            return "alters"
        case ast.Attribute(ast.Name(word)) if _is_imported(names, place, word):
            return "unknown"  # `os.replace` is no string's.
        case ast.Attribute(_, method):
            is_known = method in purity.PURE_METHODS and method not in purity.AMBIGUOUS_METHODS
            return "namesake" if is_known else "method"
    return "unknown"


def _is_imported(names: Names, place: Definition, word: str) -> bool:
    return any(isinstance(node, ast.alias) for node in names.binders(names.variable(place, word)))
