"""Passes over a large matrix, dense or sparse."""

import math
import operator
from collections.abc import Iterable, Iterator
from functools import partial, reduce

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._blas import blas_is_serial
from sketchcheck.kernels._matrix_free import MatrixFree
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._products import flat
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.kernels.normal._gram import count_pairs, half_gram, quadratic_forms
from sketchcheck.kernels.normal._residual import csr_normal_residual, dense_normal_residual
from sketchcheck.sketches._operator import Sketch
from sketchcheck.solvers._inputs import SMALL, in_double

# A block of this many entries stays in a core's cache.
_BLOCK_ENTRIES = Threshold(1 << 16, miniature=256)

# Long sums are taken by blocks of at least this many rows.
_BLOCK_ROWS = Threshold(256, miniature=8)


def dense(A: Operand | MatrixFree) -> Array:
    return A if isinstance(A, np.ndarray) else A.toarray()


def sketch_in_double(S: Sketch, A: Operand) -> Array:
    """S A in double precision, without a wide copy of all of A."""
    if A.dtype.char in "dD":
        return S._times(A)
    blocks = row_blocks(A, max(S.shape[0], SMALL() // A.shape[1]))
    terms = (
        S.columns(rows.start, rows.start + block.shape[0])._times(in_double(block))
        for rows, block in blocks
    )
    total: Array = reduce(operator.iadd, terms)
    return total


def times(A: Operand | MatrixFree, X: Array) -> Array:
    """A X."""
    if isinstance(A, MatrixFree):
        return A.times(X)
    if isinstance(A, Sparse) or not blas_is_serial():
        return A @ X
    out = np.empty((len(A), X.shape[1]), np.result_type(A, X))

    def share(low: int, high: int) -> None:
        if _is_thin_beside(X, A):
            out[low:high] = (X.T @ A[low:high].T).T
        else:
            np.matmul(A[low:high], X, out=out[low:high])

    split(share, len(A), A.size)
    return out


def _is_thin_beside(X: Array, A: Array) -> bool:
    """OpenBLAS's AVX-512 kernels are faster with such a factor on the left."""
    return bool(16 * X.shape[1] <= min(A.shape))


def stacked_times(parts: list[Array], X: Array) -> Array:
    """[A₁ A₂ …] X, without joining the parts."""
    n, step = len(parts[0]), max(64, _BLOCK_ENTRIES() // len(X))
    out = np.empty((n, X.shape[1]), np.result_type(parts[0], X))
    pieces = np.split(X, np.cumsum([part.shape[1] for part in parts[:-1]], dtype=int))

    def share(low: int, high: int) -> None:
        for first in range(low, high, step):
            rows = slice(first, min(first + step, high))
            np.matmul(parts[0][rows], pieces[0], out=out[rows])
            for part, piece in zip(parts[1:], pieces[1:], strict=True):
                out[rows] += part[rows] @ piece

    split(share, n, n * len(X) if blas_is_serial() else 0)
    return out


def adjoint_times(A: Operand | MatrixFree, Y: Array) -> Array:
    """Aᴴ Y, without conjugating A."""
    if isinstance(A, MatrixFree):
        return A.adjoint_times(Y)
    Y = Y.conj()
    if isinstance(A, Sparse) or not blas_is_serial():
        return (A.T @ Y).conj()

    def share(low: int, high: int) -> Array:
        if _is_thin_beside(Y, A):
            return np.ascontiguousarray((Y[low:high].T @ A[low:high]).T)
        return A[low:high].T @ Y[low:high]

    first, *others = split(share, len(A), A.size)
    total: Array = sum(others, first)
    return total.conj()


def normal_residual(A: Operand, X: Array, B: Array | None) -> tuple[Array, Array]:
    """Aᴴ(B − AX) and the squared column norms of B − AX. None stands for B = 0."""
    if isinstance(A, Sparse):
        fused = A.format == "csr" and A.dtype.kind == "f" and X.shape[1] <= 4
        return _csr_normal_residual(A, X, B) if fused else _normal_residual(A, X, B)
    if A.size <= _BLOCK_ENTRIES():
        return _normal_residual(A, X, B)
    (n, d), step = A.shape, max(64, _BLOCK_ENTRIES() // A.shape[1])
    fused = A.flags.c_contiguous and A.dtype.kind == "f" and X.shape[1] == 1

    def share(low: int, high: int) -> tuple[Array, Array]:
        """One read of A. Summing by blocks also keeps the rounding error from growing with n."""
        if fused:
            gradient, b = np.zeros(d), np.empty(0) if B is None else B[low:high]
            norm = dense_normal_residual(flat(A[low:high]), flat(X), flat(b), gradient)
            return gradient[:, None], np.array([norm])
        blocks = (slice(first, min(first + step, high)) for first in range(low, high, step))
        return _added(_normal_residual(A[rows], X, B if B is None else B[rows]) for rows in blocks)

    return _added(split(share, n, A.size if fused or blas_is_serial() else 0))


def _csr_normal_residual(A: Sparse, X: Array, B: Array | None) -> tuple[Array, Array]:
    n, d = A.shape
    gradient, norms = np.empty(X.shape), np.empty(X.shape[1])
    block = max(_BLOCK_ROWS(), math.isqrt(n), 4 * d * n // max(A.size, 1))
    for j in range(X.shape[1]):
        b = np.empty(0) if B is None else B[:, j]
        share = partial(csr_normal_residual, *_arrays(A), flat(X[:, j]), flat(b), block)
        gradient[:, j], norms[j] = _added(split(share, n, A.size))
    return gradient, norms


def _arrays(A: Sparse) -> tuple[Array, Array, Array]:
    return flat(A.rows), flat(A.columns), flat(A.data)


def _normal_residual(A: Operand, X: Array, B: Array | None) -> tuple[Array, Array]:
    residual = A @ -X if B is None else B - A @ X
    return (A.T @ residual.conj()).conj(), squared_row_norms(residual.T)


def _added(terms: Iterable[tuple[Array, Array]]) -> tuple[Array, Array]:
    return reduce(lambda total, term: (total[0] + term[0], total[1] + term[1]), terms)


def row_blocks(A: Operand, length: int) -> Iterator[tuple[slice, Operand]]:
    A = A.tocsr() if isinstance(A, Sparse) else A
    for first in range(0, A.shape[0], length):
        rows = slice(first, first + length)
        yield rows, A.row_block(first, first + length) if isinstance(A, Sparse) else A[rows]


def squared_row_norms(A: Array) -> Array:
    norms: Array = np.vecdot(A, A).real
    return norms


def squared_row_norms_of_product(A: Operand, R: Array, *, may_square: bool = False) -> Array:
    """‖eᵢᵀAR‖² for every i, without holding AR.

    aᵀ(RRᵀ)a costs the square of a's length, whatever R's width, but squares R's condition.
    ``may_square`` allows that.
    """
    norms = np.zeros(A.shape[0])
    if not isinstance(A, Sparse):
        values, length = A, max(2 * _BLOCK_ROWS(), len(R), _BLOCK_ENTRIES() // len(R) // 2)

        def share(low: int, high: int) -> None:
            for rows, block in row_blocks(values[low:high], length):
                norms[low:high][rows] = squared_row_norms(block @ R)

        split(share, len(A), A.size if blas_is_serial() else 0)
        return norms
    A = A.tocsr()
    if (
        may_square
        and A.dtype == R.dtype == np.float64
        and pairs(A) < A.size * max(R.shape[1] / 8, 4)
    ):
        forms = partial(quadratic_forms, *_arrays(A), flat(R @ R.T), len(R), norms)
        split(forms, len(norms), A.size)
        return norms
    occupied, rest = A.occupied_rows()
    for rows, block in row_blocks(rest, max(16 * _BLOCK_ENTRIES() // len(R), len(R))):
        norms[occupied[rows]] = squared_row_norms(block @ R)
    return norms


def pairs(A: Sparse) -> float:
    """The multiply-adds that AᴴA takes."""
    if A.format == "csr":
        return float(count_pairs(flat(A.rows)))
    lengths = np.bincount(A.rows).astype(np.float64)
    return float(lengths @ lengths + A.size) / 2


def gram_matrix(A: Operand, R: Array | None = None) -> Array:
    """AᴴA, or (AR)ᴴAR, in double precision. Sums by blocks keep the rounding error small."""
    n, d = A.shape
    A = A.tocsr() if isinstance(A, Sparse) else A
    if isinstance(A, Sparse) and R is None:
        work = int(pairs(A))
        length = max(_BLOCK_ROWS(), math.isqrt(n), 8 * d * d * n // max(work, 1))
        # Every thread needs an output of its own, which must be worth adding up.
        work = work // max(1, d * d >> 16)
        halves = split(partial(half_gram, *_arrays(A), d, length), n, work)
        half: Array = reduce(operator.iadd, halves).reshape(d, d)
        return half + half.conj().T

    def share(low: int, high: int) -> Array:
        part = A.row_block(low, high) if isinstance(A, Sparse) else A[low:high]
        blocks = (block for _, block in row_blocks(part, max(4 * d, _BLOCK_ENTRIES() // d)))
        images = (dense(in_double(block)) if R is None else block @ R for block in blocks)
        term: Array = reduce(operator.iadd, (image.conj().T @ image for image in images))
        return term

    # A sparse product starts threads itself.
    threaded = blas_is_serial() and not isinstance(A, Sparse)
    total: Array = reduce(operator.iadd, split(share, n, A.size if threaded else 0))
    return total


def squared_norm(A: Operand) -> float:
    """‖A‖²_F."""
    if isinstance(A, Sparse):
        A = A.data if A.is_canonical() else _without_repeats(A)
    values = A.ravel("K")

    def share(low: int, high: int) -> float:
        # In pieces, or a long sum in single precision would stall.
        pieces = (
            values[first : min(first + (1 << 16), high)] for first in range(low, high, 1 << 16)
        )
        return sum(float(np.vdot(piece, piece).real) for piece in pieces)

    return sum(split(share, values.size, values.size // 4 if blas_is_serial() else 0))


def _without_repeats(A: Sparse) -> Array:
    matrix = A.toscipy().copy()
    matrix.sum_duplicates()
    return np.asarray(matrix.data)


def known_squared_norm(A: Operand | MatrixFree) -> float | None:
    """‖A‖²_F, unless that would take products with an operator."""
    return A.squared_norm() if isinstance(A, MatrixFree) else squared_norm(A)
