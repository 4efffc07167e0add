"""The data file: a JSON object on each line, from which `page.py` makes the manual's tables and plots."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gthinker_py.cluster.process import code_identity
from measuring import hardware

Row = dict[str, Any]

FIGURES = Path(__file__).with_name("figures.jsonl")


def load() -> list[Row]:
    return list(map(json.loads, FIGURES.read_text("utf-8").splitlines())) if FIGURES.exists() else []


def save(table: str, rows: Iterable[Row]) -> list[Row]:
    """Print the rows as they come. Each replaces the table's row of the same `case`."""
    saved = []
    for row in rows:
        print(row := {"table": table} | _rounded(row), flush=True)
        saved.append(row | {"code": code_identity(), "machine": hardware()})
        kept = {(each["table"], each["case"]): each for each in [*load(), saved[-1]]}
        lines = (json.dumps(each, ensure_ascii=False) + "\n" for each in kept.values())
        FIGURES.write_text("".join(lines), "utf-8")
    return saved


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _rounded(each) for name, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_rounded, value))
    return float(f"{value:.4g}") if isinstance(value, float) else value
