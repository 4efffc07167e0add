"""The whole `groups` command on generated events in daily Parquet files, with a window and two threads.

python benchmarks/events.py [--millions 10 100] [--ids integer text]

There is an account for every ten events and an item for every twenty. The item of rank r is drawn in proportion to
1 / (r + 100), and each day has rings of 20 accounts that act on 8 items, each within a minute.
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
from figures import Row, save
from measuring import on_cores, run_ours

import gthinker_py as gt

_DAYS, _DAY, _START = 30, 86_400, 1_700_006_400
_MEMBERS, _ITEMS, _EVENTS_PER_RING = 20, 8, 100_000
_READING = (
    "--project",
    "account",
    "--shared",
    "item",
    "--time",
    "time",
    "--window",
    "10m",
    "--min-shared",
    "3",
)


def write_days(folder: Path, events: int, ids: str) -> int:
    """It gives the number of rings."""
    rng, accounts, items = np.random.default_rng(0), events // 10, events // 20
    rings, shuffled = max(1, events // _EVENTS_PER_RING // _DAYS), rng.permutation(items)
    shape = rings, _MEMBERS, _ITEMS
    count = events // _DAYS - rings * _MEMBERS * _ITEMS
    for day in range(_DAYS):
        ranks = (100 * (1 + items / 100) ** rng.random(count) - 100).astype(int)
        columns = {
            "account": (
                rng.integers(accounts, size=count),
                rng.integers(accounts, size=(rings, _MEMBERS, 1)),
            ),
            "item": (shuffled[ranks], rng.integers(items, size=(rings, 1, _ITEMS))),
            "time": (
                rng.integers(_DAY, size=count),
                rng.integers(_DAY - 60, size=(rings, 1, _ITEMS)) + rng.integers(60, size=shape),
            ),
        }
        table = {
            name: np.append(usual, np.broadcast_to(ring, shape)) for name, (usual, ring) in columns.items()
        }
        table["time"] = (table["time"] + _START + day * _DAY).astype("M8[s]")
        for name in ("account", "item") if ids == "text" else ():
            table[name] = pc.binary_join_element_wise(name, pa.array(table[name]).cast(pa.string()), "-")
        pq.write_table(pa.table(table), folder / f"day-{day:02}.parquet")
    return rings * _DAYS


def run(millions: int, ids: str) -> Row:
    with tempfile.TemporaryDirectory() as folder, on_cores(2):
        (days := Path(folder, "days")).mkdir()
        rings = write_days(days, millions * 10**6, ids)
        facts, measured = run_ours(
            "groups", days, *_READING, "--threads", 2, "-o", Path(folder, "rings.parquet")
        )
        edges = gt.read_result(Path(folder, "rings.parquet")).metadata["graph"]["edges"]
    return {
        "case": f"{millions} million, {ids} ids",
        "edges": edges,
        "rings": rings,
        "groups": facts["count"],
        "load": facts["seconds"]["load"],
        "command": measured.seconds,
        "megabytes": measured.megabytes,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--millions", type=int, nargs="+", default=[10, 100])
    parser.add_argument("--ids", nargs="+", choices=["integer", "text"], default=["integer", "text"])
    arguments = parser.parse_args()
    save("events", (run(millions, ids) for ids in arguments.ids for millions in arguments.millions))


if __name__ == "__main__":
    main()
