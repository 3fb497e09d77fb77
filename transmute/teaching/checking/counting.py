"""Write a reference's `for` loops as `while` loops, which are the ones that the prover gives an invariant.

for i in range(1, n + 1): ...      becomes      at = 1;  while at < n + 1: i = at; ...; at = at + 1
"""

import ast
from collections.abc import Collection

from transmute.facts.names import LIST_CHANGERS, calls_to
from transmute.invariants.algebra import build
from transmute.source.scopes import all_nodes, bindings_in, identifiers
from transmute.source.syntax import assign, changed, free_names, fresh, map_children, name


def with_while_loops(tree: ast.Module) -> ast.Module:
    """A `for` loop stays where the change might make a difference."""
    taken = identifiers(tree.body)
    if {"range", "len"} & {
        node.id
        for node in all_nodes(tree.body)
        if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)
    }:
        return tree
    callable_names = {"range", "len", "abs", "min", "max", "print", "str", "int"} - bindings_in(
        tree.body
    ).keys()

    passed_on = _passed_on(tree)

    def visit(node: ast.AST) -> ast.AST | list[ast.stmt]:
        node = map_children(node, visit)
        if isinstance(node, ast.For) and _is_plain(node, callable_names) and _is_settled(node, passed_on):
            taken.add(counter := fresh("position", taken))
            return _counted(node, counter) or node
        return node

    functions = [visit(one) if isinstance(one, ast.FunctionDef) else one for one in tree.body]
    return changed(tree, body=functions)


def _is_plain(loop: ast.For, callable_names: Collection[str]) -> bool:
    """Whether what the loop runs over stays the same while it runs."""
    source = free_names(loop.iter)
    if source & bindings_in([loop.target, *loop.body]).keys():
        return False
    for node in all_nodes([loop.iter, *loop.body]):
        match node:
            case ast.Call(ast.Name(called)) if called not in callable_names:
                return False
            case ast.Call(ast.Attribute(base, method)) if (
                method in LIST_CHANGERS and free_names(base) & source
            ):
                return False
            case ast.Subscript(_, ast.Slice(), ast.Store()) | ast.Subscript(_, _, ast.Del()) | ast.Continue():
                return False
    return True


def _passed_on(tree: ast.Module) -> set[str]:
    """The names whose very list, if they hold one, an assignment may give to another name."""

    def whole(value: ast.AST) -> set[str]:
        match value:
            case ast.Name(identifier):
                return {identifier}
            case ast.BinOp() | ast.Compare() | ast.Subscript() | ast.Call(ast.Name("len")):
                return set()
        return {key for part in ast.iter_child_nodes(value) for key in whole(part)}

    found: set[str] = set()
    for node in all_nodes(tree.body):
        if isinstance(node, ast.Assign | ast.AnnAssign) and node.value:
            targets = getattr(node, "targets", ())
            found = found.union(*map(whole, [node.value, *(targets if len(targets) > 1 else ())]))
    return found


def _is_settled(loop: ast.For, passed_on: set[str]) -> bool:
    """Whether no change to a list, by any of its names, can move a limit that Python works out only once."""
    limits = loop.iter.args if isinstance(loop.iter, ast.Call) else [loop.iter]
    reads = [node for node in all_nodes(limits) if isinstance(node, ast.Subscript | ast.Call)]
    resized: set[str] = set()
    for node in all_nodes(loop.body):
        match node:
            case ast.Subscript(_, _, ast.Store()) if not all(calls_to("len", [x]) == [x] for x in reads):
                return False
            case ast.Call(ast.Attribute(base, method)) if method in LIST_CHANGERS:
                resized |= free_names(base)
            case ast.AugAssign(ast.Name(target)):
                resized.add(target)
    lists = {key for read in reads for key in free_names(read)}
    return not (resized and lists and passed_on & (resized | lists))


def _counted(loop: ast.For, counter: str) -> list[ast.stmt] | None:
    at, start, step = name(counter), build("0"), 1
    match loop.iter:
        case ast.Call(ast.Name("range"), [stop], []):
            item: ast.expr = at
        case ast.Call(ast.Name("range"), [start, stop], []):
            item = at
        case ast.Call(ast.Name("range"), [start, stop, ast.Constant(int(step))], []) if step:
            item = at
        case ast.Call(
            ast.Name("range"), [start, stop, ast.UnaryOp(ast.USub(), ast.Constant(int(back)))], []
        ) if back:
            item, step = at, -back
        case ast.Name() | ast.Subscript(ast.Name(), ast.Slice(ast.Constant(1), None, None)) as items:
            whole = getattr(items, "value", items)
            start = start if whole is items else build("1")
            stop, item = build("len(X)", X=whole), build("X[I]", X=whole, I=at)
        case _:
            return None
    driver = build("I < N" if step > 0 else "I > N", I=at, N=stop)
    advance = assign(counter, build(f"I {'+' if step > 0 else '-'} {abs(step)}", I=at))
    body = [ast.copy_location(ast.Assign([loop.target], item), loop), *loop.body, advance]
    return [assign(counter, start), ast.copy_location(ast.While(driver, body, loop.orelse), loop)]
