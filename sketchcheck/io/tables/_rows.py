"""Split a table's lines into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, takewhile
from typing import NamedTuple

from sketchcheck._checks import InputError
from sketchcheck.io._numbers import is_number

BLANKS = " "

# Spreadsheet errors such as #N/A and #DIV/0! are cells, and so is a column named "#".
COMMENT = re.compile(
    r"[^\S\t]*(?:#(?![A-Z/0]+[!?]|N/A|NV\b|#*[,;|]|\t)|%(?![,;|\t])|//|```|\"# )|\s*[#%] "
)
# In "12.5 % 3 4" the sign is a unit, and more cells follow it.
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.]) +(?:#|%(?![ %0-9.eE+-]*$)) +[^\",;|\t]*$")


class Row(NamedTuple):
    """Trimmed cells, with the number and the text of the line on which they begin."""

    line: int
    cells: list[str]
    text: str
    remark: str = ""  # what was assumed about its quotation marks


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
    line = _prepared(line, delimiter)
    return _trimmed(_closed_cells(line, delimiter) or line.split(delimiter))


def rows(lines: Sequence[str], delimiter: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold something, without comments. A quoted cell may span lines."""
    numbers = iter(range(first_line, len(lines) + 1))
    for number in numbers:
        text = lines[number - 1]
        if COMMENT.match(text):
            continue
        line = _prepared(text, delimiter)
        cells = _closed_cells(line, delimiter) if '"' in line else line.split(delimiter)
        remark = ""
        if cells is None and _is_a_whole_row(lines, number, delimiter):
            cells = line.split(delimiter)
            remark = f"the quotation mark on line {number} was read as text, not as opening a cell"
        elif cells is None:
            cells, count = _joined_cells(line, (lines[n - 1] for n in numbers), delimiter, number)
            remark = f"a quoted cell joins lines {number} to {number + count - 1} into one row"
        cells = _trimmed(cells)
        # A lone "" is how pandas writes the missing value of a single column.
        if any(cells) or line == '""':
            yield Row(number, cells, text, remark)


def _closed_cells(line: str, delimiter: str) -> list[str] | None:
    """The cells of a line, or None if it ends inside quotation marks."""
    try:
        cells = next(_reader([line + "\n"], delimiter))
    except csv.Error:  # a cell beyond the size that the csv module allows
        return None
    return None if cells and cells[-1].endswith("\n") else cells


def _is_a_whole_row(lines: Sequence[str], number: int, delimiter: str) -> bool:
    """Whether a line with an open quotation mark has its numbers where its neighbour has.

    Then the mark is part of a word, and a cell that it opened would swallow rows.
    """
    others = chain(range(number, len(lines)), range(number - 2, -1, -1))
    neighbour = next((lines[n] for n in others if lines[n].strip()), "")
    own = _trimmed(_prepared(lines[number - 1], delimiter).split(delimiter))
    theirs = split(neighbour, delimiter)
    numeric = [column for column, cell in enumerate(own) if is_number(cell)]
    return len(own) == len(theirs) and bool(numeric) and all(is_number(theirs[c]) for c in numeric)


def _joined_cells(
    line: str, following: Iterator[str], delimiter: str, number: int
) -> tuple[list[str], int]:
    """The cells of a row that goes on below its first line, and how many lines it takes."""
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
    return cells, len(taken)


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
