"""What a command prints about a result."""

import contextlib
import json
import os
import reprlib
import sys
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, cast

from ..catalogue import KEYWORDS, nouns_of
from ..cluster.process import peak_memory
from ..errors import Interrupted
from ..notices import in_words
from .advice import command_for
from .console import (
    INTERRUPTED,
    STARTED,
    STOPPED,
    counted,
    listed,
    say,
    say_json,
    say_table,
    tell,
    wants_progress,
    width_without,
)
from .rings import say_changes, say_evidence
from .scores import FACTS, say_scores

if TYPE_CHECKING:
    from ..results.counts import Counts
    from ..results.modules import Modules
    from ..results.result import Groups, Result
    from ..results.vertex_sizes import VertexSizes

_SHOWN = 10
_SHARED_BY_A_COPY = 2 / 3  # of its members


def search_and_report(search: Callable[..., Any], as_json: bool, **arguments: Any) -> int:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # Ray prints when a process dies, and so may an app
            result = search(progress=wants_progress(), **arguments)
        code = 0 if result.complete else STOPPED
    except Interrupted as interrupt:
        result, code = interrupt.result, INTERRUPTED
    seconds = result.seconds | {"total": time.perf_counter() - STARTED}
    if as_json:
        say_json(_facts(result, seconds))
    elif isinstance(result, dict):
        _describe_counts(cast("Counts", result), seconds)
    elif result.metadata["problem"] == "per-vertex":
        _describe_scores(result, seconds)
    elif "count" in result.metadata:
        _describe_rows(result, seconds)
    elif result.metadata["problem"] == "groups":
        _describe_groups(result, seconds, arguments)
    elif result.metadata["problem"] == "modules":
        _describe_modules(result, seconds, arguments)
    else:
        _describe_sets(result, seconds, arguments)
    for note in result.notes if as_json or not result.complete else ():
        tell(note)
    return code


def _facts(result: Any, seconds: dict[str, float]) -> dict[str, Any]:
    facts = {
        "count": sum(result.values())
        if isinstance(result, dict)
        else result.metadata.get("count", len(result)),
        "largest": getattr(result, "largest", 0),
        "complete": result.complete,
    }
    facts |= {
        name: result.metadata[name]
        for name in ("heuristic", "upper_bound", "value")
        if name in result.metadata
    }
    if isinstance(result, dict):
        facts["sizes"] = result
    elif result.metadata["problem"] == "groups":
        facts |= {
            name: getattr(result, name)
            for name in ("covered", "coverage", "proven", "sets_left", "vertex_output", "evidence_output")
        }
        facts |= {"changes": result.changes} if result.changes else {}
    elif result.metadata["problem"] == "modules":
        facts |= {name: getattr(result, name) for name in ("covered", "coverage", "vertex_output")}
        facts |= {name: result.metadata[name] for name in FACTS if name in result.metadata}
    return facts | {
        "seconds": {phase: round(spent, 6) for phase, spent in seconds.items()},
        "parameters": result.parameters,
        "output": getattr(result, "output", None),
        "peak_memory_bytes": peak_memory(),
        "workers": result.workers,
        **({"estimate": result.estimate} if result.estimate else {}),
    }


def _headline(result: "Result | Counts", count: int, seconds: dict[str, float]) -> str:
    problem = result.metadata["problem"]
    noun, plural = nouns_of(problem)
    if problem.startswith("maximum"):  # there is at most one
        plural = noun
    found = f"{count:,} {noun if count == 1 else plural}" if count else f"No {plural}"
    return f"{found}{'' if result.complete else ' so far'} {_how(result, seconds)}"


def _how(result: Any, seconds: dict[str, float]) -> str:
    values = result.parameters
    if nodes := values.get("containing"):
        values = values | {"containing": in_words(list(map(str, nodes)))}
    settings = ", ".join(f"{name.replace('_', '-')} {value}" for name, value in values.items())
    return f"({settings}) in {seconds['total']:.1f} s, of which search {seconds['search']:.3f} s."


def _describe_counts(counts: "Counts", seconds: dict[str, float]) -> None:
    say(_headline(counts, counts.total, seconds))
    if counts:
        say("")
        say_table([["size", "sets"], *([str(size), f"{count:,}"] for size, count in counts.items())])


def _describe_scores(result: "VertexSizes", seconds: dict[str, float]) -> None:
    say(f"Scored {len(result):,} vertices{'' if result.complete else ' so far'} {_how(result, seconds)}\n")
    import numpy as np

    from ..arrays import one_chunk, to_numpy

    table = result.to_arrow()
    sizes, rows = to_numpy(one_chunk(table["size"])), [["size", "vertices", "such as"]]
    for size in (distinct := np.unique(sizes)[::-1].tolist())[:_SHOWN]:
        places = np.flatnonzero(sizes == size)
        labels = [table["vertex"][place].as_py() for place in places[:5].tolist()]
        rows.append([str(size), f"{len(places):,}", listed(labels, width_without(20))])
    say_table(rows, left=[2])
    say(f"… and {len(distinct) - _SHOWN:,} smaller sizes\n" if len(distinct) > _SHOWN else "")
    say(f"Saved to {result.output}." if result.output else "Add -o scores.csv to save a row per vertex.")


def _covering(result: "Groups | Modules") -> str:
    share = f"{result.coverage:.0%}" if result.coverage >= 0.1 else f"{100 * result.coverage:.2g}%"
    vertices = f"{result.covered:,} of the {result.metadata['graph']['vertices']:,} vertices"
    return f"The {result.metadata['problem']} cover {vertices} ({share})"


def _describe_groups(result: "Groups", seconds: dict[str, float], arguments: dict[str, Any]) -> None:
    say(_headline(result, len(result), seconds))
    if len(result):
        proof = ", and each is proven largest among the vertices left" if result.proven == len(result) else ""
        say(f"{_covering(result)}{proof}.\n")
        shown = result.head(_SHOWN).to_arrow()
        forms = {
            "id": "",
            "status": "",
            "size": ",",
            "density": ".3f",
            "weight": ",.5g",
            "cohesion": ".3f",
            "surprise": ".1f",
        }
        if "surprise" in shown.column_names and result.metadata.get("order") != "cohesion":
            shown = shown.drop_columns(
                [name for name in ("weight", "cohesion") if name in shown.column_names]
            )
        forms = {name: form for name, form in forms.items() if name in shown.column_names}
        rows = [["group", *forms, "fringe", "members"]]
        for number, row in enumerate(shown.to_pylist(), 1):
            figures = [
                *("" if row[name] is None else format(row[name], form) for name, form in forms.items()),
                f"{len(row['fringe']):,}",
            ]
            members = listed(row["vertices"], width_without(14 + 11 * len(forms)))
            rows.append([f"{number}{'' if row['proven'] else ' (unproven)'}", *figures, members])
        say_table(rows, left=[len(forms) + 2])
        _say_rest(result)
        if result.graph and result.graph.events:
            say_evidence(result)
    if result.changes:
        say_changes(result)
    _close(result, arguments, "vertex")


def _describe_modules(result: "Modules", seconds: dict[str, float], arguments: dict[str, Any]) -> None:
    say(_headline(result, len(result), seconds))
    if len(result):
        say(
            f"{_covering(result)}. {'' if result.metadata['weighted'] else 'Every edge counted alike.'}".strip()
            + "\n"
        )
        rows = [["module", "score", "size", "core", "density", "members"]]
        for number, row in enumerate(result.head(_SHOWN).to_arrow().to_pylist(), 1):
            figures = (
                f"{row['score']:.3f}",
                f"{row['size']:,}",
                f"{len(row['core']):,}",
                f"{row['density']:.3f}",
            )
            rows.append([str(number), *figures, listed(row["vertices"], width_without(44))])
        say_table(rows, left=[5])
        _say_rest(result)
    _close(result, arguments, "membership")
    if result.scores:
        say_scores(result.metadata)


def _say_rest(result: "Result") -> None:
    say(f"… and {len(result) - _SHOWN:,} more\n" if len(result) > _SHOWN else "")


def _close(result: "Groups | Modules", arguments: dict[str, Any], row: str) -> None:
    """What follows the table."""
    plural = result.metadata["problem"]
    for note in result.notes if result.complete else ():
        say(note)
    if saved := [
        name
        for name in (result.output, result.vertex_output, getattr(result, "evidence_output", None))
        if name
    ]:
        say(f"Saved to {in_words(saved)}.")
    elif len(result):
        say(f"Add -o {plural}.parquet to save the {plural}, and --vertices vertices.csv for a row per {row}.")
    graph, output = arguments.get("graph") or result.metadata["graph"].get("location"), result.output or ""
    if len(result) and graph and graph != "-" and output.endswith(".parquet"):
        say(f"To see them: {command_for('report', graph, {}, f'./{output}' if output[0] == '-' else output)}")


def _describe_sets(result: "Result", seconds: dict[str, float], arguments: dict[str, Any]) -> None:
    say(_headline(result, len(result), seconds))
    if len(result):
        say("\nsize  density  vertices")
        shown = result.head(_SHOWN)
        for members, density in zip(shown, shown.to_arrow()["density"].to_pylist(), strict=True):
            say(f"{len(members):>4}  {density:>7.3f}  {listed(members, width_without(16))}")
        _say_rest(result)
        _point_out_copies(list(shown), result.parameters, _as_first_given(result, arguments))
    for note in result.notes if result.complete else ():
        say(note)
    if result.output:
        say(f"Saved to {result.output}.")
    elif len(result):
        say("Add -o FILE.parquet to save every set.")


def _as_first_given(result: "Result", arguments: dict[str, Any]) -> dict[str, Any]:
    """`resume` is told neither the graph nor how to read it."""
    about = result.metadata["graph"]
    recorded: dict[str, Any] = about["read_with"] | {"graph": about.get("location")}
    return recorded | {name: value for name, value in arguments.items() if value is not None}


def _point_out_copies(sets: list[list[Any]], parameters: dict[str, Any], arguments: dict[str, Any]) -> None:
    shown = list(map(set, sets))
    copies = sum(
        any(len(members & above) >= _SHARED_BY_A_COPY * len(members) for above in shown[:place])
        for place, members in enumerate(shown)
    )
    if copies < max(2, len(shown) / 2) or "containing" in parameters:
        return
    thresholds = [
        word
        for name, keyword in KEYWORDS.items()
        if name in parameters
        for word in (keyword.flag, str(parameters[name]))
    ]
    command = command_for("groups", arguments.get("graph") or "GRAPH", arguments, *thresholds)
    say(
        f"{copies} of these {len(sets)} sets are near-copies of one above them, and together they have only "
        f"{len(set().union(*shown)):,} vertices. For distinct groups:\n  {command}"
    )


def _describe_rows(result: Any, seconds: dict[str, float]) -> None:
    only_value = _holds_only_value(result)
    found = [] if only_value else [counted(len(result), "row")]
    if result.value is not None:
        found.append(
            f"value {result.value:,}" if type(result.value) is int else f"value {reprlib.repr(result.value)}"
        )
    state = "" if result.complete else " so far"
    say(f"{result.parameters['app']}: {', '.join(found) or 'no rows'}{state}, in {seconds['total']:.1f} s.")
    for row in () if only_value else result.head(_SHOWN):
        say("  ".join(listed(cell, 100) if isinstance(cell, list) else str(cell) for cell in row.values()))
    if not result.output:
        return
    if only_value and len(result):
        say(f"Saved only this value to {result.output}: the app gave no rows.")
    elif only_value:
        unsaved = "" if result.value is None else ", and its value cannot be stored as JSON"
        say(f"Saved an empty table to {result.output}: the app gave no rows{unsaved}.")
    else:
        suffix = os.path.splitext(result.output)[1].lower()
        columns = result.head(0).to_arrow().column_names
        is_cut = suffix == ".txt" and "vertices" in columns and len(columns) > 1
        has_value = suffix in (".parquet", ".pq") and "value" in result.metadata
        without = "" if has_value or result.value is None else ", without the value"
        say(f"Saved {'only the vertices of ' * is_cut}the rows to {result.output}{without}.")


def _holds_only_value(result: Any) -> bool:
    """An app may also give rows with a column of that name."""
    if len(result) > 1 or result.head(0).to_arrow().column_names != ["value"]:
        return False
    value = result.metadata.get("value")
    return all(value is not None and row["value"] in (value, json.dumps(value)) for row in result)
