import queue
import random

import numpy as np
import pytest
from gthinker_py.cluster.driver.stealing import Steal, plan_steals
from gthinker_py.cluster.errors import SetupError
from gthinker_py.cluster.tables.lists import lists_of
from gthinker_py.cluster.tables.table import RemoteTable
from gthinker_py.cluster.tasks import Load, seeds
from gthinker_py.cluster.transport.placement import place
from oracle import graph_of, random_edges


@pytest.mark.parametrize("limit", [1, 3000, 10**6])
def test_the_cache_gives_true_lists_that_stay_valid(limit):
    rng = random.Random(limit)
    graph, answers, kept = graph_of(60, random_edges(rng, 60, True), True), queue.Queue(), []
    arrays = graph.offsets, graph.neighbors, graph.directions
    table = RemoteTable(60, True, limit, lambda vertices: [lists_of(vertices, vertices, *arrays)])
    for _ in range(200):
        wanted = np.array(rng.sample(range(60), rng.randint(1, 6)), np.int32)
        table.pull(wanted, answers.put)
        kept.append((wanted, answers.get(timeout=30)))
    table.close()
    for wanted, frontier in kept:
        got = lists_of(wanted, frontier.rows[wanted] - 1, *frontier[1:])
        assert all(map(np.array_equal, got, lists_of(wanted, wanted, *arrays)))
    counters = table.take_counters()
    assert (counters["cache_evictions"] > 0) == (counters["cache_misses"] > 60) == (limit < 10**6)


@pytest.mark.parametrize("partitions", range(1, 7))
def test_every_root_is_in_one_seed(partitions):
    for roots in (range(5, 9000, step) for step in (1, 2, 3, 18)):
        for order in (roots, roots[::-1]):
            tasks = [task for own in seeds(order, partitions, 4) for task in own]
            assert sorted(root for task in tasks for root in task.work) == list(roots)
            assert len({task.id for task in tasks}) == len(tasks)


def test_placement():
    assert [slot[:2] for slot in place({"a": 8, "b": 4, "head": 0}, None, None)] == [("a", 8), ("b", 4)]
    assert sorted(slot[:2] for slot in place({"a": 8, "b": 4}, 3, None)) == [("a", 4), ("a", 4), ("b", 4)]
    with pytest.raises(SetupError, match="enough for 3"):
        place({"a": 8, "b": 4}, 4, 4)


def test_thieves_go_where_most_work_is():
    tiny, giant, busy, idle = Load(40, 4, 4, 0.01), Load(0, 1, 4, 0.6), Load(0, 4, 4, 0.4), Load(0, 0, 4)
    loads = dict(enumerate([tiny, giant, busy, idle, idle, idle]))
    assert plan_steals(loads, {5}) == [Steal(1, 3, 2), Steal(2, 4, 2)]
    assert plan_steals(loads, {4, 5}, unsplittable={1, 2}) == [Steal(0, 3, 2)]
    assert plan_steals({0: busy, 1: busy}, ()) == plan_steals({0: idle, 1: idle}, ()) == []
