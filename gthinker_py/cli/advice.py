"""The commands that a summary or an error suggests."""

import dataclasses
from typing import Any

from ..locations import shell_line
from .program import program


def command_for(name: str, graph: str, arguments: dict[str, Any], *more: str) -> str:
    """A command that reads the graph as the `arguments` say, quoted for a shell."""
    from ..readers.options import Choices

    reading = {"directed", *(field.name for field in dataclasses.fields(Choices))}
    words = ["gthinker", name, f"./{graph}" if graph.startswith("-") and graph != "-" else graph]
    for parameter in program.commands[name].params:
        value = arguments.get(parameter.name or "") if parameter.name in reading else None
        if value is False:
            words += parameter.secondary_opts
        elif isinstance(value, list):
            words += (word for each in value for word in (parameter.opts[0], str(each)))
        elif value is not None:
            words += parameter.opts[:1] if value is True else [parameter.opts[0], str(value)]
    return shell_line([*words, *more])
