"""What saving sets costs. It depends on the machine, the labels and the format, so it is tried on a few."""

import io
import os
import tempfile
import time
from typing import NamedTuple

from ..kernels.sets.sorting import sorted_block
from ..results.destination import Destination
from ..results.merge.batches import block_rows
from ..results.merge.spill import packed
from ..results.merge.store import SetStore
from ..results.part_writer import PartWriter
from ..results.schema import Labeller
from ..results.writers import write_parquet, writer_for

_SAMPLE_BYTES = 1 << 20
_MERGING = 1.8  # the time to read runs, merge them and write, over the time to write


class Costs(NamedTuple):
    """For each byte of a block."""

    seconds: float  # after the search
    disk: dict[str, float]  # bytes, by a folder on each local disk


class SavingCosts:
    TRIAL_BYTES = 8 << 20  # less than this is saved in no time

    def __init__(self, destination: Destination | None) -> None:
        self._destination = destination
        self._costs: Costs | None = None

    @staticmethod
    def of_parts(writer: PartWriter) -> Costs | None:
        if not (writer.block_bytes and writer.folder.is_local):
            return None
        return Costs(0, {writer.folder.path: writer.file_bytes / writer.block_bytes})

    def of_store(self, store: SetStore, labeller: Labeller, threads: int) -> Costs | None:
        if self._costs or store.nbytes < _SAMPLE_BYTES:
            return self._costs
        destination, schema = self._destination, labeller.schema({"complete": False})
        block = sorted_block(store.sample(_SAMPLE_BYTES))
        seconds, disk = 0.0, {tempfile.gettempdir(): packed(block_rows(block)).size / block.nbytes}
        for write in dict.fromkeys(
            [write_parquet, writer_for(destination) if destination else write_parquet]
        ):
            write(io.BytesIO(), schema, [labeller.rows(block[:1], schema)])  # the first call loads code
            started, file = time.thread_time(), io.BytesIO()  # the search goes on, and takes the cores
            write(file, schema, [labeller.rows(block, schema)])
            seconds += (time.thread_time() - started) * (_MERGING / threads if write is write_parquet else 1)
        folder = tempfile.gettempdir()
        if destination and not destination.filesystem:
            own = os.path.dirname(os.path.abspath(destination.path))
            folder = folder if os.stat(own).st_dev == os.stat(folder).st_dev else own
        disk[folder] = disk.get(folder, 0) + file.tell() / block.nbytes
        self._costs = Costs(seconds / block.nbytes, disk)
        return self._costs
