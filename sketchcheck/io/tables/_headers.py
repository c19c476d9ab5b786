"""Tell a table's titles and headers from its data."""

import re
from collections.abc import Sequence
from itertools import takewhile

from sketchcheck._checks import InputError
from sketchcheck.io._numbers import counts_from, is_number, is_text
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted
from sketchcheck.io.tables._numeric_names import has_numbers_as_names, labels_rows
from sketchcheck.io.tables._rows import BLANKS, Columns, Row, rows, unnamed_columns


def split_off_header(
    lines: Sequence[str], sample: list[Row], columns: Columns, delimiter: str, reading: Reading
) -> tuple[list[Row], list[Row]]:
    """The rows that name the columns, and the rows of data. Titles are in neither."""
    if reading.options.skip_lines is not None:
        above = list(rows(lines[: reading.options.skip_lines], delimiter))[-1:]
        named = [_with_corner(row, sample, columns) for row in above]
        fitting = [row for row in named if len(row.cells) >= columns.width]
        return [row._replace(cells=row.cells[: columns.width]) for row in fitting], sample

    headers: list[Row] = []
    start = None  # the first row that must be data, sound or not
    for position, written in enumerate(sample):
        below = sample[position + 1 :]
        row = _with_corner(written, below, columns)
        if _names_columns(row, below, headers, columns, reading):
            headers = [*headers, row] if headers and headers[-1].line == row.line - 1 else [row]
            start = None
        elif _names_index(row, headers, columns):
            headers.append(row)
        elif _is_complete(row, headers, columns) or not any(map(is_text, row.cells)):
            start = position if start is None else start
            break
        elif start is None and not _is_title(row, below, headers, columns):
            start = position
    if start is None:
        raise InputError(f"no row of numbers follows line {sample[-1].line}")
    above, data = sample[:start], sample[start:]
    if above and not headers:
        _refuse_misfit(above[-1], data, columns, delimiter, reading)
    if above and not (len(above) == len(headers) == 1 and _is_plainly_text(headers[0])):
        reading.notices.append(
            f"the data was taken to begin on line {data[0].line}, below the title or header "
            f"{', '.join(quoted(row.text) for row in above[-3:])} "
            f"(else use {reading.how('skip_lines', above[-1].line - 1)})"
        )
    return headers, data


def _with_corner(row: Row, below: list[Row], columns: Columns) -> Row:
    """R's write.table and pandas' to_string put no cell at all above the row names."""
    if len(row.cells) != columns.width - 1 or not below:
        return row
    in_quotes = row.text.startswith('"') and below[0].text.startswith('"')
    names = all(map(is_text, row.cells)) or counts_from(row.cells) == 0
    indented = row.text.startswith(" ") and below[0].text.startswith("0 ")
    if in_quotes or (names and (indented or (columns.width > 2 and labels_rows(below, columns)))):
        return row._replace(cells=["", *row.cells])
    return row


def _names_columns(
    row: Row, below: list[Row], headers: list[Row], columns: Columns, reading: Reading
) -> bool:
    # A title that a spreadsheet has padded fills only the first cell.
    names = row.cells[1:] if columns.width > 1 else row.cells
    if len(row.cells) != columns.width or not below or not any(names):
        return False
    cells = [row.cells[column] for column in columns.numeric]
    if any(map(is_number, cells)):
        # The edge "0 1" would pass for the names that pandas gives two columns.
        return not reading.options.edge_list and has_numbers_as_names(
            row, below, headers, columns, reading
        )
    mistyped = headers and all(re.match(r"[+-]?\.?[0-9]", cell) for cell in cells)
    no_units = bool(headers) and len(row.cells) > 1 and set(row.cells) - {""} == {"-"}
    return no_units or (any(map(is_text, cells)) and not mistyped)


def _names_index(row: Row, headers: list[Row], columns: Columns) -> bool:
    """Under several levels of column names, pandas gives the index's names a row of their own."""
    named = len(list(takewhile(is_text, row.cells)))
    return (
        len(headers) > 1
        and 0 < named < len(row.cells) == columns.width
        and not any(row.cells[named:])
    )


def _is_complete(row: Row, headers: list[Row], columns: Columns) -> bool:
    index = unnamed_columns(headers[-1]) if headers else 0
    return len(row.cells) == columns.width and all(
        is_number(row.cells[column]) for column in columns.numeric if column >= index
    )


def _is_title(row: Row, below: list[Row], headers: list[Row], columns: Columns) -> bool:
    fits, has_numbers = len(row.cells) == columns.width, any(map(is_number, row.cells))
    if headers:
        return not fits and not has_numbers
    set_apart = bool(below) and below[0].line > row.line + 1
    return (
        set_apart
        or not has_numbers
        or (not fits and is_text(row.cells[0]) and 0 in columns.numeric)
    )


def _is_plainly_text(header: Row) -> bool:
    names = [name for name in header.cells if name]
    return not any(re.match(r"\W*[0-9]" if len(names) > 1 else r".*[0-9]", name) for name in names)


def _refuse_misfit(
    title: Row, data: list[Row], columns: Columns, delimiter: str, reading: Reading
) -> None:
    """A header of the wrong width can mean that the cells below were split wrongly."""
    if title.line + 1 < data[0].line or not all(map(is_text, title.cells)):
        return
    if delimiter == "," and all(re.fullmatch(r" *[+-]?[0-9]+,[0-9]+ *", row.text) for row in data):
        raise InputError(
            f"line {data[0].line}: {quoted(data[0].text)} may be one number or two; "
            f"use {reading.how('decimal', ',')} for one, "
            f"or {reading.how('skip_lines', title.line)} for two"
        )
    if delimiter != BLANKS and 1 < len(title.cells) != columns.width - 1:
        raise InputError(
            f"line {title.line} names {len(title.cells)} columns, but line {data[0].line} has "
            f"{columns.width} cells; if it is only a title, "
            f"use {reading.how('skip_lines', title.line)}"
        )
    index = [row.cells[0] for row in data]
    may_be_index = all(map(str.isdecimal, index)) and len(set(index)) == len(index)
    if (
        len(title.cells) == columns.width - 1 > 1
        and (may_be_index or delimiter != BLANKS)
        and reading.options.index_columns is None
    ):
        raise InputError(
            f"line {title.line} has one name fewer than there are columns; "
            f"use {reading.how('index_columns', 1)} if the first holds row names, "
            f"or {reading.how('index_columns', 0)} if it holds data"
        )
