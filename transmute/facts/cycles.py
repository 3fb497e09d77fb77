"""Walk a graph that is given as each node's neighbours. networkx takes as long to import as a whole proof."""

import graphlib
from collections.abc import Collection, Hashable, Iterable, Mapping
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)


def reached_from(starts: Iterable[Vertex], graph: Mapping[Vertex, Collection[Vertex]]) -> set[Vertex]:
    """The starts, and all that they lead to."""
    reached, waiting = set[Vertex](), set(starts)
    while waiting:
        reached |= waiting
        waiting = {near for node in waiting for near in graph.get(node, ())} - reached
    return reached


def tangles(graph: Mapping[Vertex, Collection[Vertex]]) -> list[set[Vertex]]:
    """The groups of two or more nodes that all lead to each other."""
    others = {node: [one for one in near if one != node] for node, near in graph.items()}
    backwards: dict[Vertex, list[Vertex]] = {}
    for node, near in others.items():
        for one in near:
            backwards.setdefault(one, []).append(node)
    groups: list[set[Vertex]] = []
    while True:
        try:
            graphlib.TopologicalSorter(others).prepare()
            return groups
        except graphlib.CycleError as error:
            cycle = error.args[1]
        groups.append(reached_from(cycle, others) & reached_from(cycle, backwards))
        others = {node: near for node, near in others.items() if node not in groups[-1]}
