"""Getting hold of a result, and of its sets as arrays."""

import os
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..arrays import from_lists, one_chunk, to_numpy
from ..errors import InputError
from ..kernels.graph.renumbering import offsets_of
from ..kernels.sets.trie import Sets
from ..results.result import Result, read_result
from ..results.source_graph import places_in

_BATCH_ROWS = 1 << 18


def result_of(source: Result | str | os.PathLike[str]) -> Result:
    result = read_result(source) if isinstance(source, str | os.PathLike) else source
    if not isinstance(result, Result):
        raise InputError(
            f"{getattr(result, 'output', None) or 'This'} is not a result of maximal vertex sets."
        )
    return result


class Family(NamedTuple):
    """A result's sets as places in `labels`, which has each of their vertices once, ascending."""

    sets: Sets
    labels: pa.Array

    @classmethod
    def of(cls, result: Result) -> "Family":
        sizes, codes, dictionaries = [np.empty(0, np.int64)], [], []
        for rows in result.batches(_BATCH_ROWS):
            offsets, values = from_lists(rows["vertices"])
            sizes.append(np.diff(offsets))
            if values.null_count or not sizes[-1].all():
                raise InputError(
                    f"{result.output}: a set is empty or has a null vertex. Try gthinker verify."
                )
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
