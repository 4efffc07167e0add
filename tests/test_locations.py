import pytest
from pyarrow import fs

import gthinker_py as gt
from gthinker_py import locations


@pytest.mark.parametrize("name", ["my edges.txt", "100% sûr [1] #2.txt"])
def test_a_uri_may_hold_what_a_path_does(tmp_path, name):
    (tmp_path / name).write_text("1 2\n", "utf-8")
    for uri in (f"{tmp_path.as_uri()}/{name}", (tmp_path / name).as_uri()):
        assert list(gt.mine(uri, 1, 2)) == [[1, 2]]


@pytest.mark.parametrize(
    ("uri", "endpoint", "opened"),
    [
        ("s3://far/a", None, "s3://far/a?region=ap-south-1"),
        ("s3://unknown/a", None, "s3://unknown/a?region=eu-west-1"),
        ("s3://far/a?region=us-east-2", None, "s3://far/a?region=us-east-2"),
        ("s3://far/a", "AWS_ENDPOINT_URL", "s3://far/a?region=eu-west-1"),
        ("s3://far/a", "AWS_ENDPOINT_URL_S3", "s3://far/a?region=eu-west-1"),
        ("s3://far/a?endpoint_override=here", None, "s3://far/a?endpoint_override=here&region=eu-west-1"),
        ("s3://key:secret@far/region=north", None, "s3://key:secret@far/region=north?region=ap-south-1"),
    ],
)
def test_a_bucket_is_opened_in_its_own_region(monkeypatch, uri, endpoint, opened):
    def region_of(bucket):
        if bucket != "far":
            raise OSError("Bucket not found")
        return "ap-south-1"

    class Unopened:
        from_uri = staticmethod(lambda uri: (None, uri))

    monkeypatch.setattr(fs, "resolve_s3_region", region_of)
    monkeypatch.setattr(fs, "FileSystem", Unopened)
    monkeypatch.setenv("AWS_REGION", "eu-west-1")
    for name in ("AWS_ENDPOINT_URL", "AWS_ENDPOINT_URL_S3"):
        monkeypatch.setenv(name, "http://127.0.0.1:9" if name == endpoint else "")
    assert locations.resolve(uri)[1] == opened
