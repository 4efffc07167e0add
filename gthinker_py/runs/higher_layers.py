"""The results of a listing's higher layers, against which the sets of lower ones are tested.

They are in the driver's index, or in parts that workers wrote. The driver reads those only if it must test sets itself,
or if some worker cannot.
"""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ..graph.graph import LoadedGraph
from ..kernels.sets.family import Block
from ..notices import inform, verbatim
from ..results.destination import blaming_output
from ..results.merge.batches import Shard
from ..results.merge.index import Larger, SetIndex
from ..results.part_writer import PartWriter
from ..results.staging import Receipt
from ..results.storage import PartStorage, StoredIndex


class HigherLayers:
    def __init__(self, graph: LoadedGraph, memory: int) -> None:
        self._graph, self._memory = graph, memory
        self._index = SetIndex(graph.num_vertices, memory // 4)
        self._with_shards: list[str] = []
        self._without_shards: list[Receipt] = []
        self._has_told = False

    def add(self, block: Block) -> None:
        self._index.add(block)

    def add_shard(self, shard: Shard) -> None:
        self._index.add_forest(shard.forest)

    def add_part(self, writer: PartWriter, receipt: Receipt, has_shard: bool) -> None:
        self._writer = writer
        if has_shard:
            self._with_shards.append(receipt.name)
        else:
            self._without_shards.append(receipt)

    def snapshot(self) -> Larger | None:
        """All of them, in this process."""
        if self._with_shards:
            for shard in self._writer.staging.read_shards(self._with_shards):
                self.add_shard(shard)
            self._with_shards = []
        return self._known()

    def share(
        self,
        writer: PartWriter,
        on_workers: Callable[[Callable[[], Any]], list[Any]],
        vertices: NDArray[np.int32],
        is_last: bool,
    ) -> tuple[Larger | None, PartStorage]:
        """What the workers need to search a layer among `vertices`, and to write its sets."""
        graph, staging = self._graph, writer.staging
        with blaming_output(writer.folder.name):
            staging.make()
        reached = on_workers(staging.is_reached)
        if not all(reached) and not self._has_told:
            self._has_told = True
            inform(
                f"{reached.count(False)} of {len(reached)} workers cannot write to {verbatim(writer.folder.name)}, "
                "so their sets go through the driver."
            )
        storage = PartStorage(
            staging, writer.schema, graph.labels, vertices, graph.directed, self._memory // 2, not is_last
        )
        if not (self._with_shards and all(reached)):
            return self.snapshot(), storage
        index = StoredIndex(
            staging, list(self._with_shards), self._known(), graph.num_vertices, self._memory // 4
        )
        return cast(Larger, index), storage  # which it is once it arrives

    def close(self) -> None:
        self._index.close()

    def _known(self) -> Larger | None:
        while self._without_shards:
            self.add(self._writer.read_back(self._without_shards.pop(), self._graph.labels))
        return self._index.snapshot()
