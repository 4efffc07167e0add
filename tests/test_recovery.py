"""The coordinator on real workers in one process, which are lost at seeded moments."""

import random
import time

import pyarrow as pa
import pytest
from gthinker_py.cluster.app import App
from gthinker_py.cluster.driver import coordinator
from gthinker_py.cluster.settings import Settings
from gthinker_py.cluster.tables.table import LocalTable
from gthinker_py.cluster.worker.threads import Worker
from oracle import graph_of

DEPTH = 8


class Nodes(App):
    """Emits each node of a binary tree."""

    def spawn(self, roots, context):
        if 0 in roots:
            context.add_task(1)

    def compute(self, node, frontier, context):
        time.sleep(0.0005)
        context.emit({"node": node})
        for child in (2 * node, 2 * node + 1) if node < 2**DEPTH else ():
            context.add_task(child)


class Shelves:
    def __init__(self):
        self.stored = {}

    def batch_bytes(self, threads):
        return 4000

    def open(self):
        pass

    def store(self, rows, counters):
        time.sleep(0.001)
        self.stored[id(rows)] = rows
        return [pa.record_batch({"receipt": [id(rows)]})]


class LossyPool:
    can_fail = True

    def __init__(self, rng):
        self.rng, self.threads, self.starts, self.losses = rng, dict.fromkeys(range(3), 2), 0, 0

    def start(self, assignment, tasks, careful_seconds):
        self.assignment, self.workers, self.starts = assignment, {}, self.starts + 1
        for number, own in tasks.items():
            self.add(number, own)

    def add(self, number, tasks):
        graph = graph_of(3, [(0, 1)])
        table = LocalTable(graph.offsets, graph.neighbors, graph.directions)
        self.workers[number] = Worker(self.assignment, table, Settings(), 2)
        self.workers[number].start(tasks)

    def be_careful(self, seconds):
        pass

    def give(self, worker, tasks, ticket=None):
        self.workers[worker].adopt(tasks, ticket)

    def reports(self, aggregate, wait):
        for number in self.threads.keys() - self.workers.keys():
            self.add(number, [])
        has_lost = False
        for number in self.threads:
            report = self.workers[number].report(aggregate, 0.002)
            if not has_lost and self.losses < 3 and self.rng.random() < (0.4 if report.transfers else 0.05):
                has_lost, self.losses, report = True, self.losses + 1, None
                self.workers.pop(number).stop()
            yield number, report

    def order(self, victim, thief, count):
        self.workers[victim].order(thief, count)

    def fetch(self, victim, thief, first_id, ticket):
        tasks = self.workers[victim].hand_over(first_id)
        if self.rng.random() < 0.8:  # or they vanish on the way
            self.workers[thief].adopt(tasks, ticket)

    def stop(self, gather):
        for worker in self.workers.values():
            worker.stop()
        return []


@pytest.mark.parametrize("stores", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_each_task_counts_once_and_the_others_never_stop(seed, stores, monkeypatch):
    monkeypatch.setattr(coordinator, "_RESEND_SECONDS", seed % 2 * 0.02)  # at 0, many arrive twice
    pool, shelves, rows = LossyPool(random.Random(seed)), Shelves(), []
    outcome = coordinator.Job(
        pool, Nodes(), range(3), rows.append, lambda _: True, storage=lambda: shelves if stores else None
    ).run()
    if stores:
        rows = [
            each for batch in rows for key in batch["receipt"].to_pylist() for each in shelves.stored[key]
        ]
    assert sorted(node for batch in rows for node in batch["node"].to_pylist()) == list(
        range(1, 2 ** (DEPTH + 1))
    )
    assert outcome.complete and pool.starts == 1
    assert sum(figures["losses"] for figures in outcome.workers.values()) <= pool.losses > 0
