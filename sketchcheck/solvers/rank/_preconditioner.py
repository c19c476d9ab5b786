"""A matrix R for which AR has nearly orthonormal columns, as many as A's rank."""

from typing import NamedTuple

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand
from sketchcheck.solvers._factor import (
    eigenpairs,
    is_large_and_tall,
    numerical_rank,
    svd,
    triangular_factor,
)
from sketchcheck.solvers._passes import adjoint_times, gram_matrix, squared_row_norms_of_product
from sketchcheck.solvers.rank._row_space import least_norm_directions
from sketchcheck.solvers.rank._units import Units

_ROUNDOFF = 2.0**-53


class Preconditioner(NamedTuple):
    """From SA·D⁻¹ = UΣVᴴ, with the lengths of A's columns in D.

    R = D⁻¹VΣ⁻¹ and Σ's diagonal go up to the rank, and ``null_space`` is the rest of D⁻¹V.
    """

    R: Array
    s: Array
    null_space: Array

    @classmethod
    def of(cls, SA: Array, units: Units, digits: int = 3) -> Preconditioner:
        """SA·R is orthonormal to ``digits`` digits, or as many as its condition allows."""
        live = units.norms > 0
        if not live.any():
            return cls.of_spectrum(np.zeros(0), np.zeros((0, 0), SA.dtype), 0, units)
        if is_large_and_tall(SA):
            energies, V = equilibrated_eigenpairs(adjoint_times(SA, SA), units)
            if energies[-1] > max(10**digits * _ROUNDOFF, 4 * units.cutoff**2) * energies[0]:
                return cls.of_spectrum(np.sqrt(energies), V, len(V), units)
            SA = triangular_factor(SA)
        _, s, Vh = svd(SA[:, live] / units.norms[live])
        return cls.of_spectrum(s, Vh.conj().T, numerical_rank(s, units.cutoff), units)

    @classmethod
    def of_spectrum(cls, s: Array, V: Array, rank: int, units: Units) -> Preconditioner:
        """V has a row for each nonzero column."""
        live = units.norms > 0
        directions = np.zeros((len(live), V.shape[1]), V.dtype)
        directions[live] = V / units.norms[live, None]
        return cls(directions[:, :rank] / s[:rank], s[:rank], directions[:, rank:].copy())

    @property
    def condition(self) -> float:
        return float(self.s[0] / self.s[-1]) if len(self.s) else 1.0

    def lost_rank(self, A: Operand, units: Units) -> bool:
        """Whether A stretches some direction that was dropped beyond the cut-off."""
        if self.null_space.size == 0:
            return False
        allowed = (units.cutoff * self.s.max(initial=0)) ** 2
        if squared_row_norms_of_product(A, self.null_space).sum() <= allowed:
            return False
        # That sum may be made of many directions, each of them small enough.
        return bool(eigenpairs(gram_matrix(A, self.null_space))[0][0] > allowed)

    def with_least_norm(self, units: Units) -> Preconditioner:
        """The same AR, from columns that are as short as can be in the units that A came in."""
        live = units.norms > 0
        if len(self.s) in (0, np.count_nonzero(live)):
            return self
        norms, R = units.norms[live, None], np.zeros_like(self.R)
        V = self.R[live] * norms * self.s
        W = least_norm_directions(self.s, V, units.logs, units.cutoff)
        R[live] = W @ np.linalg.inv(V.conj().T @ W) / self.s / norms
        return self._replace(R=R)

    def scores(self, A: Operand, eps: float | None) -> Array:
        """‖eᵢᵀAR‖², with a rounding error far below ε, or near that of any exact method."""
        may_square = self.condition**2 * _ROUNDOFF <= max(1e-10, (eps or 0) / 1024)
        return squared_row_norms_of_product(A, self.R, may_square=may_square)


def equilibrated_eigenpairs(gram: Array, units: Units) -> tuple[Array, Array]:
    """Those of the Gram matrix of the nonzero columns, at length 1. ``gram`` is overwritten."""
    live = units.norms > 0
    if not live.all():
        gram = gram[np.ix_(live, live)]
    gram /= units.norms[live]
    gram /= units.norms[live, None]
    return eigenpairs(gram)
