"""Faulty leverage scores."""

import numpy as np
from scipy import linalg

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    adjoint,
    countsketch,
    floats,
    gaussian,
    mutant,
    orthonormal,
    squared_row_norms,
    unpacked,
)


def _sketched(A: Array, eps: float, seed: int, factor: float = 10) -> Array:
    m = int(factor * (A.shape[1] + 1) ** 2 / eps**2)
    return A if m >= len(A) else countsketch(A, m, seed)


def _whitener(SA: Array) -> Array:
    _, s, Vh = np.linalg.svd(SA, full_matrices=False)
    kept = s > 1e-12 * s[0]
    return np.asarray(adjoint(Vh[kept]) / s[kept])


def _scores(A: Array, SA: Array) -> Array:
    return squared_row_norms(A @ _whitener(SA))


@mutant("leverage", "leverage/scores")
def sketch_too_small(A: Matrix, eps: float, seed: int) -> Array:
    """A Gaussian sketch has 2d/ε² rows."""
    return _scores(floats(A), gaussian(int(2 * A.shape[1] / eps**2), A.shape[0], seed) @ floats(A))


@mutant("leverage", "leverage/scores")
def eps_ignored(A: Matrix, _eps: float, seed: int) -> Array:
    """The sketch is always that for ε = 0.4."""
    return _scores(floats(A), _sketched(floats(A), 0.4, seed))


@mutant("leverage", "leverage/scores")
def one_percent_large(A: Matrix, eps: float, seed: int) -> Array:
    """The scores are 1% too large."""
    return 1.01 * _scores(floats(A), _sketched(floats(A), eps, seed))


@mutant("leverage", "leverage/scores")
def no_union_bound(A: Matrix, eps: float, seed: int) -> Array:
    """The projection is wide enough for one row, not for all n at once."""
    U = linalg.orth(floats(A))
    return squared_row_norms(U @ gaussian(int(6 / eps**2), U.shape[1], seed).T)


@mutant("leverage", "leverage/scores")
def row_lengths(A: Matrix, _eps: float, _seed: int) -> Array:
    """Squared row lengths, scaled to sum to the rank, stand in for the scores."""
    lengths = squared_row_norms(floats(A))
    return np.asarray(lengths / lengths.sum() * np.linalg.matrix_rank(floats(A)))


@mutant("leverage", "leverage/scores")
def full_rank_assumed(A: Matrix, _eps: float, _seed: int) -> Array:
    """Every column of a plain QR is counted."""
    return squared_row_norms(orthonormal(floats(A)))


@mutant("leverage", "leverage/scores")
def missing_conjugate(A: Matrix, eps: float, seed: int) -> Array:
    """Entries are squared without taking their modulus."""
    U = floats(A) @ _whitener(_sketched(floats(A), eps, seed))
    return np.asarray((U * U).sum(axis=1).real)


@mutant("leverage", "leverage/scores")
def through_the_gram_matrix(A: Matrix, _eps: float, _seed: int) -> Array:
    """The pseudoinverse of AᴴA cuts off directions that A has."""
    values = floats(A)
    weighted = values @ np.linalg.pinv(adjoint(values) @ values)
    return np.asarray((weighted * values.conj()).sum(axis=1).real)


@mutant("leverage", "leverage/laws")
def scales_in_place(A: Matrix, eps: float, seed: int) -> Array:
    """The caller's array is normalised."""
    values = np.require(unpacked(A), np.result_type(A.dtype, float), "W")
    values /= np.linalg.norm(values) or 1
    return _scores(values, _sketched(values, eps, seed))


@mutant("exact-leverage", "exact-leverage/scores")
def plain_qr(A: Matrix) -> Array:
    """The scores sum to the number of columns, whatever the rank."""
    return squared_row_norms(orthonormal(floats(A)))


@mutant("sketched-leverage", "sketched-leverage/ratio")
def not_squared(A: Array, SA: Array) -> Array:
    """It returns row norms, not their squares."""
    return np.asarray(np.sqrt(_scores(A, SA)))


@mutant("preconditioner", "preconditioner/condition")
def diagonal_only(SA: Array) -> Array:
    """It only scales the columns."""
    return np.diag(np.sqrt(squared_row_norms(_whitener(SA))))


@mutant("projected-leverage", "projected-leverage/scores")
def logarithm_forgotten(A: Matrix, eps: float, seed: int) -> Array:
    """G has 4/ε² columns."""
    U = linalg.orth(floats(A))
    return squared_row_norms(U @ gaussian(int(4 / eps**2), U.shape[1], seed).T)


@mutant("leverage", "leverage/fresh-randomness")
def seed_ignored(A: Matrix, eps: float, _seed: int) -> Array:
    """A fixed seed was left in."""
    return _scores(floats(A), _sketched(floats(A), eps, 42))


@mutant("leverage", "leverage/scores")
def zeros_when_wide(A: Matrix, eps: float, seed: int) -> Array:
    """The path for over 32 columns never fills in its result."""
    return _scores(floats(A), _sketched(floats(A), eps, seed)) * int(A.shape[1] <= 32)


@mutant("leverage", "leverage/scores")
def rank_cut_by_length(A: Matrix, _eps: float, _seed: int) -> Array:
    """The rank is cut at max(n, d)·2⁻²³ in single precision, which is 1% for 100,000 rows."""
    cutoff = max(A.shape) * np.finfo(A.dtype if A.dtype.kind in "fc" else float).eps
    return squared_row_norms(linalg.orth(floats(A), cutoff))


@mutant("leverage", "leverage/scores")
def half_precision_result(A: Matrix, eps: float, seed: int) -> Array:
    """The scores of float32 input are stored in float16, where the small ones underflow."""
    scores = _scores(floats(A), _sketched(floats(A), eps, seed))
    return scores.astype(np.float16) if A.dtype == np.float32 else scores


@mutant("leverage", "leverage/scores")
def negative_now_and_then(A: Matrix, eps: float, seed: int) -> Array:
    """The last score has the wrong sign for one seed in twelve, which δ alone would allow."""
    scores = _scores(floats(A), _sketched(floats(A), eps, seed))
    scores[-1] *= -1 if seed % 12 == 5 else 1
    return scores
