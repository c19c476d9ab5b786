"""Turn the cells of a table into numbers: quickly where they are plain, else one by one."""

import cmath
import re
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.io._numbers import is_grouped, is_missing, is_number, number
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted
from sketchcheck.io.tables._layout import Layout, without_padding
from sketchcheck.io.tables._rows import BLANKS, Row

_SWAPPED_MARKS = str.maketrans(".,", ",.")


def convert_plain(lines: list[str], layout: Layout, kept: list[int], decimal: str) -> Array | None:
    """The matrix by NumPy's parser, or None unless every line is one row of plain numbers."""
    delimiter = layout.delimiter
    if decimal == ",":
        lines = [line.translate(_SWAPPED_MARKS) for line in lines]
        delimiter = delimiter.translate(_SWAPPED_MARKS)
    width = layout.columns.width
    # Converters rather than usecols, which would let rows of any length pass.
    converters: dict[int | str, Callable[[str], float]] = dict.fromkeys(
        set(range(width)) - {*kept}, len
    )
    converters |= dict.fromkeys(layout.columns.empty, _nothing)
    try:
        table = np.loadtxt(
            lines,
            delimiter=None if delimiter == BLANKS else delimiter,
            quotechar='"',
            comments=None,
            converters=converters,
            ndmin=2,
        )
    except ValueError:
        return None
    if table.shape != (len(lines), width) or not np.isfinite(table).all():
        return None
    return table if len(kept) == width else np.ascontiguousarray(table[:, kept])


def _nothing(cell: str) -> float:
    if cell.strip():
        raise ValueError(cell)
    return 0


def convert(
    rows: Iterable[Row], layout: Layout, kept: list[int], decimal: str, reading: Reading
) -> Array:
    """The matrix, or an error that names the first cell that is wrong."""
    width = layout.columns.width
    watched = [c for c in layout.columns.empty if not _is_skipped(c, layout, reading)]
    plain = re.compile(rf"[+-]?[0-9]{{1,99}}(?:[{decimal}][0-9]*)?").fullmatch
    grouped = None
    matrix, remarks = [], []
    for position, row in enumerate(rows, 1):
        if row.remark:
            remarks.append(row.remark)
        cells = without_padding(row.cells, width)
        if len(cells) != width:
            raise InputError(
                f"line {row.line} (row {position} of the data) has {len(cells)} "
                f"cell{'s' * (len(cells) > 1)}, not {width}: {quoted(row.text)}"
                + _header_hint(row, position, reading)
            )
        values: list[float | complex] = []
        for column in kept:
            cell = cells[column]
            if plain(cell):
                values.append(float(cell.replace(",", ".")))
                continue
            value = number(cell, decimal)
            if value is None or not cmath.isfinite(value):
                raise _bad_cell(row, position, column, layout, _cause(cell, decimal), reading)
            if grouped is None and is_grouped(cell, decimal):
                grouped = f"{quoted(cell)} on line {row.line} as {value:.15g}"
            values.append(value)
        for column in watched:
            if cells[column]:
                cause = f"{quoted(cells[column])} follows rows in which this cell is empty"
                raise _bad_cell(row, position, column, layout, cause, reading)
        matrix.append(np.array(values))
    # One notice of each kind, so that a harmless mark cannot hide a join.
    for kind in dict.fromkeys(remark.partition(" line")[0] for remark in remarks):
        first, *others = (remark for remark in remarks if remark.startswith(kind))
        reading.notices.append(first + (f", and {len(others)} more like it" if others else ""))
    if grouped:
        reading.notices.append(f"thousands separators were recognised, reading {grouped}")
    return np.array(matrix)


def _is_skipped(column: int, layout: Layout, reading: Reading) -> bool:
    asked: Sequence[int | str] = reading.options.skip_columns or ()
    return column + 1 in asked or layout.name(column) in asked


def _cause(cell: str, decimal: str) -> str:
    if not cell:
        return "the cell is empty"
    if is_missing(cell) or number(cell, decimal) is not None:
        return f"{quoted(cell)} is not a finite number"
    if is_number(cell):
        return f"{quoted(cell)} does not fit the table's decimal mark, {decimal!r}"
    return f"{quoted(cell)} is not a number"


def _bad_cell(
    row: Row, position: int, column: int, layout: Layout, cause: str, reading: Reading
) -> InputError:
    skipped = [*(reading.options.skip_columns or ()), column + 1]
    return InputError(
        f"line {row.line} (row {position} of the data), column {layout.describe(column)}: {cause}; "
        f"to leave the column out, use {reading.how('skip_columns', skipped)}"
        + _header_hint(row, position, reading)
    )


def _header_hint(row: Row, position: int, reading: Reading) -> str:
    if position > 1:
        return ""
    return f"; if the line is a title or header, use {reading.how('skip_lines', row.line)}"
