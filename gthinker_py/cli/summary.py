"""What a command prints about a result."""

import contextlib
import reprlib
import shutil
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from ..cluster.process import peak_memory
from ..errors import Interrupted
from .console import INTERRUPTED, STARTED, STOPPED, counted, say, say_json, tell, wants_progress

if TYPE_CHECKING:
    from ..results.result import Result

_SHOWN = 10
_NOUNS = {
    "quasi-cliques": "maximal quasi-clique",
    "pseudo-cliques": "maximal pseudo-clique",
    "maximum quasi-clique": "largest quasi-clique",
    "app": "set",
}


def search_and_report(search: Callable[..., "Result"], as_json: bool, **arguments: Any) -> int:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # Ray prints when a process dies, and so may an app
            result = search(progress=wants_progress(), **arguments)
        code = 0 if result.complete else STOPPED
    except Interrupted as interrupt:
        result, code = interrupt.result, INTERRUPTED
    seconds = result.seconds | {"total": time.perf_counter() - STARTED}
    if as_json:
        say_json(_facts(result, seconds))
    elif "count" in result.metadata:
        _describe_rows(result, seconds)
    else:
        _describe(result, seconds)
    for note in result.notes if as_json or not result.complete else ():
        tell(note)
    return code


def _facts(result: "Result", seconds: dict[str, float]) -> dict[str, Any]:
    return {
        "count": result.metadata.get("count", len(result)),
        "largest": getattr(result, "largest", 0),
        "complete": result.complete,
        **{
            name: result.metadata[name]
            for name in ("heuristic", "upper_bound", "value")
            if name in result.metadata
        },
        "seconds": {phase: round(spent, 6) for phase, spent in seconds.items()},
        "parameters": result.parameters,
        "output": result.output,
        "peak_memory_bytes": peak_memory(),
        "workers": result.workers,
    }


def _describe(result: "Result", seconds: dict[str, float]) -> None:
    noun = _NOUNS[result.metadata["problem"]]
    settings = ", ".join(f"{name.replace('_', '-')} {value}" for name, value in result.parameters.items())
    found = counted(len(result), noun) if len(result) else f"No {noun}s"
    state = "" if result.complete else " so far"
    say(
        f"{found}{state} ({settings}) in {seconds['total']:.1f} s, of which search {seconds['search']:.3f} s."
    )
    if len(result):
        width = max(40, shutil.get_terminal_size((120, 0)).columns - 16)
        say("\nsize  density  vertices")
        shown = result.head(_SHOWN)
        for members, density in zip(shown, shown.to_arrow()["density"].to_pylist(), strict=True):
            say(f"{len(members):>4}  {density:>7.3f}  {listed(members, width)}")
        say(f"… and {len(result) - _SHOWN:,} more\n" if len(result) > _SHOWN else "")
    for note in result.notes if result.complete else ():
        say(note)
    if result.output:
        say(f"Saved to {result.output}.")
    elif len(result):
        say("Add -o FILE.parquet to save every set.")


def _describe_rows(result: Any, seconds: dict[str, float]) -> None:
    only_value = result.head(0).to_arrow().column_names == ["value"]
    found = [] if only_value else [counted(len(result), "row")]
    if result.value is not None:
        found.append(
            f"value {result.value:,}" if type(result.value) is int else f"value {reprlib.repr(result.value)}"
        )
    state = "" if result.complete else " so far"
    say(f"{result.parameters['app']}: {', '.join(found) or 'no rows'}{state}, in {seconds['total']:.1f} s.")
    for row in () if only_value else result.head(_SHOWN):
        say("  ".join(listed(cell, 100) if isinstance(cell, list) else str(cell) for cell in row.values()))
    if result.output:
        say(f"Saved to {result.output}.")


def listed(labels: list[Any], width: int) -> str:
    """As many whole labels as fit."""
    texts = [repr(text) if "," in text or "\n" in text else text for text in map(str, labels)]
    line = ", ".join(texts)
    while len(line) > width and len(texts) > 1:
        texts = texts[: min(len(texts) - 1, width)]
        line = ", ".join(texts) + f", … {len(labels) - len(texts)} more"
    return line
