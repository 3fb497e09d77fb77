"""Which updates must run before which, if running them in turn is to do what the call does at once."""

import ast
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, combinations
from typing import TYPE_CHECKING, Literal

from transmute.facts.assignments import assignments
from transmute.facts.cycles import tangles
from transmute.facts.flow import read_before_assigned
from transmute.method.context import Context
from transmute.model import Scope
from transmute.source.scopes import all_nodes, bindings_in, outer_names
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

    @property
    def spoiled(self) -> int:
        """The update that goes wrong in an order which goes against this edge."""
        return self.after if self.kind == "new-value" else self.before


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
        import networkx

        return networkx.DiGraph(self._followers(self.edges))

    def _followers(self, edges: Sequence[Edge]) -> dict[int, list[int]]:
        return {one: [edge.after for edge in edges if edge.before == one] for one in range(len(self.updates))}

    def tangled(self, edges: Sequence[Edge]) -> list[Order]:
        """The groups of updates that need each other to go first, by these edges."""
        return [tuple(sorted(group)) for group in tangles(self._followers(edges))]

    def violated_by(self, order: Order) -> list[Edge]:
        """The edges that an order goes against, the one that it meets first at the front."""
        position = {update: step for step, update in enumerate(order)}
        against = (edge for edge in self.edges if position[edge.before] > position[edge.after])
        return sorted(against, key=lambda edge: position[edge.spoiled])

    @cached_property
    def cycle(self) -> list[int]:
        """The updates that need each other to go first."""
        return sorted(chain.from_iterable(self.tangled(self.edges)))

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
        ways = Counter([0])
        for _ in updates:
            longer = Counter[int]()
            for done, number in ways.items():
                for bit, needed in needs:
                    if not done & bit and done & needed == needed:
                        longer[done | bit] += number
            ways = longer
        return ways.total()


def _access(context: Context, update: ast.stmt) -> Access:
    writes = frozenset(bindings_in([update]))
    reads = read_before_assigned([update])
    inner = [one for one in statements(context.definition.node) if isinstance(one, Scope)]
    unseen = set[str]().union(*map(outer_names, inner)) if any(one.name in reads for one in inner) else set()
    acts = context.effects.acts(update)
    pairs = assignments(update, augmented=True)
    values = [update.value] if isinstance(update, ast.Assign) else [value for _, value in pairs]
    inert = bool(writes and values) and not acts and all(map(context.effects.is_inert, values))
    sums = (node for node in all_nodes(values) if isinstance(node, ast.BinOp | ast.UnaryOp))
    surely = inert and all(map(context.kinds.kind, sums))
    inert = surely if context.options.strict else inert
    return Access(frozenset(reads | unseen), writes, acts, inert, surely, bool(unseen))
