"""Dense factorisations: LAPACK's, or through a Gram matrix where that is faster and as accurate."""

import math
from typing import Any

import numpy as np
import scipy.linalg

from sketchcheck._types import Array
from sketchcheck.kernels._matrix_free import MatrixFree
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.solvers._inputs import SMALL, check_factorable, without_empty_lines
from sketchcheck.solvers._passes import adjoint_times, dense, row_blocks, times

_DOUBLE, _SINGLE = 2.0**-52, 2.0**-23

_LARGE = Threshold(1 << 12, miniature=32)


def precision(dtype: np.dtype[Any]) -> float:
    return _SINGLE if dtype.char in "fF" else _DOUBLE


def rank_cutoff(shape: tuple[int, ...], dtype: np.dtype[Any]) -> float:
    """The σᵢ/σ₁ below which a direction is rounding error, in data factored in double precision.

    The first term is the data's own rounding and the second that of sums down a column. NumPy's
    max(n, d)·2⁻⁵² would call a tall matrix of condition 1e12 singular.
    """
    short, long = min(shape), max(shape)
    return precision(dtype) * (2 + math.sqrt(short)) + _DOUBLE * (short + 4 * math.sqrt(long))


def numerical_rank(singular_values: Array, cutoff: float) -> int:
    return int(np.count_nonzero(singular_values > cutoff * singular_values[0]))


def svd(A: Array) -> tuple[Array, Array, Array]:
    """The thin SVD."""
    try:
        return np.linalg.svd(A, full_matrices=False)
    except np.linalg.LinAlgError:  # Divide and conquer fails, rarely, where QR iteration does not.
        U, s, Vh = scipy.linalg.svd(A, full_matrices=False, lapack_driver="gesvd")
        return U, s, Vh


def is_large_and_tall(A: Operand) -> bool:
    n, d = A.shape
    return bool(n >= 2 * d and n * d >= _LARGE())


def eigenpairs(gram: Array) -> tuple[Array, Array]:
    """The squared singular values and right singular vectors of B, from BᴴB; largest first."""
    try:
        energies, vectors = np.linalg.eigh(gram)
    except np.linalg.LinAlgError:  # As in svd. Clustered eigenvalues bring it about.
        energies, vectors = scipy.linalg.eigh(gram, driver="ev")
    return energies[::-1], np.ascontiguousarray(vectors[:, ::-1])


def is_resolved(energies: Array, count: int) -> bool:
    """Whether the first ``count`` eigenvalues of a Gram matrix still have half their digits."""
    return bool(energies[:count][-1] > math.sqrt(precision(energies.dtype)) * energies[0])


def truncated_svd(B: Array, k: int, *, polish: bool = True) -> tuple[Array, Array, Array]:
    """The first k singular triplets. Unpolished, U is orthonormal to half the digits only."""
    if is_large_and_tall(B):
        energies, V = eigenpairs(adjoint_times(B, B))
        if is_resolved(energies, k + 1):
            s = np.sqrt(energies[:k])
            rough = times(B, V[:, :k] / s), s, V[:, :k].conj().T
            return polished_svd(*rough) if polish else rough
    U, s, Vh = svd(B)
    return U[:, :k].copy(), s[:k], Vh[:k]


def polished_svd(U: Array, s: Array, Vh: Array) -> tuple[Array, Array, Array]:
    """The SVD of U·diag(s)·Vh, where a Gram matrix gave U, orthonormal only to u·(s₁/sₖ)²."""
    if s[0] <= 4 * s[-1]:
        return U, s, Vh
    triangle = np.linalg.cholesky(adjoint_times(U, U)).conj().T
    left, s, right = svd(triangle * s)
    return times(U, np.linalg.solve(triangle, left)), s, right @ Vh


def orthonormal_basis(Y: Array) -> Array:
    """As many orthonormal columns as Y has, which span at least its range."""
    return truncated_svd(Y, Y.shape[1])[0]


def triangular_factor(A: Operand, B: Array | None = None) -> Array:
    """The R of a QR factorisation of [A B], a block of rows at a time."""
    check_factorable(A)
    width = A.shape[1] + (0 if B is None else B.shape[1])
    R = np.empty((0, width), A.dtype)
    for rows, block in row_blocks(A, max(4 * width, SMALL() // width)):
        lines = dense(block) if B is None else np.hstack([dense(block), B[rows]])
        R = np.asarray(np.linalg.qr(np.vstack([R, lines]) if len(R) else lines, mode="r"))
    return R


def stays_sparse(A: Operand) -> bool:
    """Whether a dense copy of A would be much larger than its factors."""
    if not isinstance(A, Sparse):
        return False
    check_factorable(A)
    return A.shape[0] * A.shape[1] > max(SMALL(), 4 * min(A.shape) ** 2)


def right_singular(A: Operand, count: int) -> tuple[Array, Array]:
    """All the singular values, and up to ``count`` right singular vectors as rows."""
    d = A.shape[1]
    A, _, columns = without_empty_lines(A)
    if is_large_and_tall(A):
        _, s, Vh = svd(triangular_factor(A))
    elif stays_sparse(A) and A.shape[0] < A.shape[1]:
        s, Ut = right_singular(A.T, count)
        Vh = svd(adjoint_times(A, Ut.T).conj().T)[2]
    else:
        _, s, Vh = svd(dense(A))
    vectors = np.zeros((min(count, len(Vh)), d), A.dtype)
    vectors[:, columns] = Vh[:count]
    return s, vectors


def best_within(A: Operand | MatrixFree, V: Array, k: int) -> tuple[Array, Array, Array]:
    """[AV]_k Vᴴ."""
    U, s, Zh = truncated_svd(times(A, V), k)
    return U, s, Zh @ V.conj().T


def exact_svd(A: Operand | MatrixFree, k: int) -> tuple[Array, Array, Array]:
    """The first k singular triplets, without a dense copy of a large sparse A."""
    A = A.toarray() if isinstance(A, MatrixFree) else A
    if without_empty_lines(A)[0] is A and not stays_sparse(A):
        return truncated_svd(dense(A), k)
    Vh = right_singular(A, k)[1]
    V = np.zeros((A.shape[1], k), A.dtype)  # A may have fewer than k occupied rows or columns.
    V[:, : len(Vh)] = Vh.conj().T
    return best_within(A, orthonormal_basis(V), k)
