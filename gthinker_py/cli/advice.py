"""The commands that a summary or an error suggests."""

from typing import Any

import click

from ..locations import shell_line

_READING = ("directed", "format", "source", "target", "weight", "min_weight", "absolute", "header", "sheet")


def command_for(name: str, graph: str, arguments: dict[str, Any], *more: str) -> str:
    """A command that reads the graph as the running one did, quoted for a shell."""
    words = ["gthinker", name, f"./{graph}" if graph.startswith("-") and graph != "-" else graph]
    for parameter in click.get_current_context().command.params:
        value = arguments.get(parameter.name or "") if parameter.name in _READING else None
        if value is False:
            words += parameter.secondary_opts
        elif value is not None:
            words += parameter.opts[:1] if value is True else [parameter.opts[0], str(value)]
    return shell_line([*words, *more])
