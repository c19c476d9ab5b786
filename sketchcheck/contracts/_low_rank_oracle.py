"""The optimal rank-k error of a matrix, and the error of a factored answer."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, svds

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.claims import Vacuous, dense, relative_rounding
from sketchcheck.contracts._inputs import MOST_ENTRIES
from sketchcheck.contracts._lapack import svd
from sketchcheck.contracts._oracles import nonzero_norm, norm, squared_norm, summed

# In multiply-adds: up to where a full SVD is used, for sparse and for dense input, and in all.
_SPARSE_SVD_WORK, _DENSE_SVD_WORK, _MOST_WORK = 5e7, 4e9, 2e11
_LEAST_TAIL_BY_GRAM = 1e-3


class LowRankOracle:
    """A dense SVD, except on a large matrix whose tail is at least ``least_tail`` of its norm.

    There it subtracts squared norms, which loses that share, squared, of the digits. The leading
    singular values then come from Lanczos. Those are lower bounds, so an inexact one raises the
    optimum and cannot cause a false alarm. ``before_svd`` may refuse a matrix that needs the SVD.
    """

    def __init__(
        self,
        A: Matrix,
        k: int,
        least_tail: float = 1e-2,
        before_svd: Callable[[], None] = lambda: None,
    ) -> None:
        (n, d), is_sparse = A.shape, sparse.issparse(A)
        self._k, self._basis = k, None
        self._values: Matrix = summed(A) if is_sparse else dense(A)
        self.norm = nonzero_norm(np.asarray(self._values.data) if is_sparse else self._values)
        self.floor = relative_rounding(A) * self.norm
        most = _SPARSE_SVD_WORK if is_sparse else _DENSE_SVD_WORK
        if n * d * min(n, d) > most and 4 * k < min(n, d):
            with suppress(ArpackError):
                self._try_lanczos(least_tail)
        if self._basis is None:
            before_svd()
            self._values = dense(self._values)
            spectrum, tail = _spectrum_and_tail(self._values / self.norm, k)
            # The leading k + 1.
            self.singular_values, self.optimum = self.norm * spectrum[: k + 1], self.norm * tail

    def _try_lanczos(self, least_tail: float) -> None:
        U, s, _ = svds(self._values / self.norm, self._k + 1, rng=0)
        order = np.argsort(-s)
        if (tail := 1 - squared_norm(s[order[: self._k]])) > least_tail**2:
            self._basis = U[:, order[: self._k]]
            self.singular_values, self.optimum = self.norm * s[order], self.norm * tail**0.5
            self.floor += relative_rounding(self._values) * self.norm**2 / self.optimum

    def leading_basis(self) -> Array:
        return svd(self._values)[0][:, : self._k] if self._basis is None else self._basis

    def require_informative(self, eps: float) -> None:
        if self.norm <= (1 + eps) * self.optimum + self.floor:
            raise Vacuous("the zero answer is within 1 + ε")

    def require_low_rank(self) -> None:
        if self.optimum > self.floor:
            raise Vacuous("the rank is above k")

    def error(self, L: Array, R: Array) -> float:
        if not sparse.issparse(self._values):
            return norm(self._values - L @ R)
        overlap = np.vdot(L, self._values @ R.conj().T).real
        size = np.vdot(L.conj().T @ L, R @ R.conj().T).real
        return float(np.maximum(self.norm**2 - 2 * overlap + size, 0) ** 0.5)

    def excess(self, L: Array, R: Array, eps: float) -> float:
        """error/optimum − 1, which exceeds ε just when error > (1 + ε)·optimum + floor."""
        return self.error(L, R) / (self.optimum + self.floor / (1 + eps)) - 1


def require_oracle_limits(A: Matrix) -> None:
    n, d = A.shape
    if n * d > MOST_ENTRIES or n * d * min(n, d) > _MOST_WORK:
        raise InputError(
            f"{n} × {d} is beyond the exact oracle, whose limits are n·d ≤ {MOST_ENTRIES:.2g} "
            f"and n·d·min(n, d) ≤ {_MOST_WORK:.0e}; give part of the matrix, or leave this "
            "claim out with --claim"
        )


def _spectrum_and_tail(A: Array, k: int) -> tuple[Array, float]:
    """Of a unit A. The Gram matrix is far quicker than the SVD, and serves for a heavy tail."""
    n, d = A.shape
    if n * d * min(n, d) > _SPARSE_SVD_WORK:
        squares = abs(np.linalg.eigvalsh(A.conj().T @ A if n > d else A @ A.conj().T))[::-1]
        if (tail := squares[k:].sum()) > _LEAST_TAIL_BY_GRAM**2:
            return np.sqrt(squares), float((tail + relative_rounding(A)) ** 0.5)
    spectrum = np.linalg.svd(A, compute_uv=False)
    return spectrum, norm(spectrum[k:])
