import networkx as nx
from gthinker_py.kernels.graph.cores import ordered_core
from oracle import cases


def test_cores_match_networkx_and_bound_the_later_neighbours():
    for rng, n, edges, graph in cases("cores", 300, largest=40):
        network = nx.Graph(edges)
        network.add_nodes_from(range(n))
        numbers, least = nx.core_number(network), rng.randint(0, 12)
        core = ordered_core(graph.offsets, graph.neighbors, graph.directions, least)
        assert sorted(core.order.vertices) == [vertex for vertex in range(n) if numbers[vertex] >= least]
        for place, vertex in enumerate(core.order.vertices):
            neighbors = core.neighbors[core.offsets[place] : core.offsets[place + 1]]
            assert list(neighbors) == sorted(neighbors)
            assert set(core.order.vertices[neighbors]) == set(network[vertex]) & set(core.order.vertices)
            assert (neighbors > place).sum() <= core.order.core_numbers[place] == numbers[vertex]
