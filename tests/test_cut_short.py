"""A subgraph that is too large for the memory, and a reduction that runs out of time or memory."""

import random
import threading
from collections.abc import Mapping

import networkx as nx
import pytest
from gthinker_py.kernels.parallel import Unwanted
from gthinker_py.kernels.search.loop import Search
from oracle import graph_of

import gthinker_py as gt
from gthinker_py.runs import run
from gthinker_py.runs.provisioning import Provisioner
from gthinker_py.runs.receivers import Patient

MODELS = [{"gamma": "0.75"}, {"gamma": 1}, {"plex": 2}, {"defect": 2}, {"density": "0.8"}]
QUESTIONS = {
    "listing": lambda graph, **options: gt.mine(graph, min_size=4, **options),
    "top": lambda graph, **options: gt.mine(graph, top=5, **options),
    "maximum": gt.maximum,
    "groups": gt.groups,
    "per-vertex": gt.per_vertex,
}


def answer(result):
    return dict(result) if isinstance(result, Mapping) else [list(each) for each in result]


@pytest.fixture
def graph():
    rng = random.Random(1)
    return graph_of(24, [(u, v) for u in range(24) for v in range(u) if rng.random() < 0.35])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_subgraph_that_is_too_large_stops_the_run(threads):
    star = graph_of(20_001, [(0, leaf) for leaf in range(1, 20_001)])
    result = gt.mine(star, gamma="0.5", min_size=3, memory="32M", threads=threads)
    assert not result.complete
    assert "too many for the memory" in " ".join(result.notes)


@pytest.mark.parametrize("question", QUESTIONS)
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_a_failed_reduction_proves_nothing_and_can_be_resumed(graph, model, question, monkeypatch, tmp_path):
    ask, reduce = QUESTIONS[question], Provisioner.reduce
    expected = answer(ask(graph, **model))
    for good in range(4):
        calls, folder = iter(range(good)), tmp_path / str(good)

        def fail_soon(self, reduction, calls=calls, error=(Unwanted, MemoryError)[good % 2]):
            if next(calls, None) is None:
                raise error
            return reduce(self, reduction)

        with monkeypatch.context() as patch:
            patch.setattr(Provisioner, "reduce", fail_soon)
            result = ask(graph, run_dir=folder, **model)
        if question == "maximum":
            assert result.largest <= len(expected[0]) <= result.upper_bound
            assert not result.complete or result.largest == len(expected[0])
            assert gt.resume(folder).largest == len(expected[0])
            continue
        if question == "groups":
            assert answer(result)[: result.proven] == expected[: result.proven]
        assert not result.complete or answer(result) == expected
        assert answer(gt.resume(folder)) == expected


def test_a_slow_reduction_is_abandoned_at_the_time_limit(graph, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(run, "_QUICK_EDGES", 0)
    monkeypatch.setattr(run, "_GRACE_FOR_REDUCING", (0, 0))
    monkeypatch.setattr(Provisioner, "reduce", lambda *_: released.wait(20))
    try:
        result = gt.groups(graph, gamma="0.75", time_limit=0.05)
    finally:
        released.set()
    assert not (result.complete or result.proven)
    assert "time limit" in " ".join(result.notes)


def test_time_for_messages_does_not_make_a_search_give_way():
    receiver = Patient(0)
    receiver.equip(None, None)
    assert receiver.has_enough(None)
    receiver.allow(1000)
    assert not receiver.has_enough(None)


@pytest.mark.parametrize("tasks", [1, 2, 5])
def test_a_subgraph_with_room_for_few_copies_splits_into_few_tasks(graph, tasks, monkeypatch):
    expected = answer(gt.mine(graph, gamma="0.5", min_size=4))
    monkeypatch.setattr(Search, "affordable_tasks", lambda _: tasks)
    assert answer(gt.mine(graph, gamma="0.5", min_size=4, threads=2, split_time=0)) == expected


def test_a_subgraph_that_fits_only_without_its_copies_stops_the_run(monkeypatch):
    assert gt.maximum(nx.wheel_graph(8000), "0.5", memory="64M", threads=2).complete
    monkeypatch.setattr("gthinker_py.kernels.search.loop._COPIES", 8)
    result = gt.mine(nx.wheel_graph(10_000), "0.5", 5, memory="32M", threads=1, split_time=0.01)
    assert not result.complete and "too many for the memory" in " ".join(result.notes)
