"""Getting hold of a result, of its sets as arrays, and of its graph's source."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import from_lists, one_chunk, to_arrow, to_numpy
from ..errors import InputError
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.family import Sets
from ..notices import on_command_line, verbatim
from ..readers.files import blaming
from ..results.destination import Location
from ..results.opening import read_result
from ..results.result import Result
from ..results.source_graph import places_in

_BATCH_ROWS = 1 << 18


def is_groups(result: Result) -> bool:
    if result.metadata.get("problem") != "groups":
        return False
    if not {"fringe", "proven"} <= set(result.head(0).to_arrow().column_names):
        raise InputError("The groups lack their column `fringe` or `proven`.")
    return True


def result_of(source: Result | Location) -> Result:
    result = read_result(source) if isinstance(source, str | os.PathLike) else source
    if not isinstance(result, Result):
        name = verbatim(getattr(result, "output", None) or "This")
        raise InputError(f"{name} is not a result of groups or of maximal vertex sets.")
    return result


@contextlib.contextmanager
def readable_twice(source: object) -> Iterator[object]:
    """The source itself, or a copy if it is standard input, a pipe or an iterator."""
    if not isinstance(source, str | os.PathLike):
        yield list(source) if isinstance(source, Iterator) and not hasattr(source, "read") else source
        return
    path = os.fsdecode(source)
    if path != "-" and (not os.path.exists(path) or os.path.isfile(path) or os.path.isdir(path)):
        yield source
        return
    with tempfile.TemporaryDirectory(prefix="gthinker-input-") as folder:
        copy = os.path.join(folder, "standard input" if path == "-" else os.path.basename(path))
        with contextlib.ExitStack() as stack, blaming(os.path.basename(copy)):
            pipe = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))
            shutil.copyfileobj(pipe, stack.enter_context(open(copy, "wb")))
        yield copy


class Family(NamedTuple):
    """A result's sets as places in `labels`, which has each of their vertices once, ascending."""

    sets: Sets
    labels: pa.Array

    @classmethod
    def of(cls, result: Result, with_fringe: bool = False) -> "Family":
        """`with_fringe` lists each group's fringe after its members."""
        sizes, codes, dictionaries = [np.empty(0, np.int64)], [], []
        for rows in result.batches(_BATCH_ROWS):
            offsets, values = from_lists(rows["vertices"])
            sizes.append(np.diff(offsets))
            if values.null_count or not sizes[-1].all():
                name, check = (
                    verbatim(result.output or "The result"),
                    "gthinker " if on_command_line() else "gt.",
                )
                raise InputError(f"{name}: a set is empty or has a null vertex. Try {check}verify.")
            if with_fringe:
                values, sizes[-1] = _with_fringe(values, sizes[-1], rows["fringe"])
            encoded = pc.dictionary_encode(values)
            codes.append(to_numpy(encoded.indices))
            dictionaries.append(encoded.dictionary)
        kind = result.head(0).to_arrow().schema.field("vertices").type.value_type
        labels = one_chunk(pc.unique(pa.chunked_array(dictionaries, kind))).sort()
        ends = np.cumsum(list(map(len, dictionaries)), dtype=np.int64)
        places = np.split(places_in(labels, one_chunk(pa.chunked_array(dictionaries, kind))), ends)
        vertices = np.concatenate([np.empty(0, np.int32), *map(np.take, places, codes)])
        return cls(Sets(offsets_of(np.concatenate(sizes)), vertices), labels)

    @property
    def sizes(self) -> np.ndarray:
        return np.diff(self.sets.offsets)

    def members(self, index: int) -> np.ndarray:
        return self.sets.vertices[self.sets.offsets[index] : self.sets.offsets[index + 1]]


def _with_fringe(members: pa.Array, sizes: np.ndarray, fringes: pa.Array) -> tuple[pa.Array, np.ndarray]:
    offsets, fringe = from_lists(fringes)
    if fringe.null_count:
        raise InputError("A fringe has a null vertex.")
    owners = np.concatenate([np.repeat(np.arange(len(sizes)), each) for each in (sizes, np.diff(offsets))])
    order = to_arrow(np.argsort(owners, kind="stable"))
    return pa.concat_arrays([members, fringe.cast(members.type)]).take(order), sizes + np.diff(offsets)
