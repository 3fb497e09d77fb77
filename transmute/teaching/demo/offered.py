"""Choose the orders that a page holds an answer for, and those that it opens with.

Shuffling goes by a hash of the source, so that the projector and every phone agree on which order is A.
"""

import hashlib
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, permutations
from typing import TypeVar

import networkx

from transmute.method.order.graph import Graph, Order
from transmute.method.order.judging import OrderJudge

MOST_SIDE_BY_SIDE = 3
# Each kind of order is dragged, judged and traced, which takes a fraction of a second.
_MOST_KINDS = 16
# Every order of this many updates is worked out for itself.
_MOST_APART = 4

Item = TypeVar("Item")


def shuffled(items: Iterable[Item], seed: str) -> list[Item]:
    return sorted(items, key=lambda item: hashlib.sha256(ascii((seed, item)).encode()).digest())


def orders_to_hold(graph: Graph, seed: str) -> tuple[list[Order], bool]:
    """Every order, or else one of each kind; and whether that leaves no kind out."""
    size = len(graph.updates)
    if size <= _MOST_APART:
        return list(permutations(range(size))), True
    kinds = list(islice(_one_of_each_kind(graph, seed), _MOST_KINDS + 1))
    if len(kinds) <= _MOST_KINDS:
        return kinds, True
    # Those are all close to the answer, so arranging starts from one more.
    return [*kinds[:_MOST_KINDS], tuple(shuffled(range(size), seed))], False


def side_by_side(judge: OrderJudge, orders: Sequence[Order], seed: str) -> list[Order]:
    """A right order if there is one, beside orders that go wrong in different ways."""
    orders = shuffled(orders, f"pick {seed}")
    right = [order for order in orders if judge.ruling(order) == "right"]
    wrong = {frozenset(judge.graph.violated_by(one)): one for one in orders if judge.ruling(one) == "wrong"}
    others = [order for order in orders if judge.ruling(order) != "right"]
    return shuffled(
        list(dict.fromkeys([*right[:1], *wrong.values(), *others, *right]))[:MOST_SIDE_BY_SIDE], seed
    )


def first_arrangement(judge: OrderJudge, orders: Sequence[Order], seed: str) -> Order:
    """One that leaves the class something to do: not right, and against many edges."""
    candidates = shuffled(orders, f"start {seed}")
    return min(candidates, key=lambda one: (judge.ruling(one) == "right", -len(judge.graph.violated_by(one))))


def _one_of_each_kind(graph: Graph, seed: str) -> Iterator[Order]:
    """Orders are of a kind if they go against the same edges. Those nearest to the graph come first."""
    updates = shuffled(range(len(graph.updates)), seed)
    circles = networkx.condensation(graph.network)
    nearest = [
        one for part in networkx.topological_sort(circles) for one in sorted(circles.nodes[part]["members"])
    ]
    start = frozenset(
        (one, other) if nearest.index(one) < nearest.index(other) else (other, one)
        for one, other in graph.network.edges
    )
    waiting, seen = deque([start]), {start}
    while waiting:
        pairs = waiting.popleft()
        network: networkx.DiGraph[int] = networkx.DiGraph(list(pairs))
        network.add_nodes_from(updates)
        if networkx.is_directed_acyclic_graph(network):
            yield tuple(networkx.lexicographical_topological_sort(network, key=updates.index))
            turned = (pairs - {(one, other)} | {(other, one)} for one, other in sorted(pairs))
            fresh = [one for one in turned if one not in seen]
            seen.update(fresh)
            waiting += fresh
