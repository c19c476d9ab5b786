"""Recognise a header whose names are numbers: pandas' 0, 1, 2, ..., years, or quoted ones."""

import math
import re
from itertools import pairwise

from sketchcheck._checks import InputError
from sketchcheck.io._numbers import counts_from, is_number, is_text, number
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted
from sketchcheck.io.tables._rows import Columns, Row, unnamed_columns

_YEARS = range(1800, 2200)


def has_numbers_as_names(
    row: Row, below: list[Row], headers: list[Row], columns: Columns, reading: Reading
) -> bool:
    """Whether a row with numbers is a header. Strong doubt is an error, and weak doubt a notice."""
    cells = [row.cells[column] for column in columns.numeric]
    numbers = [cell for cell in cells if is_number(cell)]
    start = counts_from(numbers)
    run = start if len(numbers) > 1 else None
    years = run is not None and run in _YEARS

    corner = unnamed_columns(row)
    if corner and 0 not in columns.empty and all(row.cells[corner:]):
        if headers:
            return unnamed_columns(headers[-1]) == corner and bool(below[0].cells[0])
        return start == 0 or years or labels_rows(below, columns)
    if headers:
        # Only a repeated name suggests that another level of names follows.
        names = [name for name in headers[-1].cells if name]
        if len(set(names)) < len(names) and all(map(str.isdecimal, numbers)):
            _doubt(row, reading, strong=_floats_follow(below, columns))
        return False
    if _is_quoted_unlike(row, below[0]):
        return True
    if any(map(is_text, cells)):
        return (run == 0 or years) and is_text(row.cells[0])

    numbered = counts_from(row.cells) == 0
    if not (numbered or run is not None or _is_grid(numbers)):
        return False
    floats = all(map(str.isdecimal, numbers)) and _floats_follow(below, columns)
    labelled = len(numbers) > 2 and is_text(row.cells[0])
    if numbered and floats and columns.width > 1:
        return True
    if numbered or years or floats or labelled:
        _doubt(row, reading, strong=years or (numbered and (floats or columns.width > 1)))
    return False


def labels_rows(below: list[Row], columns: Columns) -> bool:
    """Whether the first column holds text or counts the rows."""
    first_cells = [row.cells[0] for row in below if row.cells[0]]
    return 0 not in columns.numeric or (len(first_cells) > 1 and counts_from(first_cells) in (0, 1))


def _is_grid(numbers: list[str]) -> bool:
    """Whether the numbers rise in equal steps, as times and wavelengths do."""
    values = [(number(cell, ".") or number(cell, ",") or 0).real for cell in numbers]
    steps = [after - before for before, after in pairwise(values)]
    return len(steps) > 1 and all(step > 0 and math.isclose(step, steps[0]) for step in steps)


def _is_quoted_unlike(row: Row, following: Row) -> bool:
    if any("," in cell for cell in row.cells):  # then the quotes only protect a comma
        return False
    bare = [cell for cell in following.cells if is_number(cell) and "," not in cell]
    return all(f'"{name}"' in row.text for name in row.cells) and any(
        f'"{cell}"' not in following.text for cell in bare
    )


def _floats_follow(below: list[Row], columns: Columns) -> bool:
    """Whether some column is never spelled as an integer, as with pandas' floats."""
    whole = [row.cells for row in below if len(row.cells) == columns.width]
    return any(
        all(re.search("[.,]|[0-9]e", cells[column]) for cells in whole)
        for column in columns.numeric
    )


def _doubt(row: Row, reading: Reading, *, strong: bool) -> None:
    remedy = (
        f"use {reading.how('skip_lines', row.line)} for a header, "
        f"or {reading.how('skip_lines', row.line - 1)} for data"
    )
    if strong:
        raise InputError(f"line {row.line}: {quoted(row.text)} may name the columns; {remedy}")
    reading.notices.append(f"line {row.line}, {quoted(row.text)}, was read as data; {remedy}")
