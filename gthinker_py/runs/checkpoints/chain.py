"""The numbered parts of a run folder. A part builds on all before it, so the chain ends at the first that is damaged.

The last parts may be merged into one, which takes the place of the first and names the number that comes `next`.
"""

import logging
import re
import zlib
from typing import Any, NamedTuple

from . import parts
from .folder import RunFolder
from .parts import Part

_PART_NAME = re.compile(r"(\d{8})\.(part|tmp)")

_log = logging.getLogger("gthinker_py")


class Link(NamedTuple):
    place: int  # in the chain
    number: int  # of its file
    seed: int  # of its checksum
    head: dict[str, Any]


class Chain:
    def __init__(self, folder: RunFolder) -> None:
        self._folder, self._is_tidy = folder, False
        self._number, self._seed = 0, zlib.crc32(folder.manifest["id"].encode())
        self.links: list[Link] = []
        while stored := parts.read_part(folder.path / _name(self._number), self._seed):
            head = stored[0].head
            self.links.append(Link(len(self.links), self._number, self._seed, head))
            self._seed, self._number = stored[1], max(self._number + 1, head.get("next", 0))

    def holds(self, link: Link) -> bool:
        return link.place < len(self.links) and self.links[link.place] is link

    def read(self, link: Link) -> Part | None:
        """None if it has been cut off, or damaged since the chain was read."""
        stored = self.holds(link) and parts.read_part(self._folder.path / _name(link.number), link.seed)
        return stored[0] if stored else None

    def append(self, part: Part) -> Link:
        if not self._is_tidy:
            self._drop_strays(quietly=False)
        link = self._store(part, self._number, self._seed)
        self._number += 1
        return link

    def cut(self, link: Link) -> None:
        """Drop a part, and all after it."""
        if self.holds(link):
            del self.links[link.place :]
            self._number, self._seed = link.number, link.seed
            self._drop_strays(quietly=True)

    def merge_from(self, first: Link, merged: Part) -> Link:
        """Put one part in the place of `first` and all after it."""
        self._folder.sync()
        replaced, self.links = self.links[first.place + 1 :], self.links[: first.place]
        merged = merged._replace(head=merged.head | {"next": self._number})
        link = self._store(merged, first.number, first.seed, durably=True)
        for each in replaced:
            (self._folder.path / _name(each.number)).unlink()
        return link

    def sync(self) -> None:
        self._folder.sync()

    def _store(self, part: Part, number: int, seed: int, durably: bool = False) -> Link:
        pieces, checksum = parts.encoded(part, seed)
        self._folder.write(_name(number), pieces, durably)
        self._seed = checksum
        self.links.append(Link(len(self.links), number, seed, part.head))
        return self.links[-1]

    def _drop_strays(self, quietly: bool) -> None:
        """Those past a damaged part, and those that a crash during a merge has left."""
        names = filter(None, (_PART_NAME.fullmatch(path.name) for path in self._folder.path.iterdir()))
        numbers = {link.number for link in self.links}
        strays = [name for name in names if int(name[1]) not in numbers or name[2] == "tmp"]
        if not quietly and any(name[2] == "part" and int(name[1]) >= self._number for name in strays):
            _log.warning(
                f"Part {self._number} of the run folder is missing or damaged. The work from there on is redone."
            )
        for name in strays:
            (self._folder.path / name[0]).unlink()
        self._is_tidy = True


def _name(number: int) -> str:
    return f"{number:08}.part"
