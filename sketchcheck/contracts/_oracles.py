"""Exact answers and rounding allowances, from NumPy and SciPy alone."""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._claim import Vacuous
from sketchcheck.contracts._lapack import eigh, svd
from sketchcheck.strategies._layouts import arrange, layout_of

_DOUBLE = 2.0**-53


def dense(A: Matrix) -> Array:
    """``A`` as a double-precision ndarray."""
    values = A.toarray() if sparse.issparse(A) else A
    return np.asarray(values, complex if values.dtype.kind == "c" else float)


def summed(A: Matrix) -> Matrix:
    """A sparse ``A`` as a double-precision CSR copy that stores each entry once."""
    copy = sparse.csr_array(A, copy=True)
    copy.sum_duplicates()  # before the cast, for True + True is True
    return copy.astype(np.result_type(A.dtype, float), copy=False)


def like(values: Array, A: Matrix) -> Matrix:
    """``values`` in the precision and layout of ``A``, to be handed to a subject."""
    single = A.dtype in (np.float32, np.complex64)
    dtype = (np.complex64 if values.dtype.kind == "c" else np.float32) if single else values.dtype
    return arrange(values.astype(dtype), layout_of(A))


def squared_norm(A: Array) -> float:
    return float(np.vdot(A, A).real)


def norm(A: Array) -> float:
    return float(squared_norm(A) ** 0.5)


def frobenius_norm(A: Matrix) -> float:
    return norm(summed(A).data if sparse.issparse(A) else dense(A))


def column_products(A: Array, B: Array) -> Array:
    """The real part of ⟨a, b⟩ for each pair of columns, in two matrices or in two stacks."""
    if A.shape[-1] < min(A.shape[-2], 16):  # einsum is slow on short rows, vecdot on long ones
        return np.asarray(np.vecdot(A.mT, B.mT).real)
    return np.asarray(np.einsum("...ij,...ij->...j", A.conj(), B).real)


def squared_column_norms(A: Array) -> Array:
    return column_products(A, A)


def squared_norms(stack: Array) -> Array:
    flat = stack.reshape(len(stack), -1)
    return np.asarray(np.vecdot(flat, flat).real)


def unit_roundoff(*arrays: Matrix) -> float:
    """That of the least precise array. Small integers may fairly be taken as float32."""
    return max(_unit_roundoff_of(A.dtype) for A in arrays)


@cache
def _unit_roundoff_of(dtype: np.dtype[Any]) -> float:
    return float(np.finfo(np.result_type(dtype, np.float32)).eps) / 2


def rounding(*arrays: Matrix) -> float:
    """The relative error allowed to a stable algorithm on this input.

    A sum of N terms errs by at most N·u whatever its order, and 32 covers a chain of such steps,
    the oracle's included. In single precision that worst case would reach 1 at half a million
    rows, so there the allowance follows the √N by which rounding errors do add up.
    """
    terms, u = max(sum(A.shape) for A in arrays), unit_roundoff(*arrays)
    return float(32 * terms * u if u == _DOUBLE else (32 + 8 * terms**0.5) * u)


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
    return float(distortions(SU))


def distortions(SU: Array) -> Array:
    """The distortion of each in a stack."""
    return np.asarray(abs(np.linalg.eigvalsh(SU.conj().mT @ SU) - 1).max(axis=-1))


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
    return float(max(unit_roundoff(A) ** 0.6, 4 * rounding(A)))


def clear_svd(A: Matrix) -> ClearSVD:
    """Refuse a matrix with a singular value that one library would keep and another drop."""
    values = dense(A)
    nonzero_norm(values)
    U, s, Vh = thin_svd(values)
    kept = s > s[0] * least_clear(A)
    # Judged in double precision: NumPy and LAPACK keep what rounding to float32 leaves there.
    dropped = s <= s[0] * max(32, sum(A.shape) ** 0.5) * _DOUBLE
    if not kept[0] or not (kept | dropped).all():
        raise Vacuous("the rank is not clear-cut")
    return ClearSVD(U[:, kept], s[kept], Vh[kept])


def affine_distortion(SU: Array, SR: Array) -> Array:
    """The supremum over all X of |‖S(UX − B)‖²/‖UX − B‖² − 1|, R being B's unit residual. For
    stacks, that of each pair.

    In the eigenbasis of (SU)ᴴSU, each row of X matters only along the same row of (SU)ᴴSR,
    which leaves a quadratic form in d + 1 variables.
    """
    *stack, _, d = SU.shape
    gains, rotation = eigh(SU.conj().mT @ SU)
    coupling, residual = (SU @ rotation).conj().mT @ SR, SR.reshape(*stack, -1)
    form = np.zeros((*stack, d + 1, d + 1))
    form[..., range(d), range(d)] = gains
    form[..., d, :d] = np.sqrt(np.vecdot(coupling, coupling).real)
    form[..., d, d] = np.vecdot(residual, residual).real
    return np.asarray(abs(np.linalg.eigvalsh(form, UPLO="L") - 1).max(axis=-1))
