import subprocess
import sys
import threading

import pytest
from moto.server import DomainDispatcherApplication, create_backend_app
from pyarrow import fs
from werkzeug import Request, Response
from werkzeug.serving import make_server

import gthinker_py as gt
from gthinker_py.results.pending_files import pending_beside
from gthinker_py.results.set_files import read_groups

pytestmark = pytest.mark.cluster

KEYS = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_EC2_METADATA_DISABLED": "true"}


class Policy:
    """S3 for credentials that reach only the keys under a prefix. They cannot tell a missing key from a barred one."""

    def __init__(self):
        self.prefix, self._s3 = "", DomainDispatcherApplication(create_backend_app)

    def __call__(self, environ, respond):
        request = Request(environ)
        key = request.path[1:].partition("/")[2] or request.args.get("prefix", "")
        if key.startswith(self.prefix) or "delete" in request.args:  # that names its keys in the body
            answer = Response.from_app(self._s3, environ)
            if not (self.prefix and answer.status_code == 404):
                return answer(environ, respond)
        return Response("<Error><Code>AccessDenied</Code></Error>", 403)(environ, respond)


@pytest.fixture
def policy():
    return Policy()


@pytest.fixture
def store(monkeypatch, policy):
    server = make_server("127.0.0.1", 0, policy, threaded=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    endpoint = f"http://127.0.0.1:{server.port}"
    for name, value in (KEYS | {"AWS_ENDPOINT_URL": endpoint, "AWS_REGION": "us-east-1"}).items():
        monkeypatch.setenv(name, value)
    store = fs.S3FileSystem(endpoint_override=endpoint, region="us-east-1", allow_bucket_creation=True)
    store.create_dir("data")
    yield store
    policy.prefix = ""
    store.delete_dir_contents("data")  # the next server has the same memory
    server.shutdown()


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


def test_workers_write_their_parts_to_s3(store, policy):
    policy.prefix = "parts/"
    result = gt.mine("example:karate", 1, 2, output="s3://data/parts/", workers=1)
    assert result.workers[0]["parts_written"] and sorted(result) == sorted(gt.mine("example:karate", 1, 2))
    policy.prefix = ""
    assert not store.get_file_info(fs.FileSelector("data/parts/_staging", allow_not_found=True))


def test_a_folder_of_parts_on_s3(store):
    for min_size in (3, 4):  # the second replaces the first
        gt.mine("example:karate", 1, min_size, output="s3://data/parts/")
        stored = gt.read_result("s3://data/parts")
        assert stored.complete and sorted(stored) == sorted(gt.mine("example:karate", 1, min_size))
    assert not store.get_file_info(fs.FileSelector("data/parts.partial", allow_not_found=True))


@pytest.mark.parametrize(("prefix", "folder", "runs"), [("teams/one/", "sets/", 2), ("teams/own/", "", 1)])
def test_credentials_that_are_limited_to_a_prefix(store, policy, prefix, folder, runs):
    policy.prefix, output = prefix, f"s3://data/{prefix}{folder}"
    for min_size in range(3, 3 + runs):
        gt.mine("example:karate", 1, min_size, output=output)
        stored = gt.read_result(output)
        assert stored.complete and sorted(stored) == sorted(gt.mine("example:karate", 1, min_size))
    for barred in ("s3://data/teams/two/sets/", f"s3://absent/{prefix}sets/"):
        with pytest.raises(gt.InputError, match=f"^{barred}.*cannot be"):
            gt.mine("example:karate", 1, 3, output=barred)


def test_an_empty_staging_folder_is_no_foreign_file(store):
    store.create_dir("data/sets/_staging")
    assert list(gt.mine([(1, 2)], 1, 2, output="s3://data/sets/")) == [[1, 2]]


def test_a_key_with_spaces(store):
    gt.mine([(1, 2)], 1, 2, output="s3://data/my sets #1/")
    assert store.get_file_info("data/my sets #1/_SUCCESS").is_file
    assert list(gt.read_result("s3://data/my%20sets%20%231")) == [[1, 2]]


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
