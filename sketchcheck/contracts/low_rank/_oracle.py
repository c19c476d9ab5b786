"""The optimal rank-k error of a matrix, and the error of a factored answer."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import svds

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._claim import Vacuous
from sketchcheck.contracts._oracles import dense, nonzero_norm, norm, rounding, squared_norm, summed

_DENSE_WORK = 5e7
# Differences of squared norms lose this share, squared, of their digits.
_LEAST_TAIL_BY_SUBTRACTION = 1e-2
_LEAST_TAIL_BY_GRAM = 1e-3


class LowRankOracle:
    """Dense SVD and explicit residuals, except on a large sparse matrix with a heavy tail.

    There it subtracts squared norms and takes the leading singular values from Lanczos. Those
    are lower bounds, so an inexact one raises the optimum and cannot cause a false alarm.
    ``singular_values`` holds the leading k + 1.
    """

    def __init__(self, A: Matrix, k: int) -> None:
        n, d = A.shape
        self._sparse = None
        if sparse.issparse(A) and n * d * min(n, d) > _DENSE_WORK and 4 * k < min(n, d):
            self._try_sparse(summed(A), k)
        if self._sparse is None:
            self._dense = dense(A)
            self.norm = nonzero_norm(self._dense)
            spectrum, tail = _spectrum_and_tail(self._dense / self.norm, k)
            self.singular_values, self.optimum = self.norm * spectrum[: k + 1], self.norm * tail
        self.floor = rounding(A) * self.norm
        if self._sparse is not None:
            self.floor += rounding(self._sparse) * self.norm**2 / self.optimum

    def _try_sparse(self, A: Matrix, k: int) -> None:
        self.norm = nonzero_norm(A.data)
        leading = np.sort(svds(A / self.norm, k + 1, return_singular_vectors=False, rng=0))[::-1]
        self.singular_values, tail = self.norm * leading, 1 - squared_norm(leading[:k])
        if tail > _LEAST_TAIL_BY_SUBTRACTION**2:
            self._sparse, self.optimum = A, self.norm * tail**0.5

    def require_informative(self, eps: float) -> None:
        if self.norm <= (1 + eps) * self.optimum + self.floor:
            raise Vacuous("the zero answer is within 1 + ε")

    def error(self, L: Array, R: Array) -> float:
        if self._sparse is None:
            return norm(self._dense - L @ R)
        overlap = np.vdot(L, self._sparse @ R.conj().T).real
        size = np.vdot(L.conj().T @ L, R @ R.conj().T).real
        return float(np.maximum(self.norm**2 - 2 * overlap + size, 0) ** 0.5)

    def excess(self, L: Array, R: Array, eps: float) -> float:
        """error/optimum − 1, which exceeds ε just when error > (1 + ε)·optimum + floor."""
        return self.error(L, R) / (self.optimum + self.floor / (1 + eps)) - 1


def _spectrum_and_tail(A: Array, k: int) -> tuple[Array, float]:
    """Of a unit A. The Gram matrix is far quicker than the SVD, and serves for a heavy tail."""
    n, d = A.shape
    if n * d * min(n, d) > _DENSE_WORK:
        squares = abs(np.linalg.eigvalsh(A.conj().T @ A if n > d else A @ A.conj().T))[::-1]
        if (tail := squares[k:].sum()) > _LEAST_TAIL_BY_GRAM**2:
            return np.sqrt(squares), float((tail + rounding(A)) ** 0.5)
    spectrum = np.linalg.svd(A, compute_uv=False)
    return spectrum, norm(spectrum[k:])
