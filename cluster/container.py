"""The limits that Linux control groups put on this process, as in a container or a batch job."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path

_GROUPS, _OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
_NO_LIMIT = 1 << 60  # version 1 writes a huge number for none


def cpu_quota() -> float:
    """In cores. It does not show in the affinity mask."""
    quotas = [math.inf]
    for folder in _folders("cpu"):
        quota = _words(folder / "cpu.max") or _words(
            folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us"
        )
        with contextlib.suppress(ValueError, ZeroDivisionError):  # "max"
            time, period = map(int, quota)
            quotas += [time / period] * (time > 0)
    return min(quotas)


def memory_limit() -> float:
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    words = (word for folder in _folders("memory") for name in names for word in _words(folder / name))
    return min((int(word) for word in words if word.isdigit() and int(word) < _NO_LIMIT), default=math.inf)


def _folders(controller: str) -> Iterator[Path]:
    """This process's group and those above it, since any may hold the limit. A container sees its own at the top."""
    for line in _words(_OWN_GROUPS):
        _, controllers, path = [*line.split(":", 2), "", ""][:3]
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            yield from (_GROUPS / (controller if controllers else "") / each for each in (own, *own.parents))


def _words(*files: Path) -> list[str]:
    try:
        return [word for file in files for word in file.read_text("utf-8", "replace").split()]
    except OSError:
        return []
