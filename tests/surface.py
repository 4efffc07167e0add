"""What a release offers its users, as plain data. stored/*/surface.json is this, from an earlier release."""

import dataclasses
import importlib
import inspect
import pkgutil
import typing

import click
import networkx as nx

import gthinker_py as gt
from gthinker_py import cli
from gthinker_py.cli.program import program


def parameters(function):
    """The names that may go by position, the defaults of all that may go by name, and the required ones."""
    found = {"positional": [], "keywords": {}, "required": []}
    for name, each in inspect.signature(function).parameters.items():
        if each.kind is each.VAR_KEYWORD:
            for options in typing.get_args(each.annotation):
                found["keywords"] = dict.fromkeys(options.__annotations__) | found["keywords"]
            found["any_keyword"] = not typing.get_args(each.annotation)
        elif each.kind is not each.VAR_POSITIONAL and name not in ("self", "cls"):
            found["positional"] += [name] * (each.kind is not each.KEYWORD_ONLY)
            found["required"] += [name] * (each.default is each.empty)
            if each.kind is not each.POSITIONAL_ONLY:
                plain = isinstance(each.default, int | float | str)
                found["keywords"][name] = each.default if plain else None
    return found


def members(thing):
    """The public attributes, and the special methods that make it a container. Methods have their parameters."""
    kind = thing if isinstance(thing, type) else type(thing)
    special = ("__len__", "__iter__", "__getitem__", "__bool__", "__contains__")
    names = {name for name in dir(thing) if name[0] != "_" or name in special}
    names |= {each.name for each in dataclasses.fields(kind)} if dataclasses.is_dataclass(kind) else set()
    is_method = lambda name: name[0] != "_" and inspect.isfunction(getattr(kind, name, None))  # noqa: E731
    return {name: parameters(getattr(kind, name)) if is_method(name) else None for name in sorted(names)}


def returned_objects():
    graph = gt.read_graph(nx.karate_club_graph())
    result = gt.mine(graph, 0.8, 4)
    return {
        "read_graph": graph,
        "read_graph.reading": graph.reading,
        "mine": result,
        "run": gt.run("triangles", graph),
        "clusters": gt.clusters(result),
        "verify": gt.verify(graph, result),
        "explore": gt.explore(graph, 1),
    }


def commands():
    for module in pkgutil.iter_modules(cli.__path__):
        importlib.import_module(f"{cli.__name__}.{module.name}")  # which adds its commands
    found = {}
    for name, command in program.commands.items():
        options = [each for each in command.params if isinstance(each, click.Option)]
        found[name] = {
            "arguments": [each.required for each in command.params if isinstance(each, click.Argument)],
            "flags": {
                flag: "switch" if each.is_flag else "values" if each.multiple else "value"
                for each in options
                for flag in each.opts + each.secondary_opts
            },
            "required": [each.opts[-1] for each in options if each.required],
        }
    return found


def surface():
    public = {name: getattr(gt, name) for name in gt.__all__}
    made_by_users = {"Graph": gt.Graph, "Match": gt.Match, "Interrupted": gt.Interrupted}
    functions = {name: each for name, each in public.items() if inspect.isfunction(each)} | made_by_users
    classes = {name: each for name, each in public.items() if isinstance(each, type)}
    own_classes = {name: each for name, each in classes.items() if not issubclass(each, BaseException)}
    return {
        "modules": {name: each.__module__ for name, each in public.items()},
        "calls": {name: parameters(each) for name, each in functions.items()},
        "objects": {name: members(each) for name, each in (own_classes | returned_objects()).items()},
        "commands": commands(),
    }
