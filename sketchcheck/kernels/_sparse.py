"""A light view of a sparse matrix's arrays, whose products run on our kernels."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._jit import kernel
from sketchcheck.kernels._products import csr_product, csr_transposed_product, flat
from sketchcheck.kernels._threads import split

_TRANSPOSED = {"csr": "csc", "csc": "csr", "coo": "coo"}


class Sparse(NamedTuple):
    """CSR, CSC or COO. ``rows`` is the index pointer of CSR, and ``columns`` that of CSC.

    Indices may repeat and come in any order. The arrays may be the caller's: never write to them.
    Every method trusts the indices, so ``check_indices`` must come first.
    """

    format: str
    data: Array
    rows: Array
    columns: Array
    shape: tuple[int, int]

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.data.dtype

    @property
    def size(self) -> int:
        """The number of stored entries."""
        return self.data.size

    @property
    def T(self) -> Sparse:
        n, d = self.shape
        return Sparse(_TRANSPOSED[self.format], self.data, self.columns, self.rows, (d, n))

    def with_data(self, data: Array) -> Sparse:
        return Sparse(self.format, np.ascontiguousarray(data), self.rows, self.columns, self.shape)

    def astype(self, dtype: np.dtype[Any]) -> Sparse:
        return self.with_data(self.data.astype(dtype))

    def conj(self) -> Sparse:
        return self.with_data(self.data.conj())

    def coordinates(self) -> tuple[Array, Array]:
        """The row and the column of every entry."""
        if self.format == "csr":
            return np.repeat(np.arange(self.shape[0]), np.diff(self.rows)), self.columns
        if self.format == "csc":
            return self.T.coordinates()[::-1]
        return self.rows, self.columns

    def is_canonical(self) -> bool:
        """Whether this is CSR or CSC with rising indices in every line, so that none repeats."""
        if self.format != "csr":
            return self.format == "csc" and self.T.is_canonical()
        rises = partial(_indices_rise, flat(self.rows), flat(self.columns))
        return all(split(rises, self.shape[0], self.size // 2))

    def occupied_rows(self) -> tuple[Array, Sparse]:
        """The rows that hold entries, and those rows alone as CSR."""
        if self.format == "csr":
            occupied = np.flatnonzero(self.rows[1:] != self.rows[:-1])
            data, columns, starts = self.data, self.columns, self.rows[occupied]
        else:
            rows, columns = self.coordinates()
            order = np.argsort(rows, kind="stable")
            rows, data, columns = rows[order], self.data[order], columns[order]
            starts = np.flatnonzero(np.diff(rows, prepend=-1))
            occupied = rows[starts].astype(np.int64)
        indptr = np.append(starts, self.size).astype(columns.dtype)
        return occupied, Sparse("csr", data, indptr, columns, (len(occupied), self.shape[1]))

    def row_block(self, start: int, stop: int) -> Sparse:
        """Consecutive rows of a CSR matrix."""
        indptr = self.rows[start : stop + 1]
        entries = slice(indptr[0], indptr[-1])
        shape = (len(indptr) - 1, self.shape[1])
        return Sparse("csr", self.data[entries], indptr - indptr[0], self.columns[entries], shape)

    def take_rows(self, wanted: Array) -> Array:
        """The given rows, dense."""
        if self.format == "csr":
            lengths = self.rows[wanted + 1] - self.rows[wanted]
            rows = np.repeat(np.arange(len(wanted)), lengths)
            entries = np.arange(len(rows)) + (self.rows[wanted + 1] - np.cumsum(lengths))[rows]
            shape = (len(wanted), self.shape[1])
            return Sparse("coo", self.data[entries], rows, self.columns[entries], shape).toarray()
        distinct, repeats = np.unique(wanted, return_inverse=True)
        rows, columns = self.coordinates()
        entries = np.flatnonzero(np.isin(rows, distinct))
        rows, shape = np.searchsorted(distinct, rows[entries]), (len(distinct), self.shape[1])
        return Sparse("coo", self.data[entries], rows, columns[entries], shape).toarray()[repeats]

    def toarray(self) -> Array:
        dense = np.zeros(self.shape, self.dtype)
        rows, columns = self.coordinates()
        np.add.at(dense.reshape(-1), rows.astype(np.int64) * self.shape[1] + columns, self.data)
        return dense

    def tocsr(self) -> Sparse:
        if self.format == "csr":
            return self
        A = self.toscipy().tocsr()
        return Sparse("csr", A.data, A.indptr, A.indices, self.shape)

    def toscipy(self) -> Matrix:
        if self.format == "csr":
            return scipy.sparse.csr_array((self.data, self.columns, self.rows), self.shape)
        if self.format == "csc":
            return scipy.sparse.csc_array((self.data, self.rows, self.columns), self.shape)
        return scipy.sparse.coo_array((self.data, (self.rows, self.columns)), self.shape)

    def __matmul__(self, X: Array) -> Array:
        """The product of a CSR or CSC matrix with a dense one of the same precision."""
        if self.dtype.kind == "c":
            return self.with_data(self.data.real) @ X + 1j * (self.with_data(self.data.imag) @ X)
        if X.dtype.kind == "c":
            pairs = np.ascontiguousarray(X).view(X.real.dtype)
            return np.ascontiguousarray(self @ pairs).view(np.result_type(self.dtype, 1j))
        if X.shape[1] == 1:  # Nothing to fill the lanes with.
            column: Array = self.toscipy() @ X.astype(self.dtype, copy=False)
            return column
        if self.format == "csr":
            return csr_product(self.rows, self.columns, self.data, X)
        return csr_transposed_product(self.columns, self.rows, self.data, X, self.shape[0])


@kernel
def _indices_rise(indptr: Array, indices: Array, low: int, high: int) -> bool:
    """Count the falls in one long loop, and take off those where a row begins."""
    falls, first = 0, indptr[low]
    for p in range(np.uint64(first + 1), np.uint64(indptr[high])):
        falls += indices[p] <= indices[p - np.uint64(1)]
    for i in range(low, high):
        if first < indptr[i] < indptr[i + 1]:
            falls -= indices[indptr[i]] <= indices[indptr[i] - 1]
    return falls == 0
