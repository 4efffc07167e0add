"""One search, run again and again in other settings."""

import contextlib
import csv
import functools
import io
import logging
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from ..cluster.errors import ClusterError, SetupError
from ..cluster.process import on_one_core, usable_cores
from ..cluster.settings import Settings
from ..cluster.transport.connection import connected, has_ray
from ..cluster.transport.patience import Patience
from ..cluster.transport.placement import place
from ..errors import InputError, Interrupted
from ..graph import Graph
from ..graph.derived import forget_derived
from ..models.quasi_cliques.layers import degrees_of
from ..notices import inform, verbatim
from ..questions.mine import mine
from ..readers.load import read_graph
from ..results.destination import Destination, Location
from ..results.figures import figures_table
from ..results.flat_tables import write_table
from ..results.result import Result
from ..results.tabular import Tabular
from ..runs.interrupts import interruptible
from ..runs.options import memory_of, one_of, reading_choices, several
from ..thresholds import Threshold, whole_number
from .designs import EXPERIMENTS, Design, Hardware
from .points import COLUMNS, Point
from .recording import Recording, record

_log = logging.getLogger("gthinker_py")


@dataclass
class Sweep(Tabular):
    """What `sweep` measured."""

    points: list[Point] = field(default_factory=list)
    count: int | None = None  # the sets that every complete run found
    cores: int = 0
    costs: dict[str, float] = field(default_factory=dict)  # in seconds, as measured for the simulation

    def add(self, point: Point) -> None:
        self.points.append(point)
        first = self.by_experiment()[point.experiment][0]
        if first.complete and point.complete and first.search_seconds and point.search_seconds:
            point.speedup = first.search_seconds / point.search_seconds
            point.efficiency = point.speedup * first.cores / point.cores
            if first.job_seconds and point.job_seconds:
                point.job_speedup = first.job_seconds / point.job_seconds

    def by_experiment(self) -> dict[str, list[Point]]:
        series = defaultdict(list)
        for point in self.points:
            series[point.experiment].append(point)
        return dict(series)

    def to_arrow(self) -> pa.Table:
        """A row for each point."""
        return figures_table("sweep", COLUMNS, [point.as_dict() for point in self.points])

    def write(self, folder: Location) -> list[Path]:  # type: ignore[override]
        """Save the tables and the plots in a folder, and give their paths. `read_result` opens `sweep.parquet`."""
        from .plots import plots  # Matplotlib is slow to import

        table = io.StringIO()
        writer = csv.DictWriter(table, COLUMNS)
        writer.writeheader()
        writer.writerows(point.as_dict() for point in self.points)
        folder, paths = writable_folder(folder), []
        for name, content in {
            "sweep.csv": table.getvalue().encode(),
            **dict(plots(self.by_experiment())),
        }.items():
            paths.append(folder / name)
            with Destination(paths[-1]).writing() as file:
                file.write(content)
        write_table(self.to_arrow(), folder / "sweep.parquet")
        return [*paths, folder / "sweep.parquet"]


def writable_folder(location: Location) -> Path:
    if "://" in os.fsdecode(location):
        raise InputError("The output of a sweep is a local folder, not a URI.")
    folder = Path(location).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{verbatim(folder)}: cannot be made a folder ({error.strerror}).") from None
    Destination(folder / "sweep.csv").check()
    return folder


def sweep(
    graph: object,
    gamma: Threshold | None = None,
    min_size: int | None = None,
    *,
    experiment: str | Iterable[str] | None = None,
    threads: int | Iterable[int] | None = None,
    workers: int | Iterable[int] | None = None,
    strategy: str | Iterable[str] | None = None,
    split_size: int | Iterable[int] | None = None,
    split_time: float | Iterable[float] | None = None,
    repeats: int = 1,
    check: bool = True,
    address: str | None = None,
    output: Location | None = None,
    **options: Any,
) -> Sweep:
    """Time `mine` over threads, over workers, and over a grid of the ways to split tasks.

    Parameters
    ----------
    graph, gamma, min_size
        The problem, as for `mine`.
    experiment : str or iterable of str, optional
        Any of "threads", "workers", "grid" and "simulated"; by default the first three. "simulated" replays a
        recorded job, from loading to writing, on up to 16 machines of 32 threads.
    threads, workers : int or iterable of int, optional
        The counts to try. By default they double up to what the hardware has.
    strategy, split_size, split_time : str, number or iterable, optional
        The grid's values. A single value holds in every experiment.
    repeats : int, default 1
        Take the median of this many runs.
    check : bool, default True
        Compare the simulation with real runs on one and two cores.
    address : str, optional
        Run on this Ray cluster.
    output : str or path, optional
        A folder for the table and the plots.
    **options
        Those of `mine`, except `top` and `run_dir`. `time_limit` holds for each run.

    Returns
    -------
    Sweep
        Its `points` are the measurements, and `count` is the number of sets that every complete run found.

    Raises
    ------
    InputError
        If an argument is wrong, or the cluster cannot be used.
    Interrupted
        On Ctrl-C. Its `result` holds the points so far.

    Examples
    --------
    >>> done = sweep("example:karate", 0.9, 4, experiment="threads", threads=[1, 2])
    >>> [point.threads for point in done.points], done.count
    ([1, 2], 4)
    """
    design = Design.checked(threads, workers, strategy, split_size, split_time)
    chosen = _experiments(experiment, bool(design.workers))
    if min_size is None or options.get("top") or options.get("run_dir"):
        raise InputError("A sweep needs --min-size, and takes neither --top nor --run-dir.")
    problem = options | {"gamma": gamma, "min_size": whole_number(min_size, "--min-size")}
    repeats = whole_number(repeats, "--repeats")
    runner = _Runner(graph, problem, repeats, address)
    folder = None if output is None else writable_folder(output)
    try:
        for name in filter(chosen.__contains__, EXPERIMENTS):
            if name == "simulated":
                runner.simulate(design, check)
                continue
            for settings in design.settings(name, runner.hardware):
                runner.sweep.add(runner.measure(name, settings))
    except KeyboardInterrupt:
        raise Interrupted(runner.sweep) from None
    finally:
        if folder and runner.sweep.points:
            runner.sweep.write(folder)
    return runner.sweep


def _experiments(asked: str | Iterable[str] | None, names_workers: bool) -> set[str]:
    named = {one_of(name, "--experiment", EXPERIMENTS) for name in several(asked)}
    chosen = named or set(EXPERIMENTS[:3])
    if has_ray() or not (on_ray := sorted(chosen & {"workers", "simulated"})):
        return chosen
    lack = f"The experiment {on_ray[0]!r} needs Ray, which is not installed"
    if named or names_workers:
        raise InputError(f"{lack}. Try `pip install ray`, or --experiment threads.")
    inform(f"{lack}, so it is left out.")
    return chosen - {"workers"}


def _detect_hardware(address: str | None) -> Hardware:
    if not address:
        return Hardware([usable_cores()], usable_cores(), None)
    try:
        with connected(Settings(address=address), Patience()):
            from ..cluster.simulation.calibration import nodes

            cpus, cores = nodes()
        place({str(node): count for node, count in enumerate(cpus)}, None, None)
    except SetupError as error:
        raise InputError(str(error)) from None
    return Hardware(cpus, cores, address)


def _point(experiment: str, settings: Settings, **figures: Any) -> Point:
    splitting = settings.strategy, settings.split_size, settings.split_time
    return Point(experiment, settings.workers or 0, settings.threads or 1, *splitting, **figures)


def _phases(seconds: dict[str, float]) -> dict[str, Any]:
    phases = {f"{phase}_seconds": seconds.get(phase, 0.0) for phase in ("startup", "load", "merge")}
    return phases | {"job_seconds": sum(seconds[phase] for phase in ("load", "compile", "search", "merge"))}


class _Runner:
    def __init__(self, graph: object, problem: dict[str, Any], repeats: int, address: str | None) -> None:
        gammas = problem["gamma"], problem.get("gamma_out"), problem.get("gamma_in")
        directed = degrees_of(*gammas, bool(problem.get("directed"))).directed
        started = time.perf_counter()
        cluster_reads_it = address and isinstance(graph, str | os.PathLike) and graph != "-"
        if not cluster_reads_it:
            reading = reading_choices(
                {name: value for name, value in problem.items() if value is not None}
            ).given()
            graph = interruptible(read_graph, graph, directed=directed, **reading)
            problem = {name: value for name, value in problem.items() if name not in reading}
        self._graph, self._reading_seconds = graph, time.perf_counter() - started
        self._mine, self._repeats = functools.partial(mine, graph, **problem, trace=True), repeats
        self._memory = memory_of({"memory": problem["memory"]} if problem.get("memory") else {})
        self.hardware = _detect_hardware(address)
        self.sweep = Sweep(cores=self.hardware.cores)

    def measure(self, experiment: str, settings: Settings, **options: Any) -> Point:
        """The run with the median search time."""
        point = _point(experiment, settings)
        point.oversubscribed = point.cores > (self.hardware.cores if settings.address else usable_cores())
        if settings.address and not self._fits(settings):
            point.oversubscribed, point.complete = True, False
            return point
        _log.info(
            f"{experiment}: {point.place}, strategy {point.strategy}, "
            f"split size {point.split_size}, split time {point.split_time:g} s"
        )
        names = ("threads", "workers", "address", "strategy", "split_size", "split_time")
        runs = [
            self._run(**{name: getattr(settings, name) for name in names}, **options)
            for _ in range(self._repeats)
        ]
        result = sorted(runs, key=lambda run: run.seconds["search"])[len(runs) // 2]
        vars(point).update(_phases(result.seconds))
        point.search_seconds, point.complete = result.seconds["search"], result.complete
        point.tasks = len(result.spans)
        point.trace([(worker, span.end - span.seconds, span.end) for worker, span in result.spans])
        return point

    def simulate(self, design: Design, check: bool) -> None:
        _log.info("simulated: recording the task tree and measuring messages")
        if not (recording := record(self._run, self.hardware.address, self._memory)):
            _log.warning("Nothing is simulated: the recorded run hit a limit, or had nothing to search.")
            return
        self.sweep.costs = recording.costs._asdict()
        for settings in design.checks(usable_cores()) if check else ():
            # Or the one thread would leave the writing to a second core, which its replay does not have.
            cores = (
                on_one_core()
                if (settings.workers, settings.threads) == (None, 1)
                else contextlib.nullcontext()
            )
            with cores, tempfile.TemporaryDirectory(prefix="gthinker-sweep-") as folder:
                real = self.measure("check", settings, output=os.path.join(folder, ""))
            point = self._replay("check", settings, recording)
            if real.complete:
                point.measured_seconds, point.measured_job_seconds = real.search_seconds, real.job_seconds
            self.sweep.add(point)
        for settings in design.simulated():
            self.sweep.add(self._replay("simulated", settings, recording))

    def _replay(self, experiment: str, settings: Settings, recording: Recording) -> Point:
        done = recording.replay(settings)
        seconds = (
            recording.seconds | {"search": done.seconds} | ({} if settings.workers else {"startup": 0.0})
        )
        point = _point(experiment, settings, simulated=True, search_seconds=done.seconds, **_phases(seconds))
        point.tasks, point.gil_share, point.driver_share = done.tasks, done.gil_share, done.driver_share
        point.trace(done.busy)
        return point

    def _fits(self, settings: Settings) -> bool:
        with contextlib.suppress(SetupError):
            cpus = {str(node): count for node, count in enumerate(self.hardware.cpus)}
            return bool(place(cpus, settings.workers, settings.threads))
        return False

    def _run(self, **options: Any) -> Result:
        if isinstance(self._graph, Graph):
            forget_derived(self._graph)
        result = self._mine(**options)
        result.seconds["load"] += self._reading_seconds
        if result.complete and self.sweep.count not in (None, len(result)):
            raise ClusterError(f"One run found {self.sweep.count:,} sets, and the next {len(result):,}.")
        self.sweep.count = len(result) if result.complete else self.sweep.count
        return result
