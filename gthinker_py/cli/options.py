"""The arguments and options that several commands have. The Python API checks their values."""

from typing import Any

import click

from ..catalogue import DEFAULT, KEYWORDS
from .program import Decorator


def option(name: str, metavar: str, description: str, kind: Any = str, **more: Any) -> Decorator:
    return click.option(*name.split(), metavar=metavar, help=description, type=kind, **more)


def flag(name: str, description: str) -> Decorator:
    return click.option(*name.split(), is_flag=True, help=description)


def repeatable(name: str, metavar: str, description: str) -> Decorator:
    """Its value is a list, or None."""
    return option(
        name, metavar, description, multiple=True, callback=lambda _, __, values: list(values) or None
    )


GRAPH = click.argument("graph")
JSON = flag("--json as_json", "Print one JSON object and nothing else.")
MODEL_OPTIONS = {
    name: option(keyword.flag, keyword.metavar, keyword.help, keyword.kind)
    for name, keyword in KEYWORDS.items()
}
GAMMA = MODEL_OPTIONS["gamma"]
GAMMAS = tuple(MODEL_OPTIONS[keyword.name] for keyword in DEFAULT.keywords)
READING = (
    flag("--directed", "Read each row as an arc. One --gamma then holds for both directions."),
    option(
        "--format",
        "NAME",
        "Override detection: edges, csv, tsv, mtx, matrix, xlsx, parquet, dimacs, metis, pajek, gml, graphml, "
        "gexf, sif, adjlist, gthinker, fastqc, rows, iterqc, lgl, multiline, tgf, json or npz.",
    ),
    option("--source", "COL", "The column of sources, by name or by number from 1."),
    option("--target", "COL", "The column of targets."),
    option(
        "--weight", "COL", "The column or attribute of weights. Without a threshold, the graph keeps them."
    ),
    flag("--keep-weights", "Keep the weights that --min-weight would use, with or without a threshold."),
    option("--min-weight", "W", "Keep only the edges that weigh this much or more.", float),
    option("--max-weight", "W", "Keep only the edges that weigh at most this much.", float),
    flag("--absolute --abs-weight", "Compare weights by absolute value, as for correlations."),
    click.option("--header/--no-header", default=None, help="Whether the first row names the columns."),
    option("--sheet", "NAME", "The sheet of a workbook."),
    flag("--two-mode", "The two columns are different kinds of thing, even where their ids are equal."),
    option("--project", "COL", "Link two vertices of this column if they share a vertex of the other."),
    option("--min-shared", "N", "With --project: how many they must share. Default: 1.", int),
    option(
        "--max-hub", "N", "With --project: a vertex that more than N share links nobody. Default: 1000.", int
    ),
    repeatable(
        "--shared", "COL", "With --project: a column of items that link accounts. Repeat it for several."
    ),
    option("--time", "COL", "With --project: the column of times."),
    option(
        "--window", "D", "Count an item only for rows at most this far apart, as in 90s, 10m, 1.5h or 2d."
    ),
    option(
        "--time-format",
        "PATTERN",
        "How times are written, as in '%d/%m/%Y %H:%M', or s, ms, us, ns or excel.",
    ),
    repeatable(
        "--ignore", "VALUE", "With --project: leave out this item, or COL=VALUE. Repeat it for several."
    ),
    flag("--any-size", "Lift the limits on how large a file may be once it is unpacked."),
)
MIN_SIZE = option("--min-size", "N", "The fewest vertices in a set.", int)
TOP = option("--top", "K", "Only the K largest sets, exactly. Default without --min-size: 100.", int)
CONTAINING = option(
    "--containing", "V", "Only sets that hold this vertex. Repeat it for several.", multiple=True
)
LIMITS = (
    option("--time-limit", "SECONDS", "Stop the search after this long, and save what it found.", float),
    option("--max-results", "N", "Stop once there are more than N sets, and save N.", int),
    option("--memory", "BYTES", "What each process may use for queues, caches and the merge, as in 2G."),
)
RUN_DIR = option(
    "--run-dir", "DIR", "Keep a record here, from which `gthinker resume` goes on after any stop."
)
OUTPUT = option("-o --output", "FILE", "Save every set to a .parquet, .csv, .jsonl or .txt file.")
SETS_OUTPUT = option(
    "-o --output", "FILE", "Save every set to a .parquet, .csv, .jsonl or .txt file, or as parts to DIR/."
)
COUNT = flag("--count", "Only count the sets of each size, and store none.")
VERTICES = option(
    "--vertices", "FILE", "Save a table with a row per vertex: .csv, .tsv, .xlsx, .jsonl or .parquet."
)

THREADS = option("--threads", "T", "Threads per worker. Default: one per core.", int)
ENGINE = (
    THREADS,
    option("--workers", "N", "Run N worker processes: on a private local Ray, or on --address.", int),
    option("--address", "A", "Join a Ray cluster at HOST:PORT, or auto. Default: a worker per node."),
    flag("--partitioned", "On Ray, read the graph on the nodes even if its file has under 32 MB."),
    option(
        "--cache-size", "BYTES", "On Ray, the most that a worker holds of the reduced graph. Default: 256M."
    ),
    option("--queue-size", "BYTES", "Each worker's task queues, past which they spill. Default: 256M."),
    option("--strategy", "NAME", "When tasks split: time (default), split (when big) or base (never)."),
    option("--split-size", "N", "A task with more candidates is big. Default: 50.", int),
    option("--split-time", "SECONDS", "A task that runs longer splits. Default: 1.", float),
)
