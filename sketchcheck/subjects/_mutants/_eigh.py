"""Faulty randomized eigensolvers."""

import numpy as np
from scipy import linalg

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import adjoint, floats, gaussian, mutant, orthonormal

Pairs = tuple[Array, Array]


def _iterated(A: Array, width: int, products: int, seed: int) -> Array:
    Q = orthonormal(gaussian(width, len(A), seed).T)
    for _ in range(products):
        Q = orthonormal(A @ Q)
    return Q


def _largest(w: Array, V: Array, k: int) -> Pairs:
    kept = np.argsort(-abs(w))[:k]
    return w[kept], V[:, kept]


def _ritz_pairs(A: Array, Q: Array) -> Pairs:
    w, Z = np.linalg.eigh(adjoint(Q) @ A @ Q)
    return w, Q @ Z


def _sound(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    A = floats(A)
    return _largest(*_ritz_pairs(A, _iterated(A, k + p, q + 1, seed)), k)


def _nystrom(A: Matrix, k: int, p: int, q: int, seed: int, shift: float = 1e-14) -> Pairs:
    """With Rayleigh–Ritz for an indefinite matrix, so that these mutants have one fault each."""
    A = floats(A)
    spectrum = np.linalg.eigvalsh(A)
    shift *= spectrum[-1]
    if spectrum[0] < -3e-15 * spectrum[-1] or not A.any():
        return _sound(A, k, p, q, seed)
    Q = _iterated(A, k + p, q, seed)
    Y = A @ Q + shift * Q
    factor = linalg.solve_triangular(np.linalg.cholesky(adjoint(Q) @ Y), adjoint(Y), lower=True)
    _, s, Vh = np.linalg.svd(factor, full_matrices=False)
    return _largest(np.maximum(s**2 - shift, 0), adjoint(Vh), k)


@mutant("eigh", "eigh/recovery")
def signs_lost(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """Singular values are returned as eigenvalues."""
    w, V = _sound(A, k, p, q, seed)
    return abs(w), V


@mutant("eigh", "eigh/recovery")
def signs_from_an_svd(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """Each sign is that of uᴴv in an SVD, which mixes the vectors of λ and −λ."""
    A = floats(A)
    Q = _iterated(A, k + p, q + 1, seed)
    U, s, Vh = np.linalg.svd(adjoint(Q) @ A, full_matrices=False)
    return _largest(s * np.sign(np.diagonal(Vh @ Q @ U).real), Q @ U, k)


@mutant("eigh", "eigh/recovery")
def largest_not_in_modulus(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """The k algebraically largest eigenvalues are kept."""
    A = floats(A)
    w, V = _ritz_pairs(A, _iterated(A, k + p, q + 1, seed))
    return w[-k:], V[:, -k:]


@mutant("eigh", "eigh/recovery")
def unshifted_cholesky(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """Nyström's core is factored without a shift. If it is singular that gives NaN, as in JAX."""
    try:
        return _nystrom(A, k, p, q, seed, shift=0)
    except np.linalg.LinAlgError:
        return np.full(k, np.nan), np.full((A.shape[0], k), np.nan)


@mutant("eigh", "eigh/expected-error")
def half_the_oversampling(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """Nyström's test matrix has k + p/2 columns."""
    return _nystrom(A, k, p // 2, q, seed)


@mutant("eigh", "eigh/expected-error")
def one_step_fewer(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """The loop over Nyström's power steps counts from 1."""
    return _nystrom(A, k, p, max(q - 1, 0), seed)


@mutant("eigh", "eigh/never-overestimates")
def one_percent_high(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """Every eigenvalue is 1% too large."""
    w, V = _sound(A, k, p, q, seed)
    return 1.01 * w, V


@mutant("eigh", "eigh/laws")
def one_more_product(A: Matrix, k: int, p: int, q: int, seed: int) -> Pairs:
    """The vectors get a last product with A, and are normalised but not made orthogonal."""
    w, V = _sound(A, k, p, q, seed)
    V = floats(A) @ V + 1e-300 * V
    return w, V / np.maximum(np.linalg.norm(V, axis=0), 1e-300)


@mutant("eigh", "eigh/repeatable")
def unseeded(A: Matrix, k: int, p: int, q: int, _seed: int) -> Pairs:
    """The seed is not passed on."""
    return _sound(A, k, p, q, int(np.random.default_rng().integers(2**32)))
