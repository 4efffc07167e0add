"""Thin commands over the Python API. Each imports what it needs when it runs, so that help is quick."""

import atexit
import contextlib
import gc
import importlib
import os
import sys

from ..notices import use_flags
from .console import tell
from .streams import set_up_streams


def main() -> None:
    gc.set_threshold(200_000)  # importing makes many objects and no garbage
    # Only a user's app may do linear algebra, and starting the threads for it takes time.
    if sys.argv[1:2] not in (["app"], ["resume"]):
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    set_up_streams()
    use_flags()
    code = _run()
    # A normal exit frees every object first, and waits for an interrupted compiler.
    atexit._run_exitfuncs()
    for stream in (sys.stdout, sys.stderr):
        with contextlib.suppress(OSError):
            stream.flush()
    os._exit(code)


def load_commands() -> None:
    for commands in ("analysis", "apps", "experiments", "explore", "info", "search"):
        importlib.import_module(f"{__name__}.{commands}")  # which adds them


def _run() -> int:
    from ..cluster.errors import ClusterError
    from ..errors import InputError, StorageError, is_full_disk
    from .program import program

    load_commands()
    try:
        program(prog_name="gthinker")
    except InputError as error:
        tell(f"error: {error}")
        return 2
    except (ClusterError, OSError) as error:
        if not (isinstance(error, ClusterError | StorageError) or is_full_disk(error)):
            raise
        tell(f"error: {error}")
        return 1
    except MemoryError:
        tell("error: out of memory.")
        return 1
    except SystemExit as leaving:
        if not isinstance(leaving.code, int | None):
            raise
        return leaving.code or 0
    return 0
