"""The plots of the performance page."""

from pathlib import Path

from figures import Row
from matplotlib.figure import Figure

_COLORS = "#2b6f8a", "#d98a1f", "#7a4fa3", "#3d8f52", "#c2453a"


def plot_commands(rows: list[Row], path: Path) -> None:
    """A point for each case: our seconds against the other program's."""
    figure, limit = Figure((9.5, 4.4), layout="constrained"), rows[0]["limit"]
    panels = {"command": "The whole command", "search": "The search alone"}
    for axes, (name, title) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        for peer, color in zip(dict.fromkeys(row["peer"] for row in rows), _COLORS, strict=False):
            for is_tuned in (False, True):
                own = [row for row in rows if row["peer"] == peer and row["tuned"] == is_tuned]
                places = ([row[side][name] for row in own] for side in ("theirs", "ours"))
                face, label = ("none", None) if is_tuned else (color, peer)
                axes.scatter(*places, s=16, edgecolors=color, facecolors=face, linewidths=0.7, label=label)
        ends = 0.7 * min(row[side]["search"] for row in rows for side in ("ours", "theirs")), 1.4 * limit
        axes.plot(ends, ends, ":", color="gray")
        axes.text(0.97, 0.03, "we are faster", ha="right", color="gray", transform=axes.transAxes)
        axes.set(title=title, xscale="log", yscale="log", xlim=ends, ylim=ends)
        axes.set(xlabel="the other program's seconds", ylabel="our seconds")
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def plot_simulated(rows: list[Row], path: Path) -> None:
    figure = Figure((6.5, 3.4), layout="constrained")
    axes = figure.subplots()
    for row, color in zip(rows, _COLORS, strict=False):
        cores, seconds = zip(*((int(count), each) for count, each in row["seconds"].items()), strict=True)
        axes.plot(cores, [seconds[0] / each for each in seconds], "o-", color=color, label=row["case"])
    axes.plot(cores, cores, ":", color="gray", label="ideal")
    axes.set(
        title="SIMULATED speed-up of the whole job", xlabel="cores, at 32 to a machine", xticks=cores[1:]
    )
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})
