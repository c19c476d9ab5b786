"""The banner and the size line of a Matrix Market file."""

import re
from dataclasses import dataclass

from sketchcheck._checks import InputError, choice
from sketchcheck.io import _limits
from sketchcheck.io._source import Source
from sketchcheck.io._text import numbered_blocks, quoted

BANNER = re.compile(
    r"^[^\S\n]*%+[^\S\n]*MatrixMarket(?:_nist)?\b(.*)", re.IGNORECASE | re.MULTILINE
)

_VALUES_OF_FIELD = {
    "real": 1,
    "double": 1,
    "integer": 1,
    "unsigned-integer": 1,
    "complex": 2,
    "pattern": 0,
}
_SYMMETRIES = ("general", "symmetric", "skew-symmetric", "hermitian")


@dataclass(frozen=True)
class Header:
    """What the file announces."""

    field: str
    symmetry: str
    shape: tuple[int, int]
    entries: int
    indices: int  # on each line: two in a sparse matrix, one in a sparse vector, else none
    lines: int  # up to and including the size line

    @property
    def values(self) -> int:
        """How many numbers follow the indices on each line."""
        return _VALUES_OF_FIELD[self.field]

    @property
    def most_entries(self) -> int:
        """Some writers list the zero diagonal of a skew-symmetric array."""
        skew_array = self.symmetry == "skew-symmetric" and not self.indices
        return self.entries + self.shape[0] * skew_array

    @property
    def integral(self) -> bool:
        """Whether the values must be whole."""
        return self.field.endswith("integer")


def without_comment(line: str) -> str:
    """The part of a line that holds data."""
    return line.partition("%")[0].partition("#")[0].strip()


def read_header(source: Source) -> Header:
    """Parse the header, and refuse sizes beyond the limits."""
    words = None
    for first, lines in numbered_blocks(source, lazy=True):
        if first > _limits.MAX_HEADER_LINES:
            raise InputError(f"its header exceeds the limit of {_limits.MAX_HEADER_LINES:,} lines")
        for number, line in enumerate(lines, first):
            try:
                if words is None and (banner := BANNER.match(line)):
                    words = _banner_words(banner[1])
                elif sizes := without_comment(line):
                    if words is None:
                        raise InputError(f"expected a %%MatrixMarket banner, not {quoted(line)}")
                    return _header(words, sizes, number)
            except InputError as error:
                raise InputError(f"line {number}: {error}") from None
    raise InputError("the file ends before the line that gives the matrix's size")


def _banner_words(text: str) -> list[str]:
    words = text.lower().split()
    if len(words) < 4 or any(word in _SYMMETRIES for word in words[4:]):
        raise InputError(
            "the banner must name an object, a layout, a field and a symmetry, as in "
            f"'matrix coordinate real general', not {quoted(text.strip())}"
        )
    choice("the object", words[0], ("matrix", "vector"))
    choice("the layout", words[1], ("coordinate", "array"))
    choice("the field", words[2], _VALUES_OF_FIELD)
    choice("the symmetry", words[3], _SYMMETRIES)
    if words[1:3] == ["array", "pattern"]:
        raise InputError("a pattern needs the coordinate layout")
    return words[:4]


def _header(words: list[str], line: str, number: int) -> Header:
    kind, layout, field, symmetry = words
    axes = ["rows", "columns"] if kind == "matrix" else ["length"]
    sparse = layout == "coordinate"
    expected = axes + ["entries"] * sparse
    tokens = line.split()
    if len(tokens) != len(expected) or not all(re.fullmatch(r"\+?[0-9]{1,99}", t) for t in tokens):
        raise InputError(f"expected the counts '{' '.join(expected)}', not {quoted(line)}")
    sizes = [int(token) for token in tokens]
    rows, columns = sizes[0], sizes[1] if kind == "matrix" else 1
    entries = sizes[-1] if sparse else rows * columns
    _limits.check_size(rows, columns, entries)
    if symmetry != "general":
        if rows != columns:
            raise InputError(f"a {symmetry} matrix must be square, not {rows} × {columns}")
        if not sparse:
            entries = rows * (rows - 1 if symmetry == "skew-symmetric" else rows + 1) // 2
    return Header(field, symmetry, (rows, columns), entries, len(axes) * sparse, number)
