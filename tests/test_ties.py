"""`ties="structure"`: the groups follow from the order by shape, and that order from the graph alone."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from conftest import write_edges
from gthinker_py.kernels.graph.orientation import oriented
from gthinker_py.kernels.graph.shape import triangles_at
from gthinker_py.kernels.parallel import Unwanted, on_threads
from oracle import cases, graph_of
from test_groups import TOWN
from test_models import every_model, problems

import gthinker_py as gt
from gthinker_py.graph.views import shape_order


@every_model
def test_exhaustive_search_confirms_the_groups_in_that_order(model):
    for rng, graph, arguments, subsets, good in problems(model, "ties", 50):
        ranks, min_size, expected = np.argsort(shape_order(graph)), rng.randint(1, 4), []
        good = good & (subsets.sizes >= min_size)
        while good.any():
            largest = map(np.flatnonzero, subsets.inside[good & (subsets.sizes == subsets.sizes[good].max())])
            expected.append(min(largest, key=lambda members: sorted(ranks[members])).tolist())
            good &= ~subsets.inside[:, expected[-1]].any(axis=1)
        result = gt.groups(graph, min_size=min_size, ties="structure", **arguments)
        assert list(result) == expected and gt.verify(graph, result)


@pytest.mark.parametrize("threads", [1, 3])
def test_triangles_equal_those_of_networkx(threads, monkeypatch):
    monkeypatch.setattr("gthinker_py.kernels.parallel.LEAST_SHARE", 4)
    for _, n, edges, graph in cases("triangles", 40, 60):
        expected = nx.triangles(nx.Graph(edges))
        counted = on_threads(threads, lambda: triangles_at(oriented(graph.offsets, graph.neighbors)))  # noqa: B023
        assert counted.tolist() == [expected.get(vertex, 0) for vertex in range(n)]


@pytest.mark.parametrize("directed", [False, True])
def test_renaming_changes_the_groups_by_label_and_not_by_structure(directed):
    network = nx.gnp_random_graph(150, 0.14 if directed else 0.12, seed=1, directed=directed)
    names = dict(enumerate(random.Random(1).sample(range(150), 150)))

    def both(ties):
        plain, renamed = (
            gt.groups(each, 0.5 if directed else 0.6, directed=directed, ties=ties)
            for each in (network, nx.relabel_nodes(network, names))
        )
        return [sorted(map(names.get, members)) for members in plain], list(renamed)

    plain, renamed = both("structure")
    assert plain == renamed and len(plain) > 5
    plain, renamed = both("label")
    assert sorted(plain) != sorted(renamed)


def test_only_vertices_of_one_shape_fall_by_label():
    """A path's vertices differ only by their distance from its ends, and twins not at all."""
    order = shape_order(graph_of(15, list(itertools.pairwise(range(15))))).tolist()
    assert all(order.index(14 - vertex) == order.index(vertex) + 1 for vertex in range(7))
    assert list(gt.groups(nx.complete_multipartite_graph(2, 1, 1, 1), 1, ties="structure")) == [[0, 2, 3, 4]]


def test_the_option_is_stored_resumed_and_checked(gthinker, tmp_path):
    write_edges(tmp_path / "edges.txt", TOWN.edges)
    ask = "groups", "edges.txt", "--run-dir", "run", "-o", "groups.parquet", "--vertices", "vertices.csv"
    gthinker(*ask, "--ties", "structure", "--time-limit", 0, code=3)
    assert "ties" in gthinker(*ask, code=2).stderr
    gthinker("resume", "run")
    stored, expected = gt.read_result(tmp_path / "groups.parquet"), gt.groups(TOWN, ties="structure")
    assert stored.to_dict() == expected.to_dict() and stored.parameters["ties"] == "structure"
    assert (tmp_path / "vertices.csv").read_text().count("member") == expected.covered
    assert "label or structure" in gthinker("groups", "edges.txt", "--ties", "random", code=2).stderr
    assert "ties" not in gt.groups(TOWN, ties="label").parameters


def test_no_group_is_proven_without_the_order(monkeypatch, tmp_path):
    def too_slow(*_):
        raise Unwanted

    with monkeypatch.context() as patch:
        patch.setattr("gthinker_py.graph.views.shape_order", too_slow)
        stopped = gt.groups(TOWN, ties="structure", run_dir=tmp_path)
    assert stopped.proven == 0 < len(stopped) and gt.verify(TOWN, stopped)
    assert list(gt.resume(tmp_path)) == list(gt.groups(TOWN, ties="structure"))


@pytest.mark.cluster
@pytest.mark.parametrize("more", [("--cache-size", "4K"), ("--directed", "--gamma", 0.5)])
def test_a_partitioned_graph_has_the_same_order(gthinker, tmp_path, more):
    network = nx.gnp_random_graph(70, 0.2, seed=1, directed="--directed" in more)
    write_edges(tmp_path / "edges.txt", network.edges)
    ask = "groups", "edges.txt", "--ties", "structure", *more
    gthinker(*ask, "-o", "here.csv")
    gthinker(*ask, "-o", "there.csv", "--workers", 2, "--partitioned")
    assert (tmp_path / "here.csv").read_text() == (tmp_path / "there.csv").read_text()
    assert len((tmp_path / "here.csv").read_text().splitlines()) > 3
