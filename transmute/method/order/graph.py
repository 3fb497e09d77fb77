"""Which updates must run before which, if running them in turn is to do what the call does at once."""

import ast
import graphlib
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING, Literal

from transmute.method.context import Context
from transmute.model import Scope
from transmute.source.scopes import bindings_in, names_used, outer_names
from transmute.source.syntax import statements

if TYPE_CHECKING:
    import networkx

# Counting the orders of n updates that depend on each other takes 2**n steps.
MOST_COUNTED = 16

Order = tuple[int, ...]


@dataclass(frozen=True)
class Edge:
    """`before` needs the variable's old value, or gives the new one that `after` needs, and so on."""

    before: int
    after: int
    kind: Literal["old-value", "new-value", "overwrites", "effect"]
    variable: str = ""


@dataclass(frozen=True)
class Access:
    reads: frozenset[str]
    writes: frozenset[str]
    acts: bool
    # It cannot raise or notice an effect; `surely` if that does not rest on a name being used as a number.
    inert: bool
    surely: bool
    # It calls an inner function, which reads variables that the update's own text does not name.
    reads_unseen: bool


class Graph:
    """Over `updates`, of which the first `sequential` ran in turn and the rest were arguments of one call."""

    def __init__(self, context: Context, updates: Sequence[ast.stmt], sequential: int = 0) -> None:
        self.updates = tuple(updates)
        self.accesses = [_access(context, update) for update in updates]
        pairs = combinations(range(len(updates)), 2)
        self.edges = [
            edge for first, second in pairs for edge in self._between(first, second, first >= sequential)
        ]

    def _between(self, first: int, second: int, simultaneous: bool) -> Iterator[Edge]:
        one, other = self.accesses[first], self.accesses[second]
        for variable in sorted(one.reads & other.writes):
            yield Edge(first, second, "old-value", variable)
        for variable in sorted(one.writes & other.reads):
            yield (
                Edge(second, first, "old-value", variable)
                if simultaneous
                else Edge(first, second, "new-value", variable)
            )
        for variable in sorted(one.writes & other.writes):
            yield Edge(first, second, "overwrites", variable)
        if (one.acts and not other.inert) or (other.acts and not one.inert):
            yield Edge(first, second, "effect")

    @cached_property
    def network(self) -> "networkx.DiGraph[int]":
        return network_of(len(self.updates), self.edges)

    def violated_by(self, order: Order) -> list[Edge]:
        """The edges that an order goes against, the one that it meets first at the front."""
        position = {update: step for step, update in enumerate(order)}
        against = (edge for edge in self.edges if position[edge.before] > position[edge.after])
        return sorted(
            against, key=lambda edge: position[edge.after if edge.kind == "new-value" else edge.before]
        )

    @cached_property
    def cycle(self) -> list[int]:
        """The updates that need each other to go first."""
        groups = tangles(len(self.updates), self.edges)
        return sorted(update for group in groups if len(group) > 1 for update in group)

    def count(self) -> int | None:
        """How many orders follow every edge; None if there are too many updates to count."""
        import networkx

        if self.cycle:
            return 0
        total = math.factorial(len(self.updates))
        for component in networkx.weakly_connected_components(self.network):
            if len(component) > MOST_COUNTED:
                return None
            total = total * self._count_within(sorted(component)) // math.factorial(len(component))
        return total

    def _count_within(self, updates: list[int]) -> int:
        bits = {update: 1 << index for index, update in enumerate(updates)}
        needs = [(bits[one], sum(bits[other] for other in self.network.predecessors(one))) for one in updates]
        ways = {0: 1}
        for _ in updates:
            longer: dict[int, int] = {}
            for done, number in ways.items():
                for bit, needed in needs:
                    if not done & bit and done & needed == needed:
                        longer[done | bit] = longer.get(done | bit, 0) + number
            ways = longer
        return sum(ways.values())


def tangles(size: int, edges: Sequence[Edge]) -> list[Order]:
    """The updates in groups that need each other to go first. Most stand alone.

    networkx takes as long to import as a whole proof, so it is asked only once a cycle is known of.
    """
    needs = {update: [edge.before for edge in edges if edge.after == update] for update in range(size)}
    try:
        graphlib.TopologicalSorter(needs).prepare()
    except graphlib.CycleError:
        import networkx

        return [tuple(sorted(one)) for one in networkx.strongly_connected_components(network_of(size, edges))]
    return [(update,) for update in range(size)]


def network_of(size: int, edges: Sequence[Edge]) -> "networkx.DiGraph[int]":
    import networkx

    network: networkx.DiGraph[int] = networkx.DiGraph()
    network.add_nodes_from(range(size))
    network.add_edges_from((edge.before, edge.after) for edge in edges)
    return network


def _access(context: Context, update: ast.stmt) -> Access:
    writes = frozenset(bindings_in([update]))
    value = getattr(update, "value", None)
    is_plain = isinstance(update, ast.Assign | ast.AnnAssign) and value is not None and bool(writes)
    loaded = {
        node.id for node in ast.walk(update) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)
    }
    reads = names_used([update]) & (loaded | writes if isinstance(update, ast.AugAssign) else loaded)
    inner = [one for one in statements(context.definition.node) if isinstance(one, Scope)]
    unseen = set[str]().union(*map(outer_names, inner)) if any(one.name in reads for one in inner) else set()
    acts = context.effects.acts(update)
    if isinstance(update, ast.AugAssign) and isinstance(update.target, ast.Name):
        is_plain, value = True, ast.BinOp(update.target, update.op, update.value)
    inert = is_plain and not acts and value is not None and context.effects.is_inert(value)
    surely = (
        inert
        and value is not None
        and all(
            context.kinds.kind(node) is not None
            for node in ast.walk(value)
            if isinstance(node, ast.BinOp | ast.UnaryOp)
        )
    )
    return Access(
        frozenset(reads | unseen),
        writes,
        acts,
        surely if context.options.strict else inert,
        surely,
        bool(unseen),
    )
