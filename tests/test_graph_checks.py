"""A Graph of the user's own arrays, and a Graph that is given in place of a file."""

import copy
import pickle
import re

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

import gthinker_py as gt
from gthinker_py.graph import checking, from_edges

# The triangle 0, 1, 2, with 3 linked to 2.
GOOD = {"offsets": [0, 2, 4, 7, 8], "neighbors": [1, 2, 0, 2, 0, 1, 3, 2], "labels": pa.array([1, 2, 3, 4])}


def last_neighbor(value, dtype=None):
    return {"neighbors": np.array([*GOOD["neighbors"][:-1], value], dtype)}


@pytest.mark.parametrize("block", [1, 3, 1 << 16])
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"offsets": None}, "offsets must be a one-dimensional array"),
        ({"offsets": [GOOD["offsets"]]}, "of shape (1, 5)"),
        ({"offsets": []}, "start at 0"),
        ({"offsets": [1, 2, 4, 7, 8]}, "start at 0"),
        ({"offsets": [0, 2, 4, 7, 7]}, "end at len(neighbors), which is 8; got 7"),
        ({"offsets": [0, 2, 40, 7, 8]}, "vertex 1 ends at 40"),
        ({"offsets": [0, 2.5, 4, 7, 8]}, "vertex 0 ends at 2.5"),
        ({"offsets": np.array([0, 4, 2, 7, 8], np.uint64)}, "vertex 1 ends before it starts"),
        ({"neighbors": [[1, 2], [0, 2], [0, 1, 3], [2]]}, "neighbors must be a one-dimensional array"),
        (last_neighbor(2j), "got complex128"),
        (last_neighbor(4), "Vertex 3 lists 4, but neighbors must be whole numbers from 0 to 3"),
        (last_neighbor(-1), "Vertex 3 lists -1"),
        (last_neighbor(2**32 + 2), "Vertex 3 lists 4294967298"),
        (last_neighbor(2.5), "Vertex 3 lists 2.5"),
        (last_neighbor(None, object), "Vertex 3 lists nan"),
        (last_neighbor(3), "Vertex 3 lists itself"),
        (last_neighbor(1), "Vertex 2 lists 3, but 3 does not list 2"),
        ({"offsets": [0, 2, 4, 7, 7], "neighbors": [1, 2, 0, 2, 0, 1, 3]}, "3 does not list 2"),
        ({"neighbors": [1, 2, 2, 0, 0, 1, 3, 2]}, "vertex 1 lists 0 after 2"),
        ({"neighbors": [1, 2, 0, 2, 0, 0, 3, 2]}, "Vertex 2 lists 0 twice"),
        ({"directions": [3] * 7}, "7 directions for 8 neighbors"),
        ({"directions": [3] * 7 + [0]}, "Vertex 3 has the direction 0"),
        ({"directions": [3] * 7 + [259]}, "Vertex 3 has the direction 259"),
        ({"directions": [3] * 6 + [1, 1]}, "Vertex 2 has the direction 1 for 3, so 3 must have 2"),
        ({"labels": pa.array([1, 2, 3])}, "3 labels, but offsets describe 4 vertices"),
        ({"labels": pa.array(["a", "b", None, "d"])}, "vertex 2 is null"),
        ({"labels": pa.array([1, 2, 2, 4])}, "Vertex 2 repeats the label 2"),
        ({"labels": pa.array(["8", "9", "10", "11"])}, "vertex 2 has '10' after '9'"),
        ({"labels": pa.array([0.5, 1, 2, 3])}, "integers or text; got double"),
        ({"labels": pa.array([1, 2, 3, 2**63], pa.uint64())}, "all int64 or all text"),
        ({"labels": pa.array([b"a", b"b", b"c", b"\xff"])}, "all int64 or all text"),
        ({"labels": [1, 2, 3, "d"]}, "all int64 or all text"),
        ({"labels": None}, "all int64 or all text"),
        ({"reading": "csv"}, "reading must be"),
        ({"objects": [1, 2, 3, 4]}, "objects must map"),
    ],
)
def test_a_fault_is_named(fault, message, block, monkeypatch):
    monkeypatch.setattr(checking, "_BLOCK", block)
    with pytest.raises(gt.InputError, match=re.escape(message)):
        gt.Graph(**GOOD | fault)


@pytest.mark.parametrize(
    "form",
    [
        {"offsets": np.array(GOOD["offsets"], np.uint8)},
        {"offsets": pa.array(GOOD["offsets"])},
        {"neighbors": np.repeat(GOOD["neighbors"], 2)[::2]},
        *(last_neighbor(2, dtype) for dtype in (float, object, ">i4", np.uint64)),
        {"directions": np.empty(0, np.uint8)},
        {"labels": pa.array([1, 2, 3, 4], pa.int32())},
        {"labels": pa.chunked_array([[1], [2, 3, 4]])},
        {"labels": pa.array([0, 1, 2, 3, 4])[1:]},
        {"labels": pa.array([1, 2, 3, 4]).dictionary_encode()},
        {"labels": np.arange(1, 5)},
        {"labels": range(1, 5)},
        {"objects": {1: 1}},
    ],
)
def test_what_converts_without_loss_is_taken(form):
    graph = gt.Graph(**GOOD | form)
    assert graph.fingerprint == gt.read_graph([(1, 2), (1, 3), (2, 3), (3, 4)]).fingerprint
    assert list(gt.mine(graph, 1, 3)) == [[1, 2, 3]]


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.string_view(), pa.large_binary()])
def test_every_type_of_text_is_taken(kind):
    graph = gt.Graph(**GOOD | {"labels": pa.array(["B", "a", "z", "é"], kind)})
    assert list(gt.mine(graph, 1, 2, containing="é")) == [["z", "é"]]


def test_a_graph_may_be_empty():
    assert repr(gt.Graph([0], [], [])) == "<Graph: 0 vertices, 0 edges>"
    assert repr(gt.Graph([0, 0], [], ["a"], [])) == "<Graph: 1 vertices, 0 arcs>"


def test_every_built_graph_passes_and_no_changed_entry_does(monkeypatch):
    monkeypatch.setattr(checking, "_BLOCK", 7)
    random = np.random.default_rng(1)
    for _ in range(200):
        size = int(random.integers(2, 25))
        ends = np.hstack([[[0], [1]], random.integers(size, size=(2, random.integers(150)))])
        built = from_edges(*ends, np.arange(size), directed=True)
        parts = {name: getattr(built, name) for name in ("offsets", "neighbors", "labels", "directions")}
        assert gt.Graph(**parts).fingerprint == built.fingerprint
        for name, values in (("neighbors", range(size)), ("directions", (1, 2, 3))):
            changed, entry = parts[name].copy(), random.integers(len(built.neighbors))
            changed[entry] = random.choice([value for value in values if value != changed[entry]])
            with pytest.raises(gt.InputError):
                gt.Graph(**parts | {name: changed})


def test_later_changes_to_the_arrays_do_not_reach_the_graph():
    arrays = (
        np.array(GOOD["offsets"]),
        np.array(GOOD["neighbors"], np.int32),
        np.arange(4),
        np.full(8, 3, "u1"),
    )
    views = [array.view() for array in arrays]
    for view in views:
        view.flags.writeable = False
    graph = gt.Graph(views[0], views[1], pa.array(views[2]), views[3])
    for array in arrays:
        array[:] = 100
    assert list(gt.mine(graph, 1, 3, directed=True)) == [[0, 1, 2]]


def test_our_own_graphs_are_neither_checked_nor_copied(monkeypatch):
    monkeypatch.delattr(gt.Graph, "__init__")
    graph = gt.read_graph("example:karate")
    both = gt.read_graph(graph, directed=True)
    for other in (both, both.undirected(), copy.copy(graph)):
        assert np.shares_memory(other.neighbors, graph.neighbors)
    for other in (pickle.loads(pickle.dumps(both)), copy.deepcopy(both)):
        assert other.fingerprint == both.fingerprint


def test_a_pickle_that_calls_the_class_loads():
    graph = gt.read_graph(nx.grid_2d_graph(2, 2))

    class Earlier:
        def __reduce__(self):
            return gt.Graph, (
                graph.offsets,
                graph.neighbors,
                graph.labels,
                None,
                graph.reading,
                graph.objects,
            )

    loaded = pickle.loads(pickle.dumps(Earlier()))
    assert (loaded.fingerprint, loaded.objects) == (graph.fingerprint, graph.objects)


@pytest.fixture
def arcs():
    return gt.read_graph([(u, v) for u in range(5) for v in range(u)], directed=True)


@pytest.mark.parametrize(
    "call",
    [
        gt.read_graph,
        gt.groups,
        gt.Match,
        lambda graph: gt.mine(graph, 1, 3),
        lambda graph: gt.maximum(graph, 1),
        lambda graph: gt.count(graph, 1, 3),
        lambda graph: gt.pseudo_cliques(graph, 1, 3),
        lambda graph: gt.expand(graph, 0.8, 1, 3, 1),
        lambda graph: gt.explore(graph, [0.9, 1]),
        lambda graph: gt.run(gt.Triangles(), graph),
        lambda graph: gt.sweep(graph, 1, 3, experiment="threads", threads=[1]),
    ],
)
def test_dropping_a_graphs_directions_warns_once(call, arcs):
    with pytest.warns(gt.InputWarning, match="read as undirected. directed=True") as caught:
        call(arcs)
    assert [each.filename for each in caught] == [__file__]
    call(arcs.undirected())


def test_directions_that_are_used_give_no_warning(arcs):
    assert len(gt.groups(arcs, directed=True)) == 0
    assert gt.run(gt.Match(arcs, directed=True), arcs).value == 1
    assert gt.explore(arcs, [1], directed=True)


def test_what_follows_a_run_does_not_warn_again(arcs, tmp_path):
    with pytest.warns(gt.InputWarning, match="read as undirected"):
        found = gt.groups(arcs, run_dir=tmp_path / "run")
    assert gt.verify(arcs, found)
    gt.report(arcs, found, tmp_path / "report.html")
    gt.export(arcs, found, tmp_path / "groups.graphml")
    assert len(found.vertex_table(arcs)) == 5
    assert list(gt.resume(tmp_path / "run")) == list(found)
