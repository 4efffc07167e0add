import random

import numpy as np
import pyarrow as pa
import pytest
from oracle import in_order

from gthinker_py.results.merge.merged import Means, Merged
from gthinker_py.results.merge.merged import candidates as parts


def batch_of(sets):
    columns = [sets, [sum(members) for members in sets], [len(members) for members in sets]]
    return pa.RecordBatch.from_arrays(columns, schema=parts.CANDIDATE_SCHEMA)


def random_family(rng):
    n = rng.choice([3, 8, 14, 150])
    cores = [rng.sample(range(n), rng.randint(1, n)) for _ in range(rng.randint(1, 12))]
    picks = (rng.choice(cores) for _ in range(rng.choice([1, 5, 40, 120, 400])))
    return n, [rng.sample(core, max(1, len(core) - rng.randint(0, 4))) for core in picks]


def maximal(family):
    distinct = set(map(frozenset, family))
    return in_order(members for members in distinct if not any(members < other for other in distinct))


@pytest.mark.parametrize(("memory", "families"), [(1 << 30, 300), (20_000, 60), (6000, 20)])
def test_keeps_exactly_the_maximal_sets(memory, families):
    for seed in range(families):
        n, family = random_family(random.Random(seed))
        candidates = parts.Candidates(memory // 16)
        for places in np.array_split(np.arange(len(family)), min(len(family), 5)):
            candidates.add(batch_of([family[place] for place in places]))
        with Merged(candidates, n, Means(memory, 1 + seed % 3)) as merged:
            rows = pa.Table.from_batches(merged.first(len(merged))).to_pydict()
            assert sum(map(len, merged.first(2))) == min(2, len(merged))
        candidates.close()
        assert rows["vertices"] == maximal(family)
        assert rows["edges"] == [sum(members) for members in rows["vertices"]]
