"""Searches in graphs, against the powers of the adjacency matrix."""

from math import gcd
from random import Random

import numpy as np
import pytest

from sage_regular.support.graphs import period_and_phases, reachable, strong_components

SIZE = 9


@pytest.mark.parametrize("seed", range(20))
def test_random_graphs(seed):
    source = Random(seed)
    graph = [source.sample(range(SIZE), source.choice([0, 1, 1, 1, 2])) for _ in range(SIZE)]
    adjacency = np.array([[int(j in row) for j in range(SIZE)] for row in graph])
    walks = [np.linalg.matrix_power(adjacency, length) for length in range(3 * SIZE)]
    leads = sum(walks) > 0
    components = strong_components(graph)
    assert sorted(i for component in components for i in component) == list(range(SIZE))
    for place, component in enumerate(components):
        first = component[0]
        assert component == [j for j in range(SIZE) if leads[first, j] and leads[j, first]]
        assert sorted(reachable([first], graph.__getitem__)) == list(np.flatnonzero(leads[first]))
        assert not any(leads[first, later[0]] for later in components[place + 1 :])
        if period := gcd(*(length for length, walk in enumerate(walks) if walk[first, first])):
            phases = [next(n for n, walk in enumerate(walks) if walk[first, j]) % period for j in component]
            assert period_and_phases(graph, component) == (period, phases)
