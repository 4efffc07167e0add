"""Compiles every entry ahead of use, into the folder that a wheel ships.

python -m gthinker_py.kernels.compiler.building FOLDER [--all-targets] [--no-linker] [--processes N]
"""

import argparse
import ctypes
import functools
import importlib
import json
import multiprocessing
import os
import pkgutil
import shutil
import subprocess
import sys
import tempfile
import zlib
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from .jit import Entry, entries
from .loading import FORMAT_VERSION, MANIFEST, library_name, object_name
from .targets import PORTABLE, Target, levels, machine, sources_hash

_LINKERS = ("ld", "ld.lld", "ld.gold", "mold")
_MOST_PROCESSES = 8  # each takes about 0.7 GB, and the longest entry sets the time from here on


def all_entries() -> dict[str, Entry]:
    kernels = importlib.import_module(__package__.rpartition(".")[0])
    for folder in pkgutil.iter_modules(kernels.__path__):
        if folder.ispkg and folder.name != "compiler":
            package = importlib.import_module(f"{kernels.__name__}.{folder.name}")
            for module in pkgutil.iter_modules(package.__path__):
                importlib.import_module(f"{package.__name__}.{module.name}")
    return entries


def _compile(targets: list[Target], for_linker: bool, name: str) -> list[bytes]:
    from .backend import object_code
    from .frontend import bitcode_of

    bitcode = bitcode_of(all_entries()[name])
    return [object_code(bitcode, name, target, for_linker) for target in targets]


def _link(linker: str, objects: list[bytes], library: Path) -> None:
    """It needs only `memset` and the like, which the loading process has."""
    with tempfile.TemporaryDirectory() as folder:
        names = [f"{number}.o" for number in range(len(objects))]
        for name, code in zip(names, objects, strict=True):
            Path(folder, name).write_bytes(code)
        command = [linker, "-shared", "-s", "-z", "noexecstack", "-o", str(library.resolve()), *names]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)


def working_linker() -> str | None:
    """Only ELF libraries are linked, since the others need a system's development files."""
    import llvmlite.binding as llvm

    from .backend import machine_for

    probe = machine_for(PORTABLE, True).emit_object(llvm.parse_assembly("define i32 @probe() { ret i32 7 }"))
    for linker in filter(None, map(shutil.which, _LINKERS)) if sys.platform == "linux" else ():
        with tempfile.TemporaryDirectory() as folder:
            try:
                _link(linker, [probe], library := Path(folder, "probe.so"))
                if ctypes.CDLL(str(library)).probe() == 7:
                    return linker
            except (OSError, subprocess.CalledProcessError):
                continue
    return None


def build(folder: Path, targets: list[Target], linker: str | None, processes: int, names: list[str]) -> None:
    # The searches come first, as they take longest.
    names = sorted(names, key=lambda name: ("Layer" not in name, "advance" not in name))
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        compiled = list(pool.map(functools.partial(_compile, targets, bool(linker)), names))
    folder.mkdir(parents=True, exist_ok=True)
    checksums = {}
    for target, objects in zip(targets, zip(*compiled, strict=True), strict=True):
        files = [library_name(target)] if linker else [object_name(target, name) for name in names]
        if linker:
            _link(linker, list(objects), folder / files[0])
        else:
            for file, code in zip(files, objects, strict=True):
                (folder / file).write_bytes(code)
        checksums[target.name] = {file: zlib.crc32((folder / file).read_bytes()) for file in files}
    made_for = {"format_version": FORMAT_VERSION, "machine": machine(), "sources": sources_hash()}
    (folder / MANIFEST).write_text(json.dumps(made_for | {"targets": checksums}), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--all-targets", action="store_true", help="and not only the best for this processor")
    parser.add_argument("--no-linker", action="store_true", help="leave object files, for llvmlite to load")
    parser.add_argument(
        "--processes",
        type=int,
        default=len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count(),
    )
    arguments = parser.parse_args()
    targets = list(levels()) if arguments.all_targets else [next(each for each in levels() if each.runs_here)]
    linker = None if arguments.no_linker else working_linker()
    build(arguments.folder, targets, linker, min(arguments.processes, _MOST_PROCESSES), list(all_entries()))


if __name__ == "__main__":
    main()
