"""The tangles of a graph are its strongly connected components."""

import networkx
import pytest

from transmute.facts.cycles import tangles


@pytest.mark.parametrize("seed", range(20))
def test_networkx_finds_the_same(seed):
    network = networkx.gnp_random_graph(14, 0.11, seed=seed, directed=True)
    expected = [sorted(one) for one in networkx.strongly_connected_components(network) if len(one) > 1]
    assert sorted(map(sorted, tangles(networkx.to_dict_of_lists(network)))) == sorted(expected)
