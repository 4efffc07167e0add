"""Filling a result folder, with the driver's own parts and with those that workers have staged."""

import contextlib
import functools
import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable
from typing import IO, Any

import numpy as np
import pyarrow as pa
from pyarrow import fs

from .. import compute as pc
from ..arrays import one_chunk, to_numpy
from ..errors import InputError
from ..kernels.parallel import Background
from ..kernels.sets.family import FIGURE_CELLS, Block, size_of
from .destination import blaming_output
from .part_folder import Folder
from .schema import Labeller, open_parquet
from .staging import REQUESTS_AT_ONCE, Receipt, Staging
from .writers import write_parquet

_PART_BYTES, _ROW_GROUP_BYTES = 32 << 20, 4 << 20  # of blocks
_BY_A_WORKER = re.compile(r"size-\d+-part-[0-9a-f]{16}\.parquet")
_DISPLACED = "another run has begun in it, and its storage has no locks"


def part_bytes(memory: int, threads: int) -> int:
    return min(_PART_BYTES, memory // (2 * threads + 2))


def write_part(file: IO[bytes], schema: pa.Schema, labeller: Labeller, block: Block) -> None:
    groups = (
        np.array_split(block, min(len(block), block.nbytes // _ROW_GROUP_BYTES + 1)) if len(block) else []
    )
    write_parquet(file, schema, (labeller.rows(group, schema) for group in groups))


class PartWriter:
    """Streams sets to a folder. While that holds a complete result, they go to `DIR.partial/` until the end.

    A run that `resumes` has receipts on record, so the workers' earlier parts stay until `discard_unclaimed`.
    """

    def __init__(
        self,
        target: Folder,
        labeller: Labeller,
        metadata: dict[str, Any],
        memory: int,
        threads: int,
        resumes: bool = False,
    ) -> None:
        self._target, self._labeller, self._background = target, labeller, Background(threads)
        self._requests = Background(1 if target.is_local else REQUESTS_AT_ONCE)
        self.folder = target.partial if target.is_complete() else target
        if self.folder is not target:
            self.folder.check()
        self.folder.begin(metadata | {"ordered": False})
        self.staging = Staging(self.folder)
        self._delete(self.folder, (name for name in self.folder.parts() if not _BY_A_WORKER.fullmatch(name)))
        self._earlier: dict[str, fs.FileInfo] | None = self._parts_of_workers()
        if not resumes:
            self.discard_unclaimed()
        self.schema = labeller.schema(metadata | {"complete": False, "ordered": False})  # of a part alone
        self._limit, self._numbers = part_bytes(memory, threads), itertools.count()
        self._waiting: dict[int, list[Block]] = defaultdict(list)
        self._waiting_bytes: Counter[int] = Counter()
        self._names: set[str] = set()  # of this run's parts
        self.counts: Counter[int] = Counter()
        self.block_bytes = self.file_bytes = 0  # of all parts so far

    def add(self, block: Block) -> None:
        if not len(block):
            return
        self._waiting[size := size_of(block)].append(block.copy() if block.base is not None else block)
        self._waiting_bytes[size] += block.nbytes
        self.counts[size] += len(block)
        while self._waiting_bytes[size] > self._limit or self._waiting_bytes.total() > 2 * self._limit:
            self._flush(self._waiting_bytes.most_common(1)[0][0])

    def has_earlier(self, receipt: Receipt) -> bool:
        """Whether the part of an earlier process is still there, and whole."""
        found = (self._earlier or {}).get(receipt.name)
        return bool(found and found.size == receipt.nbytes)

    def publish(self, receipt: Receipt) -> None:
        filesystem, path = self.folder.filesystem, f"{self.folder.path}/{receipt.name}"
        earlier = self._earlier.pop(receipt.name, None) if self._earlier else None
        source = earlier.path if earlier else self.staging.path_of(receipt.name)
        is_in_result = self.folder is not self._target and source.startswith(f"{self._target.path}/")
        with blaming_output(self.folder.name):
            if source != path:
                transfer = filesystem.copy_file if is_in_result else filesystem.move
                self._requests.submit(functools.partial(self._bring, transfer, source, receipt.name))
        self._names.add(receipt.name)
        self.counts[receipt.size] += receipt.sets
        self.block_bytes += 4 * (receipt.size + FIGURE_CELLS) * receipt.sets
        self.file_bytes += receipt.nbytes

    def discard_unclaimed(self) -> None:
        """The earlier parts that no receipt has named are of tasks that will run again."""
        if self._earlier is not None:
            here = [
                name for name, found in self._earlier.items() if found.path == f"{self.folder.path}/{name}"
            ]
            self._earlier = None
            with blaming_output(self.folder.name):
                self._check_owner()
            self._delete(self.folder, here)
            self.staging.remove()

    def read_back(self, receipt: Receipt, labels: pa.Array) -> Block:
        """The members of a published part's sets, without their figures."""
        self._requests.wait()
        with self.folder.filesystem.open_input_file(f"{self.folder.path}/{receipt.name}") as file:
            members = one_chunk(open_parquet(file).read(["vertices"])["vertices"]).flatten()
        numbers = to_numpy(pc.index_in(members.cast(labels.type), value_set=labels))
        return np.pad(numbers.reshape(-1, receipt.size), ((0, 0), (0, FIGURE_CELLS)))

    def __len__(self) -> int:
        return self.counts.total()

    def finish(self, metadata: dict[str, Any]) -> Folder:
        self.discard_unclaimed()
        for size in list(self._waiting):
            self._flush(size)
        if not self.counts:  # readers need a part for the columns
            self._write(0, [np.empty((0, FIGURE_CELLS), np.int32)])
        self._background.wait()
        metadata = metadata | {"ordered": False, "rows": len(self)}
        with blaming_output(self.folder.name):
            self._requests.wait()
            self._check_owner()
            self.staging.remove()
            if metadata["complete"] and self.folder is not self._target:
                self._replace_target(metadata)
        self._seal(metadata)
        return self.folder

    def close(self) -> None:
        self._background.close()
        self._requests.close()

    def _replace_target(self, metadata: dict[str, Any]) -> None:
        """The new parts are marked complete first, so that a whole result is on disk while the old one goes."""
        self._seal(metadata)
        partial, self.folder = self.folder, self._target
        self.folder.begin(metadata)
        self._delete(self.folder, self.folder.parts())
        partial.begin(metadata)
        for name in self._names:
            self._requests.submit(
                functools.partial(
                    partial.filesystem.move, f"{partial.path}/{name}", f"{self.folder.path}/{name}"
                )
            )
        self._requests.wait()
        if partial.is_ours():
            partial.remove()

    def _seal(self, metadata: dict[str, Any]) -> None:
        """Store the final metadata, but only over exactly this run's parts."""
        with blaming_output(self.folder.name):
            found = set(self.folder.parts())
            self._check_owner()
            self._delete(self.folder, found - self._names)  # of a run that this one displaced
            if not found >= self._names:
                raise InputError("some of its parts were removed while the run wrote it")
        self.folder.describe(metadata)
        if not self.folder.is_locked and set(self.folder.parts()) != self._names:
            self.folder.begin(metadata)
            with blaming_output(self.folder.name):
                raise InputError(_DISPLACED)

    def _check_owner(self, newest: str | None = None) -> None:
        """Where no lock keeps a second run out, the first gives way, and takes its `newest` part back."""
        if self.folder.is_ours():
            return
        if newest:
            with contextlib.suppress(OSError):
                self.folder.filesystem.delete_file(f"{self.folder.path}/{newest}")
        raise InputError(_DISPLACED)

    def _bring(self, transfer: Callable[[str, str], None], source: str, name: str) -> None:
        transfer(source, f"{self.folder.path}/{name}")
        if not self.folder.is_locked:
            self._check_owner(name)

    def _parts_of_workers(self) -> dict[str, fs.FileInfo]:
        found = {}
        for path in dict.fromkeys([self._target.path, self.staging.path, self.folder.path]):
            for file in self.folder.filesystem.get_file_info(fs.FileSelector(path, allow_not_found=True)):
                if _BY_A_WORKER.fullmatch(name := file.base_name.removesuffix(".staged")):
                    found[name] = file
        return found

    def _delete(self, folder: Folder, names: Iterable[str]) -> None:
        for name in names:
            self._requests.submit(functools.partial(folder.filesystem.delete_file, f"{folder.path}/{name}"))
        self._requests.wait()

    def _flush(self, size: int) -> None:
        del self._waiting_bytes[size]
        self._background.submit(functools.partial(self._write, next(self._numbers), self._waiting.pop(size)))

    def _write(self, number: int, blocks: list[Block]) -> None:
        block = np.concatenate(blocks)
        blocks.clear()
        # Without a lock, two runs must not give their parts the same names.
        mark = "" if self.folder.is_locked else self.folder.token
        name = f"size-{size_of(block)}-part-{mark}{number:05}.parquet"
        with self.folder.file(name).writing() as file:
            write_part(file, self.schema, self._labeller, block)
            self.file_bytes, self.block_bytes = self.file_bytes + file.tell(), self.block_bytes + block.nbytes
            if not mark:  # some network file systems lock only against this machine
                self._check_owner()
        self._names.add(name)
        if mark:
            with blaming_output(self.folder.name):
                self._check_owner(name)
