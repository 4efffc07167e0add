import networkx as nx
import pytest
from gthinker_py.kernels.graph.cores import ordered_core
from gthinker_py.kernels.graph.truss import without_weak_edges
from gthinker_py.kernels.parallel import on_threads
from oracle import cases

import gthinker_py as gt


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


@pytest.mark.parametrize("padding", [0, 70_000])
def test_weak_edges_are_those_in_few_triangles(padding):
    """With many vertices after them, the loop that prefetches runs."""
    network = nx.gnp_random_graph(60, 0.25, seed=1)
    network.add_nodes_from(range(60 + padding))
    graph = gt.read_graph(network)
    offsets, neighbors, _ = without_weak_edges(graph.offsets, graph.neighbors, 4)
    for vertex in range(60):
        strong = [
            other for other in sorted(network[vertex]) if len(set(network[vertex]) & set(network[other])) >= 4
        ]
        assert neighbors[offsets[vertex] : offsets[vertex + 1]].tolist() == strong


@pytest.mark.parametrize("directed", [False, True])
def test_threads_read_and_reduce_to_the_same_arrays(directed, tmp_path, monkeypatch):
    monkeypatch.setattr("gthinker_py.kernels.parallel.LEAST_SHARE", 4)
    monkeypatch.setattr("gthinker_py.readers.tables.blocks.BLOCK_BYTES", 256)

    def arrays(threads, least):
        graph = gt.read_graph(tmp_path / "edges.txt", directed=directed, threads=threads)
        lists = graph.offsets, graph.neighbors, graph.directions
        core = on_threads(threads, ordered_core, *lists, least)
        truss = on_threads(threads, without_weak_edges, core.offsets, core.neighbors, least - 1)
        inner = on_threads(threads, core.inner, least + 1)
        return [array.tolist() for array in (*lists, *core.order, *core[1:], *truss, *inner[1:])]

    for rng, n, edges, _ in cases("threads", 40, 60, directed):
        rows = [*edges, *edges[:3], (0, 0), (0, n)]
        rng.shuffle(rows)
        (tmp_path / "edges.txt").write_text("".join(f"{u} {v}\n" for u, v in rows))
        least = rng.randint(0, n // 2)
        assert arrays(rng.choice([2, 3, 7]), least) == arrays(1, least)
