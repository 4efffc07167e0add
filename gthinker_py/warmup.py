"""Compiling ahead of use."""

import tempfile
from pathlib import Path

from .problems.mine import mine
from .results.merge import compile_merge


def warm_up() -> None:
    """Run small jobs that reach every kernel."""
    compile_merge()
    with tempfile.TemporaryDirectory(prefix="gthinker-") as folder:
        for text in ("1 2\n2 3\n3 1\n", "source,target\na,b\nb,c\nc,a\n"):
            path = Path(folder, "edges.txt")
            path.write_text(text)
            mine(path, gamma=0.5, min_size=2)
