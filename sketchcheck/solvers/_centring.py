"""A matrix less its column means, which stays sparse or an operator if it was one."""

import numpy as np
import scipy.sparse

from sketchcheck._types import Array
from sketchcheck.kernels._matrix_free import MatrixFree
from sketchcheck.kernels._operands import Operand, times_power_of_two
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.kernels.normal._columns import column_sums
from sketchcheck.solvers._inputs import checked_matrix
from sketchcheck.solvers._passes import adjoint_times, known_squared_norm, squared_norm, times

# Centring implicitly may cancel all but this share of ‖A‖², which costs two bits.
_LEAST_REMAINDER = 1 / 16


class Centred(MatrixFree):
    """``uncentred`` less ``mean`` in every row."""

    def __init__(self, uncentred: Sparse | MatrixFree) -> None:
        self.uncentred, self.shape, self.dtype = uncentred, uncentred.shape, uncentred.dtype
        n = self.shape[0]
        if isinstance(uncentred, Sparse):
            sums = column_sums(uncentred)
        else:
            sums = uncentred.adjoint_times(np.ones((n, 1), self.dtype))[:, 0].conj()
        self.mean: Array = (sums / n).astype(self.dtype)
        self.uncentred_energy = known_squared_norm(uncentred)

    def times(self, X: Array) -> Array:
        product, shift = times(self.uncentred, X), self.mean @ X

        def subtract(low: int, high: int) -> None:
            product[low:high] -= shift

        split(subtract, len(product), product.size)
        return product

    def adjoint_times(self, Y: Array) -> Array:
        product = adjoint_times(self.uncentred, Y)
        product -= np.outer(self.mean.conj(), adjoint_times(np.ones((len(Y), 1), Y.dtype), Y))
        return product

    def squared_norm(self) -> float | None:
        if self.uncentred_energy is None:
            return None
        return max(self.uncentred_energy - self.shape[0] * squared_norm(self.mean), 0.0)


def centred(A: Operand | MatrixFree) -> tuple[Operand | MatrixFree, int, Array]:
    """(A − mean)·2⁻ᵉ, e as in ``checked_matrix``, and the mean of A's rows."""
    if isinstance(A, np.ndarray):
        wide = np.promote_types(A.dtype, np.float64)
        mean = A.mean(axis=0, dtype=wide).astype(A.dtype)
        A = A - mean
        # Far from the origin, the rounding of the mean can outweigh the spread.
        rest = A.mean(axis=0, dtype=wide).astype(A.dtype)
        A -= rest
        return *checked_matrix("A", A), mean + rest
    implicit = Centred(A)
    remainder, whole = implicit.squared_norm() or 0, implicit.uncentred_energy or 0
    if isinstance(A, MatrixFree) or remainder >= _LEAST_REMAINDER * whole:
        return implicit, 0, implicit.mean
    shift = _means_of_full_columns(A, implicit.mean)
    ones = scipy.sparse.csr_array(np.ones((A.shape[0], 1), A.dtype))
    shifted, exponent = checked_matrix(
        "A", A.toscipy() - ones @ scipy.sparse.csr_array(shift[None])
    )
    assert isinstance(shifted, Sparse)
    implicit = Centred(shifted)
    return implicit, exponent, shift + times_power_of_two(implicit.mean, exponent)


def _means_of_full_columns(A: Sparse, mean: Array) -> Array:
    """Only a column that is over half full can cancel, and filling it at most doubles it."""
    counts = np.bincount(A.coordinates()[1], minlength=A.shape[1])
    return np.where(2 * counts > A.shape[0], mean, 0)
