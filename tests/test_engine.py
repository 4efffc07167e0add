import threading
import time

import pytest
from gthinker_py.cluster.app import App
from gthinker_py.cluster.driver.coordinator import Job
from gthinker_py.cluster.settings import Settings
from gthinker_py.cluster.transport.pools import LocalPool
from oracle import graph_of


class Leaves(App):
    """Counts the leaves of a binary tree under vertex 0."""

    def __init__(self, depth, size=None, pause=0):
        self.depth, self.size, self.pause, self.threads = depth, size, pause, set()

    def spawn(self, roots, context):
        if 0 in roots:
            context.add_task(self.depth, size=self.size)

    def compute(self, depth, frontier, context):
        self.threads.add(threading.get_ident())
        time.sleep(self.pause)
        if depth == 0:
            context.aggregate(1)
        for _ in range(2 * (depth > 0)):
            context.add_task(depth - 1, size=self.size)


def run(app, watch=lambda outcome: True, **settings):
    graph, pool = graph_of(3, [(0, 1)]), LocalPool(Settings(**settings))
    pool.publish(graph.offsets, graph.neighbors, graph.directions)
    return Job(pool, app, range(3), print, watch).run()


def test_every_task_runs_once_even_through_the_disk():
    outcome = run(Leaves(10), threads=3, queue_bytes=1000)
    assert (outcome.complete, outcome.aggregate) == (True, 1024)
    assert outcome.workers[0]["tasks_spilled"] > 0
    assert outcome.share == pytest.approx(1)


def test_idle_threads_steal_small_tasks():
    app = Leaves(6, size=1, pause=0.002)
    outcome = run(app, threads=3)
    assert outcome.aggregate == 64
    assert outcome.workers[0]["tasks_stolen_from_threads"] > 0
    assert len(app.threads) == 3


def test_a_stopped_job_is_incomplete_and_leaves_no_thread():
    outcome = run(Leaves(60), lambda outcome: not outcome.aggregate, threads=2)
    assert outcome.aggregate and not outcome.complete
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("gthinker-0")]


def test_an_error_in_a_task_ends_the_job():
    with pytest.raises(TypeError):
        run(Leaves(None), threads=2)
