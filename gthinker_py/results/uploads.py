"""Putting a whole file on a remote store, so that no failure leaves a torn object or loses the only copy.

Arrow completes an upload even if its caller fails halfway. So a file goes up as a pending file, and is then moved.
S3 moves by copying, which it refuses above 5 GiB. Such a file goes straight to its name, on a thread that no signal
interrupts. An object store shows it only once it is whole. HDFS would show half of it, and moves files of any size.
"""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO, TYPE_CHECKING

from ..locations import is_object_store
from .pending_files import give_name, open_unnamed, pending_beside

if TYPE_CHECKING:
    from pyarrow.fs import FileSystem

LARGEST_MOVE = 5 * 10**9
_PIECE_BYTES, _PIECES_UNDER_WAY = 8 << 20, 32


@contextlib.contextmanager
def uploading(store: "FileSystem", path: str) -> Iterator[IO[bytes]]:
    """A local file that becomes the object if the block ends without an error."""
    with open_unnamed(tempfile.gettempdir()) or tempfile.TemporaryFile(prefix="gthinker-output-") as file:
        yield file
        try:
            is_too_large = is_object_store(store) and file.seek(0, os.SEEK_END) > LARGEST_MOVE
            if is_too_large or not _upload_and_move(file, store, path):
                with ThreadPoolExecutor(1, "gthinker-upload") as thread:
                    thread.submit(_upload, file, store, path).result()
        except OSError as error:
            kept = os.path.join(tempfile.mkdtemp(prefix="gthinker-unsent-"), os.path.basename(path))
            give_name(file, kept)
            cause = (error.strerror or str(error)).strip().partition("\n")[0].rstrip(".")
            raise OSError(None, f"{cause}; the output is kept in {kept!r}") from None


def _upload_and_move(file: IO[bytes], store: "FileSystem", path: str) -> bool:
    """False if an object store would not move it."""
    pending = pending_beside(path)
    try:
        _upload(file, store, pending)
        with contextlib.suppress(OSError) if is_object_store(store) else contextlib.nullcontext():
            store.move(pending, path)
            pending = ""
    finally:
        with contextlib.suppress(OSError):
            if pending:
                store.delete_file(pending)
    return not pending


def _upload(file: IO[bytes], store: "FileSystem", path: str) -> None:
    file.seek(0)
    with store.open_output_stream(path, compression=None) as stream:
        for number, piece in enumerate(iter(lambda: file.read(_PIECE_BYTES), b""), 1):
            stream.write(piece)
            if number % _PIECES_UNDER_WAY == 0:
                stream.flush()  # Arrow would queue the whole file in memory
