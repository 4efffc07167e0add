"""Our times beside a peer's, on logarithmic axes."""

from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

_OURS, _THEIRS = "#2b6f8a", "#d98a1f"


class Pair(NamedTuple):
    case: str
    ours: float
    theirs: float
    stopped: bool


def plot_pairs(pairs: list[Pair], peer: str, path: Path) -> None:
    pairs = sorted(pairs, key=lambda pair: pair.theirs / pair.ours)
    cases, ours, theirs, _ = zip(*pairs, strict=True)
    places = range(len(pairs))
    figure = Figure((9, 1.2 + 0.27 * len(pairs)), layout="constrained")
    axes = figure.subplots()
    axes.hlines(places, ours, theirs, color="lightgray", zorder=0)
    axes.scatter(ours, places, color=_OURS, label="gthinker-py")
    for stopped, marker, label in ((False, "o", peer), (True, ">", f"{peer}, stopped")):
        if points := [(pair.theirs, place) for place, pair in enumerate(pairs) if pair.stopped == stopped]:
            axes.scatter(*zip(*points, strict=True), color=_THEIRS, marker=marker, label=label)
    for place, pair in enumerate(pairs):
        ratio = pair.theirs / pair.ours
        text = f"{'>' * pair.stopped}{ratio:,.{int(ratio < 10)}f}×"
        axes.text(1.3 * max(pair.ours, pair.theirs), place, text, va="center")
    axes.set(xscale="log", xlabel="search seconds on one thread", xlim=(None, 8 * max(*ours, *theirs)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set_yticks(places, cases)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="lower right", frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})


def plot_solved(panels: dict[str, dict[str, list[float]]], limit: float, path: Path) -> None:
    """In each panel, how many cases each of two programs ends within each time."""
    figure = Figure((4.5 * len(panels), 3.4), layout="constrained")
    for axes, (title, programs) in zip(
        figure.subplots(1, len(panels), squeeze=False)[0], panels.items(), strict=True
    ):
        for (name, seconds), color in zip(programs.items(), (_OURS, _THEIRS), strict=True):
            solved = [0, *range(1, len(seconds) + 1), len(seconds)]
            axes.step(
                [0, *sorted(seconds), limit],
                solved,
                where="post",
                color=color,
                label=f"{name}: {len(seconds)}",
            )
        axes.set(
            title=title, xscale="log", xlim=(0.001, limit), xlabel="search seconds", ylabel="cases proven"
        )
        axes.xaxis.set_major_formatter("{x:g}")
        axes.spines[["top", "right"]].set_visible(False)
        axes.legend(loc="lower right", frameon=False)
    figure.savefig(path, dpi=100, metadata={"Software": None})
