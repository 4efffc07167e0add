"""A run folder may come from anyone."""

import json
import os
import pickle
import shutil
import zipfile
import zlib
from pathlib import Path

import networkx as nx
import numpy as np
import pytest

import gthinker_py as gt
from gthinker_py.runs.checkpoints import parts
from gthinker_py.runs.checkpoints.folder import RunFolder
from gthinker_py.runs.checkpoints.unpickling import plain_loads

STORED = Path(__file__).parent / "stored"


class Mark:
    """Unpickling it makes a folder."""

    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return os.mkdir, (self.path,)


def forge_last_part(folder, forge):
    seed = zlib.crc32(json.loads((folder / "run.json").read_text())["id"].encode())
    for path in sorted(folder.glob("0*.part")):
        part, next_seed = parts.read_part(path, seed)
        last, seed = (path, part, seed), next_seed
    path, part, seed = last
    blobs = [forge(*pickle.loads(part.blobs[0])), *part.blobs[1:]]
    path.write_bytes(b"".join(parts.encoded(part._replace(blobs=blobs), seed)[0]))


@pytest.mark.parametrize("where", ["commit", "task", "app"])
@pytest.mark.parametrize("version", [1, 5])
def test_a_built_in_problem_runs_no_code_from_its_folder(tmp_path, version, where):
    name, mark = "triangles" if where == "app" else "mine-layers", tmp_path / "mark"
    folder, bomb = tmp_path / name, pickle.dumps(Mark(mark))
    if version == 1:
        with zipfile.ZipFile(STORED / "version-1" / "runs.zip") as runs:
            runs.extractall(tmp_path, [each for each in runs.namelist() if each.startswith(f"{name}/")])
    elif where == "app":
        gt.run("triangles", "example:karate", run_dir=folder, time_limit=0)
    else:
        gt.mine("example:karate", 0.6, 5, run_dir=folder, time_limit=0)
    if where == "app":
        (folder / "app.part").write_bytes(
            b"".join(parts.encoded(parts.Part({}, [pickle.dumps((None, bomb))]), 0)[0])
        )
    elif where == "task":
        forge_last_part(
            folder, lambda tasks, *rest: pickle.dumps(([*tasks, (bomb, 0.0, True, None, 7)], *rest))
        )
    else:
        forge_last_part(folder, lambda *_: bomb)
    with pytest.raises(gt.InputError, match="no built-in problem stores"):
        gt.resume(folder)
    assert not mark.exists()


@pytest.mark.parametrize(
    "data",
    [
        pickle.dumps(np.array([print], object)),
        pickle.dumps(np.zeros(2, "V8")),
        b"cgthinker_py.apps.matching\nMatch\n(Vedges.txt\ntR.",
        b"(Vedges.txt\nigthinker_py.apps.matching\nMatch\n.",
        b"cgthinker_py.apps.improving\nBest\n(N}Vsize\nNstb.",
        b"cgthinker_py.apps.improving\nBest.__new__.__globals__\n.",
    ],
)
def test_what_plain_data_excludes(data):
    with pytest.raises(gt.InputError, match="no built-in problem stores"):
        plain_loads(data)


@pytest.mark.parametrize("protocol", [4, 5])
def test_arrays_load_in_any_layout(protocol):
    whole = np.arange(24, dtype=np.int32).reshape(4, 6)
    for array in (whole, whole.T, whole[::2, ::2], whole.astype(">i8"), whole[0, 1]):
        assert np.array_equal(plain_loads(pickle.dumps(array, protocol)), array)


@pytest.mark.parametrize("field", ["parameters", "read_with"])
def test_a_folder_cannot_name_a_cluster(tmp_path, field):
    gt.mine("example:karate", 0.6, 5, run_dir=tmp_path, time_limit=0)
    folder = RunFolder(tmp_path)
    folder.update(**{field: folder.manifest[field] | {"address": "127.0.0.1:1"}})
    folder.close()
    with pytest.raises(gt.InputError, match="settings that no run stores"):
        gt.resume(tmp_path)


OWN_APP = """
import pathlib, gthinker_py as gt
pathlib.Path("imported").touch()

class Degrees(gt.VertexApp):
    def spawn(self, vertex, neighbors, context):
        context.aggregate(len(neighbors))

class Other(Degrees):
    pass
"""


def test_an_own_app_is_loaded_only_on_the_users_word(gthinker, tmp_path):
    (tmp_path / "own.py").write_text(OWN_APP)
    gthinker("app", "own:Degrees", "example:karate", "--run-dir", "run", "--time-limit", 0, code=3)
    (tmp_path / "imported").unlink()
    assert "--trust" in gthinker("resume", "run", code=2).stderr and not (tmp_path / "imported").exists()
    assert "'Other'" in gthinker("resume", "run", "--app", "own:Other", code=2).stderr
    for word in (["--app", "own:Degrees"], ["--trust"]):
        shutil.copytree(tmp_path / "run", tmp_path / word[0][2:])
        assert gthinker("resume", word[0][2:], *word, "--json").facts["value"] == 156


def test_stored_outputs_are_shown_before_they_are_written(tmp_path, caplog):
    sets, table = tmp_path / "groups.parquet", tmp_path / "vertices.csv"
    gt.groups(nx.karate_club_graph(), output=sets, vertices=table, run_dir=tmp_path / "run")
    gt.resume(tmp_path / "run", output=tmp_path / "other.parquet")
    assert str(table) in caplog.text and str(sets) not in caplog.text
    caplog.clear()
    (sets := tmp_path / "other.parquet").unlink()
    sets.mkdir()
    with pytest.raises(gt.InputError, match="it is a folder"):
        gt.resume(tmp_path / "run")
    assert str(sets) in caplog.text
