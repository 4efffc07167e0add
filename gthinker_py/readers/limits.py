"""How large a small file may turn out to be. Each limit lies well above honest files, and --any-size lifts it."""

from ..errors import InputError

FREE_BYTES, MAX_EXPANSION = (
    128 << 20,
    500,
)  # edge lists shrink about tenfold, the sparsest matrices hundredfold
# A file that is read whole takes many times its size in memory. JSON and XML shrink up to a hundredfold.
FREE_DOCUMENT_BYTES, MAX_DOCUMENT_EXPANSION, MAX_DOCUMENT_BYTES = 32 << 20, 200, 2 << 30
FREE_ROWS, MAX_ROWS_PER_BYTE = 50_000_000, 10  # an edge takes Parquet a byte or more
_LIFT = "If that is right, give --any-size."


def check_expansion(unpacked: int, packed: int) -> None:
    if unpacked > FREE_BYTES + MAX_EXPANSION * packed:
        raise InputError(f"the archive expands more than {MAX_EXPANSION}-fold. {_LIFT}")


def check_document(unpacked: int, packed: int | None) -> None:
    if unpacked > MAX_DOCUMENT_BYTES:
        raise InputError(f"a file in this format may have {MAX_DOCUMENT_BYTES >> 30} GB. {_LIFT}")
    if packed is not None and unpacked > FREE_DOCUMENT_BYTES + MAX_DOCUMENT_EXPANSION * packed:
        raise InputError(
            f"it expands more than {MAX_DOCUMENT_EXPANSION}-fold, and must be read whole. {_LIFT}"
        )


def check_rows(rows: int, size: int) -> None:
    if rows > FREE_ROWS + MAX_ROWS_PER_BYTE * size:
        raise InputError(f"it declares {rows:,} rows in only {size:,} bytes. {_LIFT}")
