"""The command that runs apps."""

import ast
import contextlib
import functools
import inspect
from typing import Any

import click

from ..errors import InputError
from .options import ENGINE, GRAPH, JSON, LIMITS, OUTPUT, READING, RUN_DIR, flag, option
from .program import command
from .summary import search_and_report

_OF_MATCH = ("pattern", "labels", "pattern_labels", "induced")


@command(
    click.argument("name", metavar="APP"),
    GRAPH,
    OUTPUT,
    JSON,
    option("--pattern", "FILE", "For match: the pattern, as a graph file."),
    option("--labels", "FILE", "For match: a vertex of GRAPH and its label on each line."),
    option(
        "--pattern-labels", "FILE", "For match: the same for the pattern. Other vertices match any label."
    ),
    flag("--induced", "For match: vertices that the pattern does not link must not be linked."),
    option("--set settings", "NAME=VALUE", "An argument for your class. Repeatable.", multiple=True),
    *READING,
    *LIMITS,
    RUN_DIR,
    *ENGINE,
)
def app(name: str, settings: tuple[str, ...], **arguments: Any) -> int:
    """Run triangles, clique, match, or an app of your own.

    APP is triangles (their count), clique (a largest one), match (every embedding of a pattern, once up to its
    symmetry), MODULE:CLASS or FILE.py:CLASS. Without -o, match only counts.

    \b
    Example:
      gthinker app triangles example:karate
    """
    from ..apps.loading import app_class
    from ..questions.run_app import run

    kind = app_class(name)
    own = {key: value for key in _OF_MATCH if (value := arguments.pop(key))}
    if name == "match":
        if "pattern" not in own:
            raise InputError("match needs --pattern FILE.")
        own |= {
            "directed": arguments["directed"],
            "count_only": not (arguments["output"] or arguments["max_results"]),
        }
    elif own:
        raise InputError(f"--{min(own).replace('_', '-')} is an option of match.")
    own |= dict(map(_setting, settings))
    try:
        inspect.signature(kind).bind(**own)
    except TypeError as error:
        raise InputError(f"{kind.__name__} cannot be made: {error}. Give its arguments with --set.") from None
    return search_and_report(functools.partial(run, kind(**own)), **arguments)


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE; got {text!r}.")
    with contextlib.suppress(ValueError, SyntaxError):
        return name, ast.literal_eval(value)
    return name, value
