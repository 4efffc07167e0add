import subprocess
import sys

import pytest
from moto.server import ThreadedMotoServer
from pyarrow import fs

import gthinker_py as gt
from gthinker_py.results.pending_files import pending_beside
from gthinker_py.results.set_files import read_groups

pytestmark = pytest.mark.cluster

KEYS = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true"}


@pytest.fixture
def store(monkeypatch):
    server = ThreadedMotoServer("127.0.0.1", 0, verbose=False)
    server.start()
    endpoint = f"http://127.0.0.1:{server.get_host_and_port()[1]}"
    for name, value in (KEYS | {"AWS_ENDPOINT_URL": endpoint, "AWS_REGION": "us-east-1"}).items():
        monkeypatch.setenv(name, value)
    store = fs.S3FileSystem(endpoint_override=endpoint, region="us-east-1", allow_bucket_creation=True)
    store.create_dir("data")
    yield store
    server.stop()


def test_reads_from_and_writes_to_s3(store, gthinker):
    for name, rows in {"a": b"1 2\n2 3\n", "b": b"3 1\n3 4\n"}.items():
        with store.open_output_stream(f"data/edges/{name}.txt") as file:
            file.write(rows)
    problem = ("mine", "s3://data/edges", "--gamma", 1, "--min-size", 2)
    gthinker(*problem, "-o", "s3://data/sets.parquet", "--workers", 2, "--partitioned")
    assert list(gt.read_result("s3://data/sets.parquet")) == [[1, 2, 3], [3, 4]]
    assert {file.base_name for file in store.get_file_info(fs.FileSelector("data"))} == {
        "edges",
        "sets.parquet",
    }
    assert "cannot be written" in gthinker(*problem, "-o", "s3://absent/sets.parquet", code=2).stderr


def test_workers_write_their_parts_to_s3(store):
    result = gt.mine("example:karate", 1, 2, output="s3://data/parts/", workers=1)
    assert result.workers[0]["parts_written"] and sorted(result) == sorted(gt.mine("example:karate", 1, 2))
    assert not store.get_file_info(fs.FileSelector("data/parts/_staging", allow_not_found=True))


def test_a_folder_of_parts_on_s3(store):
    for min_size in (3, 4):  # the second replaces the first
        gt.mine("example:karate", 1, min_size, output="s3://data/parts/")
        stored = gt.read_result("s3://data/parts")
        assert stored.complete and sorted(stored) == sorted(gt.mine("example:karate", 1, min_size))
    assert not store.get_file_info(fs.FileSelector("data/parts.partial", allow_not_found=True))


def test_a_dead_writers_pending_is_removed_and_a_folder_of_sets_is_read_whole(store):
    script = "from gthinker_py.results.pending_files import pending_beside; print(pending_beside('data/sets/a.txt'))"
    dead = subprocess.check_output([sys.executable, "-c", script], text=True).strip()
    live = pending_beside("data/sets/a.txt")
    for path in (dead, live):
        store.open_output_stream(path).close()
    gt.mine([(1, 2)], 1, 2).write("s3://data/sets/a.txt")
    gt.mine([(3, 4)], 1, 2).write("s3://data/sets/b.parquet")
    left = {file.path for file in store.get_file_info(fs.FileSelector("data/sets"))}
    assert left == {live, "data/sets/a.txt", "data/sets/b.parquet"}
    assert read_groups("s3://data/sets") == [["1", "2"], [3, 4]]
