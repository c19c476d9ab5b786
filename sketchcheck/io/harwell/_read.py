"""A header, then a matrix by compressed columns: pointers, row indices and values."""

import re
from itertools import islice

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Matrix
from sketchcheck.io import _limits
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import decode, line_blocks, numbered_blocks, quoted
from sketchcheck.io._triplets import assemble
from sketchcheck.io._truncation import ends_mid_line
from sketchcheck.io.harwell._fields import Lines, Section
from sketchcheck.io.harwell._format import parse_format

_HEADER = re.compile(
    r"^[ \t]*(?P<cards>\d{1,14}(?:[ \t]+\d{1,14}){2,4})\s*\n"
    r"[ \t]*(?P<type>[rcipq][surhz][ae])(?P<sizes>(?:[ \t]+\d{1,14}){3,4})\s*\n"
    r"[ \t]*(?P<formats>\(.*)\n",
    re.IGNORECASE | re.MULTILINE | re.ASCII,
)
# Right-hand sides, orderings and the like, which Rutherford–Boeing keeps in files of their own.
_SUPPLEMENT = re.compile(
    r".*\n(?:rhs|sln|est|ord|[es]v[lc]|sb[vmp]|ipt|icv|[la]vl|geo)[ a-z]{2}.*\d.*\n *\(\d*[IEDFGP]",
    re.IGNORECASE,
)
_FORMAT = re.compile(r"\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")
_SYMMETRIES = {"s": "symmetric", "h": "hermitian", "z": "skew-symmetric"}
_NAME = "Harwell–Boeing or Rutherford–Boeing"
_HEAD = 2000


def looks_like_harwell(head: str) -> bool:
    return bool(_HEADER.search(head, 0, _HEAD) or _SUPPLEMENT.match(head, 0, _HEAD))


def read_harwell(source: Source, reading: Reading) -> Matrix:
    """An assembled matrix as a CSR array, without its right-hand sides."""
    reading.allow_only(f"a {_NAME} file")
    try:
        return _read(source, reading)
    except InputError as error:
        raise InputError(f"as a {_NAME} file: {error}") from None


def _read(source: Source, reading: Reading) -> Matrix:
    head = decode(next(line_blocks(source)))
    if not (header := _HEADER.search(head, 0, _HEAD)):
        raise InputError("it holds supplementary data, such as right-hand sides, and no matrix")
    field, structure, storage = list(header["type"].lower())
    if storage == "e":
        raise InputError(f"its type {header['type']} is elemental; only assembled ones are read")
    height, width, entries = map(int, header["sizes"].split()[:3])
    _limits.check_size(height, width, entries)
    symmetry = _SYMMETRIES.get(structure, "general")
    if symmetry != "general" and height != width:
        raise InputError(f"a {symmetry} matrix must be square, not {height} × {width}")
    needed = 2 if field in "pq" else 3
    formats = [parse_format(text) for text in _FORMAT.findall(header["formats"])[:needed]]
    if len(formats) < needed or not (formats[0].whole and formats[1].whole):
        raise InputError(
            f"expected formats for pointers, indices and values, not {quoted(header['formats'])}"
        )
    has_sides = any(map(int, header["cards"].split()[4:]))
    lines = _lines(source, head.count("\n", 0, header.end()) + has_sides)

    pointers = Section(lines, formats[0], width + 1, "column pointers", reading.notices).values
    if (pointers[0], pointers[-1]) != (1, entries + 1) or (np.diff(pointers) < 0).any():
        raise InputError(f"its column pointers do not rise from 1 to {entries + 1}")
    last = Section(lines, formats[1], entries, "row indices", reading.notices)
    rows, line_of = last.values, last.line_of
    if len(wrong := np.flatnonzero((rows < 1) | (rows > height))):
        raise InputError(
            f"line {line_of(wrong[0])}: the row index {rows[wrong[0]]:.0f} is not in 1 to {height}"
        )
    values = np.ones(entries)
    if field == "q":
        reading.notices.append("its values are kept in another file, so ones stand for them")
    elif field != "p":
        last = Section(lines, formats[2], entries * (1 + (field == "c")), "values", reading.notices)
        values = last.values
    extra = next(lines, None)
    if not extra:
        last.refuse_cut(ends_mid_line=ends_mid_line(source))
    if has_sides:
        reading.notices.append("its right-hand sides were left out")
    elif extra:
        raise InputError(f"line {extra[0]}: more follows the {entries} entries announced")
    columns = np.repeat(np.arange(width, dtype=np.int32), np.diff(pointers).astype(np.int64))
    values = values.view(complex if field == "c" else float)
    return assemble(
        values, rows.astype(np.int32) - 1, columns, (height, width), symmetry, reading, line_of
    )


def _lines(source: Source, skipped: int) -> Lines:
    numbered = (
        pair for first, block in numbered_blocks(source) for pair in enumerate(block, first)
    )
    return (pair for pair in islice(numbered, skipped, None) if pair[1].strip())
