"""Choose the columns of a table that make up its matrix, and say which were left out."""

import re
from collections.abc import Sequence

from sketchcheck._checks import InputError
from sketchcheck.io._numbers import counts_from
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted
from sketchcheck.io.tables._layout import Layout
from sketchcheck.io.tables._rows import unnamed_columns

# What pandas and R call an index once it has been read back or made a column.
_INDEX_NAME = re.compile(r"unnamed: \d+(\.\d+)?|index|level_\d+|row\.?names|\.\.\.1", re.IGNORECASE)
# These mark an index only above the numbers of the rows.
_COUNTER_NAME = re.compile(r"#|id|idx|row|no\.?|nr\.?", re.IGNORECASE)


def names_an_index(name: str) -> bool:
    return bool(_INDEX_NAME.fullmatch(name) or _COUNTER_NAME.fullmatch(name))


def choose_columns(layout: Layout, reading: Reading) -> list[int]:
    """The numeric columns, less the index or those that the user excluded."""
    width, numeric, empty = layout.columns
    excluded = _resolve(reading.options.skip_columns or (), layout)
    skipped = {*_index(layout, excluded, reading), *excluded}
    kept = [column for column in numeric if column not in skipped]
    text = set(range(width)).difference(numeric, empty, skipped)
    if text:
        reading.notices.append(f"left out the text {_listing(sorted(text), layout)}")
    if blank := [column for column in empty if column not in skipped]:
        reading.notices.append(f"left out the empty {_listing(blank, layout)}")
    questioned = reading.options.index_columns is None and not reading.options.edge_list
    for column in kept if questioned else ():
        if column and _is_named_index(layout, column) and _counts_rows(layout, column):
            reading.notices.append(
                f"column {layout.describe(column)} resembles an index but was kept "
                f"(to leave it out, use {reading.how('skip_columns', [column + 1])})"
            )
    if not kept:
        row = layout.sample[0]
        raise InputError(f"no column of numbers is left: line {row.line} is {quoted(row.text)}")
    return kept


def _index(layout: Layout, excluded: list[int], reading: Reading) -> list[int]:
    if reading.options.index_columns is not None:
        return list(range(min(reading.options.index_columns, layout.columns.width)))
    index = list(range(_index_width(layout)))
    if reading.options.edge_list:  # There, a column named "row" or "id" holds vertices.
        return [column for column in index if not _COUNTER_NAME.fullmatch(layout.name(column))]
    if index:
        reading.notices.append(
            f"left out the index {_listing(index, layout)} "
            f"(to keep numbers there, use {reading.how('index_columns', 0)})"
        )
    elif _resembles_index(layout) and 0 not in excluded:
        reading.notices.append(
            f"column {layout.describe(0)} resembles an index but was kept "
            f"(to leave it out, use {reading.how('index_columns', 1)})"
        )
    return index


def _resembles_index(layout: Layout) -> bool:
    cells = _cells(layout, 0)
    if len(cells) < 3 or layout.columns.width == 1 or not all(map(str.isdecimal, cells)):
        return False
    named = len(layout.headers) > 1 or _COUNTER_NAME.fullmatch(layout.name(0))
    return _counts_rows(layout, 0) or bool(named and len(set(cells)) == len(cells))


def _index_width(layout: Layout) -> int:
    headers, last = layout.headers, layout.columns.width - 1
    if not headers:
        return 0
    if len(headers) > 2 and not headers[-1].cells[-1] and all(headers[-2].cells[-1:]):
        return sum(map(bool, headers[-1].cells))  # pandas' row of index names
    count = min(map(unnamed_columns, headers))
    top = headers[0].cells
    if not count and len(headers) > 1 and top[-1] and len(set(top[1:])) < last:
        # Named levels of columns: pandas writes their names above the first index column.
        count = 1 + min(unnamed_columns(h._replace(cells=h.cells[1:])) for h in headers)
        return count if count > 1 or _counts_rows(layout, 0) else 0
    while count < last and _is_named_index(layout, count):
        count += 1
    return count


def _is_named_index(layout: Layout, column: int) -> bool:
    name = layout.name(column)
    if _INDEX_NAME.fullmatch(name):
        return all(cell.isdecimal() for cell in _cells(layout, column))
    return bool(_COUNTER_NAME.fullmatch(name)) and _counts_rows(layout, column)


def _counts_rows(layout: Layout, column: int) -> bool:
    return counts_from(_cells(layout, column)) in (0, 1)


def _cells(layout: Layout, column: int) -> list[str]:
    cells = [row.cells[column] for row in layout.sample if len(row.cells) == layout.columns.width]
    if names_an_index(layout.name(column)):  # perhaps saved as floats
        return [re.sub(r"[.,]00?$", "", cell) for cell in cells]
    return cells


def _resolve(asked: Sequence[int | str], layout: Layout) -> list[int]:
    width = layout.columns.width
    columns = []
    for wanted in asked:
        found = [c for c in range(width) if wanted in (c + 1, layout.name(c))]
        if not found:
            raise InputError(
                f"skip_columns names {wanted!r}, but there are only the "
                f"{_listing(list(range(width)), layout)}"
            )
        columns += found
    return columns


def _listing(columns: list[int], layout: Layout) -> str:
    shown = ", ".join(map(layout.describe, columns[:30]))
    more = f" and {len(columns) - 30} more" if len(columns) > 30 else ""
    return f"column{'s' * (len(columns) > 1)} {shown}{more}"
