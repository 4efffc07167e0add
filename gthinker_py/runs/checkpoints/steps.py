"""A step is one reduction or one search, and has all the parts that carry its number."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from ...errors import InputError
from ...kernels.graph.cores import Order
from . import parts
from .chain import Chain, Link

# Raise it when a built-in app's stored tasks change their meaning. Steps with another number are then redone.
TASK_FORMAT = 1


@dataclass
class Step:
    number: int
    name: str  # for people, and for migrations
    key: str | None  # the hash of its content; before format 5, steps had none
    links: list[Link] = field(default_factory=list)

    @property
    def head(self) -> dict[str, Any]:
        return {"step": [self.number, self.name]} | ({"key": self.key} if self.key else {})


def steps_of(chain: Chain) -> list[Step]:
    steps: dict[int, Step] = {}
    for link in chain.links:
        number, name = link.head["step"]
        steps.setdefault(number, Step(number, name, link.head.get("key"))).links.append(link)
    return list(steps.values())


def order_of(step: Step, chain: Chain, num_vertices: int) -> Order | None:
    if not (part := chain.read(step.links[0])):
        return None
    order = parts.as_order(part)
    if len(order.vertices) and not 0 <= order.vertices.min() <= order.vertices.max() < num_vertices:
        raise InputError("The run folder names vertices that the graph lacks. Start anew in another folder.")
    return order


def key_of(content: object) -> str:
    digest = hashlib.sha256()
    for piece in _pieces((TASK_FORMAT, content)):
        digest.update(piece)
    return digest.hexdigest()[:32]


def _pieces(value: Any) -> Iterator[bytes]:
    """The same on every machine and in every process. No two different values give the same bytes."""
    if isinstance(value, np.ndarray):
        yield f"{value.dtype.kind}{value.itemsize}{value.shape}:".encode()
        cells = np.packbits(value) if value.dtype == bool else value
        yield cells.astype(cells.dtype.newbyteorder("<"), copy=False).tobytes()
    elif isinstance(value, dict):
        yield from _pieces(sorted(value.items()))
    elif isinstance(value, tuple | list):
        yield b"%d(" % len(value)
        for item in value:
            yield from _pieces(item)
    elif isinstance(value, np.generic):
        yield from _pieces(value.item())
    elif isinstance(value, int | float | str | range | Fraction | None):
        yield f"{value!r},".encode()
    else:  # only a user's subclass holds other things, and its parameters are in the manifest
        yield f"{type(value).__name__},".encode()
