"""Giving any matrix a structure that code may have a path for.

All but the last two keep the singular values. Bug reports quote these functions.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy import linalg

from sketchcheck._types import Array


def _left_svd(A: Array) -> tuple[Array, Array]:
    try:
        U, s, _ = np.linalg.svd(A)
    except np.linalg.LinAlgError:  # It may not converge on a clustered spectrum.
        U, s, _ = linalg.svd(A, lapack_driver="gesvd")
    return U, s


def symmetric(A: Array) -> Array:
    """Of a square A. The eigenvalues alternate in sign, and the largest is negative."""
    U, s = _left_svd(A)
    H = (U * s * -((-1.0) ** np.arange(len(s)))) @ U.T
    return np.asarray((H + H.T) / 2)


def semidefinite(A: Array) -> Array:
    """Of a square A."""
    U, s = _left_svd(A)
    H = (U * s) @ U.T
    return np.asarray((H + H.T) / 2)


def diagonal(A: Array, rng: Generator) -> Array:
    D = np.zeros_like(A)
    np.fill_diagonal(D, rng.permutation(np.linalg.svd(A, compute_uv=False)))
    return D


def triangular(A: Array) -> Array:
    R = np.linalg.qr(A, "r")
    return np.pad(R, [(0, len(A) - len(R)), (0, 0)])


def block(A: Array) -> Array:
    n, d = A.shape
    return np.asarray(A * ((np.arange(n) < n // 2)[:, None] == (np.arange(d) < d // 2)))


def scattered(A: Array, rng: Generator) -> Array:
    """So few entries that some rows and columns have none."""
    return np.asarray(A * (rng.random(A.shape) < min(0.5, 2 / min(A.shape))))


STRUCTURES: dict[str, Callable[..., Array]] = {
    structure.__name__: structure
    for structure in (symmetric, semidefinite, diagonal, triangular, block, scattered)
}
HERMITIAN = ("symmetric", "semidefinite")
