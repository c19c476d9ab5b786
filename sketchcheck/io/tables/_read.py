"""Delimited tables of numbers, as spreadsheets, NumPy, pandas and R write them."""

import re

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._edges import table_or_edges
from sketchcheck.io._numbers import is_number, is_text, number
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import numbered_blocks, quoted
from sketchcheck.io.tables._cells import convert, convert_plain
from sketchcheck.io.tables._columns import choose_columns
from sketchcheck.io.tables._decimal import find_decimal
from sketchcheck.io.tables._delimiter import DECLARATION, find_delimiter
from sketchcheck.io.tables._layout import Layout, find_layout
from sketchcheck.io.tables._rows import BLANKS, COMMENT, rows, split

_TOTAL = re.compile(r"(grand )?totals?:?|sum(me)?:?|gesamt:?|mean|average", re.IGNORECASE)


def read_table(source: Source, reading: Reading) -> Matrix:
    """The numeric columns of a table."""
    reading.allow_only(
        "a table",
        "delimiter",
        "decimal",
        "skip_lines",
        "skip_columns",
        "index_columns",
        "edge_list",
        "index_base",
    )
    lines = [line for _, block in numbered_blocks(source) for line in block]
    delimiter = reading.options.delimiter
    if lines and (declared := DECLARATION.fullmatch(lines[0])):
        delimiter, lines[0] = delimiter or declared[1], ""
    delimiter = delimiter or find_delimiter(lines, reading.options)
    _cut_footer(lines, delimiter, reading)
    layout = find_layout(lines, delimiter, reading)
    kept = choose_columns(layout, reading)
    _question_split_decimals(layout, reading)
    _refuse_total(lines, layout, reading)

    first = layout.sample[0].line
    body = _data_lines(lines, layout, reading)
    _limits.check_size(len(body), len(kept), len(body) * len(kept))
    # Where no cell can hold a doubtful mark, there is no need to split every row in search of one.
    marks = '"' if delimiter == "," else ".,"
    undecided = any(mark in line for mark in marks for line in body)
    evidence = rows(lines, delimiter, first) if undecided else ()
    decimal = find_decimal(evidence, kept, delimiter, reading)
    matrix = convert_plain(body, layout, kept, decimal)
    if matrix is None:
        matrix = convert(rows(lines, delimiter, first), layout, kept, decimal, reading)
    _question_counts(matrix, layout, reading)
    return table_or_edges(matrix, reading)


def _question_counts(matrix: Array, layout: Layout, reading: Reading) -> None:
    """A line of counts above the data is mistaken for a row if it has as many cells."""
    first, rest = layout.sample[0], len(matrix) - 1
    if reading.options.skip_lines is not None or layout.headers or rest < 2:
        return
    counts_shape = first.cells == [str(rest), "2"] or (first.cells == [str(rest)] and rest > 2)
    counts_edges = reading.options.edge_list and first.cells[1:] == [str(rest)]
    if counts_shape or counts_edges:
        reading.notices.append(
            f"line {first.line}, {quoted(first.text)}, was read as data, but may count the rows "
            f"below it (then use {reading.how('skip_lines', first.line)})"
        )


def _is_blank(line: str, delimiter: str) -> bool:
    return not line.replace(delimiter, "").strip()


def _cut_footer(lines: list[str], delimiter: str, reading: Reading) -> None:
    """Remove empty rows at the end, and notes that an empty row sets apart from the table."""
    end = len(lines)
    for position in range(len(lines) - 1, -1, -1):
        if _is_blank(lines[position], delimiter):
            end = position
        elif not COMMENT.match(lines[position]):
            first, *others = split(lines[position][:1000], delimiter)
            if not is_text(first) or any(map(is_number if delimiter == BLANKS else bool, others)):
                break
    else:
        return
    for position, line in enumerate(lines[end:], end + 1):
        is_remark = COMMENT.match(line) and sum(map(is_number, split(line[:1000], delimiter))) < 2
        if not (_is_blank(line, delimiter) or is_remark):
            reading.notices.append(f"left out the note from line {position} on, {quoted(line)}")
            break
    del lines[end:]


def _data_lines(lines: list[str], layout: Layout, reading: Reading) -> list[str]:
    """The lines that hold data, with a notice of skipped ones that might be rows."""
    delimiter, start = layout.delimiter, layout.sample[0].line
    below_header = layout.headers[-1].line if layout.headers else 0
    body, comments, gaps = [], [], []
    for position, line in enumerate(lines[below_header:], below_header + 1):
        if line[:1].isdigit() or not (COMMENT.match(line) or _is_blank(line, delimiter)):
            if position >= start:
                body.append(line)
        elif _is_blank(line, delimiter):
            if body and (line.strip(" ") or layout.columns.width == 1):
                gaps.append(position)
        elif _resembles_data(line, layout):
            comments.append(position)
    for numbers, kind in (comments, "comments that resemble data"), (gaps, "empty rows"):
        if numbers:
            reading.notices.append(
                f"skipped {kind}: {len(numbers)}, the first on line {numbers[0]}"
            )
    return body


def _resembles_data(comment: str, layout: Layout) -> bool:
    cells = comment.split(None if layout.delimiter == BLANKS else layout.delimiter)
    return len(cells) >= layout.columns.width and any(is_number(c.strip('" \t')) for c in cells)


def _question_split_decimals(layout: Layout, reading: Reading) -> None:
    """In one column with decimal commas, each number looks like two."""
    options = reading.options
    if layout.delimiter != "," or layout.headers or options.delimiter or options.decimal:
        return
    if options.edge_list or not all(_is_one_real(row.text) for row in layout.sample):
        return
    remedy = (
        f"use {reading.how('decimal', ',')} for one, or {reading.how('delimiter', ',')} for two"
    )
    for row in layout.sample:
        if re.search(r"-0,|,0[0-9]", row.text):
            raise InputError(
                f"line {row.line}: {quoted(row.text)} may be one number or two; {remedy}"
            )
    first = layout.sample[0]
    reading.notices.append(
        f"line {first.line}, {quoted(first.text)}, was read as two numbers; {remedy}"
    )


def _is_one_real(line: str) -> bool:
    return "," in line and isinstance(number(line.strip(), ","), float)


def _refuse_total(lines: list[str], layout: Layout, reading: Reading) -> None:
    """Its label would go with the text columns, and its sums pass for data."""
    if reading.options.index_columns is not None:
        return
    for column, label in enumerate(split(lines[-1][:1000], layout.delimiter)):
        earlier = (row.cells for row in layout.sample if row.line < len(lines))
        if _TOTAL.fullmatch(label) and not any(label in cells for cells in earlier):
            raise InputError(
                f"line {len(lines)}: the last row is labelled {quoted(label)}; remove it, or "
                f"if it is data, use {reading.how('index_columns', int(column == 0))}"
            )
