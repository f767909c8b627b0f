"""Searches in directed graphs: what can be reached, strong components, and their periods."""

from __future__ import annotations

from collections.abc import Callable, Collection, Hashable, Iterable, Sequence
from graphlib import TopologicalSorter
from math import gcd
from typing import TypeVar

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


def _finishing_order(graph: Graph) -> list[int]:
    """Return the vertices in the order in which a search, depth first, leaves them for good."""
    finished, seen, path = [], set(), [(-1, iter(range(len(graph))))]
    while path:
        vertex = next((i for i in path[-1][1] if i not in seen), None)
        if vertex is None:
            finished.append(path.pop()[0])
        else:
            seen.add(vertex)
            path.append((vertex, iter(sorted(graph[vertex], reverse=True))))
    return finished[:-1]


def strong_components(graph: Graph) -> list[list[int]]:
    """Return the strongly connected components, each in ascending order and after all those that it leads to."""
    arcs = [(i, j) for i, successors in enumerate(graph) for j in successors]
    sources: list[list[int]] = [[] for _ in graph]
    for i, j in arcs:
        sources[j].append(i)
    # Kosaraju's method: of the vertices that are left, the last to finish is reached by its own component alone.
    members: dict[int, list[int]] = {}
    labels: dict[int, int] = {}
    for label, last in reversed(list(enumerate(_finishing_order(graph)))):
        if last not in labels:
            members[label] = sorted(reachable([last], lambda j: (i for i in sources[j] if i not in labels)))
            labels.update(dict.fromkeys(members[label], label))

    # A topological sort: a component waits for those that it leads to.
    sorter: TopologicalSorter[int] = TopologicalSorter(dict.fromkeys(sorted(members), ()))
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
