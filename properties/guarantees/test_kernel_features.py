"""Contracts `rbf-features` and `poly-features`: ZZᵀ has the kernel as its mean."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import sketchcheck as sc
from sketchcheck.claims import MeanEquals
from sketchcheck.strategies import matrices, sketch_sizes

points = matrices(rows=(2, 5), columns=(1, 20)).map(lambda X: X / (np.linalg.norm(X) or 1))
gaussian_problems = st.tuples(points, sketch_sizes(least=16), st.floats(0.1, 10))
polynomial_problems = st.tuples(points, sketch_sizes(least=16), st.integers(1, 4), st.floats(0, 1))


def estimates(features, X, K, variance):
    assume((variance < K**2).any())  # Else the noise that is allowed would hide a zero answer.

    def gram(seed):
        Z = features(seed)(X)
        return (Z @ Z.T).ravel()

    return MeanEquals(gram, K.ravel(), variance.ravel(), floor=1e-12)


def gaussian_kernel(features, X, m, gamma):
    K = np.exp(-gamma * cdist(X, X, "sqeuclidean"))
    assume(((K > 0.05) & (K < 0.95)).any())  # Else the bandwidth hardly matters.
    variance = (1 - K**2 + K**4 / 2) / m
    return estimates(lambda seed: features(m, X.shape[1], gamma=gamma, rng=seed), X, K, variance)


def polynomial_kernel(features, X, m, degree, coef0):
    K = (X @ X.T + coef0) ** degree
    variance = (3**degree - 1) * np.outer(K.diagonal(), K.diagonal()) / m
    return estimates(
        lambda seed: features(m, X.shape[1], degree=degree, coef0=coef0, rng=seed), X, K, variance
    )


@settings(max_examples=20)
@given(problem=gaussian_problems)
def test_fourier_features_estimate_the_gaussian_kernel(stands, problem):
    assert stands(gaussian_kernel(sc.FourierFeatures, *problem))


@settings(max_examples=20)
@given(problem=polynomial_problems)
def test_a_tensorsketch_estimates_the_polynomial_kernel(stands, problem):
    assert stands(polynomial_kernel(sc.TensorSketch, *problem))


def bandwidth_five_percent_off(m, d, gamma, rng):
    return sc.FourierFeatures(m, d, gamma=1.05 * gamma, rng=rng)


def one_hash_for_all_factors(m, d, degree, coef0, rng):
    def features(X):
        lifted = np.column_stack([X, np.full(len(X), coef0**0.5)])
        return np.fft.irfft(np.fft.rfft(lifted @ sc.CountSketch(m, d + 1, rng=rng).T) ** degree, m)

    return features


def test_hypothesis_breaks_a_faulty_twin_of_each(counterexample):
    assert counterexample(gaussian_kernel, bandwidth_five_percent_off, gaussian_problems)
    assert counterexample(polynomial_kernel, one_hash_for_all_factors, polynomial_problems)
