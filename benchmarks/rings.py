"""Rings in real tables of events: planted ones beside other methods, distrusted raters, and ids from day to day.

python benchmarks/rings.py events

The folder has bitcoin-ratings.csv.gz, retweets.csv.gz and election-posts.csv.gz. The first is SNAP's
soc-sign-bitcoinotc (Kumar and others, 2016) with the header user,item,rating,ts. The others are from
nicolarighetti/CooRTweet on GitHub (Kulichkina and others, 2024; Righetti and others, 2022).
"""

import argparse
import heapq
import math
import random
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

import igraph
import numpy as np
import pandas as pd
from figures import Row, save

import gthinker_py as gt

Sets = list[set[str]]

_TABLES = {
    "retweets": ("account_id", "object_id", "timestamp_share"),
    "bitcoin-ratings": ("user", "item", "ts"),
    "election-posts": ("account_id", "url_id", "timestamp"),
}
_PROJECTION = {"project": "account", "shared": "item", "time": "time"}
_RINGS, _HOUR, _DAY, _LIMIT = 10, 3600, 86_400, 10
_WINDOWS = {"6m": _HOUR / 10, "1h": _HOUR, "10h": 10 * _HOUR}


def events(folder: Path, name: str) -> pd.DataFrame:
    frame = pd.read_csv(folder / f"{name}.csv.gz", dtype=str)[list(_TABLES[name])].dropna()
    return frame.set_axis(["account", "item", "time"], axis=1).astype({"time": float})


def with_rings(frame: pd.DataFrame, is_hijacked: bool, rng: random.Random) -> tuple[pd.DataFrame, Sets]:
    """Each has 10 to 50 accounts on 6 to 20 unpopular items, 50% to 80% dense, with each item within an hour.

    Hijacked accounts keep their own rows. New ones get as many rows on popular items, as camouflage.
    """
    holders, real = frame.groupby("item").account.nunique(), list(frame.itertuples(False))
    items, accounts = sorted(holders.index[holders <= holders.median()]), sorted(set(frame.account))
    rng.shuffle(items), rng.shuffle(accounts)
    rows, rings = [], []
    for number in range(_RINGS):
        ring = [
            accounts.pop() if is_hijacked else f"new-{number}-{each}" for each in range(rng.randint(10, 50))
        ]
        density = rng.uniform(0.5, 0.8)
        for item in [items.pop() for _ in range(rng.randint(6, 20))]:
            start = rng.choice(real).time
            own = [
                (account, item, start + rng.uniform(0, _HOUR)) for account in ring if rng.random() < density
            ]
            rows += own + [
                (row[0], rng.choice(real).item, rng.choice(real).time) for row in own if not is_hijacked
            ]
        rings.append(set(ring))
    return pd.concat([frame, pd.DataFrame(rows, columns=frame.columns)]), rings


def fraudar(frame: pd.DataFrame, blocks: int) -> Sets:
    """The peeling of Hooi et al. (2016), with its logarithmic weights, once for each block."""
    pairs, found = set(zip(frame.account, frame.item, strict=True)), []
    for _ in range(blocks):
        links = defaultdict[tuple[int, str], list[tuple[int, str]]](list)
        for account, item in sorted(pairs):
            links[0, account].append((1, item))
            links[1, item].append((0, account))
        weight = {node: 1 / math.log(len(others) + 5) for node, others in links.items() if node[0]}
        load = {node: sum(weight[max(node, other)] for other in others) for node, others in links.items()}
        heap, total = sorted((own, node) for node, own in load.items()), sum(load.values()) / 2
        best, removed = (total / len(load), 0), []
        while len(load) > 1:
            own, node = heapq.heappop(heap)
            if load.get(node) == own:
                total -= load.pop(node)
                removed.append(node)
                for other in filter(load.__contains__, links[node]):
                    load[other] -= weight[max(node, other)]
                    heapq.heappush(heap, (load[other], other))
                best = max(best, (total / len(load), len(removed)))
        block = links.keys() - set(removed[: best[1]])
        found.append({name for side, name in block if not side})
        pairs = {(account, item) for account, item in pairs if not {(0, account), (1, item)} <= block}
    return found


def on_projection(frame: pd.DataFrame, window: float) -> dict[str, Sets]:
    graph = gt.read_graph(frame, window=window, min_shared=2, **_PROJECTION)
    labels, sources = (
        graph.labels.to_pylist(),
        np.repeat(np.arange(graph.num_vertices), np.diff(graph.offsets)),
    )
    network = igraph.Graph(
        graph.num_vertices, np.stack([sources, graph.neighbors], 1)[sources < graph.neighbors]
    )
    random.seed(0)  # igraph draws from it
    partitions = {
        "Components": network.connected_components(),
        "Leiden": network.community_leiden("CPM", resolution=0.3, n_iterations=10),
    }
    found = {
        name: [{labels[v] for v in part} for part in parts if len(part) > 1]
        for name, parts in partitions.items()
    }
    usual, loose = (gt.groups(graph, gamma, time_limit=_LIMIT) for gamma in (None, 0.5))
    return {
        "Groups": list(map(set, usual)),
        "Groups, γ 0.5": list(map(set, loose)),
        "Modules": list(map(set, gt.modules(graph))),
    } | found


def f1(found: Sets, rings: Sets) -> float:
    """Of each ring with its best match, on average."""
    return mean(
        max((2 * len(ring & each) / (len(ring) + len(each)) for each in found), default=0) for ring in rings
    )


def planted(folder: Path) -> Iterator[Row]:
    for name in _TABLES:
        for kind in ("camouflage", "hijacked"):
            frame, rings = with_rings(events(folder, name), kind == "hijacked", random.Random(0))
            scores = {
                label: {method: f1(found, rings) for method, found in on_projection(frame, window).items()}
                for label, window in _WINDOWS.items()
            }
            yield {
                "case": f"{name}, {kind}",
                "windows": scores,
                "fraudar": f1(fraudar(frame, 2 * _RINGS), rings),
            }


def distrusted(folder: Path) -> Iterator[Row]:
    ratings = pd.read_csv(folder / "bitcoin-ratings.csv.gz")
    means = ratings.groupby("item").rating.mean()
    for case, window in (("No window", {}), ("One hour", {"time": "ts", "window": "1h"})):
        row: Row = {"case": case}
        for order in ("size", "surprise"):
            groups = gt.groups(ratings, project="user", shared="item", min_shared=2, order=order, **window)
            row[order] = float((means.reindex([user for group in groups for user in group][:50]) < 0).mean())
        yield row


def lasting(folder: Path) -> Iterator[Row]:
    """Each day's run has all rows so far, and the run of the day before as its previous result."""
    frame = events(folder, "retweets")
    days = frame.time // _DAY
    for window, min_shared in (("60s", 1), ("10m", 2), ("1h", 2)):
        previous, before, quiet, kept, worst = None, set[tuple[object, ...]](), 0, 0, 1.0
        for day in sorted(set(days)):
            groups = gt.groups(
                frame[days <= day], window=window, min_shared=min_shared, previous=previous, **_PROJECTION
            )
            rows = groups.to_arrow().to_pylist()
            now = {(row.get("id", number), *row["vertices"]) for number, row in enumerate(rows, 1)}
            if previous is not None:
                active = set(frame.account[days == day])
                own = [group in now for group in before if active.isdisjoint(group[1:])]
                quiet, kept, worst = quiet + len(own), kept + sum(own), min(worst, mean(own or [1]))
            previous, before = groups, now
        yield {
            "case": f"--window {window} --min-shared {min_shared}",
            "quiet": quiet,
            "kept": kept,
            "worst": worst,
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("events", type=Path)
    folder = parser.parse_args().events
    warnings.simplefilter("ignore", gt.InputWarning)
    save("distrusted", distrusted(folder))
    save("lasting", lasting(folder))
    save("planted-rings", planted(folder))


if __name__ == "__main__":
    main()
