"""Choosing the transport."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from ..settings import Settings
from .local import LocalPool


@contextlib.contextmanager
def open_pool(settings: Settings, wait_for: Callable[[Callable[[], None]], None]) -> Iterator[Any]:
    """A LocalPool or a RayPool. `wait_for` calls a slow function. Ray is imported only if it is used."""
    if not settings.on_ray:
        yield LocalPool(settings)
        return
    from .connection import connected

    with connected(settings) as private:
        from .remote import RayPool

        with contextlib.closing(RayPool(settings, private)) as pool:
            wait_for(pool.hire)
            yield pool
