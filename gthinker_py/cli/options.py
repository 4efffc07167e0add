"""The arguments and options that several commands have."""

from typing import Annotated, Any

import typer


def option(kind: Any, metavar: str, description: str, *names: str) -> Any:
    return Annotated[kind | None, typer.Option(*names, metavar=metavar, help=description, show_default=False)]


def flag(name: str, description: str) -> Any:
    return Annotated[bool, typer.Option(name, help=description)]


GraphArgument = Annotated[
    str,
    typer.Argument(
        metavar="GRAPH", help="A path, a URI, - for standard input, example:karate or example:les-miserables."
    ),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
Gamma = Annotated[
    str | None,
    typer.Option(
        metavar="G", help="The share of the other members that each member is linked to: 0.9, or 2/3."
    ),
]
MinSize = Annotated[int | None, typer.Option(metavar="N", help="The fewest vertices in a set.")]

OUTPUT = {"output": option(str, "FILE", "Save every set to a .parquet file.", "--output", "-o")}
ENGINE = {
    "threads": option(int, "T", "Threads per worker. Default: one per core."),
    "strategy": option(
        str, "NAME", "When tasks split: time (default), split (whenever they are big) or base (never)."
    ),
    "split_size": option(int, "N", "A task with more candidates is big. Default: 50."),
    "split_time": option(float, "SECONDS", "A task that runs longer splits. Default: 1."),
}
