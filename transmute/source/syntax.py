"""Questions about syntax trees, and ways to build new trees that share the parts of old ones."""

import ast
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from functools import lru_cache
from typing import Any, TypeVar

from transmute.model import Definition, Function, Scope
from transmute.source.quiet import quietly

Node = TypeVar("Node", bound=ast.AST)

COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
FUNCTIONS = (ast.FunctionDef, ast.AsyncFunctionDef)
_BLOCK_FIELDS = ("body", "handlers", "orelse", "finalbody", "cases")
# Far quicker than `tokenize`, and it reads text that does not parse. Only a comment fills the group.
STRING_OR_COMMENT = re.compile(
    r'''"""(?:[^\\]|\\.)*?"""|\'\'\'(?:[^\\]|\\.)*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'(?:[^'\\\n]|\\.)*'|(#[^\n]*)''',
    re.DOTALL,
)


def term(text: str) -> ast.expr:
    with quietly():
        return ast.parse(text, mode="eval").body


def module_of(text: str) -> ast.Module:
    with quietly():
        return ast.parse(text)


def name(identifier: str) -> ast.Name:
    return ast.Name(identifier, ast.Load())


def assign(target: str, value: ast.expr) -> ast.Assign:
    return ast.Assign([ast.Name(target, ast.Store())], value, lineno=0, col_offset=0)


def same(left: ast.AST, right: ast.AST) -> bool:
    return left is right or ast.dump(left) == ast.dump(right)


def conjuncts(claim: ast.expr) -> list[ast.expr]:
    if isinstance(claim, ast.BoolOp) and isinstance(claim.op, ast.And):
        return [part for value in claim.values for part in conjuncts(value)]
    return [claim]


def conjoin(claims: Iterable[ast.expr]) -> ast.expr:
    parts = [part for claim in claims for part in conjuncts(claim)]
    if len(parts) > 1:
        return ast.BoolOp(ast.And(), parts)
    return parts[0] if parts else ast.Constant(True)


def fresh(wanted: str, taken: Collection[str]) -> str:
    """`wanted`, or the first of `wanted2`, `wanted3`, ... that is not taken."""
    candidate, number = wanted, 1
    while candidate in taken:
        number += 1
        candidate = f"{wanted}{number}"
    return candidate


def changed(node: Node, **fields: Any) -> Node:
    """A copy of `node`, at the same position, with some fields replaced."""
    twin = type(node).__new__(type(node))
    vars(twin).update(vars(node), **fields)
    return twin


class _ChildFields(dict[type[ast.AST], tuple[str, ...]]):
    """For each kind of node, the fields that may hold nodes worth a visit."""

    def __missing__(self, kind: type[ast.AST]) -> tuple[str, ...]:
        self[kind] = tuple(
            one for one in kind._fields if one not in ("ctx", "id") and kind is not ast.Constant
        )
        return self[kind]


_CHILD_FIELDS = _ChildFields()


def children(node: ast.AST) -> list[ast.AST]:
    """Like `ast.iter_child_nodes`, less the `Load` and `Store` markers, and several times as quick."""
    found: list[ast.AST] = []
    for field in _CHILD_FIELDS[type(node)]:
        value = getattr(node, field, None)
        if isinstance(value, ast.AST):
            found.append(value)
        elif isinstance(value, list):
            found += [item for item in value if isinstance(item, ast.AST)]
    return found


def map_children(node: Node, change: Callable[[Any], Any]) -> Node:
    """`node` with `change` applied to each child; `node` itself if nothing changes.

    A child in a list may become a list of nodes, which are spliced in.
    """
    updates: dict[str, Any] = {}
    for field in _CHILD_FIELDS[type(node)]:
        old = getattr(node, field, None)
        if isinstance(old, ast.AST):
            if (new := change(old)) is not old:
                updates[field] = new
        elif isinstance(old, list):
            items: list[Any] = []
            for item in old:
                new = change(item) if isinstance(item, ast.AST) else item
                items.extend(new if isinstance(new, list) else [new])
            if len(items) != len(old) or any(a is not b for a, b in zip(items, old, strict=True)):
                updates[field] = items
    return changed(node, **updates) if updates else node


def replace(root: Node, replacements: Mapping[Any, Any]) -> Node:
    """`root` with the given nodes, found by identity, replaced. A statement may become a list."""
    only_statements = all(isinstance(old, ast.stmt) for old in replacements)

    def visit(node: Any) -> Any:
        if node in replacements:
            return replacements[node]
        return node if only_statements and isinstance(node, ast.expr) else map_children(node, visit)

    result: Node = visit(root)
    return result


def parameters(function: Function | ast.Lambda) -> list[str]:
    given = function.args
    every = (*given.posonlyargs, *given.args, given.vararg, *given.kwonlyargs, given.kwarg)
    return [parameter.arg for parameter in every if parameter]


def defaults(function: Function) -> dict[str, ast.expr]:
    given = function.args
    positional = [*given.posonlyargs, *given.args][::-1]
    pairs = [
        *zip(positional, given.defaults[::-1], strict=False),
        *zip(given.kwonlyargs, given.kw_defaults, strict=True),
    ]
    return {parameter.arg: value for parameter, value in pairs if value}


def bound_in_term(node: ast.AST) -> set[str]:
    """The names that a comprehension or a lambda binds for its own use."""
    if isinstance(node, COMPREHENSIONS):
        targets = (part for clause in node.generators for part in ast.walk(clause.target))
        return {part.id for part in targets if isinstance(part, ast.Name)}
    return set(parameters(node)) if isinstance(node, ast.Lambda) else set()


def _outside_parts(node: ast.AST) -> list[ast.expr]:
    """The parts of a comprehension or a lambda that are evaluated in the scope around it."""
    if isinstance(node, ast.Lambda):
        return [value for value in (*node.args.defaults, *node.args.kw_defaults) if value]
    return [node.generators[0].iter] if isinstance(node, COMPREHENSIONS) else []


def free_names(node: ast.AST) -> set[str]:
    """The names in an expression or a simple statement, less those of its comprehensions and lambdas."""
    return {node.id} if isinstance(node, ast.Name) else set(_free_names(node))


@lru_cache(maxsize=2**14)
def _free_names(node: ast.AST) -> frozenset[str]:
    """No pass changes a node, so what is found of one stays true."""
    found: set[str] = set()
    for child in children(node):
        if isinstance(child, ast.Name):
            found.add(child.id)
        elif child._fields:
            found |= _free_names(child)
    if isinstance(node, (ast.Lambda, *COMPREHENSIONS)):
        found = (found - bound_in_term(node)).union(*map(free_names, _outside_parts(node)))
    return frozenset(found)


def is_old(node: ast.AST) -> bool:
    """Whether this is a claim's `old(x)`."""
    return isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and node.func.id == "old"


def substitute(node: Node, values: Mapping[str, ast.expr], *, in_claim: bool = True) -> Node:
    """`node` with free names replaced all at once, without capture. In a claim, `old(x)` is left alone."""

    def visit(part: Any, values: Mapping[str, ast.expr], outside: Mapping[Any, Any]) -> Any:
        if part in outside:
            return outside[part]
        if isinstance(part, ast.Name):
            new = values.get(part.id, part)
            return changed(part, id=new.id) if new is not part and isinstance(new, ast.Name) else new
        if isinstance(part, ast.arg) and isinstance(renamed := values.get(part.arg), ast.Name):
            return changed(part, arg=renamed.id)
        if in_claim and is_old(part):
            return part
        if bound := bound_in_term(part):
            outside = {**outside, **{item: visit(item, values, outside) for item in _outside_parts(part)}}
            free = free_names(part)
            values = {key: value for key, value in values.items() if key in free - bound}
            incoming = {used for value in values.values() for used in free_names(value)}
            taken = incoming | {item.id for item in ast.walk(part) if isinstance(item, ast.Name)}
            for clash in sorted(bound & incoming):
                values[clash] = name(spare := fresh(clash, taken))
                taken.add(spare)
        return map_children(part, lambda child: visit(child, values, outside))

    result: Node = visit(node, values, {})
    return result


def statements(node: ast.AST, *, nested: bool = False) -> Iterator[ast.stmt]:
    """The statements under `node` in source order; those of inner functions and classes only if `nested`."""
    for field in _BLOCK_FIELDS:
        for child in getattr(node, field, ()):
            if isinstance(child, ast.stmt):
                yield child
            is_compound = hasattr(child, "body") or isinstance(child, ast.Match)
            if is_compound and (nested or not isinstance(child, Scope)):
                yield from statements(child, nested=nested)


def definitions(node: ast.AST, scopes: tuple[Scope, ...] = ()) -> Iterator[Definition]:
    """Every function under `node`, in source order."""
    for statement in statements(node):
        if isinstance(statement, FUNCTIONS):
            yield Definition(statement, scopes)
        if isinstance(statement, Scope):
            yield from definitions(statement, (*scopes, statement))


def docstring_of(scope: Scope) -> ast.stmt | None:
    match scope.body[0]:
        case ast.Expr(ast.Constant(str())) as first:
            return first
    return None
