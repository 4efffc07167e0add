"""Cutting a stream of text into blocks of whole lines, which can be parsed apart, and refusing a bad line."""

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from ...arrays import text_from_buffers
from ...errors import InputError
from ...graph.build import MAX_VERTICES
from ..files import Stream

BLOCK_BYTES = 2 << 20
MAX_LINE_BYTES = 16 << 20
WINDOWS_1252 = "Windows-1252"
# Stands for a line break inside quotes, so that a row stays on one line. Text holds no NUL of its own.
QUOTED_BREAK = "\0"

_MAX_QUOTED_BYTES = 1 << 16
# Every declared vertex takes memory, so beyond this many there must be entries to match.
_FREE_VERTICES = 10_000_000
_VERTICES_PER_ENTRY = 100


class Block(NamedTuple):
    """Lines that each end in \\n. The encoding is UTF-8 or a code page; UTF-16 and UTF-32 are gone."""

    data: bytes
    first_line: int = 1


def wide_encoding(head: bytes) -> str | None:
    """The UTF-16 or UTF-32 that a byte-order mark, or a NUL beside each character, gives away."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "UTF-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "UTF-16"
    if re.match(rb"([\t-\r -\xff]\0){3}", head):
        return "UTF-16-LE"
    return "UTF-16-BE" if re.match(rb"(\0[\t-\r -\xff]){3}", head) else None


def cut_blocks(stream: Stream) -> Iterator[Block]:
    line, rest = 1, b""
    for chunk in _with_unix_line_ends(_narrow_chunks(stream)):
        if b"\0" in chunk:
            raise InputError("this is a binary file, not an edge list.")
        data = rest + chunk
        end = _last_row_end(data)
        if end:
            yield Block(data[:end], line)
            line += int(np.count_nonzero(np.frombuffer(data, np.uint8, end) == ord("\n")))  # vectorised
        rest = data[end:]
        if len(rest) > MAX_LINE_BYTES:
            raise InputError(f"line {line} is longer than the limit of {MAX_LINE_BYTES >> 20} MB.")
    if rest := rest.removesuffix(b"\x1a"):  # DOS's end-of-file mark
        yield Block(rest + b"\n", line)


def _narrow_chunks(stream: Stream) -> Iterator[bytes]:
    chunks = iter(lambda: stream.file.read(BLOCK_BYTES), b"")
    encoding = wide_encoding(stream.head)
    if encoding is None:
        yield from chunks
        return
    try:
        yield from (text.encode() for text in codecs.iterdecode(chunks, encoding))
    except UnicodeError:
        raise InputError(f"the file starts as {encoding} text, but is truncated or damaged.") from None


def _with_unix_line_ends(chunks: Iterator[bytes]) -> Iterator[bytes]:
    after_return = False
    for chunk in chunks:
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk


def _last_row_end(data: bytes) -> int:
    """The end of the last line that is not inside quotes. A quote that opened long ago is a stray one."""
    last = end = data.rfind(b"\n") + 1
    inside = b'"' in data and data.count(b'"', 0, end) % 2
    while inside:
        start = data.rfind(b"\n", 0, data.rfind(b'"', 0, end)) + 1
        if last - start > _MAX_QUOTED_BYTES:
            return last
        inside ^= data.count(b'"', start, end) % 2
        end = start
    return end


def to_utf8(block: Block) -> tuple[bytes, str | None]:
    """The block in UTF-8 without byte-order marks, and the encoding that it had; None for plain ASCII."""
    if block.data.isascii():
        return block.data, None
    try:
        block.data.decode()
    except UnicodeDecodeError as error:
        line = block.first_line + block.data.count(b"\n", 0, error.start)
        # With UTF-8 beside it, a code page would turn one name into two.
        if block.data.decode(errors="ignore").isascii():
            try:
                return block.data.decode(WINDOWS_1252).encode(), WINDOWS_1252
            except UnicodeDecodeError:
                pass
        raise InputError(
            f"line {line} is not UTF-8, and the file is not {WINDOWS_1252} either. Save it as UTF-8."
        ) from None
    # Files joined end to end have marks in the middle.
    return block.data.replace(codecs.BOM_UTF8, b""), "UTF-8"


def join_quoted_lines(text: str, separators: str) -> str:
    """Put each row that has line breaks inside quotes on one line. Blank lines keep the numbering."""
    field = re.compile(rf'(?<![^\n{separators}]) *"(?:[^"]|"")*+"(?= *[\n{separators}])')
    text = field.sub(lambda quoted: quoted[0].replace("\n", QUOTED_BREAK), text)
    return re.sub(rf"{QUOTED_BREAK}.*", lambda tail: tail[0] + "\n" * tail[0].count(QUOTED_BREAK), text)


def lines_of(data: bytes) -> pa.Array:
    """Each line with its line end, without a copy."""
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n")) + 1
    return text_from_buffers(np.concatenate(([0], ends), dtype=np.int64), data)


def bad_line(number: int, text: str, problem: str, advice: str = "") -> InputError:
    shown = text.strip().replace(QUOTED_BREAK, "\n")
    shown = shown if len(shown) <= 60 else shown[:60] + "…"
    return InputError(f"line {number} {problem}: {shown!r}. {advice}".rstrip())


def skipped_edge(number: int, text: str) -> str:
    return (
        f"Line {number} ({text.strip()[:60]!r}) was skipped, though it looks like an edge. "
        "If it is one, write it like the other rows."
    )


def check_declared(vertices: int, entries: int, number: int, text: str) -> None:
    if vertices > min(MAX_VERTICES, max(_FREE_VERTICES, _VERTICES_PER_ENTRY * entries)):
        raise bad_line(number, text, "declares too many vertices for its entries")
