"""Stores that fail as S3 and HDFS do."""

import re
from pathlib import Path

import pytest
from pyarrow import fs

from gthinker_py.results import uploads


class Store:
    def __init__(self, refuses, type_name="s3"):
        self.type_name = type_name
        self.local, self.refuses, self.moves = fs.LocalFileSystem(), refuses, 0
        self.delete_file = self.local.delete_file

    def open_output_stream(self, path, compression):
        if "upload" in self.refuses:
            if self.type_name == "hdfs":  # it shows a file that is half written
                Path(path).write_bytes(b"all")
            raise OSError("the connection broke")
        return self.local.open_output_stream(path, compression)

    def move(self, source, target):
        self.moves += 1
        if "move" in self.refuses:
            raise OSError("The specified copy source is larger than the maximum allowable size")
        self.local.move(source, target)


@pytest.mark.parametrize(("largest", "moves"), [(3, 0), (100, 1)])
def test_a_file_that_cannot_be_moved_still_arrives(tmp_path, monkeypatch, largest, moves):
    monkeypatch.setattr(uploads, "LARGEST_MOVE", largest)
    store, target = Store(["move"]), tmp_path / "sets.parquet"
    with uploads.uploading(store, str(target)) as file:
        file.write(b"all sets")
    assert (
        target.read_bytes() == b"all sets" and list(tmp_path.iterdir()) == [target] and store.moves == moves
    )


@pytest.mark.parametrize(("kind", "refused"), [("s3", "upload"), ("hdfs", "upload"), ("hdfs", "move")])
@pytest.mark.parametrize("largest", [3, 100])
def test_a_failed_upload_keeps_both_results(tmp_path, monkeypatch, kind, refused, largest):
    monkeypatch.setattr(uploads, "LARGEST_MOVE", largest)
    monkeypatch.setattr(uploads.tempfile, "tempdir", str(tmp_path))
    (target := tmp_path / "sets.parquet").write_bytes(b"earlier")
    with (
        pytest.raises(OSError, match=r"connection broke|allowable size") as raised,
        uploads.uploading(Store([refused], kind), str(target)) as file,
    ):
        file.write(b"all sets")
    assert Path(re.search("kept in '(.*)'", raised.value.strerror)[1]).read_bytes() == b"all sets"
    assert target.read_bytes() == b"earlier"
