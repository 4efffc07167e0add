"""Whatever stops a run, and whatever limits and threads it goes on with, it ends with the rows of an unbroken run."""

import itertools
import random
import signal

import networkx as nx
import pytest

import gthinker_py as gt
from gthinker_py.runs import limits
from gthinker_py.runs.checkpoints import record

MODELS = {
    "gamma": lambda rng: {"gamma": rng.choice([0.5, 0.6, 0.75, 0.9, 1])},
    "directed": lambda rng: {"gamma_out": rng.choice([0.5, 0.7]), "gamma_in": 0.6},
    "density": lambda rng: {"density": rng.choice([0.8, 0.9, 1])},
    "plex": lambda rng: {"plex": rng.randint(1, 3)},
    "defect": lambda rng: {"defect": rng.randint(0, 3)},
}
QUESTIONS = {
    "groups": lambda graph, **more: gt.groups(graph, min_size=3, **more),
    "first groups": lambda graph, **more: gt.groups(graph, top=3, **more),
    "mine": lambda graph, **more: gt.mine(graph, min_size=5, **more),
    "top": lambda graph, **more: gt.mine(graph, top=12, **more),
    "count": lambda graph, **more: gt.count(graph, min_size=5, **more),
    "maximum": gt.maximum,
    "per-vertex": gt.per_vertex,
}


def network(rng, directed):
    """Dense patches of many sizes, which overlap."""
    graph = nx.gnp_random_graph(36, 0.04, seed=rng.randrange(10**6), directed=directed)
    for _ in range(7):
        patch = rng.sample(range(36), rng.randint(4, 9))
        graph.add_edges_from(pair for pair in itertools.permutations(patch, 2) if rng.random() < 0.7)
    return gt.read_graph(graph, directed=directed)


def answer(result):
    assert result.complete
    if result.metadata["problem"].startswith("maximum"):  # any largest set will do
        return result.largest, result.upper_bound
    return result.value if isinstance(result, gt.AppResult) else result.to_arrow().to_pylist()


def stop_somehow(rng, monkeypatch, call):
    looks, kind = (
        itertools.count(-rng.randint(0, rng.choice([2, 12]))),
        rng.choice(["time", "signal", "results"]),
    )
    options = {"threads": rng.randint(1, 3), "split_time": rng.choice([0, 1])}

    def stop_at(*_):
        look = next(looks)
        if look == 0 and kind == "signal":
            signal.raise_signal(rng.choice([signal.SIGINT, signal.SIGTERM]))
        return limits.AT_TIME if kind == "time" and look >= 0 else None

    with monkeypatch.context() as patch:
        patch.setattr(limits.Budget, "stop_at", stop_at)
        try:
            return call(**options, max_results=rng.randint(1, 4) if kind == "results" else None)
        except gt.Interrupted as interrupt:
            return interrupt.result


def check_resuming(rng, monkeypatch, ask, folder):
    """Gives the number of runs that were stopped."""
    monkeypatch.setattr(record, "CHECKPOINT_SECONDS", rng.choice([0, 1000]))
    monkeypatch.setattr("gthinker_py.runs.checkpoints.folder.sync", lambda _: None)
    expected = answer(ask())
    results = [ask(run_dir=folder, time_limit=0)] if rng.random() < 0.3 else []
    results += [stop_somehow(rng, monkeypatch, lambda **more: ask(run_dir=folder, **more))]
    results += [stop_somehow(rng, monkeypatch, lambda **more: gt.resume(folder, **more)) for _ in range(3)]
    for result in [*results, gt.resume(folder, threads=rng.randint(1, 3))]:
        assert not result.complete or answer(result) == expected
    assert result.complete
    return sum(not result.complete for result in results)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("question", QUESTIONS)
def test_every_question_and_model(question, model, tmp_path, monkeypatch, trial):
    stops = 0
    for number in range(4):
        rng = random.Random(f"{question} {model} {trial} {number}")
        graph, chosen = network(rng, model == "directed"), MODELS[model](rng)
        chosen["containing"] = rng.randrange(36) if number == 3 else None
        ask = lambda **more: QUESTIONS[question](graph, **chosen, **more)  # noqa: B023, E731
        stops += check_resuming(rng, monkeypatch, ask, tmp_path / str(number))
    assert stops or question == "maximum"  # peeling may prove it


@pytest.mark.parametrize(
    "ask",
    [
        lambda graph, **more: gt.expand(graph, 0.6, 0.9, 4, 5, **more),
        lambda graph, **more: gt.expand(graph, 0.6, seeds=[[1], [2], [3]], top=5, **more),
        lambda graph, **more: gt.mine(graph, 0.7, 5, algorithm="fastqc", **more),
        lambda graph, **more: gt.maximum(graph, 0.6, algorithm="iterqc", **more),
        lambda graph, **more: gt.pseudo_cliques(graph, 0.85, 5, algorithm="fpce", **more),
        lambda graph, **more: gt.run("triangles", graph, **more),
    ],
)
def test_the_other_searches(ask, tmp_path, monkeypatch, trial):
    for number in range(3):
        graph = network(rng := random.Random(f"others {trial} {number}"), False)
        check_resuming(rng, monkeypatch, lambda **more: ask(graph, **more), tmp_path / str(number))  # noqa: B023


def test_a_round_that_asked_for_one_set_is_not_taken_for_a_whole_round(tmp_path):
    graph = nx.disjoint_union_all([nx.complete_graph(8), *[nx.complete_graph(5)] * 200])
    assert len(gt.groups(graph, max_results=1, run_dir=tmp_path)) == 1
    assert len(result := gt.resume(tmp_path)) == 201 and result.complete
