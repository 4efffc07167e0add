"""NumPy's archives: a sparse matrix from `scipy.sparse.save_npz`, or a single array. No pickle in one is loaded."""

import dataclasses
import io
import zipfile
import zlib

import numpy as np

from ...errors import InputError
from ..formats.document import Document
from ..options import Choices
from ..tables.blocks import check_declared
from .arrays import from_array, from_entries


def read_npz(data: bytes, choices: Choices) -> Document:
    choices = dataclasses.replace(choices, format=None) if choices.format == "npz" else choices
    try:
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            arrays = dict(archive)
        if "format" in arrays and "shape" in arrays:
            return _sparse(arrays, choices)
    except InputError:
        raise
    except (
        ValueError,
        KeyError,
        TypeError,
        IndexError,
        AttributeError,
        zipfile.BadZipFile,
        zlib.error,
    ) as error:
        raise InputError(f"the .npz file is damaged, or holds Python objects ({str(error)[:80]}).") from None
    if len(arrays) != 1:
        held = ", ".join(map(repr, list(arrays)[:6]))
        raise InputError(
            f"the .npz file holds {held}. Save one array, or a matrix with scipy.sparse.save_npz."
        )
    return from_array(arrays.popitem()[1], choices)[0]


def _sparse(arrays: dict[str, np.ndarray], choices: Choices) -> Document:
    kind, values = arrays["format"].astype(str).item(), arrays["data"]
    height, width = arrays["shape"].tolist()
    check_declared(max(height, width), values.size, 1, f"shape {height} by {width}")
    if kind == "coo":
        rows, columns = arrays["coords"] if "coords" in arrays else (arrays["row"], arrays["col"])
    elif kind in ("csr", "csc"):
        lengths, inner = np.diff(arrays["indptr"]), arrays["indices"]
        if lengths.sum() != len(inner):
            raise ValueError("its offsets do not fit its entries")
        outer = np.repeat(np.arange(len(lengths)), lengths)
        rows, columns = (outer, inner) if kind == "csr" else (inner, outer)
    else:
        raise InputError(f"a sparse matrix in the {kind[:20]!r} layout is not read. Save it after .tocsr().")
    cells, places = np.unique(np.ravel_multi_index((rows, columns), (height, width)), return_inverse=True)
    summed = np.bincount(places, values.astype(np.float64), len(cells))
    return from_entries(*np.divmod(cells, max(width, 1)), summed, (height, width), choices)
