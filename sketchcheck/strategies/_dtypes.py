"""Storing real values in each dtype. Bug reports quote these functions."""

import numpy as np
from numpy.random import Generator
from scipy import linalg

from sketchcheck._types import Array


def with_phases(A: Array, rng: Generator) -> Array:
    """The singular vectors become complex. The spectrum and the leverage scores stay."""
    left, right = (np.exp(2j * np.pi * rng.random(side)) for side in A.shape)
    return np.asarray(left[:, None] * A * right)


def with_hermitian_phases(A: Array, rng: Generator) -> Array:
    phases = np.exp(2j * np.pi * rng.random(len(A)))
    H = phases[:, None] * A * phases.conj()
    return np.asarray((H + H.conj().T) / 2)


def as_integers(A: Array, dtype: str, largest: int) -> Array:
    """Stretched until the entries reach ``largest``. Whole numbers keep their exact ratios."""
    A = abs(A) if dtype == "uint8" else A
    stretch = largest / (abs(A).max() or 1)
    stays_exact = stretch >= 1 and np.array_equal(A, A.round())
    return np.asarray(np.round(A * (np.floor(stretch) if stays_exact else stretch)), dtype)


def as_integer_gram(A: Array, dtype: str, largest: int) -> Array:
    """Rounding a semidefinite matrix would make it indefinite, so its factor is rounded."""
    values, vectors = linalg.eigh(A, driver="ev")
    factor = vectors * np.sqrt(np.maximum(values, 0) * largest / (A.max() or 1))
    factor = np.trunc(abs(factor) if dtype == "uint8" else factor)
    return np.asarray(factor @ factor.T, dtype)


def as_booleans(A: Array) -> Array:
    return A > 0


def largest_integer(dtype: str) -> int:
    """The whole range, so that arithmetic in the dtype overflows. int64 is left room for sums."""
    return min(int(np.iinfo(dtype).max), 2**31 - 1)
