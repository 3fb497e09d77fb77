"""Write simultaneous assignments one after another.

    a, b = b, a + b    becomes    new_b = a + b;  a = b;  b = new_b

The order follows the dependency graph, and otherwise the author's. Where updates need each other's old
values, the fewest new values wait in temporaries, or those updates stay together as a tuple assignment.
"""

import ast
from collections.abc import Collection, Sequence
from itertools import combinations

from transmute.method.context import Context
from transmute.method.order.graph import Edge, Graph, Order
from transmute.method.state.registerize import simultaneously
from transmute.report import Remote
from transmute.source.syntax import assign, changed, name

# Past this many variables in cycles, trying every subset costs more than a spare temporary does.
_MOST_SEARCHED = 12


def in_sequence(
    context: Context, assignments: Sequence[ast.stmt], temporaries: dict[str, str]
) -> list[ast.stmt]:
    """`temporaries` gives the name for each value that waits; it grows, so that a loop's cases share them."""
    if len(assignments) < 2:
        return list(assignments)
    graph = Graph(context, assignments)
    saved = [] if context.options.cycles == "tuple" else _fewest_to_save(graph)
    for variable in saved:
        if variable not in temporaries:
            temporaries[variable] = context.new_name(f"new_{variable}", f"next_{variable}")
    moves_freely = not any(access.acts for access in graph.accesses)

    def preference(group: Order) -> tuple[bool, int]:
        first = group[0]
        # Of several counters, the first parameter is most often the one that drives the loop.
        return (True, -first) if moves_freely and _is_counting(assignments[first]) else (False, first)

    edges = _still_binding(graph, saved)
    groups = graph.tangled(edges)
    groups += [(index,) for index in range(len(assignments)) if not any(index in one for one in groups)]
    order = _sorted_along(edges, sorted(groups, key=preference))
    _note_crossings(context, graph, [index for group in order for index in group])

    statements: list[ast.stmt] = []
    waiting: list[str] = []
    for place, group in enumerate(order):
        update = simultaneously([assignments[index] for index in group])
        match update:
            case ast.Assign([ast.Name(variable) as target]) if variable in saved:
                update = changed(update, targets=[changed(target, id=temporaries[variable])])
                waiting.append(variable)
        needed = {
            read for later in order[place + 1 :] for index in later for read in graph.accesses[index].reads
        }
        statements += [update, *(assign(one, name(temporaries[one])) for one in waiting if one not in needed)]
        waiting = [one for one in waiting if one in needed]
    return statements


def _sorted_along(edges: Sequence[Edge], groups: list[Order]) -> list[Order]:
    """At each step, the first of the groups that waits for no other."""
    order: list[Order] = []
    while groups:
        left = {update for group in groups for update in group}
        waits = [edge for edge in edges if edge.before in left]
        free = (one for one in groups if all(edge.before in one for edge in waits if edge.after in one))
        order.append(next(free))
        groups = [group for group in groups if group != order[-1]]
    return order


def _is_counting(update: ast.stmt) -> bool:
    """`i = i + 1`, `xs = xs[1:]` or `node = node.next`: progress, which reads best at the end of a body."""
    match update:
        case ast.Assign(
            [ast.Name(variable)],
            ast.BinOp(ast.Name(source), ast.Add() | ast.Sub(), ast.Constant(1))
            | ast.BinOp(ast.Name(source), ast.FloorDiv() | ast.Mod(), ast.Constant())
            | ast.Subscript(ast.Name(source), ast.Slice())
            | ast.Attribute(ast.Name(source)),
        ):
            return variable == source
    return False


def _still_binding(graph: Graph, saved: Collection[str]) -> list[Edge]:
    return [edge for edge in graph.edges if edge.variable not in saved]


def _fewest_to_save(graph: Graph) -> list[str]:
    def suffices(saved: Collection[str]) -> bool:
        return not graph.tangled(_still_binding(graph, saved))

    # `new_b = a + b` reads better than `new_a = b`.
    in_cycle = sorted(
        graph.cycle, key=lambda index: isinstance(getattr(graph.updates[index], "value", None), ast.Name)
    )
    candidates = [variable for index in in_cycle for variable in graph.accesses[index].writes]
    if len(candidates) <= _MOST_SEARCHED:
        subsets = (chosen for size in range(len(candidates) + 1) for chosen in combinations(candidates, size))
        return list(next(subset for subset in subsets if suffices(subset)))
    for variable in reversed(candidates[:]):
        if suffices(fewer := [other for other in candidates if other != variable]):
            candidates = fewer
    return candidates


def _note_crossings(context: Context, graph: Graph, order: list[int]) -> None:
    """Arithmetic that moved across an effect could have raised first, were it not on numbers."""
    for first, second in combinations(order, 2):
        pair = (graph.accesses[first], graph.accesses[second])
        if first > second and any(access.acts for access in pair):
            for variable in sorted(key for one in pair if one.inert and not one.surely for key in one.reads):
                context.assume(Remote(f"{variable} is a number."))
