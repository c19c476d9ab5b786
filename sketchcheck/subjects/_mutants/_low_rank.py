"""Faulty low-rank solvers."""

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    adjoint,
    countsketch,
    floats,
    gaussian,
    mutant,
    orthonormal,
    sampled_rows,
    squared_row_norms,
    unpacked,
)

Factors = tuple[Array, Array, Array]


def _size(A: Matrix, k: int, eps: float) -> int:
    return int(min(k + 10 + 2 * k / eps, *A.shape))


def _row_sketch(A: Array, m: int, seed: int) -> Array:
    return np.asarray(gaussian(m, len(A), seed) @ A)


def _best_in_span(A: Array, SA: Array, k: int) -> Factors:
    V = orthonormal(adjoint(SA))
    U, s, Wh = np.linalg.svd(A @ V, full_matrices=False)
    return U[:, :k], s[:k], Wh[:k] @ adjoint(V)


def _sound(A: Array, k: int, eps: float, seed: int) -> Factors:
    return _best_in_span(A, _row_sketch(A, _size(A, k, eps), seed), k)


@mutant("low-rank", "low-rank/approximation")
def little_oversampling(A: Matrix, k: int, _eps: float, seed: int) -> Factors:
    """The sketch has k + 5 rows."""
    return _best_in_span(floats(A), _row_sketch(floats(A), k + 5, seed), k)


@mutant("low-rank", "low-rank/approximation")
def eps_ignored(A: Matrix, k: int, _eps: float, seed: int) -> Factors:
    """The sketch is always that for ε = 0.2."""
    return _sound(floats(A), k, 0.2, seed)


@mutant("low-rank", "low-rank/fresh-randomness")
def seed_ignored(A: Matrix, k: int, eps: float, _seed: int) -> Factors:
    """Every call draws the same sketch."""
    return _sound(floats(A), k, eps, 42)


@mutant("low-rank", "low-rank/approximation")
def countsketch_at_gaussian_size(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """A CountSketch gets O(k/ε) rows, where it needs k²."""
    return _best_in_span(floats(A), countsketch(A, _size(A, k, eps), seed), k)


@mutant("low-rank", "low-rank/approximation")
def rows_sampled_by_length(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """Sampling by row length gives only an additive error."""
    values = floats(A)
    SA = sampled_rows(values, 4 * _size(A, k, eps), squared_row_norms(values), seed)
    return _best_in_span(values, SA, k)


@mutant("low-rank", "low-rank/approximation")
def unnormalised_power_steps(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """Three power steps are taken with no QR between them."""
    values = floats(A)
    unit = values / abs(values).max()
    SA = _row_sketch(unit, _size(A, k, eps), seed)
    for _ in range(3):
        SA = SA @ adjoint(unit) @ unit
    return _best_in_span(values, SA, k)


@mutant("low-rank", "low-rank/approximation")
def through_the_gram_matrix(A: Matrix, k: int, _eps: float, _seed: int) -> tuple[Array, Array]:
    """The eigenvectors of AᴴA stand in for singular vectors, with half the digits."""
    values = floats(A)
    V = np.linalg.eigh(adjoint(values) @ values)[1][:, -k:]
    return values @ V, adjoint(V)


@mutant("low-rank", "low-rank/laws")
def rank_one_too_high(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """It returns rank k + 1."""
    return _sound(floats(A), k + 1, eps, seed)


@mutant("low-rank", "low-rank/approximation", "low-rank/recovery")
def centred_first(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """It does PCA: the column means are taken out and never put back."""
    return _sound(floats(A) - floats(A).mean(axis=0), k, eps, seed)


@mutant("low-rank", "low-rank/recovery")
def one_percent_large(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The singular values are 1% too large."""
    return _sound(1.01 * floats(A), k, eps, seed)


@mutant("low-rank", "low-rank/recovery")
def missing_conjugate(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The right factor is transposed without being conjugated."""
    U, s, Vh = _sound(floats(A), k, eps, seed)
    return U, s, Vh.conj()


@mutant("low-rank", "low-rank/recovery")
def single_precision_inside(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The sketch is stored in float32."""
    SA = _row_sketch(floats(A), _size(A, k, eps), seed)
    return _best_in_span(floats(A), SA.astype(np.complex64 if SA.dtype.kind == "c" else "f4"), k)


@mutant("low-rank", "low-rank/recovery")
def integer_overflow(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """A 0/1 sketch is applied in the input's integer dtype."""
    if A.dtype.kind not in "iu":
        return _sound(floats(A), k, eps, seed)
    S = np.random.default_rng(seed).integers(2, size=(_size(A, k, eps), A.shape[0]))
    return _best_in_span(floats(A), floats(S.astype(A.dtype) @ unpacked(A)), k)


@mutant("low-rank", "low-rank/recovery")
def full_rank_assumed(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """U = AV/σ is computed with no guard against σ = 0."""
    values = floats(A)
    _, s, Vh = _sound(values, k, eps, seed)
    s = np.where(s > 1e-13 * s[0], s, 0)
    return values @ adjoint(Vh) / s, s, Vh


@mutant("low-rank", "low-rank/laws")
def scales_in_place(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The caller's array is normalised."""
    values = np.require(unpacked(A), np.result_type(A.dtype, float), "W")
    values /= (size := np.linalg.norm(values))
    U, s, Vh = _sound(values, k, eps, seed)
    return U, s * size, Vh
