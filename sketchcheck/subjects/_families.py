"""The families of sketches that can be calibrated, each with the best size proved for it."""

import math

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.calibration._result import Apply, Family, Problem
from sketchcheck.sketches._countsketch import CountSketch
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.sketches._row_sample import RowSample
from sketchcheck.sketches._sparse_sign import SparseSign
from sketchcheck.sketches._srht import SRHT
from sketchcheck.solvers import _sizes


def _by_moments(problem: Problem) -> int:
    """Markov's inequality on second moments, which every oblivious sketch here satisfies."""
    size = _sizes.proven_embedding if problem.rank is None else _sizes.proven_regression
    return size(problem.dimension, problem.eps, problem.delta).m


def _by_bernstein(problem: Problem, beta: float, delta: float) -> int:
    """For rows drawn with probabilities of at least β times their shares of leverage."""
    d, eps = problem.dimension, problem.eps
    if problem.rank is not None:
        return _sizes.sampled_rows(d, eps, delta, beta)
    variance, peak = d / beta - 1, 1 + d / beta
    return math.ceil(2 * (variance + peak * eps / 3) * math.log(2 * d / delta) / eps**2)


def _gaussian_size(problem: Problem) -> int:
    d, eps, delta = problem.dimension, problem.eps, problem.delta
    if problem.rank is None:
        # A complex subspace lies in the span of its real and imaginary parts.
        spread = math.sqrt(d * (1 + problem.is_complex)) + math.sqrt(2 * math.log(2 / delta))
        size = (spread / (math.sqrt(1 + eps) - 1)) ** 2
    elif problem.is_complex:
        return _by_moments(problem)
    else:  # Markov's inequality on E[error²/optimum² − 1] ≤ k/(m − k − 1)
        size = d + 1 + d / (delta * eps * (2 + eps))
    return min(math.ceil(size), _by_moments(problem))


def _srht_size(problem: Problem) -> int:
    """Except with probability δ/2, the transform leaves no leverage score above ``peak``/N."""
    d, half = problem.dimension, problem.delta / 2
    padded = 1 << (problem.shape[0] - 1).bit_length()
    peak = (math.sqrt(d) + math.sqrt(8 * math.log(padded / half))) ** 2
    return min(_by_bernstein(problem, d / peak, half), _by_moments(problem))


def _leverage_size(problem: Problem) -> int:
    return _by_bernstein(problem, 1, problem.delta)


def _uniform_size(problem: Problem) -> int:
    beta = problem.dimension / (problem.shape[0] * problem.top_leverage)
    return _by_bernstein(problem, min(beta, 1), problem.delta)


def _oblivious(kind: type[CountSketch | SparseSign | SRHT | Gaussian]) -> Apply:
    return lambda A, m, seed, shares: kind(m, A.shape[0], rng=seed) @ A


def _sample(A: Matrix, m: int, seed: int, shares: Array) -> Array:
    return np.asarray(RowSample(m, shares, rng=seed) @ A)


def _sample_uniformly(A: Matrix, m: int, seed: int, shares: Array) -> Array:
    return _sample(A, m, seed, np.full(len(shares), 1 / len(shares)))


FAMILIES = {
    family.name: family
    for family in (
        Family("countsketch", _oblivious(CountSketch), _by_moments),
        Family("sparse-sign", _oblivious(SparseSign), _by_moments),
        Family("srht", _oblivious(SRHT), _srht_size),
        Family("gaussian", _oblivious(Gaussian), _gaussian_size, rotation_invariant=True),
        Family("leverage-rows", _sample, _leverage_size),
        Family("uniform-rows", _sample_uniformly, _uniform_size),
    )
}
