"""Writing a synthetic graph."""

import itertools
import os
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow import csv

from ..arrays import to_arrow
from ..errors import InputError
from ..results.destination import Destination, Location
from ..runs.options import one_of
from ..thresholds import Threshold, exact_threshold, whole_number
from .generators import Weights, planted_edges, random_edges

MODELS = ("erdos-renyi", "power-law")
_SEPARATORS = {".txt": " ", ".tsv": "\t", ".csv": ","}
_SCHEMA = pa.schema([("source", pa.int32()), ("target", pa.int32())])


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
    """Write `edges` random edges and `plant` disjoint γ-quasi-cliques, and return those.

    `model` is "erdos-renyi" or "power-law". `truth` is a file for the planted sets, one per line.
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
            f"{destination.name}: the extension picks the format. Use .txt, .tsv, .csv or .parquet."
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


def _writer(file: Any, suffix: str) -> Any:
    if suffix == ".parquet":
        return pq.ParquetWriter(file, _SCHEMA, use_dictionary=False)
    options = csv.WriteOptions(include_header=suffix != ".txt", delimiter=_SEPARATORS[suffix])
    return csv.CSVWriter(file, _SCHEMA, write_options=options)
