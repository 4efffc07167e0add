"""Seeded random graphs with planted quasi-cliques, a million edges at a time.

Both ends of an edge are drawn by weight (Chung and Lu): equal weights give an Erdős–Rényi graph, and
falling ones a power law. A chunk holds the edges whose first end lies in one range, so repeats meet there.
"""

import itertools
import math
import os
from collections.abc import Iterator
from fractions import Fraction
from typing import IO, Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from ..arrays import to_arrow
from ..errors import InputError
from ..notices import verbatim
from ..results.destination import Destination, Location
from ..runs.options import one_of
from ..thresholds import Threshold, exact_threshold, whole_number

MODELS = ("erdos-renyi", "power-law")
_SEPARATORS = {".txt": " ", ".tsv": "\t", ".csv": ","}
_SCHEMA = pa.schema([("source", pa.int32()), ("target", pa.int32())])
_CHUNK_EDGES = 1 << 20
_MOST_DRAWS = 50


def generate(
    output: Location,
    model: str,
    vertices: int,
    edges: int,
    *,
    seed: int = 0,
    exponent: float = 2.5,
    plant: int = 0,
    plant_size: int = 12,
    gamma: Threshold = "0.9",
    truth: Location | None = None,
) -> list[list[int]]:
    """Write a random graph, with quasi-cliques planted in it.

    Parameters
    ----------
    output : str or path
        The edge list: a .txt, .tsv, .csv or .parquet file.
    model : {"erdos-renyi", "power-law"}
        How the degrees are distributed.
    vertices, edges : int
        How many there are, without the edges of the planted sets.
    seed : int, default 0
        The same seed gives the same graph.
    exponent : float, default 2.5
        Of the power law; above 2.
    plant, plant_size : int, default 0 and 12
        How many disjoint quasi-cliques to add, and their size.
    gamma : float, str or Fraction, default "0.9"
        Their γ.
    truth : str or path, optional
        A file for the planted sets, one per line.

    Returns
    -------
    list of list of int
        The planted sets.

    Raises
    ------
    InputError
        If an argument is out of range or a file cannot be written. Both are checked before anything is written.

    Examples
    --------
    >>> planted = generate("edges.txt", "power-law", 1000, 3000, plant=2, plant_size=8)
    >>> [len(members) for members in planted]
    [8, 8]
    """
    vertices = whole_number(vertices, "--vertices", least=2)
    edges = whole_number(edges, "--edges", most=vertices * (vertices - 1) // 2)
    plant_size = whole_number(plant_size, "--plant-size", least=2, most=10_000)
    plant, gamma = (
        whole_number(plant, "--plant", 0, vertices // plant_size),
        exact_threshold(gamma, "--gamma"),
    )
    if not 2 < exponent <= 100:
        raise InputError(f"--exponent must be above 2 and at most 100; got {exponent}.")
    uniform = one_of(model, "The model", MODELS) == MODELS[0]
    weights = Weights(vertices) if uniform else Weights.power_law(vertices, edges, exponent)
    rng = np.random.default_rng(whole_number(seed, "--seed", least=0, most=2**63))
    destination = Destination(output)
    if destination.suffix not in (".parquet", *_SEPARATORS):
        raise InputError(
            f"{verbatim(destination.name)}: the extension picks the format. Use .txt, .tsv, .csv or .parquet."
        )
    destination.check()
    if truth is not None:
        _check_truth(Destination(truth), destination)
    planted = rng.choice(vertices, (plant, plant_size), replace=False).astype(np.int32)
    extra = [np.hstack([planted_edges(members, gamma) for members in planted])] if plant else []
    with destination.writing() as file, _writer(file, destination.suffix) as writer:
        for ends in itertools.chain(random_edges(weights, edges, rng), extra):
            writer.write_batch(pa.RecordBatch.from_arrays(list(map(to_arrow, ends)), schema=_SCHEMA))
    sets = np.sort(planted).tolist()
    if truth is not None:
        with Destination(truth).writing() as file:
            file.writelines(f"{' '.join(map(str, members))}\n".encode() for members in sets)
    return sets


def _check_truth(truth: Destination, output: Destination) -> None:
    if os.path.realpath(truth.path) == os.path.realpath(output.path):
        raise InputError("--truth and -o name the same file.")
    truth.check()


def _writer(file: IO[bytes], suffix: str) -> pq.ParquetWriter | csv.CSVWriter:
    if suffix == ".parquet":
        return pq.ParquetWriter(file, _SCHEMA, use_dictionary=False)
    options = csv.WriteOptions(include_header=suffix != ".txt", delimiter=_SEPARATORS[suffix])
    return csv.CSVWriter(file, _SCHEMA, write_options=options)


class Weights(NamedTuple):
    """Vertex v weighs about (v + shift) ** (power - 1). A `power` of 1 makes all alike."""

    vertices: int
    power: float = 1.0
    shift: float = 0.0

    @classmethod
    def power_law(cls, vertices: int, edges: int, exponent: float) -> "Weights":
        """Degrees stop near √(2 × edges), past which hubs would form one large clique."""
        weights = cls(vertices, 1 - 1 / (exponent - 1), 1.0)
        while weights.share_below(1) > (2 * edges) ** -0.5 and weights.shift < vertices:
            weights = weights._replace(shift=1.2 * weights.shift)
        return weights

    def share_below(self, vertex: Any) -> Any:
        low, high = self.shift**self.power, (self.vertices + self.shift) ** self.power
        return ((vertex + self.shift) ** self.power - low) / (high - low)

    def vertex_at(self, share: np.ndarray) -> np.ndarray:
        low, high = self.shift**self.power, (self.vertices + self.shift) ** self.power
        vertices = ((low + share * (high - low)) ** (1 / self.power) - self.shift).astype(np.int64)
        return vertices.clip(0, self.vertices - 1)


def random_edges(weights: "Weights", edges: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
    """Distinct edges as arrays of two rows. Only a nearly complete graph gets fewer than were asked for."""
    names = rng.permutation(weights.vertices).astype(np.int32)
    steps = np.linspace(0, 1, edges // _CHUNK_EDGES + 1, endpoint=False)
    cuts = np.unique([0, *weights.vertex_at(1 - np.sqrt(1 - steps)), weights.vertices])
    # The lesser of two uniform shares is below t with probability 1 − (1 − t)².
    quantiles = (1 - (1 - weights.share_below(cuts)) ** 2).clip(0, 1)
    for low, high, count in zip(quantiles, quantiles[1:], np.diff(np.round(edges * quantiles)), strict=False):
        keys = np.empty(0, np.int64)
        for _ in range(_MOST_DRAWS):
            first = 1 - np.sqrt(1 - rng.uniform(low, high, int(count) - len(keys)))
            sources, targets = weights.vertex_at(first), weights.vertex_at(rng.uniform(first, 1))
            drawn = np.sort((sources << 32 | targets)[sources != targets])
            keys = np.sort(np.concatenate([keys, drawn]), kind="stable")
            keys = keys[np.diff(keys, prepend=-1) > 0]
            if len(keys) == count:
                break
        yield names[np.stack([keys >> 32, keys & 2**31 - 1])]


def planted_edges(members: np.ndarray, gamma: Fraction) -> np.ndarray:
    """A γ-quasi-clique with little to spare: on a ring, each member misses those farthest from it."""
    size = len(members)
    needed = math.ceil(gamma * (size - 1))
    first, second = np.triu_indices(size, 1)
    distance = np.minimum(second - first, size - second + first)
    linked = distance <= (needed + 1) // 2
    return np.stack([members[first[linked]], members[second[linked]]])
