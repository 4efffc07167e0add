"""The keyword arguments that every search takes."""

import dataclasses
import functools
import inspect
import numbers
import re
from collections.abc import Callable, Iterable
from typing import Any, TypeVar

from ..cluster.container import memory_limit
from ..cluster.settings import STRATEGIES, Settings
from ..errors import InputError
from ..notices import in_words
from ..readers.options import Choices
from ..results.destination import Location
from ..results.source_graph import ReadingOptions
from ..thresholds import whole_number

_MOST_THREADS = 4096
_INTERPRETER_BYTES = 200 << 20
_USUAL_MEMORY, _LEAST_MEMORY = 512 << 20, 1 << 20
_FORCED_SPLIT_SECONDS = 20


class Options(ReadingOptions, total=False):
    """They mirror the command line's options, and None stands for the default."""

    output: Location | None
    progress: bool
    directed: bool
    time_limit: float | None
    max_results: int | None
    run_dir: Location | None
    memory: int | str | None
    threads: int | None
    workers: int | None
    address: str | None
    partitioned: bool
    cache_size: int | str | None
    queue_size: int | str | None
    strategy: str | None
    split_size: int | None
    split_time: float | None
    trace: bool


_OPTIONS_DOC = """Other Parameters
    ----------------
    output : str or path, optional
        Save the result to this .parquet, .csv, .jsonl or .txt file. For maximal sets, a name that ends in a
        slash is a folder of Parquet parts.
    progress : bool, default False
        Show a progress bar.
    directed, format, source, target, weight, keep_weights, min_weight, max_weight, absolute, header, sheet, any_size
        How to read the graph, as for `read_graph`.
    two_mode, project, min_shared, max_hub, shared, time, window, time_format, ignore
        For a table of two kinds of thing, or of events, as for `read_graph`.
    time_limit : float, optional
        Stop after this many seconds, and keep what was found.
    max_results : int, optional
        Stop once there are more results than this, and keep this many.
    memory : int or str, default "512M", or less in a small container
        What each process may use besides the graph.
    run_dir : str or path, optional
        Keep a record in this folder, from which `resume` goes on after any stop.
    threads : int, optional
        Threads per worker. By default one per core.
    workers : int, optional
        Run this many worker processes on Ray.
    address : str, optional
        Join the Ray cluster at HOST:PORT, or "auto".
    partitioned : bool, default False
        On Ray, read the graph on the nodes even if its file is small.
    cache_size, queue_size : int or str, default "256M"
        The most that a worker on Ray holds of the reduced graph, and of its task queues.
    strategy : {"time", "split", "base"}
        When tasks split: after `split_time` seconds (1), above `split_size` candidates (50), or never.
    trace : bool, default False
        Record when each task ran, as the result's `spans`.

    """

Documented = TypeVar("Documented", bound=Callable[..., object])


def documents_options(function: Documented) -> Documented:
    """Describe the shared options in a docstring, before what the function returns."""
    if function.__doc__:  # Python 3.13 strips the indent, and -OO the docstring
        section = inspect.cleandoc(_OPTIONS_DOC) + "\n\n"
        function.__doc__ = inspect.cleandoc(function.__doc__).replace(
            "Returns\n---", section + "Returns\n---", 1
        )
    return function


def given(options: Options) -> dict[str, Any]:
    if unknown := sorted(options.keys() - Options.__annotations__.keys()):
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    return {name: value for name, value in options.items() if value is not None}


def reading_choices(options: dict[str, Any]) -> Choices:
    names = (field.name for field in dataclasses.fields(Choices))
    return Choices(**{name: options[name] for name in names if name in options}).checked()


def duration(value: Any, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real) or not float(value) >= 0:
        raise InputError(f"{name} must be a number of seconds, 0 or more; got {value!r}.")
    return float(value)


def byte_count(value: Any, name: str) -> int:
    """A number of bytes, or text such as 512M or 1.5GB, in powers of 1,024."""
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?([KMGT]?)(?:I?B)?", str(value).strip().upper())
    if not match or not float(match[1]):
        raise InputError(f"{name} must be a size such as 512M or 2G; got {value!r}.")
    return int(float(match[1]) * 1024 ** " KMGT".index(match[2] or " "))


@functools.cache
def _usual_memory() -> int:
    """In a small container, half of what the interpreter leaves. The rest is for the graph."""
    return int(min(_USUAL_MEMORY, max(memory_limit() - _INTERPRETER_BYTES, 64 << 20) / 2))


def memory_of(options: dict[str, Any]) -> int:
    """What each process may use besides the graph and the interpreter."""
    if (memory := byte_count(options.get("memory", _usual_memory()), "--memory")) < _LEAST_MEMORY:
        raise InputError(f"--memory must be 1M or more, as in 2G; got {options['memory']!r}.")
    return memory


def engine_settings(options: dict[str, Any]) -> Settings:
    checks: dict[str, Any] = {
        "threads": lambda value: whole_number(value, "--threads", most=_MOST_THREADS),
        "workers": lambda value: whole_number(value, "--workers", most=_MOST_THREADS),
        "address": lambda value: str(value).strip() or "?",
        "cache_size": lambda value: byte_count(value, "--cache-size"),
        "queue_size": lambda value: byte_count(value, "--queue-size"),
        "split_size": lambda value: whole_number(value, "--split-size", least=0),
        "split_time": lambda value: duration(value, "--split-time"),
        "strategy": lambda value: one_of(value, "--strategy", STRATEGIES),
    }
    chosen = {
        re.sub("(cache|queue)_size", r"\1_bytes", name): check(options[name])
        for name, check in checks.items()
        if name in options
    }
    usual = Settings(trace=bool(options.get("trace")))
    if "memory" in options or _usual_memory() < _USUAL_MEMORY:
        memory = memory_of(options)
        usual = dataclasses.replace(
            usual,
            queue_bytes=memory // 8,
            cache_bytes=memory // 4,
            report_bytes=min(usual.report_bytes, memory // 64),
        )
    if "run_dir" in options:
        chosen["checkpoint_time"] = _FORCED_SPLIT_SECONDS
    return dataclasses.replace(usual, **chosen)


def several(values: Any) -> list[Any]:
    """An argument that may be None, one value, or a collection."""
    if values is None:
        return []
    return list(values) if isinstance(values, Iterable) and not isinstance(values, str | bytes) else [values]


def settled(nodes: Any) -> Any:
    """One node or several, in a form that can be read twice. A tuple or a frozenset may be one node."""
    is_collection = isinstance(nodes, Iterable) and not isinstance(nodes, str | bytes | tuple | frozenset)
    return list(nodes) if is_collection else nodes


def one_of(value: Any, name: str, choices: tuple[str, ...]) -> str:
    if value not in choices:
        raise InputError(f"{name} must be {in_words(choices, 'or')}; got {value!r}.")
    return str(value)
