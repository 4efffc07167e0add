"""A run folder: its lock, and the manifest that says which run it belongs to."""

import hashlib
import json
import os
import secrets
import sys
from pathlib import Path
from typing import Any

from ...errors import InputError
from ...locations import resolve
from ...notices import verbatim

FORMAT_VERSION = 5
_MANIFESTS = ("run.json", "run.copy.json")


def sync(path: Path) -> None:
    """Windows syncs only what is open for writing, and opens no folders."""
    is_folder = path.is_dir()
    if is_folder and sys.platform == "win32":
        return
    descriptor = os.open(path, os.O_RDONLY if is_folder else os.O_RDWR)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def write_whole(path: Path, pieces: list[Any], durably: bool = False) -> None:
    """The file appears whole or not at all. It is safe from a power cut only after `sync`, or if written `durably`."""
    pending = path.with_suffix(".tmp")
    try:
        pending.unlink(missing_ok=True)  # it could be a link to a file elsewhere
        with pending.open("xb") as file:
            file.writelines(pieces)
        if durably:
            sync(pending)
        pending.replace(path)
        if durably:
            sync(path.parent)
    finally:
        pending.unlink(missing_ok=True)


def folder_path(location: str | os.PathLike[str]) -> Path:
    filesystem, path = resolve(os.fsdecode(location))
    if filesystem:
        raise InputError("A run folder needs file locks, so it must be a path. Mount the storage.")
    return Path(path).absolute()


def _checksum(manifest: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(manifest, sort_keys=True).encode()).hexdigest()[:16]


def read_manifest(folder: Path) -> dict[str, Any] | None:
    """None if the folder holds no run."""
    present = [folder / name for name in _MANIFESTS if os.path.lexists(folder / name)]
    for path in present:
        try:
            manifest = json.loads(path.read_bytes())
            version, checksum = int(manifest["format_version"]), manifest.pop("checksum")
        except (OSError, ValueError, TypeError, KeyError):
            continue
        if version > FORMAT_VERSION:
            raise InputError(
                f"{verbatim(folder)}: its format version is {version}. Upgrade gthinker-py to resume it."
            )
        if checksum != _checksum(manifest):
            raise InputError(
                f"{verbatim(path)} was changed, and a run keeps its parameters. Start anew in another folder."
            )
        return _migrated(manifest)
    if present:
        raise InputError(
            f"{verbatim(present[0])} is damaged, or is not of a gthinker run. Use another folder."
        )
    return None


def _migrated(manifest: dict[str, Any]) -> dict[str, Any]:
    """The parts of an earlier format stay as they are, and `earlier.py` reads them."""
    if (version := manifest["format_version"]) == FORMAT_VERSION:
        return manifest
    problem = "mine" if manifest.get("problem") == "pseudo" else manifest.get("problem")
    return manifest | {"format_version": FORMAT_VERSION, "migrated_from": version, "problem": problem}


class RunFolder:
    """Held by one run at a time. The system frees the lock when that process dies."""

    def __init__(self, location: str | os.PathLike[str]) -> None:
        self.path = folder_path(location)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock = (self.path / "run.lock").open("ab")
        except OSError as error:
            raise InputError(f"{verbatim(self.path)}: cannot be a run folder ({error.strerror}).") from None
        try:
            self._take_lock()
            self.manifest = read_manifest(self.path) or {}
        except BaseException:
            self.close()
            raise
        self._unsynced: list[Path] = []

    def claim(self, problem: str, parameters: dict[str, Any], **facts: Any) -> None:
        """Make the folder this run's. One that another run has begun must be for the same question."""
        asked = json.loads(json.dumps({"problem": problem} | parameters))
        if self.manifest.get("fingerprint"):
            stored = {"problem": self.manifest["problem"]} | self.manifest["parameters"]
            for name in asked | stored:
                if asked.get(name) != stored.get(name):
                    was, now = (str(each.get(name, "not given"))[:60] for each in (stored, asked))
                    raise InputError(
                        f"{verbatim(self.path)} holds a run with other parameters: {name.replace('_', '-')} "
                        f"was {verbatim(was)} and is {verbatim(now)}. Use another folder."
                    )
        else:
            self.manifest = {"format_version": FORMAT_VERSION, "id": secrets.token_hex(8)}
        self.update(problem=asked.pop("problem"), parameters=asked, **facts)

    def update(self, **facts: Any) -> None:
        self.manifest |= facts
        text = json.dumps(self.manifest | {"checksum": _checksum(self.manifest)}, indent=1)
        for name in _MANIFESTS:
            self.write(name, [text.encode()])

    def write(self, name: str, pieces: list[Any], durably: bool = False) -> None:
        write_whole(self.path / name, pieces, durably)
        self._unsynced.append(self.path / name)

    def sync(self) -> None:
        for path in dict.fromkeys([*self._unsynced, self.path]) if self._unsynced else ():
            sync(path)
        self._unsynced.clear()

    def close(self) -> None:
        self._lock.close()

    def _take_lock(self) -> None:
        try:
            if sys.platform == "win32":
                import msvcrt

                msvcrt.locking(self._lock.fileno(), msvcrt.LK_NBLCK, 1)
            else:
                import fcntl

                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{verbatim(self.path)} is in use by another run.") from None
        except OSError as error:
            raise InputError(
                f"{verbatim(self.path)}: its storage has no file locks ({error.strerror})."
            ) from None
