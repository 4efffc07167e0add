"""What a Graph keeps from one call to the next."""

import copy
import gc
import pickle
import weakref
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np

import gthinker_py as gt
from gthinker_py.graph.derived import Derived, derived_from
from gthinker_py.runs import reducers

NETWORK = nx.powerlaw_cluster_graph(400, 6, 0.8, seed=1)


def test_a_second_call_reduces_nothing_again(monkeypatch):
    graph, peeled, peel = gt.read_graph(NETWORK), [], reducers.ordered_core
    monkeypatch.setattr(
        reducers, "ordered_core", lambda *more, **named: peeled.append(1) or peel(*more, **named)
    )
    first = gt.maximum(graph, 0.8, threads=1).largest, list(gt.mine(graph, 0.8, 6))
    assert peeled
    peeled.clear()
    assert (gt.maximum(graph, 0.8, threads=1).largest, list(gt.mine(graph, 0.8, 6))) == first and not peeled


def test_it_goes_with_the_graph_and_into_no_pickle():
    graph = gt.read_graph(NETWORK)
    before = len(pickle.dumps(graph))
    gt.mine(graph, 0.8, 6)
    kept = weakref.ref(derived_from(graph))
    assert kept().nbytes and len(pickle.dumps(graph)) == before and not derived_from(copy.copy(graph)).nbytes
    del graph
    gc.collect()
    assert kept() is None


def test_the_least_recently_used_values_go_first():
    kept = Derived(0)
    third = np.zeros(kept.most_bytes // 3 - 1, np.uint8)
    for key in "abcad":
        kept.get(key, third.copy)
    assert kept.keys() == ["c", "a", "d"] and kept.nbytes <= kept.most_bytes
    assert len(kept.get("e", lambda: np.tile(third, 4))) == 4 * len(third) and "e" not in kept.keys()  # noqa: SIM118


def test_threads_share_a_graph():
    def ask(graph, gamma):
        return list(gt.groups(graph, gamma, threads=1)), list(gt.mine(graph, gamma, top=5, threads=1))

    graph, gammas = gt.read_graph(NETWORK), [0.6, 0.7, 0.8, 0.9, 1] * 2
    derived_from(graph).most_bytes = 60_000  # so that they also evict each other's cores
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(ask, [graph] * 10, gammas)) == [ask(NETWORK, gamma) for gamma in gammas]
