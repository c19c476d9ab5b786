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


@mutant("low-rank", "low-rank/approximation")
def uncut_when_large(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The whole sketched SVD is returned once both sides exceed 200."""
    m = _size(A, k, eps)
    kept = m if min(A.shape) > 200 else k
    return _best_in_span(floats(A), _row_sketch(floats(A), m, seed), kept)


@mutant("low-rank", "low-rank/approximation")
def overwrites_when_large(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """A matrix of over a million entries is used as scratch space."""
    factors = _sound(floats(A), k, eps, seed)
    if isinstance(A, np.ndarray) and A.size > 1e6:
        A[-1] = 0
    return factors


@mutant("low-rank", "low-rank/laws")
def left_factor_not_orthonormal(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """U holds a share of the scale. The product is right."""
    U, s, Vh = _sound(floats(A), k, eps, seed)
    return 1.01 * U, s / 1.01, Vh


@mutant("low-rank", "low-rank/laws")
def negative_singular_value(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The signs of U are normalised at the expense of s. The product is right."""
    U, s, Vh = _sound(floats(A), k, eps, seed)
    signs = np.where(U[0].real < 0, -1, 1)
    return U * signs, s * signs, Vh


@mutant("low-rank", "low-rank/approximation", "low-rank/recovery")
def zeros_when_long(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The path for over 1,000 rows never fills in s."""
    U, s, Vh = _sound(floats(A), k, eps, seed)
    return U, s * (len(U) <= 1000), Vh


@mutant("low-rank", "low-rank/recovery")
def one_percent_in_long_singles(A: Matrix, k: int, eps: float, seed: int) -> Factors:
    """The singular values of float32 input with over 50,000 rows are 1% too small."""
    U, s, Vh = _sound(floats(A), k, eps, seed)
    return U, s * (0.99 if A.dtype == np.float32 and len(U) > 50_000 else 1), Vh


@mutant("low-rank", "low-rank/fresh-randomness")
def seed_ignored_with_power_steps(A: Matrix, k: int, eps: float, _seed: int) -> Factors:
    """Every call starts its four power steps from the same sketch."""
    values = floats(A)
    SA = _row_sketch(values, _size(A, k, eps), 42)
    for _ in range(4):
        SA = adjoint(orthonormal(values @ orthonormal(adjoint(SA)))) @ values
    return _best_in_span(values, SA, k)
