"""Getting the app of a run folder back. Loading a user's own app runs code, so it needs their word."""

import pickle
import sys
from collections.abc import Callable, Iterator
from typing import Any

from ..apps.interface import App
from ..apps.loading import app_class, is_built_in
from ..apps.vertex_app import VertexApp
from ..errors import InputError
from ..runs.checkpoints.unpickling import BUILT_IN_APPS, plain_loads


def stored_app(stored: bytes, name: str, named: Any, agrees: Callable[[str], bool]) -> Any:
    """`named` is what the person resuming gave for it, if anything. An app that their program has loaded counts too."""
    folder, pickled = plain_loads(stored)
    if named is not None:
        kind = (
            app_class(named) if isinstance(named, str) else named if isinstance(named, type) else type(named)
        )
        if kind.__name__ != name:
            raise InputError(f"This run is of the app {name!r}, and --app names {kind.__name__!r}.")
        if isinstance(named, kind):
            return named
    is_loaded = any(kind.__name__ == name and not is_built_in(kind) for kind in _subclasses(App, VertexApp))
    if name in BUILT_IN_APPS and not is_loaded:
        try:
            return _checked(plain_loads(pickled))
        except InputError:  # an app of the user's may have the same name
            if not agrees(name):
                raise
    elif not (is_loaded or agrees(name)):
        raise InputError(
            f"This run is of the app {name!r}, and resuming it runs code from the run folder. If you trust the folder, "
            "name the app with --app, or give --trust."
        )
    if folder and folder not in sys.path:
        sys.path.append(folder)
    return pickle.loads(pickled)


def _checked(app: Any) -> App:
    if not isinstance(app, App):
        raise InputError("The run folder holds no app. Start anew in another folder.")
    return app


def _subclasses(*kinds: type) -> Iterator[type]:
    for kind in kinds:
        yield kind
        yield from _subclasses(*kind.__subclasses__())
