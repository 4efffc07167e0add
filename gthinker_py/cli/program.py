"""The Typer application, and how commands share groups of options."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from .. import __version__
from .console import INTERRUPTED, show_notices, tell

program = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gthinker-py {__version__}")
        raise typer.Exit


@program.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Find the dense subgraphs of a network, exactly.

    \b
    Example:
      gthinker mine example:les-miserables --gamma 0.8 --min-size 8 -o sets.parquet
    """


def command(*groups: dict[str, Any]) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add a command. The options in `groups` reach it as `**options`; `--quiet` is dealt with here."""

    def add(function: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(function)
        def run(**arguments: Any) -> None:
            show_notices(not arguments.pop("quiet"))
            try:
                function(**arguments)
            except KeyboardInterrupt:
                tell("Interrupted.")
                raise typer.Exit(INTERRUPTED) from None

        own = [
            each for each in inspect.signature(function).parameters.values() if each.kind != each.VAR_KEYWORD
        ]
        quiet = Annotated[bool, typer.Option("--quiet", "-q", help="No progress bar and no notices.")]
        shared = {name: kind for group in groups for name, kind in group.items()} | {"quiet": quiet}
        for name, kind in shared.items():
            default = False if kind.__origin__ is bool else None
            own.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)
            )
        run.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
        run.__annotations__ = {each.name: each.annotation for each in own}
        return program.command()(run)

    return add
