"""Exact answers, from NumPy and SciPy alone."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import Case, Vacuous, dense, relative_rounding, unit_roundoff
from sketchcheck.contracts._lapack import eigh, svd

_DOUBLE = 2.0**-53


def summed(A: Matrix) -> Matrix:
    """A sparse ``A`` as a double-precision CSR copy that stores each entry once."""
    copy = sparse.csr_array(A, copy=True)
    copy.sum_duplicates()  # before the cast, for True + True is True
    return copy.astype(np.result_type(A.dtype, float), copy=False)


def squared_norm(A: Array) -> float:
    return float(np.vdot(A, A).real)


def norm(A: Array) -> float:
    return float(squared_norm(A) ** 0.5)


def frobenius_norm(A: Matrix) -> float:
    return norm(summed(A).data if sparse.issparse(A) else dense(A))


def column_products(A: Array, B: Array) -> Array:
    """The real part of ⟨a, b⟩ for each pair of columns."""
    return np.asarray(np.einsum("ij,ij->j", A.conj(), B).real)


def squared_column_norms(A: Array) -> Array:
    return column_products(A, A)


def nonzero_norm(A: Array) -> float:
    if (size := norm(A)) == 0:
        raise Vacuous("the matrix is zero")
    return size


def thin_svd(A: Array) -> tuple[Array, Array, Array]:
    """Through the Gram matrix where that is far quicker and costs at most two digits."""
    n, d = A.shape
    if n > 2 * d and n * d * d > 1e7:
        squares, V = eigh(A.conj().T @ A)
        if 100 * squares[0] > squares[-1]:
            s, V = np.sqrt(squares[::-1]), V[:, ::-1]
            return A @ (V / s), s, V.conj().T
    return svd(A)


def range_basis(A: Matrix) -> Array:
    """Orthonormal columns that span the range of ``A``, to rounding."""
    values = dense(A)
    U, s, _ = thin_svd(values / nonzero_norm(values))
    return np.asarray(U[:, s > 1e-13 * s[0]])


def distortion(SU: Array) -> float:
    """‖(SU)ᴴSU − I‖₂: the least ε for which S embeds the range of U."""
    return float(abs(np.linalg.eigvalsh(SU.conj().T @ SU) - 1).max())


@dataclass(frozen=True)
class ClearSVD:
    """The SVD of a matrix, cut at a rank on which every library would agree."""

    U: Array
    s: Array
    Vh: Array

    @property
    def condition(self) -> float:
        return float(self.s[0] / self.s[-1])

    @property
    def scores(self) -> Array:
        return squared_column_norms(self.U.T)

    def solve(self, b: Array) -> Array:
        """The least-squares solution of least norm."""
        return np.asarray((self.Vh.conj().T / self.s) @ (self.U.conj().T @ b))


def least_clear(A: Matrix) -> float:
    """The σᵢ/σ₁ above which no stable method can take a direction for rounding error."""
    return float(max(unit_roundoff(A) ** 0.6, 4 * relative_rounding(A)))


def clear_svd(A: Matrix) -> ClearSVD:
    """Refuse a matrix with a singular value that one library would keep and another drop."""
    values = dense(A)
    nonzero_norm(values)
    U, s, Vh = thin_svd(values)
    kept = s > s[0] * least_clear(A)
    # Judged in double precision: NumPy and LAPACK keep what rounding to float32 leaves there.
    noise = max(32, sum(A.shape) ** 0.5) * _DOUBLE
    if not kept[0] or not (kept | (s <= s[0] * noise)).all():
        raise Vacuous("the rank is not clear-cut")
    if not kept.all():
        # Some libraries first give each column the same size, and so keep one that is all noise.
        peaks = abs(values).max(axis=0)
        scaled = np.linalg.svd(values / np.where(peaks > 0, peaks, 1), compute_uv=False)
        if scaled[kept.sum()] > scaled[0] * noise:
            raise Vacuous("the rank depends on the units of the columns")
    return ClearSVD(U[:, kept], s[kept], Vh[kept])


def affine_distortion(SU: Array, SR: Array) -> float:
    """The supremum over all X of |‖S(UX − B)‖²/‖UX − B‖² − 1|, R being B's unit residual.

    In the eigenbasis of (SU)ᴴSU, each row of X matters only along the same row of (SU)ᴴSR,
    which leaves a quadratic form in d + 1 variables.
    """
    gains, rotation = eigh(SU.conj().T @ SU)
    form = np.diag([*gains, squared_norm(SR)])
    form[-1, :-1] = np.linalg.norm((SU @ rotation).conj().T @ SR, axis=1)
    return float(abs(np.linalg.eigvalsh(form, UPLO="L") - 1).max())


def unit_residual(U: Array, B: Matrix) -> Array:
    """B − UUᴴB scaled to norm 1, or no columns at all if it is zero to rounding."""
    R = values = dense(B)
    for _ in range(2):  # the second pass restores orthogonality after cancellation
        R = R - U @ (U.conj().T @ R)
    return R / norm(R) if norm(R) > 1e-12 * norm(values) else R[:, :0]


def variance_factor(case: Case) -> float:
    """By how much the user lets the second moments exceed those of the theorem."""
    return getattr(case, "variance_factor", 1.0)
