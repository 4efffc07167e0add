"""The merge on synthetic candidates of about 20 vertices, with the writing of the result file timed apart.

python benchmarks/merge.py --millions 4.4 44 --memory 2G --threads 1 2
"""

import argparse
import json
import sys
import tempfile
import time

import numpy as np
from gthinker_py.kernels.graph.renumbering import offsets_of
from gthinker_py.kernels.sets.family import Sets
from gthinker_py.results.merge.merged import Means, Merged, compile_merge
from measuring import hardware, measure, print_header, print_row

from gthinker_py.arrays import to_arrow
from gthinker_py.results.merge.candidates import Candidates
from gthinker_py.results.schema import labelled, result_schema
from gthinker_py.results.writers import write_parquet
from gthinker_py.runs.options import byte_count

VERTICES, REGION, PER_REGION = 3_774_768, 40, 50_000  # as many vertices as the Patent graph has


def overlapping_sets(rng: np.random.Generator) -> Sets:
    """Sets of 19 to 22 vertices from one dense region. A tenth are repeats, and a fifth lie in another."""
    region = rng.choice(VERTICES, REGION, replace=False).astype(np.int32)
    shuffled = np.argsort(rng.random((PER_REGION, REGION), np.float32), axis=1)[:, :22]
    sizes, copies = rng.integers(20, 23, PER_REGION), 3 * PER_REGION // 10
    shuffled[:copies], sizes[:copies] = shuffled[-copies:], sizes[-copies:] - (np.arange(copies) % 3 > 0)
    return Sets(offsets_of(sizes), region[shuffled[np.arange(22) < sizes[:, None]]])


def merge_once(count: int, memory: int, threads: int) -> None:
    compile_merge()
    rng, candidates = np.random.default_rng(0), Candidates(memory // 16)
    while len(candidates) < count:
        candidates.add_sets(overlapping_sets(rng))
    started = time.perf_counter()
    with Merged(candidates, VERTICES, Means(memory, threads)) as merged, tempfile.TemporaryFile() as file:
        filtered, labels = time.perf_counter(), to_arrow(np.arange(VERTICES))
        schema = result_schema(labels.type, {"complete": True})
        write_parquet(file, schema, (labelled(rows, labels, schema, False) for rows in merged.first(count)))
        print(json.dumps([len(merged), filtered - started, time.perf_counter() - filtered]))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--millions", type=float, nargs="+", default=[4.4, 44])
    parser.add_argument("--memory", default="2G")
    parser.add_argument("--threads", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--child", type=int, nargs=3, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        merge_once(*arguments.child)
        return
    print(hardware())
    print_header("Candidates", "Maximal", "Threads", "Merge, s", "A second per core", "Writing, s", "Peak MB")
    for threads in arguments.threads:
        for count in (round(millions * 1e6) for millions in arguments.millions):
            memory = byte_count(arguments.memory, "--memory")
            run = measure([sys.executable, __file__, "--child", count, memory, threads])
            kept, merging, writing = json.loads(run.output)
            rate = count / merging / threads
            print_row(f"{count:,}", f"{kept:,}", threads, merging, rate, writing, run.megabytes)


if __name__ == "__main__":
    main()
