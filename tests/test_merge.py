"""The sort, the containment test and the merge, on families of sets that no search has shaped."""

import contextlib
import io
import random

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from gthinker_py.kernels.sets.family import figures_of, members_of
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import in_order

from gthinker_py.results.merge.batches import CANDIDATE_SCHEMA
from gthinker_py.results.merge.candidates import Candidates
from gthinker_py.results.merge.index import SetIndex
from gthinker_py.results.row_groups import JoinedFile, encode

VERTICES = 700
quick = settings(derandomize=True, deadline=None, database=None, max_examples=150)


@st.composite
def families(draw):
    """Near-copies of a few cores, as a search gives them, in any order and with repeats."""
    vertex = st.integers(0, draw(st.sampled_from([2, 9, VERTICES - 1])))
    cores = draw(st.lists(st.lists(vertex, min_size=1, max_size=12, unique=True), min_size=1, max_size=5))
    subsets = st.sampled_from(cores).flatmap(
        lambda core: st.lists(st.sampled_from(core), min_size=1, unique=True)
    )
    return draw(st.lists(subsets, min_size=1, max_size=40))


def large_family(rng):
    """Enough for many runs, many tries and several levels in each."""
    n = rng.choice([14, 40, VERTICES])
    cores = [
        rng.sample(range(n), rng.randint(1, min(n, rng.choice([8, 30, 300]))))
        for _ in range(rng.randint(1, 60))
    ]
    picks = (rng.choice(cores) for _ in range(rng.choice([300, 1500])))
    return [rng.sample(core, max(1, len(core) - rng.randint(1, 4))) for core in picks]


def candidates_of(family, memory=1 << 30, threads=1):
    candidates, numbers = Candidates(VERTICES, memory, threads), np.arange(VERTICES, dtype=np.int32)
    for start in range(0, len(family), 17):
        sets = family[start : start + 17]
        columns = [sets, [sum(members) << 30 for members in sets], [len(members) for members in sets]]
        candidates.add(pa.RecordBatch.from_arrays(columns, schema=CANDIDATE_SCHEMA), numbers)
    return contextlib.closing(candidates)


def listed(blocks):
    blocks = list(blocks)
    for block in blocks:
        assert figures_of(block)[0].tolist() == [sum(members) << 30 for members in members_of(block).tolist()]
    return [members for block in blocks for members in members_of(block).tolist()]


def maximal(family):
    distinct = set(map(frozenset, family))
    return in_order(members for members in distinct if not any(members < other for other in distinct))


@quick
@given(families())
def test_the_merge_keeps_exactly_the_maximal_sets(family):
    with candidates_of(family) as candidates:
        assert listed(candidates.maximal(None, None)) == maximal(family)


@quick
@given(families(), st.integers(2, 6))
def test_a_set_is_tested_only_against_higher_layers(family, split):
    high = {frozenset(members) for members in family if len(members) >= split}
    low = {frozenset(members) for members in family if not any(set(members) <= other for other in high)}
    with candidates_of(family) as candidates:
        assert listed(candidates.maximal([range(split, 99), range(1, split)], None)) == in_order(high | low)


@pytest.mark.parametrize("memory", [1 << 30, 100_000, 8000])
def test_any_memory_and_any_threads_give_the_same_sets(memory):
    spilled = 0
    for seed in range(12):
        family = large_family(random.Random(seed))
        with candidates_of(family, memory, 1 + seed % 3) as candidates:
            assert listed(candidates.store.blocks()) == in_order(set(map(frozenset, family)))
            assert listed(candidates.maximal(None, None)) == maximal(family)
            spilled += candidates.spill._end > 0
    assert (spilled > 0) == (memory < 1 << 30)


def test_an_index_on_disk_answers_alike():
    rng = random.Random(1)
    larger = [rng.sample(range(24), 12) for _ in range(3000)]
    queries = [rng.sample(range(24), 9) for _ in range(1000)]
    outside = in_order(
        {frozenset(each) for each in queries if not any(set(each) <= set(other) for other in larger)}
    )
    with candidates_of(larger) as above, candidates_of(queries) as below:
        for memory in (1 << 30, 4000):
            with contextlib.closing(SetIndex(VERTICES, memory)) as index:
                for block in np.array_split(next(above.store.blocks()), 5):
                    index.add(block)
                assert listed(map(index.snapshot().outside, below.store.blocks())) == outside
                assert (index._nodes._file is not None) == (memory == 4000)
    assert 100 < len(outside) < 900


@pytest.mark.parametrize("groups", [0, 1, 14, 15, 300])
def test_joined_row_groups_are_the_file_that_arrow_writes(groups):
    schema = pa.schema(
        {"size": pa.int64(), "vertices": pa.list_(pa.field("element", pa.string()))}, {"a": "b"}
    )
    batches = [
        pa.record_batch([[row] * 3, [["x", str(row)], [], ["y"]]], schema=schema) for row in range(groups)
    ]
    joined = JoinedFile(file := io.BytesIO())
    for rows in batches:
        joined.append(encode(schema.with_metadata({"a": "not yet"}), [rows]))
    joined.finish(schema)
    read, expected = (
        pq.ParquetFile(pa.BufferReader(data)) for data in (file.getvalue(), encode(schema, batches))
    )
    assert read.read().equals(expected.read(), check_metadata=True)
    assert read.metadata.to_dict()["row_groups"] == expected.metadata.to_dict()["row_groups"]
