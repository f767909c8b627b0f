"""Searches in directed graphs: what can be reached, strong components, and their periods."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from graphlib import TopologicalSorter
from math import gcd
from typing import TypeVar

from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

Vertex = TypeVar("Vertex", bound=Hashable)
#: The successors of each of the vertices 0, 1, ...
Graph = Sequence[Collection[int]]


def reachable(starts: Iterable[Vertex], successors: Callable[[Vertex], Iterable[Vertex]]) -> list[Vertex]:
    """Return the starts and all that they lead to, breadth first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:  # The list grows meanwhile.
        for successor in successors(vertex):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def strong_components(graph: Graph) -> list[list[int]]:
    """Return the strongly connected components, each in ascending order and after all those that it leads to."""
    arcs = [(i, j) for i, successors in enumerate(graph) for j in successors]
    if not arcs:
        return [[i] for i in range(len(graph))]
    adjacency = csr_matrix(([True] * len(arcs), tuple(zip(*arcs))), shape=(len(graph), len(graph)))
    count, labels = connected_components(adjacency, connection="strong")
    labels = labels.tolist()
    members: list[list[int]] = [[] for _ in range(count)]
    for i, label in enumerate(labels):
        members[label].append(i)

    # A topological sort: a component waits for those that it leads to.
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(range(count), ()))
    for source, target in sorted({(labels[i], labels[j]) for i, j in arcs if labels[i] != labels[j]}):
        sorter.add(source, target)
    return [members[label] for label in sorter.static_order()]


def period_and_phases(graph: Graph, component: Sequence[int]) -> tuple[int, list[int]]:
    """For a strong component with a cycle, return the gcd of its cycles' lengths, and a phase for each vertex.

    The first vertex has the phase 0, and each arc adds 1 modulo the period.
    """
    inside, distance, queue, period = set(component), {component[0]: 0}, [component[0]], 0
    for i in queue:  # The list grows meanwhile.
        for j in inside.intersection(graph[i]):
            if j not in distance:
                distance[j] = distance[i] + 1
                queue.append(j)
            period = gcd(period, distance[i] + 1 - distance[j])
    return period, [distance[i] % period for i in component]
