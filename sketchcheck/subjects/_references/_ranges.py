"""Our range finder, principal components and all-pairs projection, as the contracts call them."""

import math
from typing import Any

from sketchcheck._checks import integer
from sketchcheck._types import Array, Matrix
from sketchcheck.judge._caller import FellBack
from sketchcheck.kernels._blas import own_threads
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches._sparse_sign import SparseSign
from sketchcheck.solvers._factor import orthonormal_basis
from sketchcheck.solvers._inputs import checked_matrix
from sketchcheck.solvers._low_rank import low_rank
from sketchcheck.solvers._passes import adjoint_times, times
from sketchcheck.solvers._sizes import projection_columns
from sketchcheck.subjects._references._miniature import sometimes_in_miniature
from sketchcheck.subjects._references._spectral import _sometimes_an_operator
from sketchcheck.subjects._subject import Entry


def range_finder(A: Matrix, m: int, power_steps: int, seed: int) -> Array:
    """Algorithm 4.4 of Halko, Martinsson and Tropp."""
    A, _ = checked_matrix("A", A)
    width = min(integer("m", m), *A.shape)
    with own_threads(A):
        Q = orthonormal_basis(Gaussian(width, A.shape[1], rng=seed)._times(A.T).T)
        for _ in range(power_steps):
            Q = orthonormal_basis(times(A, orthonormal_basis(adjoint_times(A, Q))))
    return Q


def _pca(A: Matrix, k: int, oversampling: int, power_steps: int, seed: int) -> Any:
    """``low_rank`` has ε for a knob, and chooses its own oversampling."""
    eps = 0.1 * 0.01**power_steps
    result = low_rank(_sometimes_an_operator(A, seed), k, eps, rng=seed, center=True)
    return FellBack(result) if result.method == "exact" else result


def _all_pairs(X: Matrix, eps: float, seed: int, delta: float) -> Any:
    """A union bound over the pairs, with more nonzeros in a column the smaller δ and ε are."""
    pairs = max(math.comb(X.shape[0], 2), 1)
    m = projection_columns(pairs, eps, delta)
    zeta = min(m, math.ceil(math.log(pairs / delta) / eps))
    return X @ SparseSign(m, X.shape[1], zeta=zeta, rng=seed).T


def references() -> list[Entry]:
    return [
        Entry("range-finder", "range", sometimes_in_miniature(range_finder, one_in=16)),
        Entry("low_rank-centred", "pca", sometimes_in_miniature(_pca, one_in=2)),
        Entry("SparseSign-all-pairs", "jl-all-pairs", _all_pairs, takes_delta=True),
    ]
