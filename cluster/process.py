"""Facts about this process."""

import contextlib
import ctypes
import functools
import hashlib
import math
import os
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from .container import cpu_quota, memory_limit

_MMAP_THRESHOLD = -3
_past_their_parents: set[int] = set()
_cpu_quota = functools.cache(cpu_quota)


def usable_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return math.ceil(min(allowed, _cpu_quota()))


@contextlib.contextmanager
def on_one_core() -> Iterator[None]:
    """Keep every thread of this process on one core, where the system lets us."""
    if not hasattr(os, "sched_setaffinity"):
        yield
        return

    def allow(cores: set[int]) -> None:
        for thread in os.listdir("/proc/self/task"):
            with contextlib.suppress(OSError):  # it has ended
                os.sched_setaffinity(int(thread), cores)

    allowed = os.sched_getaffinity(0)
    allow({min(allowed)})
    try:
        yield
    finally:
        allow(allowed)


@functools.cache
def usable_memory() -> int:
    """The bytes of the machine, or of the container."""
    try:
        physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        physical = 1 << 62
    return int(min(physical, memory_limit()))


def peak_memory() -> int:
    """The most resident bytes so far."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss << (0 if sys.platform == "darwin" else 10)
    # On Linux that figure starts from the parent's. Once it has been seen to be our own, the slow file is not needed.
    if os.getpid() not in _past_their_parents:
        with contextlib.suppress(OSError, IndexError):
            own = int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) << 10
            if own < peak:
                return own
        _past_their_parents.add(os.getpid())
    return peak


def return_freed_memory() -> None:
    """glibc keeps freed blocks of up to 32 MB once it has seen such, so one step's peak adds to the next."""
    with contextlib.suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, 1 << 20)


@functools.cache
def code_identity() -> str:
    """The package's version and a hash of its sources. Tasks mean the same only to the same code."""
    here = Path(__file__).parent
    package = sys.modules[__name__.partition(".")[0]]
    # In a checkout, the package's folder holds neither this one nor the kernels.
    folders = (here, here.parent / "kernels", Path(package.__path__[0]))
    sources = dict.fromkeys(source for folder in folders for source in sorted(folder.rglob("*.py")))
    digest = hashlib.sha256()
    for source in sources:
        digest.update(source.read_bytes())
    return f"{package.__version__} (code {digest.hexdigest()[:8]})"
