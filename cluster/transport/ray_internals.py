"""Every use of Ray's private parts, which any release of Ray may change.

A private Ray needs them to stay on loopback, behind its token and silent, so `require` refuses to start one without
them. A run on a cluster only gains by them, and goes on where they are missing.
"""

import contextlib
import importlib
import logging
from collections.abc import Iterator
from typing import Any

from ..errors import SetupError

NEWEST_CHECKED = "2.61"

_RESET_TOKEN = "ray._private.authentication_test_utils:reset_auth_token_state"
_ALLOWS_CLUSTER = "ray._private.ray_constants:ENABLE_RAY_CLUSTER"
_API_SERVER = "ray._private.node:Node.start_api_server"
_PRINT = "ray._private.worker:print_to_stdstream"
_FREE_RESOURCES = "ray._private.state:available_resources_per_node"

_log = logging.getLogger("gthinker_py")


def require() -> None:
    import ray

    for part in (_RESET_TOKEN, _ALLOWS_CLUSTER, _API_SERVER):
        if not _find(part):
            raise SetupError(
                f"--workers cannot start a private Ray, because Ray {ray.__version__} has changed its internal "
                f"{part.replace(':', '.')}. Install `ray=={NEWEST_CHECKED}.*`, use --threads, or start a cluster "
                "and give --address."
            )


def reload_authentication() -> None:
    if found := _find(_RESET_TOKEN):
        getattr(*found)()


def allow_cluster(is_allowed: bool) -> None:
    if found := _find(_ALLOWS_CLUSTER):
        setattr(*found, is_allowed)


def loopback_only() -> contextlib.AbstractContextManager[None]:
    """Keep Ray from replacing 127.0.0.1 by a routable address, even if it was imported long ago."""
    return _replaced(_ALLOWS_CLUSTER, False)


def no_api_server() -> contextlib.AbstractContextManager[None]:
    """Even with the dashboard and usage reporting off, it asks cloud metadata services where it is."""
    return _replaced(_API_SERVER, lambda *_, **__: None)


def errors_to_the_log() -> contextlib.AbstractContextManager[None]:
    """Ray prints a paragraph for each process that dies, and has no setting against it."""
    return _replaced(_PRINT, lambda data, *_, **__: _log.debug(data))


def free_resources() -> dict[str, dict[str, float]] | None:
    """Of each node, if Ray tells."""
    found = _find(_FREE_RESOURCES)
    return getattr(*found)() if found else None


def _find(part: str) -> tuple[Any, str] | None:
    """The module or class that has the part, and the part's name."""
    module, _, path = part.partition(":")
    inner, _, name = path.rpartition(".")
    try:
        owner = importlib.import_module(module)
    except ImportError:
        return None
    holder = getattr(owner, inner, None) if inner else owner
    return (holder, name) if hasattr(holder, name) else None


@contextlib.contextmanager
def _replaced(part: str, ours: Any) -> Iterator[None]:
    with contextlib.ExitStack() as stack:
        if found := _find(part):
            stack.callback(setattr, *found, getattr(*found))
            setattr(*found, ours)
        yield
