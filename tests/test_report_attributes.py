"""Odd tables of attributes are joined rightly, or refused."""

import numpy as np
import pandas as pd
import pytest

import gthinker_py as gt
from gthinker_py.analysis.report.attributes import joined_attributes

FRAME = pd.DataFrame({"id": [2, 0, 1], "a": ["z", "x", "y"]})


def joined(source, tmp_path):
    if isinstance(source, str):
        (tmp_path / "table.csv").write_text(source)
        source = tmp_path / "table.csv"
    return {
        column["name"]: [[*column["values"], ""][code] for code in column["codes"]]
        for column in joined_attributes(source, None, ["0", "1", "2"], [])
    }


@pytest.mark.parametrize(
    "source",
    [
        FRAME.to_csv(),
        FRAME.iloc[[0, 2, 1]],
        FRAME.set_index("id")["a"],
        FRAME.set_index("id").rename_axis(None),
        pd.Series(list("xyz"), name="a"),
        "id  a\n0   x\n1   y\n2   z\n",
        'id, a\n0, "x"\n1, y\n2, z\n',
    ],
)
def test_the_join_is_on_the_vertices_and_not_on_row_numbers(source, tmp_path):
    assert joined(source, tmp_path) == {"a": list("xyz")}


def test_odd_cells_and_headings(tmp_path):
    assert joined('id\ta\n0\t"x\n1\ty\n2\t5" disk\n', tmp_path) == {"a": ['"x', "y", '5" disk']}
    assert list(joined('id;"a, b, c"\n0;x\n', tmp_path)) == ["a, b, c"]
    assert len(joined("id,a,a (4),a\n0,x,y,z\n", tmp_path)) == 3
    odd = FRAME.assign(n=pd.array([1, None, 3], "Int64"), v=[np.arange(2)] * 3).set_index("id", drop=False)
    assert joined(odd, tmp_path)["n"] == ["", "3", "1"]


@pytest.mark.parametrize(
    ("source", "cause"), [("", "empty"), ('id,a\n0,"x\n1,y\n', "no table"), ({0: 1}, "dict of columns")]
)
def test_what_is_no_table_is_refused(source, cause, tmp_path):
    with pytest.raises(gt.InputError, match=cause):
        joined(source, tmp_path)
