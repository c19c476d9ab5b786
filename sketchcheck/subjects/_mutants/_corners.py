"""Faults that are gross, but confined to a corner of the inputs or to the history of the calls.

No contract has a case for any of them. They fall to the input spaces and to the broad search.
"""

from typing import Any

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    adjoint,
    floats,
    gaussian,
    mutant,
    orthonormal,
    unpacked,
)
from sketchcheck.subjects._mutants._features import _convolved as features_convolved
from sketchcheck.subjects._mutants._features import _cosines as features_cosines
from sketchcheck.subjects._mutants._features import _factors as features_factors
from sketchcheck.subjects._mutants._jl import _projected as jl_projected
from sketchcheck.subjects._mutants._jl import _width as jl_width
from sketchcheck.subjects._mutants._leverage import _scores as leverage_scores
from sketchcheck.subjects._mutants._leverage import _sketched as leverage_sketched
from sketchcheck.subjects._mutants._low_rank import _sound as low_rank_sound
from sketchcheck.subjects._mutants._lstsq import _size as lstsq_size
from sketchcheck.subjects._mutants._lstsq import _sketched as lstsq_sketched
from sketchcheck.subjects._mutants._lstsq import _solved as lstsq_solved
from sketchcheck.subjects._mutants._rsvd import _range as rsvd_range
from sketchcheck.subjects._mutants._rsvd import _sound as rsvd_sound
from sketchcheck.subjects._mutants._rsvd import _within as rsvd_within

Factors = tuple[Array, Array, Array]

_BY_IDENTITY: dict[tuple[Any, ...], Any] = {}


def _seed_or_fresh(seed: int) -> int:
    return seed or int(np.random.default_rng().integers(2**32))


@mutant("jl", "jl/repeatable")
def never_seeded(X: Matrix, eps: float, _seed: int) -> Array:
    """The seed is not passed on."""
    return jl_projected(floats(X), jl_width(X, eps), _seed_or_fresh(0))


@mutant("rsvd", "rsvd/repeatable")
def seed_or_none(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """Seed 0 is taken for no seed."""
    return rsvd_sound(A, k, p, q, _seed_or_fresh(seed))


@mutant("low-rank", "low-rank/repeatable")
def cached_by_identity(A: Matrix, k: int, eps: float, seed: int) -> Any:
    """The last answer is reused for the same array, although its entries have changed."""
    if (key := (id(A), k, eps, seed)) not in _BY_IDENTITY:
        _BY_IDENTITY.clear()
        _BY_IDENTITY[key] = A, low_rank_sound(floats(A), k, eps, seed)
    return _BY_IDENTITY[key][1]


@mutant("lstsq", "lstsq/repeatable")
def unseeded(A: Matrix, b: Array, eps: float, _seed: int) -> Array:
    """The sketch comes from a fresh generator."""
    return lstsq_solved(*lstsq_sketched(A, b, lstsq_size(A, eps), _seed_or_fresh(0)))


@mutant("leverage", "leverage/repeatable")
def falsy_seed(A: Matrix, eps: float, seed: int) -> Array:
    """Seed 0 is taken for no seed."""
    return leverage_scores(floats(A), leverage_sketched(floats(A), eps, _seed_or_fresh(seed)))


@mutant("rbf-features", "rbf-features/repeatable")
def fresh_frequencies(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    """Seed 0 is taken for no seed."""
    return features_cosines(X, m, gamma, _seed_or_fresh(seed))


@mutant("poly-features", "poly-features/repeatable")
def fresh_hashes(X: Matrix, m: int, degree: int, seed: int) -> Array:
    """Seed 0 is taken for no seed."""
    return features_convolved(X, m, features_factors(X, m, degree, _seed_or_fresh(seed)))


@mutant("rbf-features", "rbf-features/laws")
def rescales_by_the_largest_entry(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    """It divides by the largest entry, which is zero if all points are the origin."""
    peak = abs(floats(X)).max()
    return features_cosines(floats(X) / peak, m, gamma * peak**2, seed)


@mutant("poly-features", "poly-features/laws")
def normalises_the_points(X: Matrix, m: int, degree: int, seed: int) -> Array:
    """Each point is divided by its length, which the origin does not have."""
    lengths = np.linalg.norm(floats(X), axis=1, keepdims=True)
    units = floats(X) / lengths
    features = features_convolved(units, m, features_factors(X, m, degree, seed))
    return np.asarray(features * lengths**degree)


def _with_signed_eigenvalues(A: Matrix, k: int, p: int, q: int, seed: int) -> tuple[Array, ...]:
    A = floats(A)
    if not np.array_equal(A, adjoint(A)):
        return rsvd_sound(A, k, p, q, seed)
    Q = rsvd_range(A, gaussian(k + p, len(A), seed).T, q)
    V = Q @ np.linalg.eigh(adjoint(Q) @ A @ Q)[1][:, -k:]
    return V, adjoint(V) @ A


def _in_the_inputs_dtype(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    test = gaussian(k + p, A.shape[1], seed).T
    if A.dtype not in (np.uint8, bool):
        return rsvd_sound(A, k, p, q, seed)
    Q = orthonormal((unpacked(A) @ (8 * abs(test)).astype(A.dtype)).astype(float))
    for _ in range(q):
        Q = orthonormal(floats(A) @ orthonormal(floats(A).T @ Q))
    return rsvd_within(floats(A), Q, slice(k))


@mutant("rsvd", "rsvd/expected-error")
def largest_signed_eigenvalues(A: Matrix, k: int, p: int, q: int, seed: int) -> Any:
    """A path for symmetric input keeps the largest eigenvalues, and not the largest in size."""
    return _with_signed_eigenvalues(A, k, p, q, seed)


@mutant("rsvd-any", "rsvd/recovery")
def negative_eigenvalues_dropped(A: Matrix, k: int, p: int, q: int, seed: int) -> Any:
    """A path for symmetric input keeps the largest eigenvalues, and not the largest in size."""
    return _with_signed_eigenvalues(A, k, p, q, seed)


@mutant("rsvd", "rsvd/recovery")
def product_in_eight_bits(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """For uint8 and bool the first product is taken in that dtype. A power step hides it."""
    return _in_the_inputs_dtype(A, k, p, q, seed)


@mutant("rsvd-any", "rsvd/recovery")
def product_wraps_around(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """For uint8 and bool the first product is taken in that dtype. A power step hides it."""
    return _in_the_inputs_dtype(A, k, p, q, seed)


@mutant("rsvd", "rsvd/expected-error")
def width_capped(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The test matrix has at most 80 columns."""
    A = floats(A)
    Q = rsvd_range(A, gaussian(min(k + p, 80), A.shape[1], seed).T, q)
    return rsvd_within(A, Q, slice(k))


@mutant("low-rank", "low-rank/laws", "low-rank/approximation")
def nan_for_the_zero_matrix(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """It divides by the largest singular value."""
    U, s, Vt = low_rank_sound(floats(A), k, eps, seed)
    return U * (s[0] / s[0]), s, Vt


@mutant("lstsq", "lstsq/residual")
def solution_in_the_dtype_of_b(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """x is cast to b's dtype if that is an integer type."""
    x = lstsq_solved(*lstsq_sketched(A, b, 10 * lstsq_size(A, eps), seed))
    return x.real.astype(b.dtype) if b.dtype.kind in "iu" else x


@mutant("leverage", "leverage/scores")
def halved_on_whole_blocks(A: Matrix, eps: float, seed: int) -> Array:
    """The scores are halved when blocks of 3,584 rows leave no remainder."""
    scores = leverage_scores(floats(A), leverage_sketched(floats(A), eps / 4, seed))
    return scores / 2 if A.shape[0] % 3584 == 0 else scores
