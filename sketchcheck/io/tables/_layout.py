"""From a table's first rows: its width, which columns hold numbers, and where its data begins."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import takewhile

from sketchcheck._checks import InputError
from sketchcheck.io._numbers import is_number, is_text
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted
from sketchcheck.io.tables._headers import split_off_header
from sketchcheck.io.tables._rows import Columns, Row, rows

_SAMPLE_ROWS = 200
_FEWEST_SAMPLE_ROWS = 10
_SAMPLE_CELLS = 50_000


@dataclass(frozen=True)
class Layout:
    """The shape of a table. Columns count from zero."""

    delimiter: str
    columns: Columns
    headers: list[Row]
    sample: list[Row]  # the first rows of data

    def name(self, column: int) -> str:
        """The column's name in the topmost header that gives every column one."""
        names = [header.cells[column] for header in self.headers]
        complete = [n for n, h in zip(names, self.headers, strict=True) if all(h.cells[1:])]
        return next(filter(None, complete + names), "")

    def describe(self, column: int) -> str:
        """The column's number from one, and its name if it has one."""
        name = self.name(column)
        return f"{column + 1} ({quoted(name)})" if name else f"{column + 1}"


def find_layout(lines: Sequence[str], delimiter: str, reading: Reading) -> Layout:
    """Work out the layout, within what the options fix."""
    skipped = reading.options.skip_lines or 0
    sample = _sample(rows(lines, delimiter, skipped + 1))
    if not sample:
        raise InputError("the matrix is empty: the file has no rows of data")
    with_numbers = [row for row in sample if any(map(is_number, row.cells))]
    if not with_numbers:
        last = sample[-1]
        if not any(character.isdigit() for row in sample for character in row.text):
            raise InputError(
                f"no numbers found: the file has only text, such as {quoted(last.text)} "
                f"on line {last.line}"
            )
        raise InputError(
            f"no numbers found: line {last.line} is {quoted(last.text)}; if it has some, "
            f"name the character between them, as in {reading.how('delimiter', ':')}"
        )
    columns = _columns(with_numbers, sample)
    sample = [row._replace(cells=without_padding(row.cells, columns.width)) for row in sample]
    headers, data = split_off_header(lines, sample, columns, delimiter, reading)
    return Layout(delimiter, columns, headers, data)


def without_padding(cells: list[str], width: int) -> list[str]:
    """Drop the empty cells that trailing delimiters add."""
    return cells if any(cells[width:]) else cells[:width]


def _sample(all_rows: Iterator[Row]) -> list[Row]:
    sample = []
    counted = cells = 0
    for row in all_rows:
        sample.append(row)
        counted += any(map(is_number, row.cells))
        cells += len(row.cells)
        if counted >= _SAMPLE_ROWS or (counted >= _FEWEST_SAMPLE_ROWS and cells > _SAMPLE_CELLS):
            break
        if len(sample) > 50 * _SAMPLE_ROWS:
            break
    return sample


def _columns(with_numbers: list[Row], sample: list[Row]) -> Columns:
    widths = Counter(len(row.cells) for row in with_numbers)
    written = max(widths, key=lambda width: (widths[width], width))
    body = [row.cells for row in with_numbers if len(row.cells) == written]
    width = written - min(
        len(list(takewhile(lambda cell: not cell, reversed(row.cells))))
        for row in sample
        if len(row.cells) == written
    )
    numeric, empty = [], []
    for column, cells in zip(range(width), zip(*body, strict=True), strict=False):
        texts = sum(map(is_text, cells))
        if not any(cells):
            empty.append(column)
        # A few numbers may be names. With more, it is safer to object to the text among them.
        elif texts <= 2 * sum(map(is_number, cells)):
            numeric.append(column)
    return Columns(width, numeric, empty)
