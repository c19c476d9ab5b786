"""Least squares to full precision: sketch, precondition, and refine.

This is SPIR, from Epperly, Meier and Nakatsukasa, "Fast randomized least-squares solvers can be
just as accurate and stable as classical direct solvers". It deviates in three ways: it reveals
the rank, it refines until the backward error is confirmed, and it gives up if that never happens.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand
from sketchcheck.sketches._operator import Sketch
from sketchcheck.solvers._factor import (
    eigenpairs,
    is_large_and_tall,
    numerical_rank,
    svd,
    triangular_factor,
)
from sketchcheck.solvers._passes import (
    adjoint_times,
    normal_residual,
    sketch_in_double,
    squared_row_norms,
    squared_row_norms_of_product,
    times,
)

_ROUNDOFF = 2.0**-53
_MOST_ROUNDS = 6
_MOST_STEPS = 200


class Preconditioner(NamedTuple):
    """From SA = UΣVᴴ: R = VΣ⁻¹ and Σ's diagonal up to the rank, and the rest of V."""

    R: Array
    s: Array
    null_space: Array

    @classmethod
    def of(cls, SA: Array, cutoff: float, digits: int = 3) -> Preconditioner:
        """SA·R is orthonormal to ``digits`` digits, or as many as its condition allows."""
        if is_large_and_tall(SA):
            energies, V = eigenpairs(adjoint_times(SA, SA))
            if energies[-1] > max(10**digits * _ROUNDOFF, 4 * cutoff**2) * energies[0]:
                return cls(V / np.sqrt(energies), np.sqrt(energies), V[:, :0])
            SA = triangular_factor(SA)
        _, s, Vh = svd(SA)
        rank, V = numerical_rank(s, cutoff), Vh.conj().T
        return cls(V[:, :rank] / s[:rank], s[:rank], V[:, rank:])

    def lost_rank(self, A: Operand, cutoff: float) -> bool:
        """Whether the sketch annihilated a direction that A does not."""
        if self.null_space.size == 0:
            return False
        allowed = self.null_space.shape[1] * (4 * cutoff * self.s.max(initial=0)) ** 2
        return bool(squared_row_norms_of_product(A, self.null_space).sum() > allowed)


class Solution(NamedTuple):
    X: Array
    rank: int
    steps: int


def solve_tall(A: Operand, B: Array, S: Sketch, cutoff: float) -> Solution | None:
    """Minimise ‖AX − B‖ with the least ‖X‖, or return None if the sketch does not serve."""
    SA = sketch_in_double(S, A)
    R, s, _ = factor = Preconditioner.of(SA, cutoff)
    if factor.lost_rank(A, cutoff):
        return None
    Rh = R.conj().T
    X = R @ adjoint_times(times(SA, R), S._times(B))
    if len(s) == 0:
        return Solution(X, 0, 0)

    # LAPACK's backward error is spread over all n rows, so little of it lies along the residual.
    # To match its forward error, the part that does must be as small.
    goal = _ROUNDOFF * s[0] * math.sqrt(len(s) / A.shape[0])
    # One round can gain no more than the preconditioner loses to rounding.
    most_gain = min(_ROUNDOFF * s[0] / s[-1], 1e-3)
    steps = 0
    for done in range(_MOST_ROUNDS):
        gradient, residuals = normal_residual(A, X, B)
        Z, error = Rh @ gradient, _backward_error(s, X, residuals)
        if done >= 2 and (error(Z) <= 8 * _ROUNDOFF * np.linalg.norm(s)).all():
            return Solution(X, len(s), steps)
        Y, taken = _conjugate_gradients(
            lambda P: -(Rh @ normal_residual(A, R @ P, None)[0]), Z, most_gain, error, goal
        )
        X, steps = X + R @ Y, steps + taken
    return None


def solve_wide(A: Operand, B: Array, S: Sketch, cutoff: float) -> Solution | None:
    """The same for n < d. AᴴR is well conditioned, and X = AᴴRY where (RᴴA)(AᴴR)Y = RᴴB."""
    Ah = A.T.conj()
    R, s, _ = factor = Preconditioner.of(S._times(Ah), cutoff)
    if factor.lost_rank(Ah, cutoff):
        return None
    Rh, X, steps = R.conj().T, np.zeros((A.shape[1], B.shape[1]), A.dtype), 0
    if len(s) == 0:
        return Solution(X, 0, 0)
    for done in range(2 * _MOST_ROUNDS):
        Z = Rh @ (B - times(A, X))
        # RᴴB holds B's part in the range of A, divided by s.
        allowed = _ROUNDOFF * (np.linalg.norm(s) * _column_norms(X) + _column_norms(B))
        if done >= 2 and (_column_norms(s[:, None] * Z) <= 8 * allowed).all():
            return Solution(X, len(s), steps)
        Y, taken = _conjugate_gradients(
            lambda P: -(Rh @ normal_residual(Ah, R @ P, None)[0]), Z, 1e-8, _column_norms, 0.0
        )
        X, steps = X + times(Ah, R @ Y), steps + taken
    return None


def _column_norms(X: Array) -> Array:
    return np.sqrt(squared_row_norms(X.T))


def _backward_error(s: Array, X: Array, residuals: Array) -> Callable[[Array], Array]:
    """The Karlson–Waldén estimate for each column of X, as a function of Z = RᴴAᴴ(B − AX).

    B may be perturbed too, which keeps the estimate meaningful where X is zero.
    """
    lengths = squared_row_norms(X.T) + residuals / s[0] ** 2
    scale = np.sqrt(s[:, None] ** 2 * lengths + residuals)
    weights = s[:, None] / np.where(scale > 0, scale, 1)
    return lambda Z: _column_norms(weights * Z)


def _conjugate_gradients(
    operator: Callable[[Array], Array],
    Z: Array,
    gain: float,
    error: Callable[[Array], Array],
    goal: float,
) -> tuple[Array, int]:
    """Solve operator(Y) = Z until each column's residual shrinks by ``gain`` or meets ``goal``."""
    Y, direction, energy = np.zeros_like(Z), Z, squared_row_norms(Z.T)
    enough = gain**2 * energy
    for step in range(_MOST_STEPS):
        active = (energy > enough) & (error(Z) > goal)
        if not active.any():
            return Y, step
        image = operator(direction)
        curvature = np.vecdot(direction.T, image.T).real
        active &= curvature > 0
        length = active * energy / np.where(active, curvature, 1)
        Y, Z = Y + length * direction, Z - length * image
        previous, energy = energy, squared_row_norms(Z.T)
        direction = Z + active * energy / np.where(active, previous, 1) * direction
    return Y, _MOST_STEPS
