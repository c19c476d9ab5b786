"""Contracts `rbf-features` and `poly-features`: ZZᵀ has the kernel as its mean."""

from functools import partial

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

import sketchcheck as sc
from sketchcheck.claims import MeanEquals
from sketchcheck.strategies import matrices, sketch_sizes

points = matrices(rows=(2, 5), columns=(1, 20)).map(lambda X: X / (np.linalg.norm(X) or 1))


def estimates(features, X, K, variance):
    def gram(seed):
        Z = features(rng=seed)(X)
        return (Z @ Z.T).ravel()

    return MeanEquals(gram, K.ravel(), variance.ravel(), floor=1e-12)


def gaussian_kernel(features, X, m, gamma):
    K = np.exp(-gamma * cdist(X, X, "sqeuclidean"))
    return estimates(features, X, K, (1 - K**2 + K**4 / 2) / m)


def polynomial_kernel(features, X, m, degree, coef0):
    K = (X @ X.T + coef0) ** degree
    return estimates(features, X, K, (3**degree - 1) * np.outer(K.diagonal(), K.diagonal()) / m)


@settings(max_examples=15)
@given(X=points, m=sketch_sizes(), gamma=st.floats(0.1, 10))
def test_fourier_features_estimate_the_gaussian_kernel(stands, X, m, gamma):
    features = partial(sc.FourierFeatures, m, X.shape[1], gamma=gamma)
    assert stands(gaussian_kernel(features, X, m, gamma))


def test_a_bandwidth_two_percent_off_breaks_it(stands):
    features = partial(sc.FourierFeatures, 2**15, 1, gamma=1.02)
    assert not stands(gaussian_kernel(features, np.c_[[0.0, 1.0]], 2**15, 1))


@settings(max_examples=15)
@given(X=points, m=sketch_sizes(), degree=st.integers(1, 4), coef0=st.floats(0, 1))
def test_a_tensorsketch_estimates_the_polynomial_kernel(stands, X, m, degree, coef0):
    features = partial(sc.TensorSketch, m, X.shape[1], degree=degree, coef0=coef0)
    assert stands(polynomial_kernel(features, X, m, degree, coef0))


def test_one_hash_for_both_factors_breaks_it(stands):
    def shared(rng):
        S = sc.CountSketch(256, 8, rng=rng)
        return lambda X: np.fft.irfft(np.fft.rfft(X @ S.T) ** 2)

    assert not stands(polynomial_kernel(shared, np.ones((1, 8)), 256, 2, 0))
