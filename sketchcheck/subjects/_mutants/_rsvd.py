"""Faulty randomized SVDs."""

from collections.abc import Callable

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    adjoint,
    floats,
    gaussian,
    mutant,
    orthonormal,
    random_signs,
)

Factors = tuple[Array, Array, Array]


def _range(
    A: Array, test: Array, steps: int, normalised: Callable[[Array], Array] = orthonormal
) -> Array:
    Y = A @ test
    for _ in range(steps):
        Y = A @ normalised(adjoint(A) @ normalised(Y))
    return orthonormal(Y)


def _within(A: Array, Q: Array, kept: slice) -> Factors:
    U, s, Vt = np.linalg.svd(adjoint(Q) @ A, full_matrices=False)
    return Q @ U[:, kept], s[kept], Vt[kept]


def _sound(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    A = floats(A)
    return _within(A, _range(A, gaussian(k + p, A.shape[1], seed).T, q), slice(k))


@mutant("rsvd", "rsvd/expected-error", "rsvd/rotated-error")
def one_step_fewer(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The power loop counts from 1."""
    return _sound(A, k, p, max(q - 1, 0), seed)


@mutant("rsvd-any", "rsvd/rotated-error")
def step_not_conjugated(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """A power step multiplies by Aᵀ in place of Aᴴ."""
    A = floats(A)
    Q = _range(A, gaussian(k + p, A.shape[1], seed).T, 0)
    for _ in range(q):
        Q = _range(A, orthonormal(A.T @ Q), 0)
    return _within(A, Q, slice(k))


@mutant("rsvd", "rsvd/expected-error", "rsvd/rotated-error")
def half_the_oversampling(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The test matrix has k + p/2 columns."""
    return _sound(A, k, p // 2, q, seed)


@mutant("rsvd", "rsvd/expected-error")
def one_column_fewer(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The test matrix has k + p − 1 columns."""
    return _sound(A, k, max(p - 1, 0), q, seed)


@mutant("rsvd", "rsvd/expected-error")
def steps_capped(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """No more than seven power steps are taken."""
    return _sound(A, k, p, min(q, 7), seed)


@mutant("rsvd", "rsvd/steps-never-hurt", "rsvd/expected-error")
def not_normalised(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The columns are scaled between power steps, but not made orthogonal."""
    A = floats(A)
    Q = _range(A, gaussian(k + p, A.shape[1], seed).T, q, lambda Y: Y / (abs(Y).max() or 1))
    return _within(A, Q, slice(k))


@mutant("rsvd", "rsvd/expected-error")
def signs_for_normals(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The test matrix holds random signs, which is sound only as rsvd-any."""
    A = floats(A)
    test = random_signs(np.random.default_rng(seed), A.shape[1], k + p)
    return _within(A, _range(A, test, q), slice(k))


@mutant("rsvd-any", "rsvd/oversampling-never-hurts")
def wrong_end(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """The last k triplets are kept, as if they came in ascending order."""
    A = floats(A)
    return _within(A, _range(A, gaussian(k + p, A.shape[1], seed).T, q), slice(-k, None))


@mutant("rsvd-any", "rsvd/recovery")
def not_conjugated(A: Matrix, k: int, p: int, q: int, seed: int) -> tuple[Array, Array]:
    """A is projected with Uᵀ in place of Uᴴ."""
    U = _sound(A, k, p, q, seed)[0]
    return U, U.T @ floats(A)


@mutant("rsvd-any", "rsvd/laws")
def not_truncated(A: Matrix, k: int, p: int, q: int, seed: int) -> Factors:
    """All k + p triplets are returned."""
    return _sound(A, k + p, 0, q, seed)


@mutant("rsvd-any", "rsvd/fresh-randomness")
def seed_ignored(A: Matrix, k: int, p: int, q: int, _seed: int) -> Factors:
    """A fixed seed was left in."""
    return _sound(A, k, p, q, 42)
