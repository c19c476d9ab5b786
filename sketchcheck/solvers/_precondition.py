"""Least squares to full precision: precondition, and refine.

With a sketch this is SPIR, from Epperly, Meier and Nakatsukasa, "Fast randomized least-squares
solvers can be just as accurate and stable as classical direct solvers". It deviates in three ways:
it reveals the rank, it refines until the backward error is confirmed, and it gives up if that never
happens. The Gram matrix is so good a preconditioner that it needs no inner iteration.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand
from sketchcheck.sketches._operator import Sketch
from sketchcheck.solvers._passes import (
    adjoint_times,
    normal_residual,
    sketch_in_double,
    squared_row_norms,
    squared_row_norms_of_product,
    times,
)
from sketchcheck.solvers.rank._gram import gram_preconditioner
from sketchcheck.solvers.rank._preconditioner import Preconditioner
from sketchcheck.solvers.rank._units import Units

_ROUNDOFF = 2.0**-53
_MOST_ROUNDS = 6
_MOST_STEPS = 200


class Solution(NamedTuple):
    X: Array
    rank: int
    steps: int


def solve_normal(A: Operand, B: Array, units: Units, seed: int) -> Solution | None:
    """Minimise ‖AX − B‖ with the least ‖X‖, or return None if AᴴA is too ill conditioned."""
    found = gram_preconditioner(A, units, 1e-4, seed)
    if found is None:
        return None
    (R, s, _), contraction = found[0].with_least_norm(units), found[1]
    X = np.zeros((A.shape[1], B.shape[1]), B.dtype)
    goal, allowed = _backward_errors_sought(s, A.shape[0])
    previous = np.full(B.shape[1], np.inf)
    for step in range(2 * _MOST_ROUNDS):
        gradient, residuals = normal_residual(A, X, B)
        Z = R.conj().T @ gradient
        error = _backward_error(s, units.norms[:, None] * X, residuals)(Z)
        # All that is left is the rounding of the residual itself.
        settled = (np.minimum(error, contraction * previous) <= goal) | (2 * error > previous)
        if step and (settled & (error <= allowed)).all():
            return Solution(X, len(s), step)
        X, previous = X + R @ Z, error
    return None


def solve_tall(A: Operand, B: Array, S: Sketch, units: Units) -> Solution | None:
    """The same, or None if the sketch does not serve."""
    SA = sketch_in_double(S, A)
    factor = Preconditioner.of(SA, units)
    if factor.lost_rank(A, units):
        return None
    R, s, _ = factor.with_least_norm(units)
    Rh, SB = R.conj().T, S._times(B)
    if len(s) == 0:
        return Solution(R @ SB[:0], 0, 0)
    # Forming SA·R costs as much as several steps, and only matters at a large condition.
    resolved = s[-1] > 1e-7 * s[0]
    X = R @ (Rh @ adjoint_times(SA, SB) if resolved else adjoint_times(times(SA, R), SB))

    goal, allowed = _backward_errors_sought(s, A.shape[0])
    # One round can gain no more than the preconditioner loses to rounding.
    most_gain = min(_ROUNDOFF * s[0] / s[-1], 1e-3)
    steps = 0
    for done in range(_MOST_ROUNDS):
        gradient, residuals = normal_residual(A, X, B)
        Z, error = Rh @ gradient, _backward_error(s, units.norms[:, None] * X, residuals)
        if done >= 2 and (error(Z) <= allowed).all():
            return Solution(X, len(s), steps)
        Y, taken = _conjugate_gradients(
            lambda P: -(Rh @ normal_residual(A, R @ P, None)[0]), Z, most_gain, error, goal
        )
        X, steps = X + R @ Y, steps + taken
    return None


def solve_wide(A: Operand, B: Array, S: Sketch, units: Units) -> Solution | None:
    """The same for n < d. AᴴR is well conditioned, and X = AᴴRY where (RᴴA)(AᴴR)Y = RᴴB.

    The least norm ties this to A's own units, so it also gives up where they may hide a direction.
    """
    if np.ptp(units.exponents):
        return None
    Ah, rows = A.T.conj(), Units.equal(A.shape[0], units.cutoff)
    R, s, null_space = Preconditioner.of(S._times(Ah), rows)
    if len(s) and min(units.spread, s[0] / s[-1]) > 1e6:
        return None
    if null_space.size:
        left_out = squared_row_norms_of_product(Ah, null_space) @ units.inverse**2
        largest = max(1, math.sqrt(np.count_nonzero(units.norms) / max(len(s), 1)))
        if left_out > (units.cutoff * largest) ** 2:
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


def _backward_errors_sought(s: Array, n: int) -> tuple[float, float]:
    """The one to aim for, and the one to accept.

    LAPACK's backward error is spread over all n rows, so little of it lies along the residual.
    To match its forward error, the part that does must be as small.
    """
    return _ROUNDOFF * s[0] * math.sqrt(len(s) / n), 8 * _ROUNDOFF * float(np.linalg.norm(s))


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
