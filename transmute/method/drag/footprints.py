"""Say what some code may read and change, following its calls into the file's own functions.

The answer errs towards "more": it is used to drop the assertions that the code may break.
"""

import ast
from collections.abc import Iterable
from dataclasses import dataclass, field

from transmute.facts.names import LIST_CHANGERS, Names
from transmute.model import Definition, Function
from transmute.source.scopes import binders, local_names, own_nodes
from transmute.terms.nodes import number_of

_PURE_BUILTINS = {
    *(
        "abs",
        "all",
        "any",
        "bin",
        "bool",
        "chr",
        "divmod",
        "float",
        "int",
        "isinstance",
        "len",
        "list",
        "max",
    ),
    *("min", "old", "ord", "pow", "range", "repr", "round", "set", "sorted", "str", "sum", "tuple"),
}
_PURE_METHODS = {
    *("count", "index", "find", "copy", "get", "join", "split", "replace", "lower", "upper", "strip"),
    *("startswith", "endswith", "isalpha", "isdigit", "isalnum", "islower", "isupper", "isspace"),
}
# These change nothing, but what they give is used up by reading it.
_ITERATORS = ("zip", "enumerate", "reversed")
_MAX_HELPERS = 6


@dataclass
class Effects:
    rebinds: set[str] = field(default_factory=set)
    # Variables that the functions called can see without being passed them.
    reaches: set[str] = field(default_factory=set)
    # Whether it may change some list in place, and whether that may change the list's length.
    mutates: bool = False
    resizes: bool = False
    prints: bool = False
    # Whether it does something that is not understood, and so may change whatever can be changed.
    opaque: bool = False

    @property
    def is_pure(self) -> bool:
        return not (self.rebinds or self.mutates or self.prints or self.opaque)


def effects_of(code: Iterable[ast.AST], place: Definition, names: Names) -> Effects:
    found = Effects()
    _gather(found, code, place, names, [])
    return found


def _gather(
    found: Effects, code: Iterable[ast.AST], place: Definition, names: Names, entered: list[Function]
) -> None:
    is_helper = bool(entered)
    private = set(local_names(place.node)) if is_helper else set()
    fresh = _fresh_locals(place.node) & private if is_helper else set()
    for node in own_nodes(code):
        match node:
            case ast.Name(word, ast.Store() | ast.Del()) if word not in private:
                found.rebinds.add(word)
            case ast.Name(word) if is_helper and word not in private:
                found.reaches.add(word)
            case ast.AugAssign(target, operator, value) if getattr(target, "id", None) not in fresh:
                if not (isinstance(operator, ast.Add | ast.Sub) and number_of(value) is not None):
                    found.mutates = found.resizes = True
            case ast.Subscript(base, index, ast.Store() | ast.Del()) if (
                getattr(base, "id", None) not in fresh
            ):
                found.mutates = True
                found.resizes |= isinstance(index, ast.Slice) or isinstance(node.ctx, ast.Del)
            case ast.Call(ast.Attribute(base, method)) if method in LIST_CHANGERS:
                if getattr(base, "id", None) not in fresh:
                    found.mutates = True
                    found.resizes |= method not in ("sort", "reverse")
            case ast.Call():
                _gather_call(found, node, place, names, entered)
            case ast.Attribute(ctx=ast.Store() | ast.Del()) | ast.Await() | ast.Yield() | ast.YieldFrom():
                found.opaque = True
            case ast.Lambda(_, body):
                _gather(found, [body], place, names, entered)
            case ast.With() | ast.Match() | ast.Try() | ast.Import() | ast.ImportFrom() | ast.ClassDef():
                found.opaque = True
                found.rebinds.update(
                    word for word, nodes in binders(place.node).items() if set(nodes) & set(ast.walk(node))
                )
            case ast.FunctionDef(word):
                found.rebinds.update({word} - private)


def _gather_call(
    found: Effects, call: ast.Call, place: Definition, names: Names, entered: list[Function]
) -> None:
    builtin = names.library_name(place, call.func, in_claim=True) or ""
    helper = names.function(place, call.func.id) if isinstance(call.func, ast.Name) else None
    if helper and len(entered) < _MAX_HELPERS:
        if helper.node not in entered:
            entered.append(helper.node)
            _gather(found, helper.node.body, helper, names, entered)
    elif builtin == "print":
        found.prints = True
    elif any(keyword.arg == "key" for keyword in call.keywords):
        found.opaque = True
    elif builtin not in (*_PURE_BUILTINS, *_ITERATORS) and not builtin.startswith("math."):
        found.opaque |= not (isinstance(call.func, ast.Attribute) and call.func.attr in _PURE_METHODS)


def is_repeatable(value: ast.expr) -> bool:
    """Whether evaluating a term without effects twice gives equal values."""
    lazy = isinstance(value, ast.Call) and getattr(value.func, "id", None) in _ITERATORS
    return not (lazy or isinstance(value, ast.GeneratorExp | ast.Lambda))


def is_fresh(value: ast.expr) -> bool:
    """Whether the value is sure to be no list that already exists."""
    match value:
        case ast.Subscript(_, ast.Slice()) | ast.Call(ast.Name("list" | "sorted")):
            return True
    return isinstance(value, ast.Constant | ast.List | ast.ListComp | ast.BinOp)


def _fresh_locals(function: Function) -> set[str]:
    """The variables that only ever hold values made in this function, so that changing them is harmless."""
    made = {
        node.targets[0] if isinstance(node, ast.Assign) else node.target
        for node in own_nodes(function.body)
        if isinstance(node, ast.AugAssign) or (isinstance(node, ast.Assign) and is_fresh(node.value))
    }
    return {word for word, nodes in binders(function).items() if made.issuperset(nodes)}
