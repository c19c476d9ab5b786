"""Faulty solvers that claim full accuracy."""

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import adjoint, floats, gaussian, mutant


@mutant("precise-lstsq", "precise-lstsq/minimum-norm")
def rank_cut_at_rounding(A: Matrix, b: Array, _seed: int) -> Array:
    """Singular values are cut at one rounding error, so noise passes for rank on one-hot data."""
    return np.asarray(np.linalg.lstsq(floats(A), floats(b), rcond=-1)[0])


@mutant("precise-lstsq", "precise-lstsq/backward-error")
def normal_equations(A: Matrix, b: Array, _seed: int) -> Array:
    """It solves AᴴAx = Aᴴb, which squares the condition number."""
    values = floats(A)
    return np.asarray(np.linalg.lstsq(adjoint(values) @ values, adjoint(values) @ floats(b))[0])


@mutant("precise-lstsq", "precise-lstsq/laws")
def scales_by_the_largest_entry(A: Matrix, b: Array, _seed: int) -> Array:
    """b is divided by its largest entry, which may be zero."""
    peak = abs(floats(b)).max()
    return np.asarray(np.linalg.pinv(floats(A), 1e-13) @ (floats(b) / peak) * peak)


@mutant("precise-lstsq", "precise-lstsq/repeatable")
def unseeded_sketch(A: Matrix, b: Array, _seed: int) -> Array:
    """It returns its starting point, which comes from a sketch with no seed."""
    S = gaussian(4 * A.shape[1], A.shape[0], None)
    return np.asarray(np.linalg.lstsq(S @ floats(A), S @ floats(b))[0])
