"""The sum or the squared norm of every column, in double precision and one read of A.

NaN and infinity show in the result. A norm is zero only for a column of zeros, even on underflow.
"""

from functools import partial
from typing import Any

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import helper, kernel, prefetch, reordering_kernel
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._products import flat
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split

u64 = np.uint64
_TRACE = 2.0**-600


def squared_column_norms(A: Operand) -> Array:
    """Entries of a CSR or CSC matrix that share a place are squared one by one."""
    n, d = A.shape
    if isinstance(A, Sparse) and A.format == "csr":
        terms = split(partial(_by_index, flat(A.columns), flat(A.data), d), A.size, A.size - 4 * d)
    elif isinstance(A, Sparse) or A.flags.f_contiguous:
        data, bounds = (A.data, A.columns) if isinstance(A, Sparse) else (A, np.arange(d + 1) * n)
        by_column = partial(_by_column, bounds.astype(np.int64), flat(data))
        return np.concatenate(split(by_column, d, A.size))
    else:
        terms = split(partial(_by_row, flat(A), d), n, A.size)
    total: Array = terms[0]
    for term in terms[1:]:
        with np.errstate(over="ignore"):
            total += term
    return total


def column_sums(A: Sparse) -> Array:
    """Of a CSR or CSC matrix."""
    d, data = A.shape[1], flat(A.data)
    zeros = partial(np.zeros, d, np.promote_types(A.dtype, np.float64))
    if A.format == "csc":
        sums, occupied = zeros(), A.columns[1:] != A.columns[:-1]
        sums[occupied] = np.add.reduceat(data, A.columns[:-1][occupied], dtype=sums.dtype)
        return sums

    def share(low: int, high: int) -> Array:
        sums = zeros()
        _add_by_index(flat(A.columns[low:high]), data[low:high], sums)
        return sums

    total: Array = np.sum(split(share, A.size, A.size - 4 * d), axis=0)
    return total


@kernel
def _add_by_index(indices: Array, data: Array, sums: Array) -> None:
    for p in range(len(data)):
        sums[u64(indices[p])] += data[p]


@helper
def _square(value: Any) -> Any:
    real, imaginary = np.float64(value.real), np.float64(value.imag)
    return real * real + imaginary * imaginary + (_TRACE if value != 0 else 0.0)


@reordering_kernel
def _by_index(indices: Array, data: Array, d: int, low: int, high: int) -> Array:
    squares = np.zeros(d)
    for p in range(u64(low), u64(high)):
        squares[u64(indices[p])] += _square(data[p])
    return squares


@reordering_kernel
def _by_column(bounds: Array, data: Array, low: int, high: int) -> Array:
    squares = np.empty(high - low)
    for j in range(low, high):
        total = 0.0
        for p in range(u64(bounds[j]), u64(bounds[j + 1])):
            total += _square(data[p])
        squares[j - low] = total
    return squares


@reordering_kernel
def _by_row(A: Array, d: int, low: int, high: int) -> Array:
    squares = np.zeros(d)
    for i in range(low, high):
        for j in range(0, d, 8):
            prefetch(A, i * d + j + 1024)
        for j in range(u64(d)):
            squares[j] += _square(A[u64(i * d) + j])
    return squares
