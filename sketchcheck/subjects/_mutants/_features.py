"""Faulty kernel features."""

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import floats, hashes, mutant, scatter


def _cosines(X: Matrix, m: int, gamma: float, seed: int, phases: float = 2 * np.pi) -> Array:
    rng = np.random.default_rng(seed)
    W = rng.normal(0, np.sqrt(2 * gamma), (X.shape[1], m))
    return np.asarray(np.sqrt(2 / m) * np.cos(X @ W + rng.uniform(0, phases, m)))


@mutant("rbf-features", "rbf-features/mean")
def bandwidth_two_percent_off(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    """The frequencies are those for 1.02·gamma."""
    return _cosines(X, m, 1.02 * gamma, seed)


@mutant("rbf-features", "rbf-features/mean")
def one_percent_large(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    """The scale is 1.01."""
    return 1.01 * _cosines(X, m, gamma, seed)


@mutant("rbf-features", "rbf-features/mean")
def phases_below_one(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    """The phases are uniform on [0, 1), not on [0, 2π)."""
    return _cosines(X, m, gamma, seed, phases=1)


@mutant("rbf-features", "rbf-features/mean")
def seed_ignored(X: Matrix, m: int, gamma: float, _seed: int) -> Array:
    """A fixed seed was left in."""
    return _cosines(X, m, gamma, 42)


@mutant("rbf-features", "rbf-features/variance")
def features_repeated(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    """The frequencies come in blocks of 128, each from the same seed."""
    block = min(m, 128)
    return np.asarray(_cosines(X, block, gamma, seed)[:, np.arange(m) % block] * np.sqrt(block / m))


@mutant("rbf-features", "rbf-features/pointwise")
def centred_by_batch(X: Matrix, m: int, gamma: float, seed: int) -> Array:
    """The mean of the given rows is subtracted, so two batches do not fit together."""
    return _cosines(floats(X) - floats(X).mean(axis=0), m, gamma, seed)


def _convolved(X: Matrix, m: int, factors: list[tuple[Array, Array]]) -> Array:
    spectra = [np.fft.rfft(scatter(X.T, m, *factor).T) for factor in factors]
    return np.asarray(np.fft.irfft(np.prod(spectra, axis=0), m))


def _factors(X: Matrix, m: int, degree: int, seed: int) -> list[tuple[Array, Array]]:
    buckets, signs = (draws.reshape(degree, -1) for draws in hashes(degree * X.shape[1], m, seed))
    return list(zip(buckets, signs, strict=True))


@mutant("poly-features", "poly-features/mean")
def shared_hash(X: Matrix, m: int, degree: int, seed: int) -> Array:
    """One CountSketch serves for every factor."""
    return _convolved(X, m, _factors(X, m, 1, seed) * degree)


@mutant("poly-features", "poly-features/variance")
def shared_buckets(X: Matrix, m: int, degree: int, seed: int) -> Array:
    """The factors have signs of their own, but the same buckets."""
    factors = _factors(X, m, degree, seed)
    return _convolved(X, m, [(factors[0][0], signs) for _, signs in factors])


@mutant("poly-features", "poly-features/mean")
def shared_signs(X: Matrix, m: int, degree: int, seed: int) -> Array:
    """The factors have buckets of their own, but the same signs."""
    factors = _factors(X, m, degree, seed)
    return _convolved(X, m, [(buckets, factors[0][1]) for buckets, _ in factors])


@mutant("poly-features", "poly-features/mean")
def one_percent_small(X: Matrix, m: int, degree: int, seed: int) -> Array:
    """The scale is 0.99."""
    return 0.99 * _convolved(X, m, _factors(X, m, degree, seed))


@mutant("poly-features", "poly-features/pointwise")
def seeded_by_block(X: Matrix, m: int, degree: int, seed: int) -> Array:
    """Each block of 1,024 rows draws hashes of its own."""
    X = floats(X)
    blocks = enumerate(np.split(X, range(1024, len(X), 1024)))
    return np.vstack([_convolved(B, m, _factors(B, m, degree, seed + i)) for i, B in blocks])
