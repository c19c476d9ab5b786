"""The entries of any Matrix Market file, through NumPy's parser, with faults traced to a line."""

import math
import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array
from sketchcheck.io._numbers import FORTRAN_EXPONENTS, REAL, is_missing
from sketchcheck.io._source import Source
from sketchcheck.io._text import numbered_blocks, quoted
from sketchcheck.io.market._header import BANNER, Header, without_comment


class Entries(NamedTuple):
    """The entries in the file's order; the indices start at zero."""

    indices: tuple[Array, ...]
    values: Array


def parse_entries(source: Source, header: Header) -> Entries:
    """Read as many entries as the header announces."""
    tables = [np.empty((0, header.indices + header.values))]
    found = 0
    for first, lines in _body(source, header):
        tables.append(_parse_block(first, lines, header))
        found += len(tables[-1])
        if found > header.most_entries:
            raise InputError(
                f"line {line_of_entry(source, header, header.entries)}: "
                f"more entries than the {header.entries} announced"
            )
    if found not in (header.entries, header.most_entries):
        raise InputError(f"{header.entries} entries announced, {found} found")
    table = np.concatenate(tables)
    indices = tuple(table[:, axis].astype(np.int32) - 1 for axis in range(header.indices))
    if header.field == "pattern":
        return Entries(indices, np.ones(found))
    values = np.ascontiguousarray(table[:, header.indices :])
    return Entries(indices, values.view(complex if header.field == "complex" else float).ravel())


def line_of_entry(source: Source, header: Header, position: int) -> int:
    """The number of the line that holds the entry at this position."""
    numbers = (
        number
        for first, lines in _body(source, header)
        for number, line in enumerate(lines, first)
        if without_comment(line)
    )
    return next(islice(numbers, position, None))


def _body(source: Source, header: Header) -> Iterator[tuple[int, list[str]]]:
    for first, lines in numbered_blocks(source):
        skipped = max(0, header.lines + 1 - first)
        yield first + skipped, lines[skipped:]


def _parse_block(first: int, lines: list[str], header: Header) -> Array:
    text = "\n".join(lines)
    if "%" in text or "#" in text:
        text = "\n".join(line if BANNER.match(line) else without_comment(line) for line in lines)
    if not text.strip():
        return np.empty((0, header.indices + header.values))
    try:
        table = np.loadtxt(text.translate(FORTRAN_EXPONENTS).split("\n"), comments=None, ndmin=2)
    except ValueError:
        pass
    else:
        if _is_sound(table, header):
            return table
    for number, line in enumerate(lines, first):
        if fault := _fault(line, header):
            raise InputError(f"line {number}: {fault}")
    raise InputError(f"lines {first} to {first + len(lines) - 1} cannot be read as numbers")


def _is_sound(table: Array, header: Header) -> bool:
    if table.shape[1] != header.indices + header.values or not np.isfinite(table).all():
        return False
    indices = table[:, : header.indices]
    whole = table if header.integral else indices
    in_range = (indices >= 1) & (indices <= header.shape[: header.indices])
    return bool(in_range.all() and (whole == np.rint(whole)).all())


def _fault(line: str, header: Header) -> str | None:
    if BANNER.match(line):
        return "a second matrix begins"
    tokens = without_comment(line).split()
    expected = header.indices + header.values
    if tokens and len(tokens) != expected:
        return f"expected {expected} numbers for a {header.field} entry, not {quoted(line.strip())}"
    for position, token in enumerate(tokens):
        if not re.fullmatch(REAL, token):
            if re.fullmatch(REAL, token.replace(",", ".")):
                return f"{quoted(token)} has a comma; Matrix Market needs a decimal point"
            return f"{quoted(token)} is not a {'finite ' * is_missing(token)}number"
        value = float(token.translate(FORTRAN_EXPONENTS))
        if not math.isfinite(value):
            return f"{quoted(token)} is beyond the floating-point range"
        if position < header.indices:
            size = header.shape[position]
            if not (value.is_integer() and 1 <= value <= size):
                axis = ("row", "column")[position]
                return f"the {axis} index {quoted(token)} is not an integer from 1 to {size}"
        elif header.integral and not value.is_integer():
            return f"{quoted(token)} is not an integer, as the banner says it is"
    return None
