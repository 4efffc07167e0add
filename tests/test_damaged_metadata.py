"""Stored metadata that lacks a field, or has one of the wrong type."""

import contextlib
import copy
import json

import pyarrow.parquet as pq
import pytest

import gthinker_py as gt

KARATE, GONE = "example:karate", object()


def damaged(metadata):
    """Each field in turn is left out, or gets a value of another type."""
    for name, value in metadata.items():
        for other in (GONE, None, [[]], "x", {"x": 1}, -1.5):
            changed = copy.deepcopy(metadata) | {name: other}
            yield {key: each for key, each in changed.items() if each is not GONE}
        if isinstance(value, dict):
            yield from (metadata | {name: inner} for inner in damaged(value))


@pytest.mark.parametrize(
    "question", [lambda: gt.groups(KARATE, top=1), lambda: gt.mine(KARATE, plex=2, min_size=5, containing=0)]
)
def test_a_damaged_file_raises_nothing_but_input_errors(tmp_path, question):
    result, path, refused = question(), tmp_path / "result.parquet", 0
    for metadata in damaged(result.metadata):
        pq.write_table(result.to_arrow().replace_schema_metadata({"gthinker": json.dumps(metadata)}), path)
        try:
            repr(gt.read_result(path))
        except gt.InputError as error:
            assert "result.parquet: " in str(error) and "\n" not in str(error)
            refused += 1
            continue
        for use in (
            lambda: gt.verify(KARATE, path),
            lambda: gt.clusters(path),
            lambda: gt.report(KARATE, path, tmp_path / "page.html"),
        ):
            with contextlib.suppress(gt.InputError):
                use()
    assert refused > 60


@pytest.mark.parametrize(
    "text", ["", "{", "[]", "{}", '{"format_version": 1}', '{"format_version": 1, "complete": "no"}']
)
def test_a_damaged_folder_is_neither_read_nor_replaced(tmp_path, text):
    gt.mine(KARATE, 1, 4, output=f"{tmp_path}/")
    (tmp_path / "_gthinker.json").write_text(text)
    before = sorted(tmp_path.iterdir())
    for use in (
        lambda: gt.read_result(tmp_path),
        lambda: gt.verify(KARATE, tmp_path),
        lambda: gt.mine(KARATE, 1, 3, output=f"{tmp_path}/"),
    ):
        with pytest.raises(gt.InputError, match=r"_gthinker\.json: its metadata is damaged"):
            use()
    assert sorted(tmp_path.iterdir()) == before


def test_a_lost_column_is_named(tmp_path):
    pq.write_table(gt.groups(KARATE).to_arrow().drop_columns("proven"), tmp_path / "groups.parquet")
    with pytest.raises(gt.InputError, match="'proven' is missing"):
        gt.read_result(tmp_path / "groups.parquet")
