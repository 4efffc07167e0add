"""The pictures of a sweep."""

import io
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

from .points import Point

_TITLES = {"threads": "More threads", "workers": "More workers", "simulated": "SIMULATED"}
_COLORS = {"threads": "#2b6f8a", "workers": "#d98a1f", "simulated": "#7a4fa3"}
_FLAG = "#d1432f"


def plots(by_experiment: dict[str, list[Point]]) -> Iterator[tuple[str, bytes]]:
    """File names and PNG images. Simulated points never share a picture with measured ones."""
    series = {
        name: timed
        for name, points in by_experiment.items()
        if (timed := [point for point in points if point.search_seconds])
    }
    for prefix, names in (("", ("threads", "workers")), ("simulated-", ("simulated",))):
        if own := {name: series[name] for name in names if name in series}:
            yield f"{prefix}speedup.png", _png(_speedup(own))
        if traced := {name: points[-1] for name, points in own.items() if points[-1].activity is not None}:
            yield f"{prefix}activity.png", _png(_activity(traced))
    if "grid" in series:
        yield "grid.png", _png(_grid(series["grid"]))


def _png(figure: Figure) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": None})
    return image.getvalue()


def _speedup(series: dict[str, list[Point]]) -> Figure:
    figure = Figure((10, 4), layout="constrained")
    speedup, efficiency = figure.subplots(1, 2)
    for name, points in series.items():
        rated = [point for point in points if point.speedup]
        cores = [point.cores for point in rated]
        speedup.plot(cores, [count / points[0].cores for count in cores], ":", color="gray")
        for axes, figure_name in ((speedup, "speedup"), (efficiency, "efficiency")):
            values = [getattr(point, figure_name) for point in rated]
            axes.plot(cores, values, "o-", color=_COLORS[name], label=f"{_TITLES[name]}: the search")
            if flagged := [
                pair
                for pair, at in zip(zip(cores, values, strict=True), rated, strict=True)
                if at.oversubscribed
            ]:
                axes.plot(*np.transpose(flagged), "x", color=_FLAG, ms=13, label="more threads than cores")
        whole = [point.job_speedup or np.nan for point in rated]
        speedup.plot(cores, whole, "s--", color=_COLORS[name], ms=4, label=f"{_TITLES[name]}: the whole job")
    ticks = sorted({point.cores for points in series.values() for point in points})
    mark = ", simulated" if "simulated" in series else ""
    for axes, title in ((speedup, "Speed-up"), (efficiency, "Efficiency of the search")):
        axes.set(xscale="log", xlabel="threads in all", title=title + mark)
        axes.set_xticks(ticks, map(str, ticks))
        axes.grid(alpha=0.3)
    if ticks[-1] > 8 * ticks[0]:
        speedup.set_yscale("log", base=2)
        speedup.yaxis.set_major_formatter("{x:g}")
    efficiency.set_ylim(0, max(1.1, efficiency.get_ylim()[1]))
    for axes in (speedup, efficiency):
        axes.minorticks_off()
    speedup.legend()
    return figure


def _activity(points: dict[str, Point]) -> Figure:
    figure = Figure((10, 3 * len(points)), layout="constrained")
    panels = figure.subplots(len(points), squeeze=False)[:, 0]
    for axes, (name, point) in zip(panels, points.items(), strict=True):
        activity = point.activity
        assert activity is not None
        extent = 0, point.traced_seconds, len(activity) + 0.5, 0.5
        image = axes.imshow(
            activity, "viridis", aspect="auto", vmin=0, vmax=1, extent=extent, interpolation="none"
        )
        axes.set(
            title=f"{_TITLES[name]}: {point.place}", xlabel="seconds from the first task", ylabel="worker"
        )
        axes.set_yticks(range(1, len(activity) + 1, len(activity) // 17 + 1))
    figure.colorbar(image, ax=panels, label="share of its threads at work")
    return figure


def _grid(points: list[Point]) -> Figure:
    def column(point: Point) -> str:
        return f"time\n{point.split_time:g} s" if point.strategy == "time" else point.strategy

    sizes, columns = sorted({point.split_size for point in points}), list(dict.fromkeys(map(column, points)))
    seconds = np.full((len(sizes), len(columns)), np.nan)
    figure = Figure((3 + len(columns), 2 + 0.5 * len(sizes)), layout="constrained")
    axes = figure.subplots()
    for point in points:
        row, place = sizes.index(point.split_size), columns.index(column(point))
        seconds[row, place] = point.search_seconds
        axes.text(
            place, row, f"{'' if point.complete else '>'}{seconds[row, place]:.3g}", ha="center", va="center"
        )
    axes.imshow(seconds, "Oranges", aspect="auto", vmin=0, vmax=1.6 * np.nanmax(seconds))
    axes.set_xticks(range(len(columns)), columns)
    axes.set_yticks(range(len(sizes)), map(str, sizes))
    flag = ", more than there are cores" * points[0].oversubscribed
    axes.set(title=f"Search seconds: {points[0].place}{flag}", xlabel="strategy", ylabel="split size")
    return figure
