"""Find the cycles of a graph, which is given as each node's neighbours."""

import graphlib
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def tangles(graph: Mapping[Vertex, Collection[Vertex]]) -> list[set[Vertex]]:
    """The groups of two or more nodes that all lead to each other.

    networkx takes as long to import as a whole proof, so it is asked only once a cycle is known of.
    """
    others = {node: [one for one in near if one != node] for node, near in graph.items()}
    try:
        graphlib.TopologicalSorter(others).prepare()
    except graphlib.CycleError:
        import networkx

        groups: Iterable[set[Vertex]] = networkx.strongly_connected_components(networkx.DiGraph(others))
        return [group for group in groups if len(group) > 1]
    return []
