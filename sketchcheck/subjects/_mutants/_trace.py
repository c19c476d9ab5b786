"""Faulty estimators of the trace and of the diagonal. They touch A only by products."""

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._mutants._common import adjoint, mutant, orthonormal, random_signs


def _probes(A: Matrix, count: int, seed: int | None) -> Array:
    return random_signs(np.random.default_rng(seed), A.shape[0], count)


def _diagonal(A: Matrix, probes: Array) -> Array:
    return np.asarray((probes * (A @ probes)).mean(axis=1))


def _hutch_plus_plus(A: Matrix, sketch: Array, probes: Array) -> complex:
    Q = orthonormal(A @ sketch)
    rest = probes - Q @ (adjoint(Q) @ probes)
    return complex(np.vdot(Q, A @ Q) + np.vdot(rest, A @ rest) / probes.shape[1])


@mutant("trace", "trace/unbiased")
def one_percent_high(A: Matrix, m: int, seed: int) -> Array:
    """The estimate is 1% too large."""
    return np.asarray(1.01 * _diagonal(A, _probes(A, m, seed)).sum())


@mutant("trace", "trace/unbiased")
def sphere_too_small(A: Matrix, m: int, seed: int) -> Array:
    """The probes are scaled to length √(n − 1)."""
    return np.asarray((1 - 1 / A.shape[0]) * _diagonal(A, _probes(A, m, seed)).sum())


@mutant("trace", "trace/unbiased")
def probes_reused(A: Matrix, m: int, seed: int) -> complex:
    """Hutch++ probes the remainder with the vectors that found the deflation."""
    probes = _probes(A, m // 3, seed)
    return _hutch_plus_plus(A, probes, probes)


@mutant("trace", "trace/variance")
def probes_repeat(A: Matrix, m: int, seed: int) -> Array:
    """The generator is seeded anew for every probe."""
    return np.asarray(_diagonal(A, np.tile(_probes(A, 1, seed), m)).sum())


@mutant("trace", "trace/products")
def budget_for_each_stage(A: Matrix, m: int, seed: int) -> complex:
    """Each of Hutch++'s three stages takes m products."""
    return _hutch_plus_plus(A, *np.hsplit(_probes(A, 2 * m, seed), 2))


@mutant("trace", "trace/products")
def thirds_rounded_up(A: Matrix, m: int, seed: int) -> complex:
    """Each of Hutch++'s three stages takes ⌈m/3⌉ products."""
    return _hutch_plus_plus(A, *np.hsplit(_probes(A, 2 * -(-m // 3), seed), 2))


@mutant("diagonal", "diagonal/unbiased")
def one_percent_low(A: Matrix, m: int, seed: int) -> Array:
    """Every entry is 1% too small."""
    return 0.99 * _diagonal(A, _probes(A, m, seed))


@mutant("diagonal", "diagonal/unbiased")
def conjugated(A: Matrix, m: int, seed: int) -> Array:
    """The products are conjugated, in place of the probes."""
    return _diagonal(A, _probes(A, m, seed)).conj()


@mutant("diagonal", "diagonal/variance")
def same_probe(A: Matrix, m: int, seed: int) -> Array:
    """The generator is seeded anew for every probe."""
    return _diagonal(A, np.tile(_probes(A, 1, seed), m))


@mutant("diagonal", "diagonal/products")
def one_product_more(A: Matrix, m: int, seed: int) -> Array:
    """The loop over the probes includes its end."""
    return _diagonal(A, _probes(A, m + 1, seed))


@mutant("trace", "trace/laws")
def by_logarithms(A: Matrix, m: int, seed: int) -> Array:
    """Overflow is avoided by adding logarithms, which a negative term does not have."""
    probes = _probes(A, m, seed)
    return np.asarray(np.exp(np.log((probes * (A @ probes)).sum(axis=0))).mean())


@mutant("diagonal", "diagonal/laws")
def sparse_probes(A: Matrix, m: int, seed: int) -> Array:
    """Each entry is divided by its probes' squares, but they may all be zero there."""
    probes = np.random.default_rng(seed).integers(-1, 2, (A.shape[0], m)).astype(float)
    return np.asarray((probes * (A @ probes)).sum(axis=1) / (probes**2).sum(axis=1))


@mutant("trace", "trace/repeatable")
def unseeded(A: Matrix, m: int, _seed: int) -> Array:
    """The seed is not passed on."""
    return np.asarray(_diagonal(A, _probes(A, m, None)).sum())


@mutant("diagonal", "diagonal/repeatable")
def zero_means_unseeded(A: Matrix, m: int, seed: int) -> Array:
    """A seed of 0 is taken for none."""
    return _diagonal(A, _probes(A, m, seed or None))
