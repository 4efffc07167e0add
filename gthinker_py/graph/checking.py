"""Checking the arrays that a user gives to `Graph`. The kernels trust them, and check no bounds.

Everything is copied before it is checked, since even a read-only array may be a view of memory that changes.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from .. import compute as pc
from ..arrays import to_numpy
from ..errors import InputError
from ..kernels.graph.csr import IN, OUT
from .weights import mirrored

MAX_VERTICES = 2**31 - 1
_BLOCK = 1 << 16  # entries that are checked at a time, which bounds the extra memory
_MIRRORED = np.array([0, IN, OUT, OUT | IN], np.uint8)


def checked_lists(
    offsets: Any, neighbors: Any, directions: Any
) -> tuple[np.ndarray, np.ndarray, np.ndarray | None]:
    """Copies of the lists of a simple graph, in the kernels' types. `directions` is None if it has none."""
    neighbors = _numbers(neighbors, "neighbors")
    offsets = _checked_offsets(_numbers(offsets, "offsets"), len(neighbors))
    last = len(offsets) - 2
    if (entry := _first_outside(neighbors, 0, last)) is not None:
        raise InputError(
            f"Vertex {_owner(offsets, entry)} lists {neighbors[entry]}, "
            f"but neighbors must be whole numbers from 0 to {last}."
        )
    neighbors = np.array(neighbors, np.int32)
    directions = None if directions is None else _checked_directions(offsets, directions)
    _check_order(offsets, neighbors)
    if not _is_symmetric(offsets, neighbors, directions):
        _refuse_first_asymmetry(offsets, neighbors, directions)
    return offsets, neighbors, directions


def checked_labels(labels: Any, num_vertices: int) -> pa.Array:
    """A copy as int64 or large_string."""
    labels = _converted(labels)
    if len(labels) != num_vertices:
        raise InputError(f"There are {len(labels):,} labels, but offsets describe {num_vertices:,} vertices.")
    if labels.null_count:
        raise InputError(f"The label of vertex {to_numpy(labels.is_null()).argmax()} is null.")
    ascends = to_numpy(pc.less(labels[:-1], labels[1:]))
    if not ascends.all():
        vertex = int(ascends.argmin()) + 1
        before, label = labels[vertex - 1 : vertex + 1].to_pylist()
        if before == label:
            raise InputError(f"Vertex {vertex} repeats the label {label!r}.")
        raise InputError(
            f"Labels must ascend, but vertex {vertex} has {label!r} after {before!r}. "
            "read_graph takes edges with labels in any order."
        )
    return labels


def checked_weights(
    weights: Any, offsets: np.ndarray, neighbors: np.ndarray, directions: np.ndarray | None
) -> np.ndarray | None:
    """A copy, for lists that have been checked."""
    if weights is None:
        return None
    weights = real_numbers(weights, len(neighbors), "neighbors") + 0.0  # a copy, and without -0
    weights[np.isnan(weights)] = np.nan  # of one spelling, for the fingerprint
    if directions is None:
        larger = mirrored(offsets, neighbors, weights.copy())
        faults, cause = (larger != weights) & (larger == larger), "but the edge's other end has another"
    else:
        faults, cause = (directions == IN) & (weights == weights), "but no arc to it. Give NaN there"
    if faults.any():
        entry = int(faults.argmax())
        raise InputError(
            f"Vertex {_owner(offsets, entry)} has the weight {weights[entry]} for {neighbors[entry]}, {cause}."
        )
    return weights


def real_numbers(weights: Any, count: int, owners: str) -> np.ndarray:
    """As float64, and not always a copy."""
    try:
        array = np.asarray(weights)
        array = array if array.dtype.kind in "cmM" else array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        array = np.array(None)
    if array.ndim != 1 or array.dtype != np.float64:
        raise InputError("weights must be a one-dimensional array of real numbers.")
    if len(array) != count:
        raise InputError(f"There are {len(array):,} weights for {count:,} {owners}.")
    return array


def checked_objects(objects: Any, labels: pa.Array) -> dict[str, Any] | None:
    """A node for every label. A label without one stands for itself."""
    if objects is None:
        return None
    if not isinstance(objects, Mapping):
        raise InputError(f"objects must map labels to nodes; got a {type(objects).__name__}.")
    return {label: objects.get(label, label) for label in labels.to_pylist()} if objects else {}


def _numbers(values: Any, name: str) -> np.ndarray:
    try:
        array = np.asarray(values)
        if array.dtype.kind in "OSU":  # every valid offset and vertex is exact as a float
            array = array.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a one-dimensional array of whole numbers.") from None
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise InputError(
            f"{name} must be a one-dimensional array of whole numbers; got {array.dtype} of shape {array.shape}."
        )
    return array


def _first_outside(values: np.ndarray, least: int, most: int) -> int | None:
    """The place of the first value that is no whole number in that range."""
    for start in range(0, len(values), _BLOCK):
        block = values[start : start + _BLOCK].astype(np.float64)  # a narrower type would round the bounds
        fits = (block >= least) & (block <= most) & (block == np.floor(block))
        if not fits.all():
            return start + int(fits.argmin())
    return None


def _checked_offsets(offsets: np.ndarray, entries: int) -> np.ndarray:
    if len(offsets) - 1 > MAX_VERTICES:
        raise InputError(f"The graph has {len(offsets) - 1:,} vertices; the limit is {MAX_VERTICES:,}.")
    if not len(offsets) or offsets[0] != 0:
        raise InputError("offsets must start at 0.")
    if offsets[-1].item() != entries:
        raise InputError(f"offsets must end at len(neighbors), which is {entries}; got {offsets[-1]}.")
    if (vertex := _first_outside(offsets[1:], 0, entries)) is not None:
        raise InputError(
            f"The list of vertex {vertex} ends at {offsets[vertex + 1]}, "
            f"but offsets must be whole numbers from 0 to {entries}."
        )
    offsets = np.array(offsets, np.int64)
    if (falls := offsets[1:] < offsets[:-1]).any():
        raise InputError(
            f"offsets must ascend, but the list of vertex {falls.argmax()} ends before it starts."
        )
    return offsets


def _checked_directions(offsets: np.ndarray, directions: Any) -> np.ndarray | None:
    directions, entries = _numbers(directions, "directions"), int(offsets[-1])
    if entries and not len(directions):  # the `directions` of an undirected Graph
        return None
    if len(directions) != entries:
        raise InputError(f"There are {len(directions):,} directions for {entries:,} neighbors.")
    if (entry := _first_outside(directions, OUT, OUT | IN)) is not None:
        raise InputError(
            f"Vertex {_owner(offsets, entry)} has the direction {directions[entry]}, which is not 1, 2 or 3."
        )
    return np.array(directions, np.uint8)


def _owner(offsets: np.ndarray, entry: int) -> int:
    return int(np.searchsorted(offsets, entry, "right")) - 1


def _blocks(offsets: np.ndarray, overlap: int = 0) -> Iterator[tuple[slice, np.ndarray]]:
    """Ranges of entries, with the vertex whose list holds each entry."""
    entries = int(offsets[-1])
    for start in range(0, entries, _BLOCK):
        stop = min(start + _BLOCK + overlap, entries)
        first, last = _owner(offsets, start), _owner(offsets, stop - 1)
        lengths = np.diff(offsets[first : last + 2].clip(start, stop))
        yield slice(start, stop), np.repeat(np.arange(first, last + 1, dtype=np.int32), lengths)


def _check_order(offsets: np.ndarray, neighbors: np.ndarray) -> None:
    for span, owners in _blocks(offsets, overlap=1):
        listed = neighbors[span]
        faults = listed == owners
        faults[1:] |= (listed[1:] <= listed[:-1]) & (owners[1:] == owners[:-1])
        if not faults.any():
            continue
        place = faults.argmax()
        vertex, other, before = owners[place], listed[place], listed[place - 1]
        if other == vertex:
            raise InputError(f"Vertex {vertex} lists itself. A Graph has no self-loops.")
        if other == before:
            raise InputError(f"Vertex {vertex} lists {other} twice.")
        raise InputError(f"Each list must ascend, but vertex {vertex} lists {other} after {before}.")


def _is_symmetric(offsets: np.ndarray, neighbors: np.ndarray, directions: np.ndarray | None) -> bool:
    """Each edge is sought only in its shorter list. If half the entries find a mirror, the rest are the mirrors."""
    degrees, paired = np.diff(offsets), 0
    for span, owners in _blocks(offsets):
        listed = neighbors[span]
        chosen = np.flatnonzero(degrees[listed] < degrees[owners] + (listed < owners))
        mirrors, is_mutual = _find(offsets, neighbors, listed[chosen], owners[chosen])
        if not is_mutual.all():
            return False
        if directions is not None and (directions[mirrors] != _MIRRORED[directions[span][chosen]]).any():
            return False
        paired += len(chosen)
    return 2 * paired == len(neighbors)


def _refuse_first_asymmetry(
    offsets: np.ndarray, neighbors: np.ndarray, directions: np.ndarray | None
) -> None:
    for span, owners in _blocks(offsets):
        listed = neighbors[span]
        mirrors, is_mutual = _find(offsets, neighbors, listed, owners)
        if not is_mutual.all():
            vertex, other = owners[place := is_mutual.argmin()], listed[place]
            raise InputError(
                f"Vertex {vertex} lists {other}, but {other} does not list {vertex}. "
                "An edge or arc must be in the lists of both its ends."
            )
        if directions is not None and (faults := directions[mirrors] != _MIRRORED[directions[span]]).any():
            place = faults.argmax()
            vertex, other, own = owners[place], listed[place], directions[span][place]
            raise InputError(
                f"Vertex {vertex} has the direction {own} for {other}, so {other} must have "
                f"{_MIRRORED[own]} for {vertex}; got {directions[mirrors[place]]}."
            )


def _find(
    offsets: np.ndarray, neighbors: np.ndarray, vertices: np.ndarray, wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Where each of `wanted` is in the list of its vertex, and whether it is there: binary searches in step."""
    entries = offsets[vertices]
    lengths = offsets[vertices + 1] - entries
    has_list = lengths > 0
    for _ in range(int(lengths.max(initial=0)).bit_length()):
        halves = lengths >> 1
        entries += halves * (neighbors.take(entries + halves, mode="clip") <= wanted)
        lengths -= halves
    return entries, has_list & (neighbors.take(entries, mode="clip") == wanted)


def _converted(labels: Any) -> pa.Array:
    try:
        if not isinstance(labels, pa.Array | pa.ChunkedArray):
            labels = pa.array(labels)
        kind = _label_type(labels.type, len(labels))
        labels = pc.cast(labels, kind)
        chunks = labels.chunks if isinstance(labels, pa.ChunkedArray) else [labels]
        copy = pa.concat_arrays([pa.nulls(0, kind), *chunks])
        copy.validate(full=True)
    except (pa.ArrowException, TypeError, OverflowError, UnicodeError) as error:
        if isinstance(error, MemoryError):
            raise
        raise InputError(f"Labels must be all int64 or all text ({str(error)[:100]!r}).") from None
    return copy


def _label_type(kind: pa.DataType, count: int) -> pa.DataType:
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
    if kind in (pa.string(), pa.large_string(), pa.string_view(), pa.binary(), pa.large_binary()):
        return pa.large_string()
    if pa.types.is_integer(kind) or pa.types.is_null(kind) or not count:
        return pa.int64()
    raise InputError(f"Labels must be integers or text; got {kind}.")
