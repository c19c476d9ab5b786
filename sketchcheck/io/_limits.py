"""How much a file may ask of the machine."""

from sketchcheck._checks import InputError

MAX_DIMENSION = 100_000_000
MAX_ENTRIES = 250_000_000
MAX_BYTES = 2 << 30
MAX_LINE_BYTES = 64 << 20
MAX_HEADER_LINES = 1_000_000
MAX_MEMBERS = 100_000

# Numbers rarely shrink more than tenfold, so a far higher ratio exposes a bomb early.
MAX_EXPANSION = 200
FREE_EXPANSION_BYTES = 256 << 20


def check_size(rows: int, columns: int, entries: int) -> None:
    """Refuse a matrix that is empty or too large, before anything is allocated for it."""
    if min(rows, columns) < 1:
        raise InputError(f"the matrix is empty: its shape is {rows} × {columns}")
    if max(rows, columns) > MAX_DIMENSION:
        raise InputError(
            f"the shape {rows:,} × {columns:,} exceeds the limit of {MAX_DIMENSION:,} "
            "rows or columns"
        )
    if entries > MAX_ENTRIES:
        raise InputError(f"{entries:,} entries exceed the limit of {MAX_ENTRIES:,}")


def check_bytes(size: int) -> None:
    """Refuse a file that is too large as it is stored."""
    if size > MAX_BYTES:
        raise InputError(f"its size exceeds the limit of {MAX_BYTES >> 20:,} MiB")


def expansion_limit(compressed: int) -> int:
    """The most bytes that this many compressed ones may become."""
    return min(MAX_BYTES, max(FREE_EXPANSION_BYTES, MAX_EXPANSION * compressed))


def check_expansion(compressed: int, expanded: int) -> None:
    """Refuse data that decompresses to too much."""
    limit = expansion_limit(compressed)
    if expanded > limit:
        raise InputError(
            f"its decompressed size exceeds the limit of {limit >> 20:,} MiB "
            f"for {compressed:,} compressed bytes"
        )
