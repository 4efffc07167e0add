"""From the name of an app to its class."""

import importlib
import importlib.util
import os
import sys
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..notices import verbatim
from .interface import App
from .vertex_app import VertexApp

_BUILT_IN = {"triangles": "triangles:Triangles", "clique": "clique:MaximumClique", "match": "matching:Match"}


def is_built_in(kind: type) -> bool:
    return kind.__module__.partition(".")[0] == __name__.partition(".")[0]


def app_class(name: str) -> Any:
    """`name` is that of a built-in app, MODULE:CLASS, or FILE.py:CLASS."""
    module_name, _, class_name = (
        f"{__package__}.{_BUILT_IN[name]}" if name in _BUILT_IN else name
    ).rpartition(":")
    if not module_name.strip(".") or not class_name:
        raise InputError(f"The app must be {', '.join(_BUILT_IN)} or MODULE:CLASS; got {name!r}.")
    if module_name.endswith(".py"):
        if not (path := Path(module_name).expanduser().absolute()).is_file():
            raise InputError(f"{verbatim(module_name)}: there is no such file.")
        sys.path.insert(0, str(path.parent))
        module_name = path.stem
    elif name not in _BUILT_IN:
        sys.path.insert(0, os.getcwd())
    try:
        module = importlib.import_module(module_name)
    except ModuleNotFoundError as error:
        if not f"{module_name}.".startswith(f"{error.name}."):
            raise  # the app's own import failed
        raise InputError(f"There is no module {module_name!r}, installed or in this folder.") from None
    found = getattr(module, class_name, None)
    if not (isinstance(found, type) and issubclass(found, App | VertexApp)):
        where = getattr(module, "__file__", module_name)
        raise InputError(
            f"{verbatim(where)} has no class {class_name!r} that derives from gt.App or gt.VertexApp."
        )
    return found
