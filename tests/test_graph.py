"""The Graph, its builder and its fingerprint."""

import pickle

import numpy as np
import pyarrow as pa
import pytest
from gthinker_py.kernels.graph.labels import sum_hashes

from gthinker_py.arrays import read_only, text_array, to_arrow, to_numpy
from gthinker_py.errors import InputError
from gthinker_py.graph import from_edges
from gthinker_py.graph.graph import label_hashes
from gthinker_py.readers.labels import as_integers


def graph_of(pairs, labels, directed=False):
    return from_edges(*np.array(pairs).T, labels, directed)


@pytest.mark.parametrize("directed", [False, True])
def test_lists_are_sorted_symmetric_and_simple(directed):
    random = np.random.default_rng(1)
    for _ in range(100):
        size = int(random.integers(1, 15))
        sources, targets = random.integers(size, size=(2, random.integers(60)))
        graph = from_edges(sources, targets, np.arange(size), directed)
        arcs = {(v, w) for v, w in zip(sources.tolist(), targets.tolist(), strict=True) if v != w}
        for v in range(size):
            span = slice(*graph.offsets[v : v + 2])
            expected = {w: bits for w in range(size) if (bits := ((v, w) in arcs) + 2 * ((w, v) in arcs))}
            assert graph.neighbors[span].tolist() == list(expected)
            assert graph.directions[span].tolist() == (list(expected.values()) if directed else [])
        assert graph.num_edges == len(arcs if directed else set(map(frozenset, arcs)))
        assert graph.reading.loops_dropped == (sources == targets).sum()
        assert graph.reading.repeats_dropped == (sources != targets).sum() - graph.num_edges


def test_arrays_are_read_only_even_after_pickling():
    graph = pickle.loads(pickle.dumps(graph_of([(0, 1), (1, 0)], np.arange(3), directed=True)))
    arrays = graph.offsets, graph.neighbors, graph.directions
    assert [array.dtype for array in arrays] == [np.int64, np.int32, np.uint8]
    assert not any(array.flags.writeable for array in arrays)
    assert repr(graph) == "<Graph: 3 vertices, 2 arcs>"
    assert repr(graph.undirected()) == "<Graph: 3 vertices, 1 edges>"


def test_fingerprint_depends_on_the_graph_alone():
    labels = np.arange(4)
    path = graph_of([(0, 1), (1, 2)], labels)
    assert path.fingerprint == graph_of([(2, 1), (0, 1), (1, 0), (3, 3)], labels).fingerprint
    others = [
        graph_of([(0, 1), (0, 2)], labels),
        graph_of([(0, 1), (1, 2)], labels[:3]),
        graph_of([(0, 1), (1, 2)], labels + 1),
        graph_of([(0, 1), (1, 2)], text_array("abcd")),
        graph_of([(0, 1), (1, 2)], labels, directed=True),
        graph_of([(1, 0), (1, 2)], labels, directed=True),
    ]
    assert len({graph.fingerprint for graph in [path, *others]}) == 7
    assert others[-1].undirected().fingerprint == path.fingerprint


def test_fingerprint_adds_up_over_partitions():
    graph = graph_of([(0, 1), (1, 2), (3, 1), (4, 0)], text_array("abcde"))
    hashes = label_hashes(graph.labels)
    total = sum(
        sum_hashes(
            hashes[a:b], hashes, read_only(graph.offsets[a : b + 1]), graph.neighbors, graph.directions
        )
        for a, b in [(0, 2), (2, 5)]
    )
    assert total % 2**64 == int(graph.fingerprint, 16)


@pytest.mark.parametrize("pair", [(0, 3), (-1, 0), (0, 2**32), (0.5, 1)])
def test_indices_are_checked(pair):
    with pytest.raises(InputError, match="indices into the 3 labels"):
        graph_of([pair], np.arange(3))


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int32, np.int64, np.uint64, np.float32, np.float64])
def test_arrays_convert_both_ways(dtype):
    values = (np.arange(20) % 3).astype(dtype)
    array = to_arrow(values[::2])
    assert array.to_pylist() == values[::2].tolist()
    back = to_numpy(pa.chunked_array([array[3:5], array[5:]]))
    assert back.dtype == dtype and back.tolist() == values[6::2].tolist()
    assert to_numpy(array[3:]).tolist() == values[6::2].tolist()


def test_only_plain_integers_that_fit_are_integers():
    for value in [0, 7, -7, 2**63 - 1, -(2**63)]:
        assert as_integers(text_array([str(value)])).to_pylist() == [value]
    for text in [
        "",
        "-",
        "-0",
        "007",
        "+7",
        "0x10",
        "1e3",
        "1.0",
        "٣",
        "1/",
        "1:",
        *map(str, [2**63, -(2**63) - 1, 10**19 - 1, 2**64 + 1, 10**30]),
    ]:
        assert as_integers(text_array(["1", text])).to_pylist() == ["1", text]
