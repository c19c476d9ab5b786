"""Numbers as people and programs spell them."""

import re
from collections.abc import Sequence
from functools import cache

REAL = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?"
FORTRAN_EXPONENTS = str.maketrans("dD", "ee")

_PLAIN = re.compile(REAL)
_UNSIGNED = REAL.removeprefix("[+-]?")
# NumPy's savetxt writes a negative imaginary part as "+-".
_COMPLEX = re.compile(rf"\(?(?:({REAL}) ?(?=[+-]))?(?:\+(?=-))?([+-]?) ?({_UNSIGNED})[ij]\)?")
_MISSING = re.compile(
    r"|[-?.]|--+|—|na|n/a|n\.a\.|<na>|null|none|missing|\\N|[+-]?(?:nan|inf|infinity|∞)"
    r"|\(.*(?:nan|inf).*j\)|#[a-z/0]+[!?]|#n/a|#nv|###+|err:\d+",
    re.IGNORECASE,
)
_GROUP_MARKS = "'’\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{THIN SPACE} "


def number(cell: str, decimal: str) -> float | complex | None:
    """The value of a cell under this decimal mark, or None if it is then no number."""
    if grouped := _grouped(decimal).fullmatch(cell):
        cell = cell.replace(grouped["mark"], "")
    if decimal == ",":
        if "." in cell:
            return None
        cell = cell.replace(",", ".")
    if _PLAIN.fullmatch(cell):
        return _real(cell)
    if parts := _COMPLEX.fullmatch(cell):
        return complex(_real(parts[1] or "0"), _real(parts[2] + parts[3]))
    return None


def is_number(cell: str) -> bool:
    """Whether the cell is a number under either decimal mark."""
    return bool(_PLAIN.fullmatch(cell)) or any(number(cell, mark) is not None for mark in ".,")


def is_grouped(cell: str, decimal: str) -> bool:
    """Whether the cell has thousands separators."""
    return _grouped(decimal).fullmatch(cell) is not None


def is_missing(cell: str) -> bool:
    """Whether the cell stands for a number that is absent or not finite."""
    return _MISSING.fullmatch(cell) is not None


def is_text(cell: str) -> bool:
    """Whether the cell is neither a number nor the lack of one."""
    return not is_number(cell) and not is_missing(cell)


def counts_from(cells: Sequence[str]) -> int | None:
    """The first of the cells, if they are consecutive integers."""
    if not (cells and re.fullmatch("[0-9]{1,9}", cells[0])):
        return None
    first = int(cells[0])
    return first if all(cell == str(n) for n, cell in enumerate(cells, first)) else None


def _real(text: str) -> float:
    return float(text.replace("d", "e").replace("D", "e"))


@cache
def _grouped(decimal: str) -> re.Pattern[str]:
    marks = _GROUP_MARKS + ("," if decimal == "." else ".")
    return re.compile(
        rf"[+-]?[1-9][0-9]{{0,2}}(?P<mark>[{marks}])[0-9]{{3}}(?:(?P=mark)[0-9]{{3}})*"
        rf"(?:[{decimal}][0-9]*)?"
    )
