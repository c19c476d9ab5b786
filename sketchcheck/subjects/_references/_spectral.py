"""Our eigenpairs, tolerances, traces and diagonals, in the calling conventions of the contracts."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

from sketchcheck._types import Array, Matrix
from sketchcheck.judge._caller import FellBack
from sketchcheck.solvers._eigh import eigh
from sketchcheck.solvers._low_rank import low_rank
from sketchcheck.solvers._tolerance import least_tolerance
from sketchcheck.solvers._trace import Estimate, diagonal, trace
from sketchcheck.subjects._references._miniature import sometimes_in_miniature
from sketchcheck.subjects._subject import Entry

# Only input this small is handed over in another form, so that timings are of the form given.
_MOST_ENTRIES = 1 << 16


def _sometimes_an_operator(A: Matrix, seed: int) -> Matrix:
    small = math.prod(A.shape) <= _MOST_ENTRIES and A.dtype.kind in "fc"
    return aslinearoperator(A) if seed % 3 == 1 and small else A


def _eigh(A: Matrix, k: int, oversampling: int, power_steps: int, seed: int) -> Any:
    """``eigh`` has ε for a knob. This one gives the contract's bound wherever λₖ₊₁/λₖ ≥ 0.1."""
    eps = 0.01**power_steps / (3 * max(oversampling, 1))
    result = eigh(_sometimes_an_operator(A, seed), k, eps, rng=seed)
    return FellBack(result) if result.method == "exact" else result


def _to_tolerance(A: Matrix, tol: float, seed: int, delta: float) -> Any:
    result = low_rank(_sometimes_an_operator(A, seed), tol=tol, delta=delta, rng=seed)
    return FellBack(result) if result.exact else result


def _to_spectral_tolerance(A: Matrix, tol: float, seed: int, delta: float) -> Any:
    """The residual and the triplets that are dropped have orthogonal rows, so their squares add."""
    largest = float(low_rank(A, 1, rng=seed).s[0])  # Never more than ‖A‖₂.
    wide = A.astype(np.result_type(A.dtype, float))
    size = scipy.sparse.linalg.norm(wide) if scipy.sparse.issparse(A) else np.linalg.norm(wide)
    least = least_tolerance(A.dtype if A.dtype.kind in "fc" else wide.dtype)
    share = max(0.5 * tol * largest / (size or 1), least)
    result = low_rank(A, tol=share, delta=delta, rng=seed)
    kept = result.s > math.sqrt(0.75) * tol * largest
    factors = result.U[:, kept], result.s[kept], result.Vt[kept]
    return FellBack(factors) if result.exact else factors


def _estimate(estimator: Callable[..., Estimate], A: Matrix, m: int, seed: int) -> Array | FellBack:
    value = np.asarray(estimator(A, m, rng=seed).value)
    return FellBack(value) if m >= A.shape[0] else value


def references() -> list[Entry]:
    # Usually a matrix of the gate's size is factored exactly, so half the seeds run in miniature.
    frobenius = sometimes_in_miniature(_to_tolerance, one_in=2)
    spectral = sometimes_in_miniature(_to_spectral_tolerance, one_in=2)
    return [
        Entry("eigh", "eigh", sometimes_in_miniature(_eigh, one_in=4)),
        Entry("low_rank-tol", "tolerance", frobenius, takes_delta=True),
        Entry("low_rank-spectral", "spectral-tolerance", spectral, takes_delta=True),
        Entry("trace", "trace", partial(_estimate, trace)),
        Entry("diagonal", "diagonal", partial(_estimate, diagonal)),
    ]
