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
    for first, lines in numbered_blocks(source):
        pairs = []
        for number, line in enumerate(lines, first):
            data, _, comment = line.strip().partition("#")
            if data:
                pairs.append(_pairs(data, number))
                counts.append(pairs[-1].count(":"))
                line_numbers.append(number)
            elif base := _DECLARED_BASE.search(comment):
                declared = int(base[1].lower() == "one")
        tokens = " ".join(pairs).translate(FORTRAN_EXPONENTS).replace(":", " ").split()
        tables.append(np.array(tokens, float).reshape(-1, 2))
    if not any(counts):
        raise InputError("the matrix is empty: no line has an index:value pair")

    indices, values = np.concatenate(tables).T
    starts = np.concatenate([[0], np.cumsum(counts)])
    base_index = _base(int(indices.min()), declared, reading)
    for wrong, cause in (
        (indices < base_index, "index 0 cannot occur where indices are one-based"),
        (~np.isfinite(values), "a value is beyond the floating-point range"),
    ):
        if wrong.any():
            row = np.searchsorted(starts, wrong.argmax(), side="right") - 1
            raise InputError(f"line {line_numbers[row]}: {cause}")
    shape = len(counts), int(indices.max()) + 1 - base_index
    _limits.check_size(*shape, len(values))
    columns = indices.astype(np.int32) - base_index
    matrix = sparse.csr_array((values.copy(), columns, starts.astype(np.int32)), shape=shape)
    matrix.sum_duplicates()
    if len(shortened := np.flatnonzero(np.diff(matrix.indptr) != counts)):
        raise InputError(f"line {line_numbers[shortened[0]]}: an index occurs more than once")
    return matrix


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


def _base(smallest: int, declared: int | None, reading: Reading) -> int:
    if reading.options.index_base is not None:
        base, reason = int(reading.options.index_base), "as asked"
    elif declared is not None:
        base, reason = declared, "as its comment says"
    elif smallest == 0:
        base, reason = 0, "since index 0 occurs"
    else:
        base, reason = 1, f"assumed since no index is 0 (else use {reading.how('index_base', 0)})"
    reading.notices.append(
        f"svmlight indices were read as {('zero', 'one')[base]}-based, {reason}; "
        "labels were left out"
    )
    return base
