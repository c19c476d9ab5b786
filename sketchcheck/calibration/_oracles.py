"""The exact error of a sketch on one matrix, by a route cheap enough to take thousands of times."""

from bisect import bisect_right
from functools import partial
from typing import Protocol

import numpy as np
from scipy import sparse

from sketchcheck._checks import InputError
from sketchcheck._types import Array, Matrix
from sketchcheck.claims import dense, relative_rounding
from sketchcheck.contracts import _low_rank_oracle
from sketchcheck.contracts._lapack import eigh, svd
from sketchcheck.contracts._oracles import distortion, norm, squared_norm

# Work is counted in multiply-adds.
MAX_SVD_WORK = 2e10
MAX_ENTRIES = 5e7
MAX_TRIAL_WORK = 1e10

# Optimal errors, as shares of ‖A‖, above which squaring loses nothing that matters: in a
# difference of norms, and in the Gram matrix of a sketch.
_TAIL_FOR_SUBTRACTION = 1e-4
_TAIL_FOR_GRAM = 3e-2
_GRAM_CUTOFF = 1e-8


class Oracle(Protocol):
    """A guarantee on one matrix."""

    operand: Matrix  # what a sketch is applied to
    basis: Array  # of the subspace that the guarantee is about
    smallest: int  # no smaller sketch can serve
    largest: int  # the largest sketch worth trying, or affordable

    def error(self, sketched: Array) -> float:
        """The least ε for which the guarantee holds with this sketch of the operand."""

    def work(self, m: int) -> float:
        """Roughly what one trial with m rows costs."""


class EmbeddingOracle:
    """‖(SU)ᴴSU − I‖₂, for an orthonormal basis U of the range."""

    def __init__(self, A: Matrix) -> None:
        _refuse_large_svd(A, "the range of this matrix", "--rank K needs only a partial one")
        values = dense(A)
        # The range does not depend on the columns' units, so neither should its dimension.
        peaks = abs(values).max(axis=0)
        U, s, _ = svd(values[:, peaks > 0] / peaks[peaks > 0])
        self.smallest = _numerical_rank(s, A.shape)
        self.largest = A.shape[0] - 1
        self.operand = self.basis = np.ascontiguousarray(U[:, : self.smallest])

    def error(self, sketched: Array) -> float:
        return distortion(sketched)

    def work(self, m: int) -> float:
        n, d = self.basis.shape
        return float(20 * n * d + m * d * d + 4 * d**3)


class SketchedLowRankOracle:
    """‖A − [AV]_k Vᴴ‖/‖A − A_k‖ − 1, for an orthonormal basis V of the rows of SA."""

    def __init__(self, A: Matrix, k: int) -> None:
        n, d = A.shape
        if k > min(n, d):
            raise InputError(f"rank must be at most {min(n, d)} for a {n} × {d} matrix, not {k}")
        self.operand = self._core = A
        self._k = k
        self.smallest = 1
        self.largest = bisect_right(range(1, n), False, key=self._is_too_costly)
        if self.largest < min(2 * k, n - 1) or A.size > MAX_ENTRIES:
            raise InputError(
                f"rank {k} on a {n:,} × {d:,} matrix with {A.size:,} entries is beyond the exact "
                f"oracle's limits: {MAX_TRIAL_WORK:.0e} operations and {MAX_ENTRIES:.0e} numbers "
                "for a sketch of twice the rank; use a lower rank or a part of the matrix"
            )
        refuse = partial(_refuse_large_svd, A, f"the best error at rank {k}", "use a lower rank")
        best = _low_rank_oracle.LowRankOracle(A, k, _TAIL_FOR_SUBTRACTION, before_svd=refuse)
        self._norm, self._optimum = best.norm, best.optimum
        self._floor = relative_rounding(A) * self._norm
        self.basis = best.leading_basis()[
            :, : _numerical_rank(best.singular_values, A.shape)
        ].copy()
        # Errors depend on A only through AᴴA, so the R of its QR may stand in for it.
        is_smaller = min(n, d) * d < A.size and _svd_work(A) <= MAX_SVD_WORK
        if is_smaller or self._optimum <= _TAIL_FOR_SUBTRACTION * self._norm:
            self._core = np.linalg.qr(dense(A), "r")

    def error(self, sketched: Array) -> float:
        m, d = sketched.shape
        if m <= d and self._optimum > _TAIL_FOR_GRAM * self._norm:
            return self._excess(self._error_by_gram(sketched))
        _, s, Vh = svd(sketched)
        Vh = Vh[: _numerical_rank(s, sketched.shape)]
        AV = self._core @ Vh.conj().T
        s = np.linalg.svd(AV, compute_uv=False)
        if self._optimum > _TAIL_FOR_SUBTRACTION * self._norm:
            return self._excess(self._remainder(squared_norm(s[: self._k])))
        return self._excess(float(np.hypot(norm(self._core - AV @ Vh), norm(s[self._k :]))))

    def _error_by_gram(self, sketched: Array) -> float:
        rows = np.ascontiguousarray(sketched.conj().T)
        weights, directions = eigh(_gram(rows))
        kept = weights > _GRAM_CUTOFF * weights[-1]
        whitening = directions[:, kept] / np.sqrt(weights[kept])  # V = rows @ whitening
        energies = np.linalg.eigvalsh(whitening.conj().T @ _gram(self._core @ rows) @ whitening)
        return self._remainder(energies[-self._k :].sum())

    def _remainder(self, captured: float) -> float:
        return float(max(self._norm**2 - captured, 0) ** 0.5)

    def _excess(self, error: float) -> float:
        """Where the optimum is zero to rounding, an error that is zero to rounding serves."""
        return max(error / max(self._optimum, self._floor) - 1, 0)

    @property
    def error_of_zero(self) -> float:
        """The ε that the zero matrix achieves, with no sketch at all."""
        return self._excess(self._norm)

    def work(self, m: int) -> float:
        n, d = self.operand.shape
        side = min(m, d)
        products = (8 if sparse.issparse(self.operand) else 2) * self.operand.size * side
        return float(20 * self.operand.size + products + (n + d + 8 * m) * side * side)

    def _is_too_costly(self, m: int) -> bool:
        n, d = self.operand.shape
        return self.work(m) > MAX_TRIAL_WORK or m * d + n * min(m, d) > MAX_ENTRIES


def normalised(A: Matrix) -> Matrix:
    """A copy in double precision whose largest entry is near 1, so that squares stay in range."""
    dtype = np.result_type(A.dtype, float)
    A = sparse.csr_array(A, dtype=dtype, copy=True) if sparse.issparse(A) else A.astype(dtype, "C")
    parts = (A.data if sparse.issparse(A) else A).view(float)
    if not parts.any():
        raise InputError("the matrix is zero, so there is nothing for a sketch to preserve")
    np.ldexp(parts, -np.frexp(max(parts.max(), -parts.min()))[1], out=parts)
    return A


def _gram(columns: Array) -> Array:
    return np.asarray((columns.conj() if columns.dtype.kind == "c" else columns).T @ columns)


def _numerical_rank(s: Array, shape: tuple[int, ...]) -> int:
    return int(np.count_nonzero(s > s[0] * max(shape) * np.finfo(float).eps))


def _svd_work(A: Matrix) -> float:
    return float(A.shape[0]) * int(A.shape[1]) * int(min(A.shape))


def _refuse_large_svd(A: Matrix, wanted: str, remedy: str) -> None:
    n, d = A.shape
    if _svd_work(A) > MAX_SVD_WORK or n * d > MAX_ENTRIES:
        raise InputError(
            f"{wanted} needs a dense SVD, and {n:,} × {d:,} is beyond the exact oracle's limits "
            f"of n·d ≤ {MAX_ENTRIES:.0e} and n·d·min(n, d) ≤ {MAX_SVD_WORK:.0e}; {remedy}"
        )
