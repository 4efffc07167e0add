"""Running a command and reading its time and memory."""

import contextlib
import json
import os
import platform
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import median
from typing import Any, NamedTuple

GTHINKER = [sys.executable, "-m", "gthinker_py"]
# A child's peak memory starts from its parent's, so a small process stands between.
_SPAWN = """
import os, subprocess, sys, threading, time
started = time.perf_counter()
child = subprocess.Popen(sys.argv[3:], stdin=subprocess.DEVNULL)
timer = threading.Timer(float(sys.argv[2]), child.kill)
timer.start()
_, status, usage = os.wait4(child.pid, 0)
timer.cancel()
figures = time.perf_counter() - started, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, status
open(sys.argv[1], "w").write(" ".join(map(str, figures)))
"""


class Measured(NamedTuple):
    output: str
    seconds: float
    cpu_seconds: float
    megabytes: float
    stopped: bool  # at the limit


def measure(
    command: list[Any], limit: float = 3600, folder: Path | None = None, check: bool = True
) -> Measured:
    with tempfile.NamedTemporaryFile("r") as figures:
        spawn = [sys.executable, "-S", "-c", _SPAWN, figures.name, str(limit), *map(str, command)]
        done = subprocess.run(spawn, cwd=folder, capture_output=True, text=True, errors="replace", check=True)
        seconds, cpu_seconds, megabytes, status = map(float, figures.read().split())
    if check and status and seconds < limit:
        raise SystemExit(f"{' '.join(map(str, command))} failed:\n{done.stderr[-2000:]}")
    return Measured(done.stdout, seconds, cpu_seconds, megabytes, seconds >= limit)


def run_ours(*arguments: Any, program: Path | None = None) -> tuple[dict[str, Any], Measured]:
    """`program` is another release's `gthinker`. A run that its own limit stops is no failure."""
    is_limited = "--time-limit" in arguments
    measured = measure([*([program] if program else GTHINKER), *arguments, "--json"], check=not is_limited)
    return json.loads(measured.output), measured


def work_seconds(facts: dict[str, Any]) -> float:
    """Search, merge and writing."""
    return float(facts["seconds"]["search"] + facts["seconds"]["merge"])


@contextlib.contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Keep this process and its children on that many cores, so that no helper thread gets one for free."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def medians(runs: Iterable[Iterable[float]]) -> list[float]:
    return [median(column) for column in zip(*runs, strict=True)]


def hardware() -> str:
    cpu = Path("/proc/cpuinfo").read_text() if os.path.exists("/proc/cpuinfo") else ""
    name = next(
        (line.partition(": ")[2] for line in cpu.splitlines() if "model name" in line), platform.machine()
    )
    vectors = "AVX-512 popcounts" if "avx512_vpopcntdq" in cpu else "AVX2" if "avx2" in cpu else "no AVX2"
    return f"{name}, {os.cpu_count()} cores, {vectors}, Python {platform.python_version()}"


def print_row(*cells: Any) -> None:
    """A row of a Markdown table."""
    shown = (f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}" for cell in cells if isinstance(cell, float))
    print(
        "|",
        " | ".join(next(shown) if isinstance(cell, float) else str(cell) for cell in cells),
        "|",
        flush=True,
    )


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))
