"""Choosing the transport."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

from .local import LocalCrew
from .settings import Settings


@contextlib.contextmanager
def open_crew(settings: Settings, wait_for: Callable[[Callable[[], None]], None]) -> Iterator[Any]:
    """A LocalCrew or a RayCrew. `wait_for` calls a slow function. Ray is imported only if it is used."""
    if not settings.on_ray:
        yield LocalCrew(settings)
        return
    from .connection import connected

    with connected(settings) as private:
        from .remote import RayCrew

        with contextlib.closing(RayCrew(settings, private)) as crew:
            wait_for(crew.hire)
            yield crew
