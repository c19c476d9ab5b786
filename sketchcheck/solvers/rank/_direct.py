"""Least squares by a direct factorisation."""

from contextlib import suppress

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._operands import Operand
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.solvers._factor import (
    is_large_and_tall,
    numerical_rank,
    stays_sparse,
    svd,
    triangular_factor,
)
from sketchcheck.solvers._passes import adjoint_times, dense
from sketchcheck.solvers.rank._preconditioner import Preconditioner
from sketchcheck.solvers.rank._units import Units

# Columns within this factor of each other are as good as equally long.
_ALIKE = 64


def solve_directly(A: Operand, B: Array, units: Units) -> tuple[Array, int]:
    """The X of least norm that minimises ‖AX − B‖, and A's rank."""
    n, d = A.shape
    if isinstance(A, Sparse) and n < d and stays_sparse(A):
        return _solve_by_groups(A, B, units)
    if stays_sparse(A):
        A, B = _reduced(A, B)
    A = dense(A)
    with suppress(np.linalg.LinAlgError):
        if found := _solve_by_driver(A, B, units):
            return found
    if is_large_and_tall(A):
        A, B = _reduced(A, B)
    R, U = _pseudoinverse(A, units)
    X = R @ adjoint_times(U, B)
    # The columns of R may be far longer than X, and cancel.
    return X + R @ adjoint_times(U, B - A @ X), U.shape[1]


def _reduced(A: Operand, B: Array) -> list[Array]:
    """A square problem with the same solutions as a tall one."""
    d = A.shape[1]
    return np.hsplit(triangular_factor(A, B)[:d], [d])


def _solve_by_driver(A: Array, B: Array, units: Units) -> tuple[Array, int] | None:
    """LAPACK's driver forms no singular vectors, and serves if the units cannot have mattered."""
    spread, cutoff = units.spread, units.cutoff
    if spread > _ALIKE and A.shape[0] >= A.shape[1]:
        inverse = units.inverse
        X, _, rank, _ = np.linalg.lstsq(A * inverse, B, rcond=cutoff)
        return (X * inverse[:, None], int(rank)) if rank == np.count_nonzero(inverse) else None
    if spread * cutoff >= 1:
        return None
    X, _, rank, s = np.linalg.lstsq(A, B, rcond=cutoff)
    clear = numerical_rank(s, cutoff * spread) == numerical_rank(s, cutoff / spread)
    return (X, int(rank)) if clear and (spread <= _ALIKE or s[0] <= _ALIKE**2 * s[-1]) else None


def _pseudoinverse(A: Array, units: Units) -> tuple[Array, Array]:
    """R and U, with A⁺ = RUᴴ."""
    live = units.norms > 0
    if not live.any():
        return A[:0].T, A[:, :0]
    U, s, Vh = svd(A[:, live] / units.norms[live])
    rank = numerical_rank(s, units.cutoff)
    factor = Preconditioner.of_spectrum(s, Vh.conj().T, rank, units)
    return factor.with_least_norm(units).R, U[:, :rank]


class _Group:
    """Sparse columns of like length, as UΣVᴴ in one unit. V is not formed: it is AᴴUΣ⁻¹."""

    def __init__(self, A: Matrix, units: Units, columns: Array) -> None:
        exponent = units.exponents[columns].max()
        self.columns, self._weights = columns, 2.0 ** (units.exponents[columns] - exponent)
        part = A[:, columns]
        data = part.data * np.repeat(self._weights, np.diff(part.indptr))
        self._A = Sparse("csc", data, part.indices, part.indptr, part.shape)
        U, s, _ = svd(triangular_factor(self._A.T).T)
        rank = numerical_rank(s, units.cutoff)
        self.U, self.s = U[:, :rank], s[:rank]
        norm = np.sqrt(np.mean((units.norms[columns] * self._weights) ** 2))
        self.norms, self.exponents = np.full(rank, norm), np.full(rank, exponent)

    def expand(self, Y: Array) -> Array:
        """VY, in the columns' own units."""
        X: Array = self._weights[:, None] * adjoint_times(self._A, self.U @ (Y / self.s[:, None]))
        return X


def _solve_by_groups(A: Sparse, B: Array, units: Units) -> tuple[Array, int]:
    """The least norm allows only x = Vy within a group, so its at most n columns UΣ replace it."""
    X, live, logs = (
        np.zeros((A.shape[1], B.shape[1]), B.dtype),
        units.norms.nonzero()[0],
        units.logs,
    )
    if len(live) == 0:
        return X, 0
    by_columns, levels = A.toscipy().tocsc(), (logs.max() - logs) // np.log2(_ALIKE)
    groups = [_Group(by_columns, units, live[levels == level]) for level in np.unique(levels)]
    norms = np.concatenate([group.norms for group in groups])
    exponents = np.concatenate([group.exponents for group in groups])
    narrow = np.hstack([group.U * group.s for group in groups])
    R, U = _pseudoinverse(narrow, Units(norms, exponents, units.cutoff))
    ends = np.cumsum([len(group.s) for group in groups])
    for _ in range(3):  # Expanding loses digits that refinement wins back.
        pieces = np.split(R @ adjoint_times(U, B - A @ X), ends[:-1])
        for group, Y in zip(groups, pieces, strict=True):
            X[group.columns] += group.expand(Y)
    return X, U.shape[1]
