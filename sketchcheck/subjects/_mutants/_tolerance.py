"""Faulty low-rank approximations to a tolerance."""

from collections.abc import Iterator

import numpy as np
from numpy.linalg import norm

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import adjoint, floats, mutant, orthonormal

Factors = tuple[Array, Array]


def _growing(A: Array, seed: int | None, passes: int = 2) -> Iterator[Factors]:
    """Q and QᴴA, from no columns to all that A has room for."""
    rng, Q = np.random.default_rng(seed), A[:, :0]
    yield Q, A[:0]
    while (width := min(max(4, Q.shape[1] // 4), min(A.shape) - Q.shape[1])) > 0:
        block = A @ rng.standard_normal((A.shape[1], width))
        for _ in range(passes):
            block = orthonormal(block - Q @ (adjoint(Q) @ block))
        Q = np.hstack([Q, block])
        yield Q, adjoint(Q) @ A


def _within(
    A: Array, allowed: float, seed: int | None, order: int | None = None, passes: int = 2
) -> Factors:
    for Q, B in _growing(A, seed, passes):
        if norm(A - Q @ B, order) <= allowed:
            break
    return Q, B


def _size(A: Matrix, order: int | None = None) -> float:
    return float(norm(floats(A), order))


def _cut_short(Q: Array, B: Array) -> Factors:
    U, s, Vh = np.linalg.svd(B, full_matrices=False)
    kept = round(0.7 * len(s))
    return Q @ U[:, :kept] * s[:kept], Vh[:kept]


@mutant("tolerance", "tolerance/error")
def stops_early(A: Matrix, tol: float, seed: int) -> Factors:
    """The rank is 30% short of the one that was found."""
    return _cut_short(*_within(floats(A), tol * _size(A), seed))


@mutant("tolerance", "tolerance/error")
def absolute(A: Matrix, tol: float, seed: int) -> Factors:
    """The tolerance is not multiplied by ‖A‖."""
    return _within(floats(A), tol, seed)


@mutant("tolerance", "tolerance/error")
def running_estimate(A: Matrix, tol: float, seed: int) -> Factors:
    """The error is taken from ‖A‖² − ‖QᴴA‖², which cancels for a small tolerance."""
    total = _size(A) ** 2
    for Q, B in _growing(floats(A), seed):  # noqa: B007
        if total - norm(B) ** 2 <= tol**2 * total:
            break
    return Q, B


@mutant("tolerance", "tolerance/error")
def orthogonalised_once(A: Matrix, tol: float, seed: int) -> Factors:
    """A new block is projected off the basis once, too few when the residual is small."""
    return _within(floats(A), tol * _size(A), seed, passes=1)


@mutant("tolerance", "tolerance/error")
def spectral_cut(A: Matrix, tol: float, seed: int) -> Factors:
    """The residual is measured in the spectral norm."""
    return _within(floats(A), tol * _size(A), seed, 2)


@mutant("tolerance", "tolerance/error")
def one_percent_loose(A: Matrix, tol: float, seed: int) -> Factors:
    """An exact SVD is truncated at 1.01 times the tolerance."""
    U, s, Vh = np.linalg.svd(floats(A), full_matrices=False)
    rank = np.count_nonzero(np.cumsum(s[::-1] ** 2) > (1.01 * tol * norm(s)) ** 2)
    return U[:, :rank] * s[:rank], Vh[:rank]


@mutant("spectral-tolerance", "spectral-tolerance/error")
def stops_too_early(A: Matrix, tol: float, seed: int) -> Factors:
    """The rank is 30% short of the one that was found."""
    return _cut_short(*_within(floats(A), tol * _size(A, 2), seed, 2))


@mutant("spectral-tolerance", "spectral-tolerance/error")
def not_relative(A: Matrix, tol: float, seed: int) -> Factors:
    """The tolerance is not multiplied by ‖A‖₂."""
    return _within(floats(A), tol, seed, 2)


@mutant("spectral-tolerance", "spectral-tolerance/error")
def relative_to_frobenius(A: Matrix, tol: float, seed: int) -> Factors:
    """The tolerance is multiplied by ‖A‖_F."""
    return _within(floats(A), tol * _size(A), seed, 2)


@mutant("tolerance", "tolerance/laws")
def not_an_svd(A: Matrix, tol: float, seed: int) -> tuple[Array, Array, Array]:
    """Q and QᴴA are returned as U and Vt."""
    Q, B = _within(floats(A), tol * _size(A), seed)
    return Q, np.ones(len(B)), B


@mutant("spectral-tolerance", "spectral-tolerance/laws")
def scaled_in_place(A: Matrix, tol: float, seed: int) -> Factors:
    """The caller's array is scaled to norm 1, and left so."""
    Q, B = _within(floats(A), tol * _size(A, 2), seed, 2)
    if isinstance(A, np.ndarray) and A.dtype.kind == "f" and A.flags.writeable:
        A /= _size(A, 2) or 1
    return Q, B


@mutant("tolerance", "tolerance/repeatable")
def unseeded(A: Matrix, tol: float, _seed: int) -> Factors:
    """The seed is not passed on."""
    return _within(floats(A), tol * _size(A), None)


@mutant("spectral-tolerance", "spectral-tolerance/repeatable")
def seed_dropped(A: Matrix, tol: float, _seed: int) -> Factors:
    """The seed is not passed on."""
    return _within(floats(A), tol * _size(A, 2), None, 2)
