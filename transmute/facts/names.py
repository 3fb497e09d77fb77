"""Say what a name stands for: a variable of some function, something of the module's, or a builtin."""

import ast
from collections.abc import Iterable
from functools import cached_property, lru_cache

from transmute.facts.assignments import assignments
from transmute.model import Definition, Function
from transmute.source.scopes import binders, bindings, own_nodes, owner_of
from transmute.source.syntax import COMPREHENSIONS, FUNCTIONS, bound_in_term, statements

# A variable, told apart from others of its name by its function. None stands for the module.
Variable = tuple[Function | None, str]

HIDING_NO_BUILTIN = {
    "collections",
    "copy",
    "functools",
    "itertools",
    "random",
    "string",
    "time",
    "turtle",
    "typing",
}


class Names:
    """Name resolution for one module."""

    def __init__(self, tree: ast.Module) -> None:
        self.tree = tree

    @cached_property
    def shared(self) -> set[str]:
        """The names that some function rebinds from afar."""
        every = statements(self.tree, nested=True)
        return {shared for s in every if isinstance(s, ast.Global | ast.Nonlocal) for shared in s.names}

    def variable(self, place: Definition, identifier: str) -> Variable:
        owner = owner_of(identifier, (*place.scopes, place.node), self.tree)
        return owner if isinstance(owner, FUNCTIONS) else None, identifier

    def binders(self, variable: Variable) -> list[ast.AST]:
        return (binders(variable[0]) if variable[0] else bindings(self.tree)).get(variable[1], [])

    @cached_property
    def _imports(self) -> dict[ast.AST | None, str]:
        """What each alias in an import stands for: `math`, `math.gcd`, `typing.*`."""
        found: dict[ast.AST | None, str] = {}
        # At the top level, one that is under an `if` may not have run.
        doubtful = {s for top in self.tree.body if isinstance(top, ast.If) for s in statements(top)}
        for statement in statements(self.tree, nested=True):
            if isinstance(statement, ast.Import) and statement not in doubtful:
                found |= {alias: alias.name for alias in statement.names}
            elif isinstance(statement, ast.ImportFrom):
                module = "." * statement.level + (statement.module or "")
                found |= {alias: f"{module}.{alias.name}" for alias in statement.names}
        return found

    @cached_property
    def starred(self) -> set[str]:
        """The modules from which `import *` may have brought something that hides a builtin."""
        return {self._imports[star][:-2] for star in self.binders((None, "*"))} - HIDING_NO_BUILTIN

    def origins(self, place: Definition, node: ast.expr) -> set[str]:
        """`inspect.stack`, for that or for any other name that an import may have given it."""
        if isinstance(node, ast.Attribute):
            return {f"{owner}.{node.attr}" for owner in self.origins(place, node.value)}
        if not isinstance(node, ast.Name):
            return set()
        found = self.binders(self.variable(place, node.id))
        return {self._imports.get(binder, node.id) for binder in found} or {node.id}

    def sole_binder(self, variable: Variable) -> ast.AST | None:
        found = self.binders(variable)
        return found[0] if len(found) == 1 and variable[1] not in self.shared else None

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
        pairs = (pair for statement in self.tree.body if target for pair in assignments(statement))
        return next((value for only, value in pairs if only is target), None)

    def library_name(self, place: Definition, node: ast.expr, *, in_claim: bool = False) -> str | None:
        """`len` or `math.gcd`, if the expression is sure to stand for that builtin or function of math."""
        match node:
            case ast.Attribute(ast.Name(module), attribute):
                found = self.binders(self.variable(place, module))
                if not found and in_claim and module == "builtins":
                    return attribute
                if not found:
                    return f"math.{attribute}" if in_claim and module == "math" else None
                return f"math.{attribute}" if all(self._imports.get(b) == "math" for b in found) else None
            case ast.Name(identifier):
                variable = self.variable(place, identifier)
                if self.binders(variable) or identifier in self.shared:
                    origin = self._imports.get(self.sole_binder(variable), "")
                    return origin if origin.partition(".")[0] == "math" else None
                starred = self.starred
                if starred == {"math"} and identifier in ("pow", "gcd", "factorial", "prod", "isqrt"):
                    return f"math.{identifier}"
                return identifier if starred <= {"math"} else None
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
    own = {word for node in nodes if isinstance(node, COMPREHENSIONS) for word in bound_in_term(node)}
    return list(dict.fromkeys(n.id for n in nodes if isinstance(n, ast.Name) and n.id not in own))
