"""Say what a name stands for: a variable of some function, something of the module's, or a builtin.

Also answers what a stretch of statements may change, following calls into the file's own functions.
"""

import ast
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, lru_cache

from transmute.model import Definition, Function, Scope
from transmute.source.syntax import COMPREHENSIONS, FUNCTIONS, parameters, statements

LIST_CHANGERS = frozenset({"append", "extend", "insert", "pop", "remove", "reverse", "sort", "clear"})

# A variable, told apart from others of its name by its function. None stands for the module.
Variable = tuple[Function | None, str]


def own_nodes(roots: Iterable[ast.AST]) -> Iterator[ast.AST]:
    """The nodes under `roots` in source order, without entering the functions and classes they define."""
    pending = list(roots)[::-1]
    while pending:
        node = pending.pop()
        yield node
        if isinstance(node, ast.comprehension):
            pending.extend([*node.ifs[::-1], node.iter])
        elif not isinstance(node, Scope):
            pending.extend(list(ast.iter_child_nodes(node))[::-1])


def _names_bound(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(identifier, ast.Store() | ast.Del()):
            return [identifier]
        case ast.Import(aliases) | ast.ImportFrom(_, aliases):
            return [alias.asname or alias.name.partition(".")[0] for alias in aliases]
        case ast.FunctionDef() | ast.AsyncFunctionDef() | ast.ClassDef():
            return [node.name]
        case ast.ExceptHandler(_, str(bound)) | ast.MatchAs(_, str(bound)) | ast.MatchStar(str(bound)):
            return [bound]
        case ast.MatchMapping(_, _, str(bound)):
            return [bound]
    return []


@dataclass
class Bindings:
    """The names that one block binds, each with the nodes that bind it."""

    binders: dict[str, list[ast.AST]] = field(default_factory=dict)
    nonlocals: set[str] = field(default_factory=set)
    globals: set[str] = field(default_factory=set)


@lru_cache(maxsize=256)
def bindings(block: Function | ast.Module) -> Bindings:
    found = Bindings()
    if not isinstance(block, ast.Module):
        found.binders.update({parameter: [block.args] for parameter in parameters(block)})
    for node in own_nodes(block.body):
        if isinstance(node, ast.Nonlocal):
            found.nonlocals.update(node.names)
        elif isinstance(node, ast.Global):
            found.globals.update(node.names)
        for bound in _names_bound(node):
            found.binders.setdefault(bound, []).append(node)
    return found


@dataclass
class Changes:
    """What some statements may change, in source order. `x += ...` counts as rebinding and as `grown`."""

    rebound: list[Variable] = field(default_factory=list)
    mutated: list[Variable] = field(default_factory=list)
    grown: list[Variable] = field(default_factory=list)


class Names:
    """Name resolution for one module."""

    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree

    @cached_property
    def _shared(self) -> set[str]:
        """The names that some function rebinds from afar."""
        every = statements(self.tree, nested=True)
        return {shared for s in every if isinstance(s, ast.Global | ast.Nonlocal) for shared in s.names}

    def variable(self, place: Definition, identifier: str) -> Variable:
        for function in reversed((*place.scopes, place.node)):
            if isinstance(function, FUNCTIONS):
                found = bindings(function)
                if identifier in found.globals:
                    break
                if identifier in found.binders and identifier not in found.nonlocals:
                    return function, identifier
        return None, identifier

    def binders(self, variable: Variable) -> list[ast.AST]:
        return bindings(variable[0] or self.tree).binders.get(variable[1], [])

    def sole_binder(self, variable: Variable) -> ast.AST | None:
        found = self.binders(variable)
        return found[0] if len(found) == 1 and variable[1] not in self._shared else None

    def function(self, place: Definition, identifier: str) -> Definition | None:
        """The undecorated function of this file that the name is sure to stand for."""
        owner, _ = variable = self.variable(place, identifier)
        node = self.sole_binder(variable)
        if not isinstance(node, ast.FunctionDef) or node.decorator_list:
            return None
        around = (*place.scopes, place.node)
        return Definition(node, around[: around.index(owner) + 1] if owner else ())

    def constant(self, identifier: str) -> ast.expr | None:
        """The value of a module-level name that is assigned just once."""
        target = self.sole_binder((None, identifier))
        for statement in self.tree.body if target else ():
            match statement:
                case ast.Assign([only], value) | ast.AnnAssign(only, _, ast.expr() as value) if (
                    only is target
                ):
                    return value
        return None

    def library_name(self, place: Definition, node: ast.expr, *, in_claim: bool = False) -> str | None:
        """`len` or `math.gcd`, if the expression is sure to stand for that builtin or function of math."""
        match node:
            case ast.Attribute(ast.Name(module), attribute):
                found = self.binders(self.variable(place, module))
                if not found:
                    return f"math.{attribute}" if in_claim and module == "math" else None
                return f"math.{attribute}" if all(_imported(b, module) == "math" for b in found) else None
            case ast.Name(identifier):
                variable = self.variable(place, identifier)
                if self.binders(variable) or identifier in self._shared:
                    return _imported(self.sole_binder(variable), identifier)
                starred = {getattr(star, "module", "") for star in self.binders((None, "*"))} - {"typing"}
                if starred == {"math"} and identifier in ("pow", "gcd", "factorial", "prod", "isqrt"):
                    return f"math.{identifier}"
                return identifier if starred <= {"math"} else None
        return None

    def changes(self, place: Definition, body: Sequence[ast.AST], seen: tuple[Function, ...] = ()) -> Changes:
        found = Changes()
        for node in own_nodes(body):
            found.rebound += [self.variable(place, bound) for bound in _names_bound(node)]
            match node:
                case ast.AugAssign(ast.Name(target), ast.Add() | ast.Mult()):
                    found.grown.append(self.variable(place, target))
                case ast.Subscript(base, _, ast.Store() | ast.Del()):
                    found.mutated += self._roots(place, base)
                case ast.Call(ast.Attribute(base, method)) if method in LIST_CHANGERS:
                    found.mutated += self._roots(place, base)
                case ast.Call(ast.Name(called)):
                    callee = self.function(place, called)
                    if callee and callee.node not in seen and len(seen) < 4:
                        inner = self.changes(callee, callee.node.body, (*seen, callee.node))
                        self._add_call(found, inner, place, callee.node, node)
        return found

    def _add_call(
        self, found: Changes, inner: Changes, place: Definition, callee: Function, call: ast.Call
    ) -> None:
        found.rebound += [variable for variable in inner.rebound if variable[0] is not callee]
        found.mutated += [variable for variable in inner.mutated if variable[0] is not callee]
        found.grown += [variable for variable in inner.grown if variable[0] is not callee]
        for parameter, argument in arguments(callee, call).items():
            if (callee, parameter) in inner.mutated:
                found.mutated += self._roots(place, argument)
            if (callee, parameter) in inner.grown:
                found.grown += self._roots(place, argument)

    def _roots(self, place: Definition, node: ast.expr) -> list[Variable]:
        while isinstance(node, ast.Subscript):
            node = node.value
        return [self.variable(place, node.id)] if isinstance(node, ast.Name) else []


def _imported(binder: ast.AST | None, identifier: str) -> str | None:
    match binder:
        case ast.Import(aliases):
            return next((alias.name for alias in aliases if (alias.asname or alias.name) == identifier), None)
        case ast.ImportFrom("math", aliases, 0):
            return next(
                f"math.{alias.name}" for alias in aliases if (alias.asname or alias.name) == identifier
            )
    return None


@lru_cache(maxsize=4)
def names_in(tree: ast.Module) -> Names:
    return Names(tree)


def arguments(function: Function, call: ast.Call) -> dict[str, ast.expr]:
    """The call's arguments by parameter, in the order in which they are evaluated."""
    positional = [parameter.arg for parameter in (*function.args.posonlyargs, *function.args.args)]
    given = dict(zip(positional, call.args, strict=False))
    return given | {keyword.arg: keyword.value for keyword in call.keywords if keyword.arg}


def calls_to(identifier: str, body: Iterable[ast.AST]) -> list[ast.Call]:
    return [
        node
        for node in own_nodes(body)
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == identifier
    ]


def names_read(body: Iterable[ast.AST]) -> list[str]:
    """The names that these nodes mention, once each and in source order, less comprehensions' own."""
    nodes = list(own_nodes(body))
    own = {
        part.id
        for node in nodes
        if isinstance(node, COMPREHENSIONS)
        for clause in node.generators
        for part in ast.walk(clause.target)
        if isinstance(part, ast.Name)
    }
    return list(dict.fromkeys(n.id for n in nodes if isinstance(n, ast.Name) and n.id not in own))
