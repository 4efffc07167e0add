"""The command group, and what every command shares."""

import functools
from collections.abc import Callable
from typing import Any

import click

from .. import __version__
from ..notices import warn
from .console import INTERRUPTED, show_notices, tell

Decorator = Callable[[Any], Any]

_TARGETS = "gthinker.targets"
_GRAPH_HELP = "GRAPH is a path, a URI, - for standard input, example:karate or example:les-miserables."


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(__version__, message="gthinker-py %(version)s")
def program() -> None:
    """Find the dense subgraphs of a network, exactly.

    \b
    Example:
      gthinker groups example:les-miserables -o groups.parquet
    """


class _Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        """Click keeps the last of a repeated option in silence."""
        ctx.meta[_TARGETS] = sum(word.partition("=")[0] == "--target" for word in args)
        return super().parse_args(ctx, args)


def command(*parameters: Decorator) -> Callable[[Callable[..., int | None]], click.Command]:
    """Add a command that returns its exit code. `--quiet` is dealt with here."""
    quiet_option = click.option("--quiet", "-q", is_flag=True, help="No progress bar and no notices.")

    def add(function: Callable[..., int | None]) -> click.Command:
        @functools.wraps(function)
        def run(quiet: bool, **arguments: Any) -> None:
            show_notices(not quiet)
            if click.get_current_context().meta.get(_TARGETS, 0) > 1:
                warn(
                    f"--target was given more than once, and only the last, {arguments.get('target')!r}, counts. "
                    "For several columns of items, give --project COL and repeat --shared COL."
                )
            try:
                code = function(**arguments)
            except KeyboardInterrupt:
                tell("Interrupted.")
                code = INTERRUPTED
            click.get_current_context().exit(code or 0)

        for parameter in (quiet_option, *reversed(parameters)):
            parameter(run)
        made = program.command(cls=_Command)(run)
        made.epilog = _GRAPH_HELP if any(each.name == "graph" for each in made.params) else None
        return made

    return add
