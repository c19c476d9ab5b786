"""From the entries that a file lists, perhaps of one triangle, to the whole sparse matrix."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io._options import Reading

_WORTH_TWO_THREADS = 1_000_000


def assemble(
    values: Array,
    rows: Array,
    columns: Array,
    shape: tuple[int, int],
    symmetry: str,
    reading: Reading,
    line_of: Callable[[int], int],
) -> Matrix:
    """``line_of`` gives the line of the file that holds the entry at a position."""
    if symmetry != "general":
        _refuse_both_triangles(rows, columns, shape[0], symmetry, line_of)
        off = rows != columns
        values = np.concatenate([values, mirror(values[off], symmetry)])
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    matrix = _compress(values, rows, columns, shape)
    if matrix.nnz < len(values):
        reading.notices.append("entries listed more than once at one position were added up")
    check_diagonal(matrix, symmetry, reading)
    return matrix


def mirror(values: Array, symmetry: str) -> Array:
    if symmetry == "skew-symmetric":
        return -values
    return values.conj() if symmetry == "hermitian" else values


def check_diagonal(matrix: Matrix, symmetry: str, reading: Reading) -> None:
    if symmetry in ("skew-symmetric", "hermitian"):
        diagonal = matrix.diagonal()
        if len(wrong := np.flatnonzero(diagonal != mirror(diagonal, symmetry))):
            reading.notices.append(
                f"the diagonal entry {diagonal[wrong[0]]} in row {wrong[0] + 1} is impossible in "
                f"a {symmetry} matrix; the diagonal was kept as written"
            )


def _compress(values: Array, rows: Array, columns: Array, shape: tuple[int, int]) -> Matrix:
    def part(span: slice) -> Matrix:
        return sparse.csr_array((values[span], (rows[span], columns[span])), shape=shape)

    if shape[0] <= len(rows) and (rows[1:] >= rows[:-1]).all():  # already in rows: copy nothing
        starts = np.searchsorted(rows, np.arange(shape[0] + 1, dtype=rows.dtype))
        arrays = np.ascontiguousarray(values), np.ascontiguousarray(columns)
        matrix = sparse.csr_array((*arrays, starts.astype(columns.dtype)), shape=shape)
        matrix.sum_duplicates()
        return matrix
    # Sorting entries into rows waits on memory, so two halves sort faster than one whole.
    # Their sum would lose explicit zeros.
    if len(values) < _WORTH_TWO_THREADS or not values.all():
        return part(slice(None))
    middle = len(values) // 2
    try:
        with ThreadPoolExecutor(2) as pool:
            first, second = pool.map(part, [slice(middle), slice(middle, None)])
    except RuntimeError:  # No pool takes work once the main thread has ended.
        return part(slice(None))
    return first + second


def _refuse_both_triangles(
    rows: Array, columns: Array, size: int, symmetry: str, line_of: Callable[[int], int]
) -> None:
    """Either triangle will do, but an entry and its mirror image might be a sum or a copy."""
    above, below = np.flatnonzero(rows < columns), np.flatnonzero(rows > columns)
    if not (len(above) and len(below)):
        return
    pairs = np.minimum(rows, columns).astype(np.int64) * size + np.maximum(rows, columns)
    if len(twins := above[np.isin(pairs[above], pairs[below])]):
        i, j = rows[twins[0]] + 1, columns[twins[0]] + 1
        raise InputError(
            f"line {line_of(int(twins[0]))}: both ({i}, {j}) and ({j}, {i}) are listed, but a "
            f"{symmetry} file holds only one triangle; if it lists the whole matrix, its header "
            "should call it 'general' or unsymmetric"
        )
