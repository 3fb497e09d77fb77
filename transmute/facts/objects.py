"""What a file says against taking its objects for plain data, which can be looked at without effects."""

import ast
from functools import lru_cache

from transmute.claims.examples import written_calls
from transmute.facts.footprints import Footprint, footprint, footprint_of_calling
from transmute.facts.names import Names
from transmute.facts.purity import LIST_CHANGERS, OTHER_CHANGERS, PURE_BUILTINS
from transmute.model import Definition
from transmute.source.scopes import all_nodes
from transmute.source.syntax import definitions, docstring_of, parameters

# The special methods that no operator, and no look at an object, calls.
NOT_OPERATORS = frozenset(
    {"__init__", "__new__", "__post_init__", "__enter__", "__exit__", "__call__", "__del__"}
    | {"__setitem__", "__delitem__", "__setattr__", "__delattr__", "__setstate__", "__next__"}
)
_ITERATING = ("iter", "next", "finditer")
_RUN_IN_MAKING = frozenset({"__new__", "__post_init__", "__setattr__", "__del__"})


@lru_cache(maxsize=4)
def _methods(names: Names) -> list[Definition]:
    return [one for one in definitions(names.tree) if isinstance(one.parent, ast.ClassDef)]


def methods_called(names: Names, word: str) -> list[Definition]:
    return [method for method in _methods(names) if method.node.name == word]


def _acts(names: Names, function: Definition) -> bool:
    return not footprint_of_calling(names, function).may_be_pure


@lru_cache(maxsize=4)
def are_quiet(names: Names) -> bool:
    """Whether no operator that the file defines has an effect."""
    special = (
        one for one in _methods(names) if one.node.name.startswith("__") and one.node.name.endswith("__")
    )
    return not any(_acts(names, one) for one in special if one.node.name not in NOT_OPERATORS)


def is_plain_field(names: Names, word: str) -> bool:
    """Not a method, nor a property, which may make a new object each time."""
    is_method = word in LIST_CHANGERS | OTHER_CHANGERS or methods_called(names, word)
    return not is_method and not methods_called(names, "__getattr__")


@lru_cache(maxsize=4)
def has_default_dicts(names: Names) -> bool:
    """Looking up a key can then add it."""
    return uses(names, "defaultdict", "DefaultDict") or bool(methods_called(names, "__missing__"))


@lru_cache(maxsize=4)
def makes_iterators(names: Names) -> bool:
    return any(
        isinstance(node, ast.Yield | ast.YieldFrom)
        or (isinstance(node, ast.Call) and not _words_of(node.func).isdisjoint(_ITERATING))
        for node in all_nodes([names.tree])
    )


def uses(names: Names, *words: str) -> bool:
    return any(not _words_of(node).isdisjoint(words) for node in all_nodes([names.tree]))


def _words_of(node: ast.AST) -> set[str]:
    """The words that the node itself gives for a variable, an attribute or a module."""
    match node:
        case ast.Name(word) | ast.Attribute(_, word) | ast.alias(word) | ast.ImportFrom(str(word)):
            return set(word.split("."))
    return set()


@lru_cache(maxsize=4)
def float_fields(names: Names) -> set[str]:
    """The fields that some class declares to be floats, itself or in its `__init__`."""
    found: set[str] = set()
    for node in all_nodes(one for one in all_nodes([names.tree]) if isinstance(one, ast.ClassDef)):
        match node:
            case ast.AnnAssign(ast.Name(word) | ast.Attribute(_, word), ast.Name("float")):
                found.add(word)
            case ast.arg(word, ast.Name("float")):
                found.add(word)
    return found


def is_given_floats(names: Names, function: Definition) -> bool:
    calls = written_calls(names.tree, [function.node])
    return any(
        isinstance(getattr(part, "value", None), float) for call in calls for part in ast.walk(call.node)
    )


@lru_cache(maxsize=16)
def is_given_effects(names: Names, function: Definition) -> bool:
    """Whether some call in the file passes the function another that is not seen to be pure."""
    calls = [node for node in all_nodes([names.tree]) if isinstance(node, ast.Call)]
    calls = [call for call in calls if getattr(call.func, "id", None) == function.node.name]
    calls += [call.node for call in written_calls(names.tree, [function.node])]
    given = (value for call in calls for value in (*call.args, *(each.value for each in call.keywords)))
    return any(_is_acting_function(names, function, value) for value in given)


def _is_acting_function(names: Names, place: Definition, value: ast.expr) -> bool:
    match value:
        case ast.Lambda(_, body):
            return not footprint(names, place, [body]).may_be_pure
        case ast.Name("print" | "input" | "next"):
            return True
        case ast.Name(word) if word not in PURE_BUILTINS:
            return any(_acts(names, one) for one in definitions(names.tree) if one.node.name == word)
        case ast.Attribute():
            return not footprint(names, place, [ast.Call(value, [], [])]).may_be_pure
    return False


def only_computes(names: Names, code: Footprint) -> bool:
    """Apart from what it rebinds, and from the functions that its variables hold."""
    if code.of("stores", "resizes", "augments", "alters", "prints", "unknown", "method", "starred"):
        return False
    used = (getattr(touch.node, "attr", "") for touch in code.of("field"))
    return (
        all(is_plain_field(names, word) for word in used)
        and not (code.of("lookup") and has_default_dicts(names))
        and not (code.of("consumes", "searches") and makes_iterators(names))
    )


def plain_class(names: Names, place: Definition, word: str) -> ast.ClassDef | None:
    """The class of this name, if making one of its objects does nothing but fill in its fields."""
    made = names.sole_binder(names.variable(place, word))
    if not isinstance(made, ast.ClassDef) or made.keywords:
        return None
    if not {_last_word(base) for base in made.bases} <= {"object", "NamedTuple"}:
        return None
    if not {_last_word(decorator) for decorator in made.decorator_list} <= {"dataclass"}:
        return None
    for member in made.body:
        match member:
            case ast.FunctionDef(special) if special in _RUN_IN_MAKING:
                return None
            case ast.FunctionDef("__init__") if not _only_fills(member):
                return None
            case ast.AnnAssign(value=ast.Call()):
                return None
    return made


def compares_by_value(made: ast.ClassDef) -> bool:
    decorators = [each for each in made.decorator_list if isinstance(each, ast.Call)]
    if any(keyword.arg == "eq" for each in decorators for keyword in each.keywords):
        return False
    has_own = any(getattr(member, "name", "") == "__eq__" for member in made.body)
    return has_own or bool(made.decorator_list) or "NamedTuple" in map(_last_word, made.bases)


def _last_word(node: ast.expr) -> str:
    node = node.func if isinstance(node, ast.Call) else node
    return getattr(node, "id", None) or getattr(node, "attr", "")


def _only_fills(initializer: ast.FunctionDef) -> bool:
    own = parameters(initializer)[:1]
    for statement in initializer.body:
        match statement:
            case ast.Assign([ast.Attribute(ast.Name(owner))], value) | ast.AnnAssign(
                ast.Attribute(ast.Name(owner)), _, value
            ) if [owner] == own and isinstance(value, ast.Name | ast.Constant):
                continue
        if statement is not docstring_of(initializer):
            return False
    return True
