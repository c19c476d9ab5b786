"""Large Matrix Market files, through SciPy's threaded parser.

That parser misreads numbers that are not plainly spelled, and a blank at the very end of a
file crashes it. So it sees only a header written here and lines that were proved plain.
"""

from collections.abc import Iterator

import numpy as np
import scipy.io

from sketchcheck._checks import InputError
from sketchcheck.io._source import Source
from sketchcheck.io._text import line_blocks, with_line_feeds
from sketchcheck.io.market._entries import Entries
from sketchcheck.io.market._header import Header
from sketchcheck.io.market._plain_lines import are_plain


def parse_plain_entries(source: Source, header: Header) -> Entries | None:
    """The entries, or None if anything is unusual and the careful parser must decide."""
    if header.indices == 1 or header.entries == 0:
        return None
    feed = _Feed(source, header)
    try:
        parsed = scipy.io.mmread(feed, spmatrix=False)
    except ValueError, OverflowError:
        parsed = None
    if feed.error:
        raise feed.error
    if parsed is None or not feed.complete:
        return None
    entries = Entries(parsed.coords, parsed.data) if header.indices else Entries((), parsed.ravel())
    return entries if np.isfinite(entries.values).all() else None


class _Feed:
    """A stream that ends early, rather than raise inside SciPy's threads."""

    def __init__(self, source: Source, header: Header) -> None:
        self.complete = False
        self.error: InputError | OSError | None = None
        self._blocks = self._checked_blocks(source, header)

    def read(self, size: int = -1) -> bytes:
        """The next block: SciPy takes what it is given, whatever size it asked for."""
        return next(self._blocks, b"") if size else b""

    def _checked_blocks(self, source: Source, header: Header) -> Iterator[bytes]:
        yield _general_header(header)
        to_skip = header.lines
        try:
            for block in line_blocks(source):
                if to_skip:
                    *skipped, block = with_line_feeds(block).split(b"\n", to_skip)
                    to_skip -= len(skipped)
                if not block:
                    continue
                if not are_plain(
                    block, indices=header.indices, values=header.values, integral=header.integral
                ):
                    return
                yield block
        except (InputError, OSError) as error:
            self.error = error
        else:
            self.complete = True


def _general_header(header: Header) -> bytes:
    """Ask for the entries as they are listed: no mirroring, and integers as floats."""
    field = header.field if header.field in ("complex", "pattern") else "real"
    rows, columns = header.shape
    if header.indices:
        layout, sizes = "coordinate", f"{rows} {columns} {header.entries}"
    else:
        layout, sizes = "array", f"{header.entries} 1"
    return f"%%MatrixMarket matrix {layout} {field} general\n{sizes}\n".encode()
