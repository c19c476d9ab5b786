"""Families of real matrices. Each is hard for some algorithm; the simplest come first.

A family takes what it needs of: the shape; ``rank``, the number of special directions (spikes,
heavy rows, clusters); ``level``, from 0 to 3, how extreme those are; and a generator. Bug reports
quote these functions, so they use NumPy alone.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator

from sketchcheck._types import Array


def with_spectrum(n: int, d: int, spectrum: Array, rng: Generator) -> Array:
    U, V = (np.linalg.qr(rng.standard_normal((side, len(spectrum))))[0] for side in (n, d))
    return np.asarray((U * spectrum) @ V.T)


def spikes(count: int, rank: int, level: int) -> Array:
    return np.where(np.arange(count) < rank, (3.0, 10.0, 1e3, 1e4)[level], 1.0)


def flat(n: int, d: int) -> Array:
    """Columns of a Walsh matrix, the first all ones."""
    return np.asarray(1.0 - 2.0 * (np.bitwise_count(np.arange(n)[:, None] & np.arange(d)) & 1))


def identity(n: int, d: int) -> Array:
    return np.eye(n, d)


def same_signed(n: int, d: int, rng: Generator) -> Array:
    return rng.uniform(0.5, 1.5, (n, d))


def gaussian(n: int, d: int, rng: Generator) -> Array:
    return rng.standard_normal((n, d))


def heavy_rows(n: int, d: int, rank: int, level: int, rng: Generator) -> Array:
    A = rng.standard_normal((n, d))
    A[rng.choice(n, rank, replace=False)] *= np.sqrt(n) * 10.0**level
    return A


def spiked(n: int, d: int, rank: int, level: int, rng: Generator) -> Array:
    return with_spectrum(n, d, spikes(min(n, d), rank, level), rng)


def spiked_diagonal(n: int, d: int, rank: int, level: int) -> Array:
    A = np.zeros((n, d))
    np.fill_diagonal(A, spikes(min(n, d), rank, level))
    return A


def steep(n: int, d: int, level: int, rng: Generator) -> Array:
    return with_spectrum(n, d, 10.0 ** (-np.arange(min(n, d)) * 2.0 ** (level - 3)), rng)


def slow(n: int, d: int, level: int, rng: Generator) -> Array:
    return with_spectrum(n, d, (1.0 + np.arange(min(n, d))) ** -(2.0 ** (1 - level)), rng)


def ill_conditioned(n: int, d: int, level: int, rng: Generator) -> Array:
    return with_spectrum(n, d, np.logspace(0, -3 - 2 * level, min(n, d)), rng)


def rank_deficient(n: int, d: int, rank: int, rng: Generator) -> Array:
    """Small integers, so that the rank is exact in every signed dtype."""
    return np.asarray(rng.integers(-3, 4, (n, rank)) @ rng.integers(-3, 4, (rank, d)), float)


def repeated_columns(n: int, d: int, rng: Generator) -> Array:
    A = rng.standard_normal((n, d))
    A[:, -1] = A[:, d // 3]
    if d > 2:
        A[:, 0] = 0
    return A


def repeated_rows(n: int, d: int, rank: int, rng: Generator) -> Array:
    return rng.standard_normal((n, d))[np.arange(n) % rank]


def clustered_rows(n: int, d: int, rank: int, level: int, rng: Generator) -> Array:
    centres = repeated_rows(n, d, rank, rng)
    return np.asarray(centres + rng.standard_normal((n, d)) / 10.0 ** (1 + level))


def offset(n: int, d: int, level: int, rng: Generator) -> Array:
    return np.asarray(rng.standard_normal((n, d)) + 10.0 ** (1 + level))


def skewed_sparse(n: int, d: int, level: int, rng: Generator) -> Array:
    """Counts in a few full rows and many nearly empty ones."""
    density = rng.permutation((1.0 + np.arange(n)) ** -(0.25 * (1 + level)))
    kept = rng.random((n, d)) < density[:, None]
    return np.asarray(kept * rng.integers(1, 10, (n, d)), float)


def graded_rows(n: int, d: int, level: int, rng: Generator) -> Array:
    return rng.standard_normal((n, d)) * np.logspace(-2 - 2 * level, 0, n)[:, None]


def graded_columns(n: int, d: int, level: int, rng: Generator) -> Array:
    return rng.standard_normal((n, d)) * np.logspace(-2 - 2 * level, 0, d)


def zero(n: int, d: int) -> Array:
    return np.zeros((n, d))


def constant(n: int, d: int) -> Array:
    return np.ones((n, d))


def corners(n: int, d: int, rank: int) -> Array:
    """A few entries in the last rows and columns, which a loop over blocks may leave out."""
    A = np.zeros((n, d))
    A[n - 1 - np.arange(rank), d - 1 - np.arange(rank)] = 1 + np.arange(rank)
    return A


def one_hot(n: int, d: int, rng: Generator) -> Array:
    """Two categorical variables, whose columns have the same sum: the rank is one short."""
    A, half = np.zeros((n, d)), d // 2
    A[np.arange(n), rng.integers(max(half, 1), size=n)] = 1
    A[np.arange(n), rng.integers(half, d, size=n)] = 1
    return A


def counts(n: int, d: int, rank: int, rng: Generator) -> Array:
    """Of exact rank also in an unsigned dtype."""
    return np.asarray(rng.integers(4, size=(n, rank)) @ rng.integers(4, size=(rank, d)), float)


def planted(n: int, d: int, rank: int, level: int, rng: Generator) -> Array:
    """Low rank plus noise. From level 2 on, a fault of one percent exceeds the noise."""
    signal = rng.standard_normal((n, rank)) @ rng.standard_normal((rank, d))
    size = np.linalg.norm(signal) / np.sqrt(n * d)
    return np.asarray(signal / size + rng.standard_normal((n, d)) * 0.3 / 10.0**level)


def ties(n: int, d: int, rank: int, rng: Generator) -> Array:
    """Singular values that come in threes, so that a cut may fall between equal ones."""
    return with_spectrum(n, d, 0.2 ** (np.arange(min(n, d)) // 3 / max(1, rank // 3)), rng)


def decay(n: int, d: int, rank: int, level: int, rng: Generator) -> Array:
    """The singular values fall evenly. That at ``rank`` is 1e-2, 1e-5, 1e-8 or 1e-10."""
    digits = (2, 5, 8, 10)[level] * np.arange(min(n, d)) / max(rank - 1, 1)
    return with_spectrum(n, d, 10.0 ** -np.minimum(digits, 30), rng)


def close_pairs(n: int, d: int, rng: Generator) -> Array:
    """Each point has a near neighbour and a far one. Among Gaussian points all distances are
    alike, and a map that mixed them up would pass."""
    centres = rng.standard_normal((7, d))[np.arange(n) // 2 % 7]
    return np.asarray(centres + rng.standard_normal((n, d)) / 10)


def uneven_rows(n: int, d: int, rng: Generator) -> Array:
    """Gaussian rows would all have about the same leverage."""
    return np.asarray(rng.standard_normal((n, d)) * (1 + np.arange(n) % 3)[:, None])


def _by_name(*families: Callable[..., Array]) -> dict[str, Callable[..., Array]]:
    return {family.__name__.replace("_", "-"): family for family in families}


# What ``matrices`` draws by default. Users' tests rely on it, so a new family goes below.
CLASSIC_FAMILIES = _by_name(
    flat,
    identity,
    same_signed,
    gaussian,
    heavy_rows,
    spiked,
    spiked_diagonal,
    steep,
    slow,
    ill_conditioned,
    rank_deficient,
    repeated_columns,
    repeated_rows,
    clustered_rows,
    offset,
    skewed_sparse,
    graded_rows,
    graded_columns,
)
FAMILIES = CLASSIC_FAMILIES | _by_name(
    zero, constant, corners, one_hot, counts, planted, ties, decay, close_pairs, uneven_rows
)
