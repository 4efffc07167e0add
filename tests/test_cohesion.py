"""Groups of a graph that keeps its weights."""

import random

import networkx as nx
import pyarrow as pa
import pytest
from test_modules import patches, rows

import gthinker_py as gt


@pytest.mark.parametrize("seed", range(5))
def test_weight_cohesion_and_their_order(seed):
    network = nx.Graph()
    network.add_weighted_edges_from(patches(random.Random(seed), 100))
    by_size = rows(gt.groups(network, weight="weight"))
    for row in by_size:
        inside = network.subgraph(row["vertices"]).size("weight")
        boundary = nx.cut_size(network, row["vertices"], weight="weight")
        assert (row["weight"], row["cohesion"]) == pytest.approx((inside, inside / (inside + boundary)))
    ordered = gt.groups(network, order="cohesion")
    assert len(by_size) > 2 and rows(ordered) == sorted(by_size, key=lambda row: -row["cohesion"])
    assert ordered.largest == by_size[0]["size"] and gt.verify(network, ordered)
    members = [row for row in ordered.vertex_table().to_pylist() if row["role"] == "member"]
    assert {row["vertex"]: row["group"] for row in members} == ordered.membership()
    assert "cohesion" not in gt.groups(network).to_dict()


def test_without_weights_cohesion_counts_edges():
    found = gt.groups(nx.barbell_graph(4, 0), order="cohesion").to_dict()
    assert found["cohesion"] == pytest.approx([6 / 7] * 2) and "weight" not in found


@pytest.mark.parametrize(("column", "fault"), [("weight", "its weight is"), ("cohesion", "its cohesion is")])
def test_verify_checks_them(column, fault):
    found = gt.groups("example:les-miserables", order="cohesion")
    (changed := rows(found))[0][column] *= 1.01
    verdict = gt.verify(
        "example:les-miserables", gt.Groups(pa.Table.from_pylist(changed, found.to_arrow().schema))
    )
    assert fault in verdict.faults[0]


def bow_tie(left, right):
    """Two triangles that share a vertex, so only one can be a group."""
    return [(1, 2, left), (1, 3, left), (2, 3, left), (3, 4, right), (3, 5, right), (4, 5, right)]


def test_ties_by_structure_use_the_weights_that_are_kept(tmp_path):
    options = {"gamma": 1, "min_size": 3, "ties": "structure"}
    assert list(gt.groups(bow_tie(1, 5), keep_weights=True, **options)) == [[3, 4, 5]]
    assert list(gt.groups(bow_tie(5, 1), keep_weights=True, **options)) == [[1, 2, 3]]
    # The order of the rows must not change the groups, in a resumed run either.
    assert list(gt.groups(bow_tie(1, 5), order="cohesion", run_dir=tmp_path / "run", **options)) == [
        [1, 2, 3]
    ]
    assert list(gt.resume(tmp_path / "run")) == [[1, 2, 3]]


@pytest.mark.parametrize("seed", range(4))
def test_weighted_ties_ignore_names_and_the_unit(seed):
    rng = random.Random(seed)
    edges, names = patches(rng, 80), rng.sample(range(80), 80)
    options = {"gamma": 0.6, "min_size": 3, "ties": "structure", "keep_weights": True}
    renamed = gt.groups([(names[u], names[v], 1000 * weight) for u, v, weight in edges], **options)
    assert list(renamed) == [
        sorted(names[vertex] for vertex in group) for group in gt.groups(edges, **options)
    ]


def test_distances_and_infinite_weights(tmp_path):
    (path := tmp_path / "net.csv").write_text("a,b,distance\nx,y,1\ny,z,5\nx,z,2\nz,w,90\n")
    with pytest.warns(gt.InputWarning, match="distances"):
        found = gt.groups(path, 1, 3, order="cohesion")
    assert found.to_dict()["cohesion"] == [0.75] and gt.verify(path, found)
    edges = [(1, 2, float("inf")), (2, 3, 1.5), (1, 3, 0.5)]
    found = gt.groups(edges, 1, 3, order="cohesion")
    assert found.to_dict()["weight"] == [None] and gt.verify(edges, found)
