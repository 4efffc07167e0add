"""Checks on stored metadata, so that the code that uses it can trust its fields."""

import dataclasses
import json
from collections.abc import Mapping
from typing import Any

from ..catalogue import KEYWORDS, models_in
from ..errors import InputError
from ..readers.options import Choices

_FACTS = {"problem": str, "parameters": dict, "graph": dict, "complete": bool}
_OPTIONAL_FACTS = {
    **dict.fromkeys(("rows", "count", "covered", "sets", "known_groups", "last_id"), int),
    **dict.fromkeys(("ordered", "sliced", "heuristic", "blob", "weighted"), bool),
    "upper_bound": int | None,
    "sets_left": bool | None,
    "scores": dict,
    "order": str,
    "gone": list,
}
_OF_GRAPH = {"fingerprint": str, "vertices": int, "edges": int, "directed": bool}
_OF_QUESTION = {"min_size": int, "top": int, "containing": list, "min_score": int | float}


def _damaged(cause: str) -> InputError:
    return InputError(f"its metadata is damaged ({cause}).")


def parsed(text: bytes, newest: int) -> dict[str, Any]:
    """The stored JSON, whose format version must be `newest` or earlier."""
    try:
        metadata = json.loads(text)
    except (ValueError, RecursionError):
        metadata = None
    if not isinstance(metadata, dict):
        raise _damaged("it is no JSON object")
    check_fields(metadata, {"format_version": int})
    if metadata["format_version"] > newest:
        raise InputError(
            f"its format version is {metadata['format_version']}. Upgrade gthinker-py to open it."
        )
    return metadata


def check_fields(
    fields: Mapping[str, Any], required: Mapping[str, Any], optional: Mapping[str, Any] | None = None
) -> None:
    """The other two map names to types."""
    for name, kind in {**(optional or {}), **required}.items():
        if name in fields and not isinstance(fields[name], kind):
            raise _damaged(f"{name!r} has the wrong type")
        if name in required and name not in fields:
            raise _damaged(f"{name!r} is missing")


def check_facts(metadata: Mapping[str, Any]) -> None:
    """Those that the answer of any search has."""
    check_fields(metadata, _FACTS, _OPTIONAL_FACTS)
    check_fields(metadata["graph"], _OF_GRAPH, {"read_with": dict, "location": str | None})
    known = {field.name for field in dataclasses.fields(Choices)}
    for name, value in metadata["graph"].get("read_with", {}).items():
        values = value if name in ("shared", "ignore") and isinstance(value, list) else [value]
        if name not in known or any(isinstance(each, list | dict) for each in values):
            raise _damaged(f"{name[:40]!r} is no way to read a graph")
    parameters = metadata["parameters"]
    if metadata["problem"] == "app" or "app" in parameters:  # the others are the app's own
        check_fields(parameters, {"app": str})
        return
    kinds = _OF_QUESTION | {name: keyword.kind for name, keyword in KEYWORDS.items()}
    check_fields(parameters, {"min_size": int} if metadata["problem"] in ("groups", "modules") else {}, kinds)
    if not all(isinstance(label, int | str) for label in parameters.get("containing", ())):
        raise _damaged("'containing' has the wrong type")
    for model in models_in(parameters):
        try:
            model.needs(parameters, 2)
        except (KeyError, ValueError, ArithmeticError):
            raise _damaged(f"its parameters define no {model.noun}") from None
