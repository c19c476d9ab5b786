"""Passes over a large matrix, dense or sparse."""

from collections.abc import Iterator

import numpy as np

from sketchcheck._types import Array
from sketchcheck.sketches._operands import Operand
from sketchcheck.sketches._sparse import Sparse


def dense(A: Operand) -> Array:
    return A.toarray() if isinstance(A, Sparse) else A


def times(A: Operand, X: Array) -> Array:
    """A X."""
    return A @ X


def adjoint_times(A: Operand, Y: Array) -> Array:
    """Aᴴ Y, without conjugating A."""
    return (A.T @ Y.conj()).conj()


def normal_residual(A: Operand, X: Array, B: Array | None) -> tuple[Array, Array]:
    """Aᴴ(B − AX) and the squared column norms of B − AX. None stands for B = 0."""
    residual = times(A, -X) if B is None else B - times(A, X)
    return adjoint_times(A, residual), squared_row_norms(residual.T)


def row_blocks(A: Operand, length: int) -> Iterator[tuple[slice, Operand]]:
    A = A.tocsr() if isinstance(A, Sparse) else A
    for first in range(0, A.shape[0], length):
        rows = slice(first, first + length)
        yield rows, A.row_block(first, first + length) if isinstance(A, Sparse) else A[rows]


def squared_row_norms(A: Array) -> Array:
    norms: Array = np.vecdot(A, A).real
    return norms


def squared_row_norms_of_product(A: Operand, R: Array) -> Array:
    """‖eᵢᵀAR‖² for every i, without holding AR."""
    norms = np.empty(A.shape[0])
    for rows, block in row_blocks(A, max(512, A.shape[1])):
        norms[rows] = squared_row_norms(block @ R)
    return norms


def squared_norm(A: Operand) -> float:
    """‖A‖²_F."""
    if isinstance(A, Sparse):
        matrix = A.toscipy()
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        A = matrix.data
    values = A.ravel("K")
    # In pieces, or a long sum in single precision would stall.
    pieces = (values[first : first + (1 << 16)] for first in range(0, values.size, 1 << 16))
    return sum(float(np.vdot(piece, piece).real) for piece in pieces)
