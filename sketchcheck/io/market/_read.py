"""Matrix Market files: from the listed entries to the whole matrix."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.io._options import Reading
from sketchcheck.io._source import Source
from sketchcheck.io.market._entries import Entries, line_of_entry, parse_entries
from sketchcheck.io.market._fast import parse_plain_entries
from sketchcheck.io.market._header import Header, read_header

_WORTH_TWO_THREADS = 1_000_000


def read_market(source: Source, reading: Reading) -> Matrix:
    """An ndarray for the array layout, a CSR array for the coordinate layout."""
    reading.allow_only("a Matrix Market file")
    header = read_header(source)
    entries = parse_plain_entries(source, header) or parse_entries(source, header)
    if header.indices:
        matrix = _sparse(entries, header, source, reading)
    else:
        matrix = _dense(entries.values, header)
    if header.symmetry in ("skew-symmetric", "hermitian"):
        diagonal = matrix.diagonal()
        if len(wrong := np.flatnonzero(diagonal != _mirror(diagonal, header))):
            reading.notices.append(
                f"the diagonal entry {diagonal[wrong[0]]} in row {wrong[0] + 1} is impossible in "
                f"a {header.symmetry} matrix; the diagonal was kept as written"
            )
    return matrix


def _mirror(values: Array, header: Header) -> Array:
    if header.symmetry == "skew-symmetric":
        return -values
    return values.conj() if header.symmetry == "hermitian" else values


def _dense(values: Array, header: Header) -> Array:
    if header.symmetry == "general":
        return values.reshape(header.shape, order="F")
    matrix = np.zeros(header.shape, values.dtype)
    upper = ~np.tri(*header.shape, k=0 if header.symmetry == "skew-symmetric" else -1, dtype=bool)
    # The file lists the lower triangle by columns, which is the transpose's upper one by rows.
    matrix[upper] = _mirror(values, header)
    matrix.T[upper] = values
    return matrix


def _sparse(entries: Entries, header: Header, source: Source, reading: Reading) -> Matrix:
    values, rows = entries.values, entries.indices[0]
    columns = entries.indices[1] if header.indices == 2 else np.zeros_like(rows)
    mirrored = 0
    if header.symmetry != "general":
        _refuse_both_triangles(rows, columns, header, source)
        off = rows != columns
        mirrored = int(np.count_nonzero(off))
        values = np.concatenate([values, _mirror(values[off], header)])
        rows, columns = np.concatenate([rows, columns[off]]), np.concatenate([columns, rows[off]])
    matrix = _compress(values, rows, columns, header.shape)
    if matrix.nnz < header.entries + mirrored:
        reading.notices.append("entries listed more than once at one position were added up")
    return matrix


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
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(part, [slice(middle), slice(middle, None)])
    return first + second


def _refuse_both_triangles(rows: Array, columns: Array, header: Header, source: Source) -> None:
    """Either triangle will do, but an entry and its mirror image might be a sum or a copy."""
    above, below = np.flatnonzero(rows < columns), np.flatnonzero(rows > columns)
    if not (len(above) and len(below)):
        return
    pairs = np.minimum(rows, columns).astype(np.int64) * header.shape[0] + np.maximum(rows, columns)
    if len(twins := above[np.isin(pairs[above], pairs[below])]):
        i, j = rows[twins[0]] + 1, columns[twins[0]] + 1
        raise InputError(
            f"line {line_of_entry(source, header, int(twins[0]))}: both ({i}, {j}) and ({j}, {i}) "
            f"are listed, but a {header.symmetry} file holds only one triangle; if it lists "
            "the whole matrix, its banner should say 'general'"
        )
