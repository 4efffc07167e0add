"""Where final sets go: into a count, an ordered result or a folder of parts."""

import contextlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ..cluster.tasks import Storage
from ..kernels.sets.family import Block, size_of
from ..results.merge.index import Larger
from ..results.merge.store import SetStore
from ..results.part_folder import Folder, PartReader
from ..results.part_writer import PartWriter
from ..results.result import Result
from ..results.saving import Overdue, SetWriter, first_blocks
from ..results.schema import Labeller
from ..results.staging import Receipt, receipts_in
from ..results.storage import ShardStorage
from .costs import Costs, SavingCosts
from .higher_layers import HigherLayers
from .reduction import ReducedGraph
from .run import Run


class Sink:
    """What a listing asks of every sink. This one keeps no set, and only counts."""

    keeps_sets = False
    is_ordered = False  # it sorts the sets, so they must all reach the driver

    def __init__(self, run: Run) -> None:
        self._run = run
        self.counts: Counter[int] = Counter()  # by size

    @property
    def bypasses_driver(self) -> bool:
        """Whether final sets stay on the workers, which write or count them."""
        return self._run.has_remote_workers and not self.is_ordered

    @property
    def nbytes(self) -> int:
        """Of the sets that wait to be saved."""
        return 0

    @property
    def failure(self) -> OSError | None:
        return None

    def add(self, block: Block) -> None:
        self.counts += Counter({size_of(block): len(block)})

    def add_receipt(self, receipt: Receipt, index: HigherLayers | None) -> None:
        """For a part that a worker wrote. Only a folder has them do so."""
        raise NotImplementedError

    def blocks(self) -> Iterator[Block]:
        """In the result's order. Only an ordered sink can give them."""
        raise NotImplementedError

    def can_replay(self, rows: pa.RecordBatch) -> bool:
        return not receipts_in(rows)

    def begin_work(self) -> None:
        """The record has been replayed, and tasks are about to run."""

    def share(
        self, index: HigherLayers, graph: ReducedGraph, is_last: bool
    ) -> tuple[Larger | None, Storage | None]:
        """What the workers need to test a layer's sets, and to store them."""
        indexes = self.bypasses_driver and not is_last
        return index.snapshot(), ShardStorage(graph.whole_vertices) if indexes else None

    def costs(self, candidates: SetStore) -> Costs | None:
        """Of saving. None until there are enough sets to try it on, and for a count."""
        return None

    def save(self, count: int, metadata: dict[str, Any]) -> Result:
        """The first `count` sets, or as many as there is time for."""
        raise NotImplementedError

    def close(self) -> None:
        pass


class OrderedSink(Sink):
    keeps_sets = is_ordered = True

    def __init__(self, run: Run) -> None:
        super().__init__(run)
        self._store, self._costs = SetStore(run.memory // 2, run.threads), SavingCosts(run.destination)
        self._labeller, self.counts = Labeller(run.graph.labels, run.graph.directed), self._store.counts

    @property
    def nbytes(self) -> int:
        return self._store.nbytes

    @property
    def failure(self) -> OSError | None:
        return self._store.spill.failure

    def add(self, block: Block) -> None:
        self._store.add(block)

    def blocks(self) -> Iterator[Block]:
        return self._store.blocks()

    def costs(self, candidates: SetStore) -> Costs | None:
        return self._costs.of_store(max(self._store, candidates, key=len), self._labeller, self._run.threads)

    def save(self, count: int, metadata: dict[str, Any]) -> Result:
        run = self._run
        if run.part_folder:
            return self._save_parts(run.part_folder, count, metadata)

        def show(rows: int) -> None:
            run.bar.show("Saving", f"{rows:,} of {count:,} sets", rows / count)

        writer = SetWriter(
            self._store, count, self._labeller, run.threads, lambda: run.grace_left() < 0, show
        )
        try:
            return writer.save(metadata, run.destination)
        except Overdue:
            left = run.grace_left()
            hurried = writer._replace(is_late=lambda: run.grace_left() < left - 1)
            return hurried.save(metadata | {"complete": False}, run.destination)

    def close(self) -> None:
        self._store.close()

    def _save_parts(self, folder: Folder, count: int, metadata: dict[str, Any]) -> Result:
        with contextlib.closing(FolderSink(self._run, folder, metadata)) as parts:
            for block in first_blocks(self.blocks(), count):
                parts.add(block)
                if self._run.grace_left() < 0:
                    break
            return parts.save(count, metadata)


class FolderSink(Sink):
    """It writes each set as soon as it is final."""

    keeps_sets = True

    def __init__(self, run: Run, folder: Folder, metadata: dict[str, Any]) -> None:
        super().__init__(run)
        labeller = Labeller(run.graph.labels, run.graph.directed)
        self._writer = PartWriter(folder, labeller, metadata, run.memory // 2, run.threads, run.is_resumed)
        self.counts = self._writer.counts

    def add(self, block: Block) -> None:
        self._writer.add(block)

    def add_receipt(self, receipt: Receipt, index: HigherLayers | None) -> None:
        is_earlier = self._writer.has_earlier(receipt)
        self._writer.publish(receipt)
        if index:
            index.add_part(self._writer, receipt, has_shard=not is_earlier)

    def can_replay(self, rows: pa.RecordBatch) -> bool:
        return all(map(self._writer.has_earlier, receipts_in(rows)))

    def begin_work(self) -> None:
        self._writer.discard_unclaimed()

    def share(
        self, index: HigherLayers, graph: ReducedGraph, is_last: bool
    ) -> tuple[Larger | None, Storage | None]:
        if not self.bypasses_driver:
            return index.snapshot(), None
        return index.share(self._writer, self._run.on_workers, graph.order.vertices, is_last)

    def costs(self, candidates: SetStore) -> Costs | None:
        return SavingCosts.of_parts(self._writer)

    def save(self, count: int, metadata: dict[str, Any]) -> Result:
        self._run.bar.show("Saving")
        folder = self._writer.finish(
            metadata | {"complete": metadata["complete"] and len(self._writer) == count}
        )
        result = Result(PartReader(folder))
        result.output = folder.name
        return result

    def close(self) -> None:
        self._writer.close()
