"""Where an output goes. The file appears whole or not at all."""

import contextlib
import os
from collections.abc import Iterator
from typing import IO, Any

import pyarrow as pa

from ..errors import InputError, is_full_disk
from ..locations import display_name, resolve
from ..notices import verbatim
from .pending_files import open_unnamed, pending_beside, remove_abandoned, replacing
from .uploads import uploading

Location = str | os.PathLike[str]


@contextlib.contextmanager
def blaming_output(name: str) -> Iterator[None]:
    """Put the output's name on errors, and turn those of the system into InputError, but for a full disk."""
    try:
        yield
    except FileNotFoundError:
        raise InputError(f"{verbatim(name)}: cannot be written (its folder does not exist).") from None
    except (InputError, OSError, pa.ArrowInvalid) as error:
        if is_full_disk(error):
            raise OSError(error.errno, error.strerror, name) from None  # type: ignore[union-attr]
        cause = getattr(error, "strerror", None) or str(error).strip().partition("\n")[0]
        raise InputError(f"{verbatim(name)}: cannot be written ({cause.rstrip('.')}).") from None


class Destination:
    """A path or a URI to write to."""

    def __init__(self, location: Location) -> None:
        self.name = display_name(os.fsdecode(location))
        self._tidied = False
        with blaming_output(self.name):
            self.filesystem, self.path = resolve(os.fsdecode(location))

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.path)[1].lower()

    def mark_name(self, mark: str) -> None:
        """Go to `out.MARK.parquet` instead of `out.parquet`."""
        self.name, self.path = (f".{mark}".join(os.path.splitext(name)) for name in (self.name, self.path))

    def size(self) -> int:
        """The bytes that are there now."""
        if self.filesystem:
            return self.filesystem.get_file_info(self.path).size or 0
        return os.path.getsize(self.path) if os.path.isfile(self.path) else 0

    def open(self) -> Any:
        return self.filesystem.open_input_file(self.path) if self.filesystem else pa.OSFile(self.path)

    def check(self, *inputs: Any) -> None:
        """Find out before a long search whether the output can be written, and is none of the inputs."""
        with blaming_output(self.name):
            for source in inputs:
                if isinstance(source, str | os.PathLike) and self._is(os.fsdecode(source)):
                    raise InputError("it is also the input, or another output")
            self._tidy_folder()
            pending = pending_beside(self._target)
            if self.filesystem:
                self.filesystem.open_output_stream(pending).close()
                self.filesystem.delete_file(pending)
                return
            if os.path.exists(self.path) and not os.path.isfile(self.path):
                raise InputError("it is a folder" if os.path.isdir(self.path) else "it is no regular file")
            if os.path.exists(self.path) and not os.access(self.path, os.W_OK):
                raise InputError("it is read-only")
            if len(os.fsencode(os.path.basename(self.path))) > 255:
                raise InputError("its name is too long")
            if unnamed := open_unnamed(os.path.dirname(pending)):
                unnamed.close()
            else:
                open(pending, "xb").close()
                os.remove(pending)

    @contextlib.contextmanager
    def writing(self) -> Iterator[IO[bytes]]:
        """A file whose bytes replace the destination if the block ends without an error."""
        with blaming_output(self.name):
            self._tidy_folder()
            with (
                uploading(self.filesystem, self.path) if self.filesystem else replacing(self._target) as file
            ):
                yield file

    @property
    def _target(self) -> str:
        return self.path if self.filesystem else os.path.realpath(self.path)

    def _tidy_folder(self) -> None:
        if not self._tidied:  # listing a folder of an object store is slow
            remove_abandoned(os.path.dirname(self._target), self.filesystem)
            self._tidied = True

    def _is(self, source: str) -> bool:
        with contextlib.suppress(OSError, ValueError):
            return os.path.samefile(os.path.expanduser(source), self.path)
        return display_name(source) == self.name
