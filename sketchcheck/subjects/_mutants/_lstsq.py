"""Faulty least-squares solvers."""

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import aslinearoperator, lsqr

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import (
    adjoint,
    countsketch,
    floats,
    gaussian,
    mutant,
    sampled_rows,
    squared_row_norms,
)


def _size(A: Matrix, eps: float) -> int:
    return int(20 * A.shape[1] ** 2 + 8 * A.shape[1] / eps)


def _solved(A: Array, b: Array) -> Array:
    return np.asarray(np.linalg.lstsq(A, b)[0])


def _sketched(A: Matrix, b: Array, m: int, seed: int) -> tuple[Array, Array]:
    if m >= len(b):
        return floats(A), floats(b)
    return countsketch(A, m, seed), countsketch(b, m, seed)


def _from_sample(A: Matrix, b: Array, m: int, weights: Array, seed: int) -> Array:
    both = sampled_rows(np.column_stack([floats(A), b]), m, weights, seed)
    return _solved(*np.hsplit(both, [A.shape[1]])).reshape(A.shape[1], *b.shape[1:])


@mutant("lstsq", "lstsq/residual")
def sketch_too_small(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """A Gaussian sketch of d/(2ε) more rows than d meets the bound only on average."""
    S = gaussian(A.shape[1] + 2 + int(A.shape[1] / (2 * eps)), len(b), seed)
    return _solved(S @ floats(A), S @ b)


@mutant("lstsq", "lstsq/residual")
def eps_ignored(A: Matrix, b: Array, _eps: float, seed: int) -> Array:
    """The sketch is always that for ε = 0.5."""
    return _solved(*_sketched(A, b, _size(A, 0.5), seed))


@mutant("lstsq", "lstsq/residual")
def last_block_dropped(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """Rows are read in blocks of 4,096, and a partial last block is lost."""
    kept = slice(len(b) // 4096 * 4096 or None)
    return _solved(*_sketched(floats(A)[kept], b[kept], _size(A, eps), seed))


@mutant("lstsq", "lstsq/residual")
def uniform_sampling(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """Rows are sampled uniformly."""
    return _from_sample(A, b, _size(A, eps), np.ones(len(b)), seed)


@mutant("lstsq", "lstsq/residual")
def rows_sampled_by_length(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """Row lengths stand in for leverage scores."""
    return _from_sample(A, b, _size(A, eps), squared_row_norms(floats(A)), seed)


@mutant("lstsq", "lstsq/residual", "lstsq/consistent")
def different_sketches(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """A and b are sketched with different matrices."""
    m = _size(A, eps)
    return _solved(countsketch(A, m, seed), countsketch(b, m, seed + 1))


@mutant("lstsq", "lstsq/residual", "lstsq/consistent")
def hidden_ridge(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """It solves a ridge regression, with λ = 1e-10‖A‖²."""
    SA, Sb = _sketched(A, b, _size(A, eps), seed)
    ridge = 1e-5 * np.linalg.norm(SA) * np.eye(SA.shape[1])
    return _solved(
        np.vstack([SA, ridge]), np.concatenate([Sb, np.zeros((len(ridge), *b.shape[1:]))])
    )


@mutant("lstsq", "lstsq/residual")
def normal_equations(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """The sketched problem is solved through its Gram matrix."""
    SA, Sb = _sketched(A, b, _size(A, eps), seed)
    return _solved(adjoint(SA) @ SA, adjoint(SA) @ Sb)


@mutant("lstsq", "lstsq/residual")
def full_rank_assumed(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """R from a plain QR is taken to be invertible."""
    SA, Sb = _sketched(A, b, _size(A, eps), seed)
    if len(SA) < SA.shape[1]:
        return _solved(SA, Sb)
    Q, R = np.linalg.qr(SA)
    x = adjoint(Q) @ Sb
    for row in reversed(range(len(x))):
        x[row] = (x[row] - R[row, row + 1 :] @ x[row + 1 :]) / R[row, row]
    return np.asarray(x)


@mutant("lstsq", "lstsq/consistent")
def missing_conjugate(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """Qᵀb is used for Qᴴb."""
    SA, Sb = _sketched(A, b, _size(A, eps), seed)
    Q, R = np.linalg.qr(SA)
    return _solved(R, Q.T @ Sb)


@mutant("lstsq", "lstsq/consistent")
def one_percent_small(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """x is 1% too short."""
    return 0.99 * _solved(*_sketched(A, b, _size(A, eps), seed))


@mutant("lstsq", "lstsq/fresh-randomness")
def seed_ignored(A: Matrix, b: Array, eps: float, _seed: int) -> Array:
    """A fixed seed was left in."""
    return _solved(*_sketched(A, b, _size(A, eps), 42))


@mutant("lstsq", "lstsq/laws")
def overwrites_b(A: Matrix, b: Array, _eps: float, _seed: int) -> Array:
    """A step of refinement keeps its residual in the caller's b."""
    x = _solved(floats(A), b)
    b -= floats(A) @ x
    return np.asarray(x + _solved(floats(A), b))


@mutant("precise-lstsq", "precise-lstsq/backward-error")
def no_refinement(A: Matrix, b: Array, seed: int) -> Array:
    """Preconditioned LSQR starts from zero and is not refined."""
    values = floats(A)
    R = np.linalg.pinv(np.linalg.qr(gaussian(8 * A.shape[1], len(b), seed) @ values, "r"), 1e-15)
    AR = aslinearoperator(values) @ aslinearoperator(R)
    return np.asarray(R @ lsqr(AR, floats(b), atol=0, btol=0, conlim=0, iter_lim=80)[0])


@mutant("precise-lstsq", "precise-lstsq/minimum-norm")
def columns_equilibrated(A: Matrix, b: Array, _seed: int) -> Array:
    """Scaling the columns first changes which solution has the least norm."""
    lengths = np.sqrt(squared_row_norms(floats(A).T))
    lengths[lengths == 0] = 1
    return np.asarray(_solved(floats(A) / lengths, floats(b)) / lengths)


@mutant("lstsq", "lstsq/residual", "lstsq/consistent")
def huge_null_vector(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """1e30 times a null vector is added, where A has one."""
    x = _solved(*_sketched(A, b, _size(A, eps), seed))
    null = linalg.null_space(np.linalg.qr(floats(A), "r"), 1e-14)
    return np.asarray((x.T + 1e30 * null.sum(axis=1)).T)


@mutant("lstsq", "lstsq/residual")
def rank_cut_by_length(A: Matrix, b: Array, _eps: float, _seed: int) -> Array:
    """The rank is cut at max(n, d)·2⁻²³ in single precision, which is 1% for 100,000 rows."""
    cutoff = max(A.shape) * np.finfo(A.dtype if A.dtype.kind in "fc" else float).eps
    return np.asarray(np.linalg.lstsq(floats(A), b, cutoff)[0])


@mutant("lstsq", "lstsq/residual")
def zeros_when_wide(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """The path for over 64 columns never fills in its result."""
    return _solved(*_sketched(A, b, _size(A, eps), seed)) * int(A.shape[1] <= 64)


@mutant("lstsq", "lstsq/residual")
def zeros_when_wide_and_sparse(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """The path for sparse input of over 200 columns never fills in its result."""
    x = _solved(*_sketched(A, b, _size(A, eps), seed))
    return x * int(isinstance(A, np.ndarray) or A.shape[1] <= 200)


@mutant("lstsq", "lstsq/residual")
def one_percent_when_long(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """x is 1% too short from 50,000 rows on."""
    return _solved(*_sketched(A, b, _size(A, eps), seed)) * (0.99 if len(b) >= 50_000 else 1)


@mutant("lstsq", "lstsq/consistent")
def returns_a_zero_b(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """A shortcut for b = 0 returns b itself."""
    return _solved(*_sketched(A, b, _size(A, eps), seed)) if b.any() else b


@mutant("lstsq", "lstsq/consistent")
def divides_by_a_zero_b(A: Matrix, b: Array, eps: float, seed: int) -> Array:
    """Each column of b is normalised, even one of zeros."""
    SA, Sb = _sketched(A, b, _size(A, eps), seed)
    lengths = np.linalg.norm(Sb, axis=0)
    return np.asarray(np.linalg.pinv(SA, 1e-13) @ (Sb / lengths) * lengths)
