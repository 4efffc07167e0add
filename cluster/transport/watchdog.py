"""Telling a frozen process from a busy one.

An app may hold the GIL for minutes, and its worker is then silent too. So before a silent process is given up, its
node is asked whether it still gets any processor time.
"""

import contextlib
import os
import sys
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from ..process import code_identity

SILENT_SECONDS = 18  # with the time between two checks, a frozen process is noticed within 20 s
_ASKING_SHARE, _LONGEST_TICK = 1 / 3, 1


class Identity(NamedTuple):
    code: str
    node: str
    pid: int

    @classmethod
    def own(cls) -> "Identity":
        return cls(code_identity(), ray.get_runtime_context().get_node_id(), os.getpid())


def _is_running(pid: int) -> bool:
    """Ray's own threads wake several times a second, even in a process whose Python is stuck."""
    if sys.platform != "linux":
        import psutil

        return bool(psutil.Process(pid).status() != psutil.STATUS_STOPPED)
    cpu_clock = ~pid << 3 | 2  # as clock_getcpuclockid makes it
    before = time.clock_gettime_ns(cpu_clock)
    time.sleep(1)
    return time.clock_gettime_ns(cpu_clock) > before


@dataclass
class _Silence:
    seconds: float = 0.0
    question: ray.ObjectRef | None = None


class Watchdog:
    def __init__(self) -> None:
        self._silences: dict[ray.ObjectRef, _Silence] = {}
        self._checked = time.monotonic()

    def frozen(self, unanswered: Mapping[ray.ObjectRef, Identity]) -> list[ray.ObjectRef]:
        """Those of the calls whose process must be given up. Call it often, with all that are waited for."""
        now = time.monotonic()
        tick, self._checked = min(now - self._checked, _LONGEST_TICK), now  # the driver may have been paused
        self._silences = {call: self._silences.get(call) or _Silence(-tick) for call in unanswered}
        for call, silence in self._silences.items():
            silence.seconds += tick
            if silence.seconds > _ASKING_SHARE * SILENT_SECONDS:
                self._ask(unanswered[call], silence)
        return [call for call, silence in self._silences.items() if silence.seconds > SILENT_SECONDS]

    def _ask(self, process: Identity, silence: _Silence) -> None:
        if silence.question is None:
            on_node = NodeAffinitySchedulingStrategy(process.node, soft=False)
            task = ray.remote(_is_running).options(num_cpus=0, max_retries=0, scheduling_strategy=on_node)
            silence.question = task.remote(process.pid)
        elif ray.wait([silence.question], timeout=0)[0]:
            with contextlib.suppress(ray.exceptions.RayError):
                if ray.get(silence.question):
                    silence.seconds = 0
            silence.question = None
