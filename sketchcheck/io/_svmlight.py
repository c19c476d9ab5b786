"""The svmlight (LIBSVM) format: a label, then index:value pairs, on each line."""

import re

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io import _limits
from sketchcheck.io._numbers import FORTRAN_EXPONENTS, REAL
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._text import numbered_blocks, quoted

_LABELS = rf"{REAL}(?:,{REAL})*"
_PAIR = rf"[0-9]{{1,15}}:{REAL}"
_LINE = re.compile(
    rf"(?:{_LABELS}(?:\s+|$))?(?:(?i:qid):[0-9]+(?:\s+|$))?(?P<pairs>(?:{_PAIR}(?:\s+|$))*+)"
)
# Rows, columns and perhaps labels, as the extreme classification data sets begin.
_COUNTS = re.compile(r"([0-9]{1,15})\s+([0-9]{1,15})(?:\s+[0-9]+)?\s*")
_DECLARED_BASE = re.compile(r"indices are (zero|one)-based", re.IGNORECASE)


def looks_like_svmlight(head: str) -> bool:
    """Whether the first line with a colon consists of a label and pairs."""
    lines = (line.partition("#")[0].strip() for line in head.split("\n", 100)[:100])
    first = next((line for line in lines if ":" in line), None)
    return first is not None and _LINE.fullmatch(first) is not None


def read_svmlight(source: Source, reading: Reading) -> Matrix:
    """The features as a CSR array, without the labels."""
    reading.allow_only("an svmlight file", "index_base")
    line_numbers: list[int] = []
    counts: list[int] = []
    tables: list[Array] = []
    declared = None
    announced: tuple[int, int] | None = None
    blanks: list[int] = []
    for first, lines in numbered_blocks(source):
        pairs = []
        for number, line in enumerate(lines, first):
            data, _, comment = line.strip().partition("#")
            if not (counts or announced) and (sizes := _COUNTS.fullmatch(data)):
                announced = int(sizes[1]), int(sizes[2])
                _limits.check_size(*announced, 0)
            elif announced and not line.strip():
                blanks.append(number)
            elif data:
                pairs.append(_pairs(data, number))
                counts.append(pairs[-1].count(":"))
                line_numbers.append(number)
            elif base := _DECLARED_BASE.search(comment):
                declared = int(base[1].lower() == "one")
        tokens = " ".join(pairs).translate(FORTRAN_EXPONENTS).replace(":", " ").split()
        tables.append(np.array(tokens, float).reshape(-1, 2))
    if not any(counts):
        raise InputError("the matrix is empty: no line has an index:value pair")

    if announced and len(counts) != announced[0]:
        line_numbers, counts = _with_empty_rows(line_numbers, counts, blanks, announced[0])

    indices, values = np.concatenate(tables).T
    starts = np.concatenate([[0], np.cumsum(counts)])
    largest = int(indices.max())
    fills_width = largest == announced[1] if announced else None
    base_index = _base(int(indices.min()), declared, fills_width, reading)
    width = announced[1] if announced else largest + 1 - base_index
    for wrong, cause in (
        (indices < base_index, "index 0 cannot occur where indices are one-based"),
        (indices >= width + base_index, f"an index lies beyond the {width} columns announced"),
        (~np.isfinite(values), "a value is beyond the floating-point range"),
    ):
        if wrong.any():
            row = np.searchsorted(starts, wrong.argmax(), side="right") - 1
            raise InputError(f"line {line_numbers[row]}: {cause}")
    shape = len(counts), width
    _limits.check_size(*shape, len(values))
    columns = indices.astype(np.int32) - base_index
    matrix = sparse.csr_array((values.copy(), columns, starts.astype(np.int32)), shape=shape)
    matrix.sum_duplicates()
    if len(shortened := np.flatnonzero(np.diff(matrix.indptr) != counts)):
        raise InputError(f"line {line_numbers[shortened[0]]}: an index occurs more than once")
    return matrix


def _with_empty_rows(
    line_numbers: list[int], counts: list[int], blanks: list[int], rows: int
) -> tuple[list[int], list[int]]:
    """A row with neither labels nor features is a blank line, if the count calls for it."""
    lines = sorted([*zip(line_numbers, counts, strict=True), *((blank, 0) for blank in blanks)])
    if len(lines) < rows or lines[rows - 1][0] < line_numbers[-1]:
        raise InputError(f"{rows} rows announced, {len(counts)} found")
    return [number for number, _ in lines[:rows]], [count for _, count in lines[:rows]]


def _pairs(data: str, number: int) -> str:
    if match := _LINE.fullmatch(data):
        return match["pairs"]
    for position, token in enumerate(data.split()):
        allowed = f"{_PAIR}|(?i:qid):[0-9]+" + (f"|{_LABELS}" if position == 0 else "")
        if not re.fullmatch(allowed, token):
            expected = "a numeric label" if ":" not in token and not position else "index:value"
            raise InputError(
                f"line {number}: expected {expected}, with finite numbers and decimal points, "
                f"not {quoted(token)}"
            )
    raise InputError(f"line {number}: qid must come once, directly after the label")


def _base(smallest: int, declared: int | None, fills_width: bool | None, reading: Reading) -> int:
    """``fills_width``: whether the largest index equals the announced width, if there is one."""
    if reading.options.index_base is not None:
        base, reason = int(reading.options.index_base), "as asked"
    elif declared is not None:
        base, reason = declared, "as its comment says"
    elif smallest == 0:
        base, reason = 0, "since index 0 occurs"
    elif fills_width:
        base, reason = 1, "since an index equals the number of columns"
    elif fills_width is not None:
        base, reason = 0, f"as is usual under counts (else use {reading.how('index_base', 1)})"
    else:
        base, reason = 1, f"assumed since no index is 0 (else use {reading.how('index_base', 0)})"
    reading.notices.append(
        f"svmlight indices were read as {('zero', 'one')[base]}-based, {reason}; "
        "labels were left out"
    )
    return base
