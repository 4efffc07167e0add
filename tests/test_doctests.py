"""The examples in the docstrings, of whichever copy of the package is imported: the checkout's or an installed one."""

import doctest
import importlib
from pathlib import Path

import pytest

import gthinker_py as gt
from gthinker_py import cluster, kernels


def modules_with_examples():
    names = set()
    for package in (gt, cluster, kernels):
        folder = Path(package.__file__).parent
        for path in folder.rglob("*.py"):
            if ">>> " in path.read_text(encoding="utf-8"):
                parts = path.relative_to(folder).with_suffix("").parts
                names.add(".".join([package.__name__, *parts]).removesuffix(".__init__"))
    return sorted(names)


@pytest.mark.parametrize("name", modules_with_examples())
def test_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
    failed, attempted = doctest.testmod(importlib.import_module(name), optionflags=flags, verbose=False)
    assert attempted and not failed
