"""Matrix Market files: from the listed entries to the whole matrix."""

from functools import partial

import numpy as np

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io._triplets import assemble, check_diagonal, mirror
from sketchcheck.io.market._entries import line_of_entry, parse_entries
from sketchcheck.io.market._fast import parse_plain_entries
from sketchcheck.io.market._header import Header, read_header


def read_market(source: Source, reading: Reading) -> Matrix:
    """An ndarray for the array layout, a CSR array for the coordinate layout."""
    reading.allow_only("a Matrix Market file")
    header = read_header(source)
    indices, values = parse_plain_entries(source, header) or parse_entries(source, header)
    if indices:
        rows = indices[0]
        columns = indices[1] if header.indices == 2 else np.zeros_like(rows)
        line_of = partial(line_of_entry, source, header)
        return assemble(values, rows, columns, header.shape, header.symmetry, reading, line_of)
    if header.symmetry == "general":
        return values.reshape(header.shape, order="F")
    matrix = _from_triangle(values, header)
    if len(values) > header.entries and matrix.diagonal().any():
        raise InputError(
            f"{header.entries} entries announced, {len(values)} found; a skew-symmetric array "
            "may list its diagonal too, but only as zeros"
        )
    check_diagonal(matrix, header.symmetry, reading)
    return matrix


def _from_triangle(values: Array, header: Header) -> Array:
    size = header.shape[0]
    matrix = np.zeros(header.shape, values.dtype)
    upper = ~np.tri(size, k=-1 if 2 * len(values) == size * (size + 1) else 0, dtype=bool)
    # The file lists the lower triangle by columns, which is the transpose's upper one by rows.
    matrix[upper] = mirror(values, header.symmetry)
    matrix.T[upper] = values
    return matrix
