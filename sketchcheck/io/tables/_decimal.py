"""Decide whether a table's decimal mark is the point or the comma."""

from collections.abc import Iterable

from sketchcheck._checks import InputError
from sketchcheck.io._numbers import number
from sketchcheck.io._options import Reading
from sketchcheck.io._text import quoted
from sketchcheck.io.tables._rows import BLANKS, Row


def find_decimal(rows: Iterable[Row], kept: list[int], delimiter: str, reading: Reading) -> str:
    """The mark of the first cell that is a number under only one of them."""
    if reading.options.decimal:
        return reading.options.decimal
    doubt = None
    unmarked: set[int] = set()
    padded: dict[int, tuple[int, str]] = {}
    for row in rows:
        for column, cell in ((c, row.cells[c]) for c in kept if c < len(row.cells)):
            if "." not in cell and "," not in cell:
                unmarked.add(column)
                continue
            with_point, with_comma = number(cell, "."), number(cell, ",")
            if with_point is not None and with_comma is None:
                return "."
            if with_point is None and with_comma is not None:
                if delimiter == BLANKS:
                    reading.notices.append(
                        f"read commas as decimal marks, as in {quoted(cell)} on line {row.line}"
                    )
                return ","
            if with_point == with_comma:
                continue
            if doubt is None or ("," in cell and "," not in doubt[1]):
                doubt = row.line, cell
            if cell.endswith("0"):
                padded.setdefault(column, (row.line, cell))
    if doubt is None:
        return "."
    line, cell = doubt
    if "," in cell:
        raise InputError(
            f"line {line}: the comma in {quoted(cell)} may mark decimals or thousands; use "
            f"{reading.how('decimal', ',')} for decimals, "
            f"or {reading.how('decimal', '.')} for thousands"
        )
    # What writes 1.2 as 1.200 would write 35 as 35.000, so beside a bare 35 it suggests thousands.
    if delimiter != "," and (suspects := [padded[c] for c in unmarked.intersection(padded)]):
        line, cell = min(suspects)
        raise InputError(
            f"line {line}: the point in {quoted(cell)} may mark decimals or thousands; use "
            f"{reading.how('decimal', '.')} for decimals, "
            f"or {reading.how('decimal', ',')} for thousands"
        )
    if delimiter in ";\t":
        reading.notices.append(
            f"the point in {quoted(cell)} on line {line} was read as a decimal mark "
            f"(if it marks thousands, use {reading.how('decimal', ',')})"
        )
    return "."
