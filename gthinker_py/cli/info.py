"""The commands that search nothing."""

import time
from typing import Any

from .console import say, say_json
from .options import GRAPH, JSON, READING
from .program import command


@command(GRAPH, JSON, *READING)
def info(graph: str, as_json: bool, **options: Any) -> None:
    """Show how a file is read, and the graph's statistics.

    \b
    Example:
      gthinker info example:karate
    """
    from ..graph.statistics import statistics
    from ..readers.load import read_graph
    from ..runs.interrupts import interruptible

    loaded = interruptible(read_graph, graph, **options)
    facts = interruptible(statistics, loaded)
    if as_json:
        say_json(facts | {"reading": loaded.reading.as_dict()})
        return
    say(f"{'read as':<12}{loaded.reading.describe()}")
    for name, value in facts.items():
        shown = f"{value:,}" if type(value) is int else f"{value:.4g}" if type(value) is float else value
        say(f"{name.replace('_', ' '):<12}{shown}")


@command()
def warmup() -> None:
    """Compile any kernels that the installation lacks, so that no later run waits for it.

    \b
    Example:
      gthinker warmup
    """
    from ..kernels.compiler import loading
    from ..kernels.compiler.building import all_entries
    from ..kernels.compiler.cache import cache_folder
    from ..runs.interrupts import interruptible

    started = time.perf_counter()
    interruptible(lambda: [entry.code for entry in all_entries().values()])
    if not loading.compilations.built and (shipped := loading.shipped()):
        say(f"The kernels came with the installation, as {shipped[0].name} code.")
        return
    place = f"in {folder}" if (folder := cache_folder()) else "but no cache folder is writable"
    say(f"The kernels are ready after {time.perf_counter() - started:.1f} s, {place}.")
