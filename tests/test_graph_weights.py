"""The weights that a Graph holds."""

import pickle

import numpy as np
import pytest
from gthinker_py.kernels.parallel import on_threads

from gthinker_py import Graph, InputError
from gthinker_py.graph.build import from_edges, with_both_arcs
from gthinker_py.graph.weights import Preference

PATH = [0, 1, 3, 4], [1, 0, 2, 1], ["a", "b", "c"]


def by_pair(graph):
    owners = np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets))
    entries = zip(owners.tolist(), graph.neighbors.tolist(), graph.weights.tolist(), strict=True)
    return {(v, w): weight for v, w, weight in entries if weight == weight}


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("smallest", [False, True])
@pytest.mark.parametrize("by_magnitude", [False, True])
def test_a_repeated_edge_keeps_the_preferred_weight(directed, smallest, by_magnitude):
    def rank(weight):
        return (abs(weight) if by_magnitude else weight) * (-1 if smallest else 1), weight

    random, preference = np.random.default_rng(1), Preference(smallest, by_magnitude)
    for _ in range(40):
        size, count = int(random.integers(1, 15)), int(random.integers(90))
        ends = random.integers(size, size=(2, count))
        weights = random.choice([np.nan, -np.inf, -2, -1, -0.0, 0, 0.5, 1, 2], count)
        graph = from_edges(*ends, np.arange(size), directed, weights=weights, preference=preference)
        listed = {}
        for v, w, weight in zip(*ends.tolist(), weights.tolist(), strict=True):
            for pair in [(v, w), (w, v)][: 2 - directed] if v != w and weight == weight else ():
                listed.setdefault(pair, []).append(weight)
        assert by_pair(graph) == {pair: max(each, key=rank) for pair, each in listed.items()}
        again = from_edges(
            *ends[:, ::-1], np.arange(size), directed, weights=weights[::-1], preference=preference
        )
        directions = graph.directions if directed else None
        checked = Graph(graph.offsets, graph.neighbors, graph.labels, directions, weights=graph.weights)
        assert graph.weights_fingerprint == again.weights_fingerprint == checked.weights_fingerprint


def test_threads_give_the_same_weights():
    random = np.random.default_rng(2)
    ends, weights = random.integers(900, size=(2, 200_000)), random.random(200_000)
    one, three = (
        on_threads(threads, lambda: from_edges(*ends, np.arange(900), weights=weights)) for threads in (1, 3)
    )
    assert np.array_equal(one.weights, three.weights)


def test_weights_follow_the_graph_and_leave_its_fingerprint():
    ends, labels = np.array([[0, 1, 1], [1, 0, 2]]), np.arange(3)
    arcs = from_edges(*ends, labels, True, weights=[1, 5, 2])
    edges = {(0, 1): 5, (1, 0): 5, (1, 2): 2, (2, 1): 2}
    assert by_pair(arcs.undirected()) == by_pair(with_both_arcs(arcs.undirected())) == edges
    copy = pickle.loads(pickle.dumps(arcs))
    assert by_pair(copy) == {(0, 1): 1, (1, 0): 5, (1, 2): 2}
    assert not copy.weights.flags.writeable
    plain, other = from_edges(*ends, labels, True), from_edges(*ends, labels, True, weights=[5, 1, 2])
    assert plain.weights is plain.weights_fingerprint is plain.undirected().weights is None
    assert plain.fingerprint == arcs.fingerprint
    assert other.weights_fingerprint != arcs.weights_fingerprint


@pytest.mark.parametrize(
    ("weights", "directions", "cause"),
    [
        ([1, 1, 2], None, "3 weights for 4 neighbors"),
        ([1, 1, 2, 3], None, "Vertex 1 has the weight 2.0 for 2"),
        ([1, 1, 2, None], None, "Vertex 2 has the weight nan for 1"),
        ([1, 1, 2, 3], [1, 2, 3, 3], "Vertex 1 has the weight 1.0 for 0, but no arc"),
        (["a"] * 4, None, "real numbers"),
        ([1j] * 4, None, "real numbers"),
        ([[1] * 4], None, "real numbers"),
    ],
)
def test_faulty_weights_are_refused(weights, directions, cause):
    with pytest.raises(InputError, match=cause):
        Graph(*PATH, directions, weights=weights)


def test_weights_are_copied():
    weights = np.array([1.0, 1, 2, 2])
    graph = Graph(*PATH, weights=weights)
    weights[0] = 9
    assert graph.weights.tolist() == [1, 1, 2, 2]
