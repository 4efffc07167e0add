"""Thin commands over the Python API. Each imports what it needs when it runs, so that help is quick."""

import os
import sys

from ..errors import InputError
from . import inspecting, searching  # noqa: F401  (they add the commands)
from .console import INTERRUPTED, set_up_streams, tell
from .program import program


def main() -> None:
    set_up_streams()
    try:
        program(prog_name="gthinker")
    except InputError as error:
        tell(f"error: {error}")
        sys.exit(2)
    except MemoryError:
        tell("error: out of memory.")
        sys.exit(1)
    except SystemExit as leaving:
        if leaving.code != INTERRUPTED:
            raise
        # An abandoned thread may be inside the compiler, which a normal exit would wait for or crash.
        sys.stdout.flush()
        os._exit(INTERRUPTED)
