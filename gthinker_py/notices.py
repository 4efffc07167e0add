"""Messages for the user, in the terms of the interface that is in use.

A message is written once, with the command line's flags. In Python it is shown with keywords instead. Text in
quotes or backticks is never rewritten, so a user's own text goes in with `!r`, or else through `verbatim`.
"""

import contextlib
import contextvars
import inspect
import logging
import re
import sys
import warnings
from collections.abc import Iterator, Sequence

_PACKAGE = __name__.partition(".")[0]
_log = logging.getLogger(_PACKAGE)

# Unicode reserves these two noncharacters for a program's internal use.
_OPEN, _CLOSE = "\ufdd0", "\ufdd1"

_SWITCHES = (
    *("absolute", "any-size", "directed", "header", "induced", "keep-weights"),
    *("partitioned", "trust", "two-mode", "unweighted"),
)
_OTHER_SPELLINGS = {"-o": "output", "--no-header": "header=False", "--count": "gt.count"} | {
    f"--{name}": f"{name.replace('-', '_')}=True" for name in _SWITCHES
}
# The words that are a value, not prose, when they follow --format or --algorithm.
_NAME = (
    r"(?:edges|csv|tsv|mtx|matrix|xlsx|parquet|dimacs|metis|pajek|gml|graphml|gexf|sif|adjlist|gthinker|rows"
    r"|lgl|multiline|tgf|json|npz|auto|layers|fastqc|quickplus|iterqc|fpce)\b"
)
_PIECE = re.compile(
    rf"""
    {_OPEN}[^{_CLOSE}]*{_CLOSE}
    | (?<![^\s(\[=]) (?:
        '(?:[^'\\]|\\.)*' | "(?:[^"\\]|\\.)*" | `[^`]*`
        | (?P<choice>--format|--algorithm)[ ](?P<names>{_NAME}(?:(?:,|[ ]or)[ ]{_NAME})*)
        | (?P<flag>--[a-z]+(?:-[a-z]+)*|-o)
          (?:[ ](?P<value>\d+(?:[./]\d+)?[KMG]?|[A-Z]+\d?/?|'[\w.]+'))?
          (?=[.,;:)?]*(?:\s|$))
    )
    """,
    re.VERBOSE,
)

_command_line = False
_held_warnings: contextvars.ContextVar[list[str] | None] = contextvars.ContextVar("held", default=None)


class InputWarning(UserWarning):
    """The input was read in a way that changes the answer, and may not be what was meant.

    Examples
    --------
    To make every such guess an error:

    >>> import warnings
    >>> import networkx as nx
    >>> import gthinker_py as gt
    >>> with warnings.catch_warnings(action="error", category=gt.InputWarning):
    ...     gt.read_graph(nx.DiGraph([(1, 2)]))
    Traceback (most recent call last):
    gthinker_py.notices.InputWarning: The graph is directed, and was read as undirected.
    directed=True keeps the arcs, for quasi-cliques.
    """


def use_flags() -> None:
    """From now on, this process speaks to a user of the command line."""
    global _command_line
    _command_line = True


def on_command_line() -> bool:
    """For advice that differs by more than its flags, such as a command to run next."""
    return _command_line


def verbatim(text: object) -> str:
    """Mark a file name or a label inside a message, so that `spell` leaves it as it is."""
    return f"{_OPEN}{_unmarked(str(text))}{_CLOSE}"


def in_words(names: Sequence[str], conjunction: str = "and") -> str:
    """
    >>> in_words(["a"]), in_words(["a", "b"]), in_words(["a", "b", "c"])
    ('a', 'a and b', 'a, b and c')
    """
    return f" {conjunction} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def spell(text: str) -> str:
    """The message as the user should see it: with flags on the command line, and keywords in Python.

    >>> spell("Give --min-size 5 and --directed, or --format mtx. No column is called '--top'.")
    'Give min_size=5 and directed=True, or format="mtx". No column is called \\'--top\\'.'
    """
    return _unmarked(text if _command_line else _PIECE.sub(_as_keyword, text))


def inform(text: str) -> None:
    """Log a notice that does not change the answer."""
    _log.info(spell(text))


def warn(text: str) -> None:
    """Give a notice that changes the answer: an `InputWarning` in Python, a plain line on the command line.

    It is logged too, except to handlers that print to standard error, where the warning already goes.
    """
    if (held := _held_warnings.get()) is not None:
        held.append(text)
        return
    text = spell(text)
    if _command_line:
        _log.info(text)
        return
    muted = [handler for handler in _handlers() if getattr(handler, "stream", None) is sys.stderr]

    def is_another(record: logging.LogRecord) -> bool:
        return record.msg is not text

    for handler in muted:
        handler.addFilter(is_another)
    try:
        _log.info(text)
    finally:
        for handler in muted:
            handler.removeFilter(is_another)
    warnings.warn(text, InputWarning, stacklevel=_caller_level())


@contextlib.contextmanager
def relayed_warnings() -> Iterator[contextvars.Context]:
    """A context for a helper thread, whose stack lacks the user's line. This thread then gives its warnings."""
    held: list[str] = []
    context = contextvars.copy_context()
    context.run(_held_warnings.set, held)
    try:
        yield context
    finally:
        for text in held:
            warn(text)


@contextlib.contextmanager
def muted_warnings() -> Iterator[None]:
    """For a second pass over an input, whose warnings have been given."""
    token = _held_warnings.set([])
    try:
        yield
    finally:
        _held_warnings.reset(token)


def _unmarked(text: str) -> str:
    return text.replace(_OPEN, "").replace(_CLOSE, "")


def _as_keyword(piece: re.Match[str]) -> str:
    if piece["choice"]:
        return piece["choice"][2:] + "=" + re.sub(_NAME, r'"\g<0>"', piece["names"])
    flag, value = piece["flag"], piece["value"]
    if not flag:
        return piece[0]
    keyword = _OTHER_SPELLINGS.get(flag) or flag[2:].replace("-", "_")
    if not value:
        return keyword
    if "=" in keyword:
        return f"{keyword} {value}"
    return f'{keyword}="{value}"' if re.fullmatch(r"\d.*[KMG]|\d+/\d+", value) else f"{keyword}={value}"


def _handlers() -> list[logging.Handler]:
    handlers: list[logging.Handler] = []
    logger: logging.Logger | None = _log
    while logger:
        handlers += logger.handlers
        logger = logger.parent if logger.propagate else None
    return handlers


def _caller_level() -> int:
    """The `stacklevel` at which `warn` reaches the user's own code."""
    frame, level = inspect.currentframe(), 0
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in (_PACKAGE, "contextlib"):
        frame, level = frame.f_back, level + 1
    return level
