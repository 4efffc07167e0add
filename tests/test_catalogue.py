"""The command line, the report and `verify` know the models from the catalogue alone."""

import re
from pathlib import Path

import pytest

import gthinker_py as gt
from gthinker_py import catalogue, cli
from gthinker_py.cli.program import program


@pytest.mark.parametrize("name", ["groups", "mine", "maximum", "per-vertex"])
def test_a_question_has_every_models_flags(name):
    cli.load_commands()
    flags = {flag for parameter in program.commands[name].params for flag in parameter.opts}
    assert flags >= {keyword.flag for keyword in catalogue.KEYWORDS.values()}


def test_no_model_is_named_beside_it():
    paths = [
        path
        for folder in ("cli", "analysis", "results")
        for path in (Path(gt.__file__).parent / folder).rglob("*.py")
    ]
    assert paths and not [path for path in paths if re.search(r"\b(plex|defect)", path.read_text("utf-8"))]


def test_a_new_entry_is_named_and_verified(monkeypatch):
    keyword = catalogue.Keyword("least", "K", "", int)
    entry = catalogue.Entry(
        "core", "cores", (keyword,), "", lambda given, _: catalogue.Needs(given["least"]), str
    )
    monkeypatch.setattr(catalogue, "MODELS", (*catalogue.MODELS, entry))
    result = gt.mine("example:karate", 1, 5)
    result.metadata["parameters"] = {"least": 5}
    assert "where 5 is needed" in gt.verify("example:karate", result).faults[0]
    assert catalogue.nouns_of("maximum core") == ("largest core", "largest cores")
