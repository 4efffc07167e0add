"""Every question with every model, against exhaustive search."""

import json
import random
from collections import Counter

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import pytest
from oracle import Subsets, cases, graph_of, in_order

import gthinker_py as gt

SHARES = ["0.3", "0.45", "1/2", "0.6", "2/3", "0.75", "0.8", "0.9", "1"]
MODELS = {
    "gamma": (SHARES, Subsets.quasi_cliques),
    "density": (SHARES, Subsets.pseudo_cliques),
    "plex": ([1, 2, 2, 3, 3, 4, 5, 7, 100], Subsets.plexes),
    "defect": ([0, 1, 2, 3, 4, 6, 9, 14, 100], Subsets.defective_cliques),
}
EXAMPLES = [{"gamma": 0.8}, {"density": 0.9}, {"plex": 2}, {"defect": 2}]
every_model = pytest.mark.parametrize("model", MODELS)


def problems(model, seed, count=100):
    """Yields (rng, graph, arguments, subsets, the qualifying subsets)."""
    values, qualifying = MODELS[model]
    for number, (rng, n, edges, graph) in enumerate(cases(f"{model} {seed}", count, 12)):
        subsets, value = Subsets(n, edges), rng.choice(values)
        required = rng.sample(range(n), min(n, rng.randint(1, 2))) if number % 3 == 0 else []
        arguments = {model: value, "containing": required}
        arguments |= {"threads": 1} if number % 4 else {"threads": 2, "split_time": 0}
        yield (
            rng,
            graph,
            arguments,
            subsets,
            qualifying(subsets, value) & subsets.inside[:, required].all(axis=1),
        )


@every_model
def test_listing_and_counting(model):
    for rng, graph, arguments, subsets, good in problems(model, "list"):
        min_size = rng.randint(1, 6)
        expected, result = subsets.maximal(good, min_size), gt.mine(graph, min_size=min_size, **arguments)
        assert list(result) == expected and gt.verify(graph, result)
        assert gt.count(graph, min_size=min_size, **arguments) == Counter(map(len, expected))


@every_model
def test_top_and_maximum(model):
    for rng, graph, arguments, subsets, good in problems(model, "top"):
        expected, top = subsets.maximal(good), rng.choice([1, 2, 5, 50])
        assert list(gt.mine(graph, top=top, **arguments)) == expected[:top]
        result = gt.maximum(graph, **arguments)
        assert result.complete and result.largest == result.upper_bound == max(map(len, expected), default=0)
        assert len(result) == bool(expected) and all(members in expected for members in result)
        assert gt.verify(graph, result)


@every_model
def test_groups(model):
    for rng, graph, arguments, subsets, good in problems(model, "groups"):
        min_size, expected = rng.randint(1, 4), []
        good &= subsets.sizes >= min_size
        while good.any():
            largest = np.flatnonzero(good & (subsets.sizes == subsets.sizes[good].max()))
            expected.append(in_order(np.flatnonzero(subsets.inside[row]).tolist() for row in largest)[0])
            good &= ~subsets.inside[:, expected[-1]].any(axis=1)
        result = gt.groups(graph, min_size=min_size, **arguments)
        assert list(result) == expected and result.complete and gt.verify(graph, result)


def largest_around(subsets, good):
    return dict(enumerate((subsets.inside[good] * subsets.sizes[good, None]).max(axis=0, initial=0).tolist()))


@every_model
def test_per_vertex(model):
    for _, graph, arguments, subsets, good in problems(model, "per vertex"):
        result = gt.per_vertex(graph, **arguments)
        assert result.complete and result == largest_around(subsets, good)


def test_per_vertex_in_a_directed_graph():
    for rng, n, edges, graph in cases("per vertex", 60, directed=True):
        subsets, gammas = Subsets(n, edges, directed=True), rng.choices(SHARES, k=2)
        result = gt.per_vertex(graph, gamma_out=gammas[0], gamma_in=gammas[1])
        assert result == largest_around(subsets, subsets.quasi_cliques(*gammas))


@pytest.mark.parametrize("clique", [{"gamma": 1}, {"density": 1}, {"plex": 1}, {"defect": 0}])
def test_per_vertex_of_cliques_is_the_clique_number_of_each_node(clique):
    network = nx.relabel_nodes(nx.powerlaw_cluster_graph(300, 9, 0.7, seed=1), lambda node: (node, "x"))
    network.add_node("alone")
    assert gt.per_vertex(network, **clique) == nx.node_clique_number(network)


@pytest.mark.parametrize("model", [{"gamma": 0.7}, {"density": 0.85}, {"plex": 3}, {"defect": 4}])
def test_the_questions_agree_on_graphs_of_several_words(model):
    for seed in range(3):
        network = nx.powerlaw_cluster_graph(150, 12, 0.6, seed=seed)
        graph = graph_of(150, list(network.edges))
        largest, sizes = gt.maximum(graph, **model), gt.per_vertex(graph, **model)
        listed = gt.mine(graph, min_size=largest.largest - 1, **model)
        assert gt.verify(graph, largest) and listed.largest == largest.largest == sizes.largest
        expected = {vertex: len(members) for members in reversed(list(listed)) for vertex in members}
        assert {vertex: size for vertex, size in sizes.items() if size >= largest.largest - 1} == expected
        vertex = random.Random(seed).randrange(150)
        assert gt.maximum(graph, containing=vertex, **model).largest == sizes[vertex]


@pytest.mark.parametrize("model", EXAMPLES)
def test_a_stopped_per_vertex_has_both_bounds_and_resumes(model, tmp_path):
    graph, output = "example:les-miserables", tmp_path / "sizes.parquet"
    exact = gt.per_vertex(graph, **model)
    stopped = gt.per_vertex(graph, time_limit=0, run_dir=tmp_path / "run", output=output, **model)
    upper = stopped.to_dict("upper_bound")
    assert not stopped.complete and all(stopped[name] <= size <= upper[name] for name, size in exact.items())
    assert stopped.largest > 5 and pq.read_table(output).column_names == ["vertex", "size", "upper_bound"]
    assert gt.resume(tmp_path / "run") == exact
    table = pq.read_table(output)
    assert table.equals(exact.to_arrow())
    assert json.loads(table.schema.metadata[b"gthinker.per_vertex"])["format_version"] == 1


@pytest.mark.parametrize("model", [*EXAMPLES, {"gamma": 0.4}, {"gamma": 0.8, "directed": True}])
def test_a_stopped_search_has_a_set_and_a_bound(model):
    graph = graph_of(120, list(nx.gnp_random_graph(120, 0.5, seed=1).edges))
    for result in (gt.maximum(graph, time_limit=0, **model), gt.mine(graph, top=1, time_limit=0, **model)):
        assert 5 < result.largest <= result.upper_bound <= 120 and gt.verify(graph, result)


@pytest.mark.parametrize("model", EXAMPLES)
@pytest.mark.parametrize("question", [gt.mine, gt.maximum, gt.groups])
def test_every_result_resumes_and_can_be_shown(question, model, tmp_path):
    graph, output = "example:les-miserables", tmp_path / "sets.parquet"
    question(graph, time_limit=0, run_dir=tmp_path / "run", **model)
    result, whole = gt.resume(tmp_path / "run", output=output), question(graph, **model)
    assert result.complete and list(map(len, result)) == list(map(len, whole)) and gt.verify(graph, output)
    assert gt.report(graph, output, tmp_path / "page.html") == len(result)
    gt.export(graph, output, tmp_path / "sets.graphml")
    assert set(result[0]) <= set(nx.read_graphml(tmp_path / "sets.graphml"))


@pytest.mark.parametrize(("mined", "claimed"), [({"plex": 3}, {"plex": 2}), ({"defect": 3}, {"defect": 1})])
def test_verify_knows_each_definition(mined, claimed):
    for loose, strict, fault in ((mined, claimed, "needed"), (claimed, mined, "can take")):
        result = gt.mine("example:karate", min_size=3, **loose)
        result.metadata["parameters"] |= strict
        assert any(fault in text for text in gt.verify("example:karate", result).faults)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"plex": 0}, "plex must be a whole number from 1"),
        ({"defect": -1}, "defect must be a whole number from 0"),
        ({"plex": 1.5}, "plex must be"),
        ({"plex": 2, "defect": 1}, "either plex or defect"),
        ({"gamma": 0.9, "plex": 2}, "either gamma or plex"),
        ({"defect": 1, "directed": True}, "undirected"),
    ],
)
@pytest.mark.parametrize("question", [gt.mine, gt.maximum, gt.groups, gt.per_vertex])
def test_a_bad_model_is_named(question, arguments, message):
    with pytest.raises(gt.InputError, match=message):
        question("example:karate", **arguments)


@pytest.mark.parametrize("defect", [0, 1, 3])
def test_colouring_in_a_dense_graph_equals_exhaustive_search(defect):
    for seed in range(12):
        edges = list(nx.gnp_random_graph(15, 0.9, seed=seed).edges)
        subsets = Subsets(15, edges)
        expected = subsets.maximal(subsets.defective_cliques(defect), 8 + defect)
        assert list(gt.mine(graph_of(15, edges), defect=defect, min_size=8 + defect)) == expected


@pytest.mark.parametrize("defect", [0, 1, 2, 3])
def test_defective_cliques_behind_a_crowd_of_earlier_vertices(defect):
    """The listing relies on its excluded vertices, and the top K on the merge."""
    for seed in range(2):
        graph = graph_of(200, list(nx.powerlaw_cluster_graph(200, 7, 0.8, seed=seed).edges))
        listed = list(gt.mine(graph, defect=defect, min_size=3 + defect))
        assert listed and listed == list(gt.mine(graph, defect=defect, min_size=len(listed[-1]), top=10**6))
