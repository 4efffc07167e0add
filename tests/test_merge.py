import random

import numpy as np
import pyarrow as pa
from oracle import in_order

from gthinker_py.results import candidates as parts
from gthinker_py.results.merge import merge


def batch_of(sets):
    columns = [sets, [sum(members) for members in sets], [len(members) for members in sets]]
    return pa.RecordBatch.from_arrays(columns, schema=parts.CANDIDATE_SCHEMA)


def random_family(rng):
    n = rng.choice([3, 8, 14, 150])
    cores = [rng.sample(range(n), rng.randint(1, n)) for _ in range(rng.randint(1, 12))]
    picks = (rng.choice(cores) for _ in range(rng.randint(1, 120)))
    return n, [rng.sample(core, max(1, len(core) - rng.randint(0, 4))) for core in picks]


def maximal(family):
    distinct = set(map(frozenset, family))
    return in_order(members for members in distinct if not any(members < other for other in distinct))


def test_keeps_exactly_the_maximal_sets(monkeypatch):
    monkeypatch.setattr(parts, "PART_BYTES", 2000)
    for seed in range(400):
        n, family = random_family(random.Random(seed))
        candidates = parts.Candidates()
        for places in np.array_split(np.arange(len(family)), min(len(family), 5)):
            candidates.add(batch_of([family[place] for place in places]))
        rows = pa.Table.from_batches(merge(candidates, n)).to_pydict()
        candidates.close()
        assert rows["vertices"] == maximal(family)
        assert rows["edges"] == [sum(members) for members in rows["vertices"]]
