"""A graph of many components, searched in pieces, gives the rows of one search of it all."""

import itertools
import random

import networkx as nx
import pytest
from conftest import write_edges
from gthinker_py.kernels.graph.components import components, merged
from oracle import graph_of, random_edges
from test_provisional import stop_proof_at
from test_resuming import MODELS, check_resuming

import gthinker_py as gt
from gthinker_py.questions import pieces, standby

QUESTIONS = {
    "groups": lambda graph, **more: gt.groups(graph, min_size=3, **more),
    "per-vertex": gt.per_vertex,
}


def islands(rng, directed=False):
    """Their labels are mixed, so the groups of one size come from several pieces in turn."""
    sizes = [rng.randint(1, 12) for _ in range(8)]
    names, edges = rng.sample(range(sum(sizes)), sum(sizes)), []
    for start, size in zip(itertools.accumulate([0, *sizes]), sizes, strict=False):
        edges += [(names[start + u], names[start + v]) for u, v in random_edges(rng, size, directed)]
    return edges, graph_of(len(names), edges, directed)


def use_pieces(patch):
    """Gives a list that gets an item for each task."""
    tasks, compute = [], pieces.InPieces.compute
    for name, value in {"_LEAST_WHOLE": 0, "_LEAST_BATCH": 16, "_LEAST_PIECE": 1, "_MOST_PIECE": 120}.items():
        patch.setattr(pieces, name, value)
    patch.setattr(pieces.InPieces, "compute", lambda *arguments: tasks.append(compute(*arguments)))
    return tasks


def test_components_equal_those_of_networkx():
    for seed in range(20):
        edges, graph = islands(random.Random(seed))
        expected = list(range(graph.num_vertices))
        for members in nx.connected_components(nx.Graph(edges)):
            for vertex in members:
                expected[vertex] = min(members)
        halves = (graph_of(graph.num_vertices, edges[start::2]) for start in (0, 1))
        assert components(graph.offsets, graph.neighbors).tolist() == expected
        assert merged([components(half.offsets, half.neighbors) for half in halves]).tolist() == expected


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("question", QUESTIONS)
def test_the_rows_are_the_same_however_the_tasks_end(question, model, monkeypatch, trial):
    tasks_run = 0
    for number, limit in enumerate(["_TURN_SECONDS", "_HARD_SECONDS", None] * 2):
        rng = random.Random(f"{question} {model} {trial} {number}")
        graph, chosen = islands(rng, model == "directed")[1], MODELS[model](rng)
        chosen |= {"ties": "structure"} if question == "groups" and number % 2 else {}
        expected = QUESTIONS[question](graph, **chosen).to_dict()
        with monkeypatch.context() as patch:
            tasks = use_pieces(patch)
            if limit:
                patch.setattr(pieces, limit, rng.choice([0, 0.002]))
            assert QUESTIONS[question](graph, threads=rng.randint(1, 3), **chosen).to_dict() == expected
        tasks_run += len(tasks)
    assert tasks_run > 6


@pytest.mark.parametrize("question", QUESTIONS)
def test_stops_and_other_threads(question, monkeypatch, tmp_path, trial):
    tasks = use_pieces(monkeypatch)
    for number in range(5):
        graph = islands(rng := random.Random(f"{question} {trial} {number}"))[1]
        ask = lambda **more: QUESTIONS[question](graph, gamma=0.7, **more)  # noqa: B023, E731
        check_resuming(rng, monkeypatch, ask, tmp_path / str(number))
    assert tasks


def test_a_stop_proves_only_the_groups_that_no_piece_can_precede(monkeypatch, trial):
    some_proven = 0
    for number in range(40):
        graph = islands(rng := random.Random(f"stops {trial} {number}"))[1]
        whole = list(gt.groups(graph, 0.7, 3))
        with monkeypatch.context() as patch:
            use_pieces(patch)
            patch.setattr(pieces, "_MOST_PIECE", 70)  # the larger islands stay with the run
            patch.setattr(standby, "STALL_SECONDS", rng.choice([0, 100]))
            stop_proof_at(patch, rng.randint(0, 30))
            result = gt.groups(graph, 0.7, 3, threads=2, time_limit=rng.choice([None, 1000]))
        assert list(result)[: result.proven] == whole[: result.proven] and gt.verify(graph, result)
        assert result.complete or max(map(len, whole[result.proven :]), default=0) <= result.upper_bound
        some_proven += 0 < result.proven < len(result)
    assert some_proven


@pytest.mark.cluster
@pytest.mark.parametrize(
    "more", [{}, {"partitioned": True, "cache_size": "2K"}], ids=["copied", "partitioned"]
)
@pytest.mark.parametrize("question", QUESTIONS)
def test_on_workers(question, more, monkeypatch, tmp_path):
    path = write_edges(tmp_path / "edges.txt", islands(random.Random(1))[0])
    chosen = {"gamma": 0.7} | ({"ties": "structure"} if question == "groups" else {})
    expected = QUESTIONS[question](path, **chosen).to_dict()
    for name, value in {"_LEAST_WHOLE": 0, "_LEAST_BATCH": 16, "_LEAST_PIECE": 1}.items():
        monkeypatch.setattr(pieces, name, value)
    result = QUESTIONS[question](path, workers=2, **chosen, **more)
    assert result.to_dict() == expected and all(worker["tasks_run"] for worker in result.workers[:2])


@pytest.mark.cluster
def test_a_search_that_outlasts_the_driver_moves_to_the_workers(monkeypatch):
    network = nx.gnp_random_graph(120, 0.4, seed=1)
    monkeypatch.setattr("gthinker_py.runs.execution.BRIEF_SECONDS", 0.002)
    result = gt.groups(network, 0.7, workers=2)
    assert list(result) == list(gt.groups(network, 0.7))
    assert (
        len(result.workers) == 3 and result.workers[0]["search_nodes"] and result.workers[2]["search_nodes"]
    )
