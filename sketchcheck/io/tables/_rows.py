"""Split a table's lines into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

from sketchcheck._checks import InputError

BLANKS = " "

# Spreadsheet errors such as #N/A and #DIV/0! are cells, and so is a column named "#".
COMMENT = re.compile(
    r"[^\S\t]*(?:#(?![A-Z/0]+[!?]|N/A|NV\b|#*[,;|]|\t)|%(?![,;|\t])|//|```|\"# )|\s*[#%] "
)
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.]) +[#%] +[^\",;|\t]*$")


class Row(NamedTuple):
    """Trimmed cells, with the number and the text of the line on which they begin."""

    line: int
    cells: list[str]
    text: str


class Columns(NamedTuple):
    """How many columns a table has, and what they hold. The rest hold text."""

    width: int
    numeric: list[int]
    empty: list[int]


def unnamed_columns(header: Row) -> int:
    """How many columns at the left have no name."""
    return len(list(takewhile(lambda name: not name, header.cells)))


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line, forgiving unbalanced quotes."""
    return _trimmed(next(_reader([_prepared(line, delimiter)], delimiter)))


def rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold something, without comments. A quoted cell may span lines."""
    numbers = iter(range(first_line, len(lines) + 1))
    for number in numbers:
        text = lines[number - 1]
        if COMMENT.match(text):
            continue
        line = _prepared(text, delimiter)
        if '"' in line:
            cells = _quoted_cells(line, (lines[n - 1] for n in numbers), delimiter, number)
        else:
            cells = line.split(delimiter)
        cells = _trimmed(cells)
        # A lone "" is how pandas writes the missing value of a single column.
        if any(cells) or line == '""':
            yield Row(number, cells, text)


def _quoted_cells(line: str, following: Iterator[str], delimiter: str, number: int) -> list[str]:
    taken = [line]

    def feed() -> Iterator[str]:
        yield line + "\n"
        for text in following:
            taken.append(text)
            yield text + "\n"
        raise InputError(f"line {number}: a quotation mark is never closed")

    try:
        cells = next(_reader(feed(), delimiter))
        if len(taken) > 1:
            # Two stray marks would swallow the rows between them; a true cell ends cleanly.
            next(_reader([text + "\n" for text in taken], delimiter, strict=True))
    except csv.Error as error:
        raise InputError(f"line {number}: a quotation mark is not closed ({error})") from None
    return cells


def _reader(lines: Iterable[str], delimiter: str, *, strict: bool = False) -> Iterator[list[str]]:
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=strict)


def _prepared(line: str, delimiter: str) -> str:
    if "#" in line or "%" in line:
        line = _TRAILING_COMMENT.sub("", line)
    if delimiter != BLANKS:
        return line
    # R's write.table escapes a quotation mark with a backslash.
    return re.sub(r"[ \t]+", " ", line.strip()).replace('\\"', '""')


def _trimmed(cells: list[str]) -> list[str]:
    return [cell.strip() for cell in cells]
