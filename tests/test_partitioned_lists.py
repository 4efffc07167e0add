"""The tables build their lists in many chunks, as they do on large graphs."""

from types import SimpleNamespace

import numpy as np
import pytest
from gthinker_py.kernels.graph.csr import IN, OUT

from gthinker_py.arrays import read_only
from gthinker_py.readers.partitioned import shuffle
from gthinker_py.readers.partitioned.numbering import EdgeShard

VERTICES, PARTITIONS = 50, 3


class PoolWithoutRay:
    def __init__(self, edges):
        self.tables = []
        for number, own in enumerate(np.array_split(edges, PARTITIONS)):
            share = EdgeShard(own[:, 0], own[:, 1], None)
            share.numbers = np.arange(VERTICES, dtype=np.int32)
            self.tables.append(SimpleNamespace(number=number, partitions=PARTITIONS, state=share))

    def on_tables(self, function, *arguments):
        return [function(table, *arguments) for table in self.tables]

    def exchange(self, send, receive, *arguments):
        pieces = zip(*self.on_tables(send, *arguments), strict=True)
        return [receive(table, *own) for table, own in zip(self.tables, pieces, strict=True)]


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("chunk", [1, 40, 10**6])
def test_chunks_of_any_size_give_the_same_lists(monkeypatch, chunk, directed):
    monkeypatch.setattr(shuffle, "CHUNK", chunk)
    edges = np.random.default_rng(chunk).integers(
        4, VERTICES - 4, (600, 2), np.int32
    )  # with loops and repeats
    pool = PoolWithoutRay(edges)
    built = shuffle.build_lists(pool, read_only(np.arange(VERTICES, dtype=np.uint64)), directed, False)

    arcs = {(u, v) for u, v in edges.tolist() if u != v}
    assert built.edges == len(arcs if directed else set(map(frozenset, arcs)))
    assert built.loops == np.count_nonzero(edges[:, 0] == edges[:, 1])
    for v in range(VERTICES):
        lists = pool.tables[v % PARTITIONS].state.lists(np.array([v // PARTITIONS]))
        marks = [OUT * ((v, w) in arcs) | IN * ((w, v) in arcs) for w in range(VERTICES)]
        assert lists.neighbors.tolist() == np.flatnonzero(marks).tolist()
        assert lists.directions.tolist() == [mark for mark in marks if mark and directed]
