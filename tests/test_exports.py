"""The types that public functions return or raise are public too."""

import importlib
import inspect
import re
import typing

import gthinker_py as gt
from gthinker_py import errors

PUBLIC = {name: getattr(gt, name) for name in gt.__all__}


def own_classes(annotation):
    if isinstance(annotation, type) and annotation.__module__.startswith("gthinker_py."):
        yield annotation
    for inner in typing.get_args(annotation):
        yield from own_classes(inner)


def given_by(kind):
    """The annotations of its public fields, and of what its public methods and properties return."""
    yield from (hint for name, hint in typing.get_type_hints(kind).items() if name[0] != "_")
    for name, member in inspect.getmembers(kind):
        function = member.fget if isinstance(member, property) else member
        if name[0] != "_" and inspect.isfunction(function):
            yield typing.get_type_hints(function).get("return")


def test_every_returned_type_is_exported():
    waiting = [typing.get_type_hints(each)["return"] for each in PUBLIC.values() if inspect.isfunction(each)]
    found = set()
    while waiting:
        for kind in set(own_classes(waiting.pop())) - found:
            found.add(kind)
            waiting += given_by(kind)
    assert {gt.Verdict, gt.Exploration, gt.Cell, gt.Sweep, gt.Point} <= found
    assert not {kind for kind in found if PUBLIC.get(kind.__name__) is not kind}
    assert type(gt.read_graph([(1, 2)]).reading) is gt.Reading


def test_every_raised_type_is_exported():
    sections = (
        re.search(r"Raises\n-+\n(.*?)(\n\n|$)", inspect.getdoc(each) or "", re.S) for each in PUBLIC.values()
    )
    raised = {name for section in sections if section for name in re.findall(r"(?m)^\w+$", section[1])}
    raised |= {
        name for name, kind in inspect.getmembers(errors, inspect.isclass) if issubclass(kind, BaseException)
    }
    assert {"InputError", "StorageError"} <= raised <= {*PUBLIC, *dir(importlib.import_module("builtins"))}
    assert issubclass(gt.ClusterError, RuntimeError)
