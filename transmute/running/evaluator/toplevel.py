"""A file's global names, each worked out when it is first needed, so that the file's top level never runs."""

import ast
import builtins
import math
from functools import lru_cache
from typing import Any

from transmute.facts.purity import LIST_CHANGERS, OTHER_CHANGERS
from transmute.running.evaluator.library import BUILTINS, MATH, imported
from transmute.running.evaluator.limits import GiveUp, unsupported
from transmute.running.evaluator.statements import statement
from transmute.running.evaluator.values import Scope
from transmute.source.scopes import name_bound_by, own_nodes
from transmute.source.syntax import FUNCTIONS

_DEFINITIONS = (*FUNCTIONS, ast.ClassDef)
_IMPORTS = (ast.Import, ast.ImportFrom)
_MUTATORS = LIST_CHANGERS | OTHER_CHANGERS


def _changed_in_place(node: ast.AST) -> str | None:
    """The variable that `x[i] = ...` or `x.append(...)` changes."""
    if not isinstance(node, ast.Subscript | ast.Attribute):
        return None
    if isinstance(node.ctx, ast.Load) and getattr(node, "attr", None) not in _MUTATORS:
        return None
    while isinstance(node, ast.Subscript | ast.Attribute):
        node = node.value
    return node.id if isinstance(node, ast.Name) else None


@lru_cache(maxsize=4096)
def _names_set_by(node: ast.stmt) -> frozenset[str]:
    names = (name_bound_by(part) or _changed_in_place(part) for part in own_nodes([node]))
    return frozenset(filter(None, names))


@lru_cache(maxsize=16)
def _setters(tree: ast.Module) -> dict[str, list[ast.stmt]]:
    found: dict[str, list[ast.stmt]] = {}
    for node in tree.body:
        for name in (node.name,) if isinstance(node, _DEFINITIONS) else _names_set_by(node):
            found.setdefault(name, []).append(node)
    return found


class TopLevel(Scope):
    def __init__(self, tree: ast.Module | None):
        super().__init__({}, None)
        self.setters = _setters(tree) if tree else {}
        self.started: set[str] = set()

    def resolve(self, name: str) -> Any:
        if name not in self.setters:
            return self._undefined(name)
        *earlier, last = self.setters[name]
        if isinstance(last, _IMPORTS):
            return imported(last, [alias for alias in last.names if name_bound_by(alias) == name][-1])
        is_known = isinstance(last, _DEFINITIONS) or (not earlier and self._is_constant(last))
        if is_known and name not in self.started:
            self.started.add(name)
            # An assignment may set other names too, which the program may have changed since.
            changed_since = dict(self.values)
            try:
                statement(last)(self)
            except Exception as error:
                raise GiveUp(f"defining {name} raises {type(error).__name__}") from None
            finally:
                self.started.remove(name)
                self.values.update(changed_since)
        if name not in self.values:
            raise GiveUp(f"the value of {name} depends on running the file's top level")
        return self.values[name]

    def _is_constant(self, node: ast.stmt) -> bool:
        """Whether this assigns a value that calls none of the file's functions."""
        if not isinstance(node, ast.Assign | ast.AnnAssign):
            return False
        used = {part.id for part in own_nodes([node]) if isinstance(part, ast.Name)}
        return "print" not in used and not any(
            isinstance(setter, FUNCTIONS) for name in used for setter in self.setters.get(name, ())
        )

    def _undefined(self, name: str) -> Any:
        starred = [getattr(node, "module", None) for node in self.setters.get("*", ())]
        if "math" in starred and hasattr(math, name):
            if name not in MATH.members:
                raise unsupported(f"math.{name}")
            return MATH.members[name]
        if name in BUILTINS:
            return BUILTINS[name]
        if hasattr(builtins, name) or name.startswith("__"):
            raise unsupported(f"`{name}`")
        if set(starred) - {"math"}:
            raise GiveUp(f"{name} may come from a module that the evaluator does not read")
        raise NameError(name)
