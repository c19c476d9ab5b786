"""Contract `kernel-protocol`: with probability 1 − δ, the error in feature space is within 1 + ε of
the sum of K's eigenvalues after the first k, plus ε·Tr K for the Gaussian kernel."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from sketchcheck.claims import FailsAtMost
from sketchcheck.distributed import kernel_pca
from sketchcheck.strategies import matrices


def near_optimal(coordinates, K, k, eps, additive=0.0):
    optimum = max(np.linalg.eigvalsh(K)[:-k].sum(), 0)
    bound = (1 + eps) * optimum + (additive + 1e-9) * K.trace()
    # Coordinates that claimed more than the optimum would be no projection.
    return FailsAtMost(
        lambda seed: abs(K.trace() - np.sum(coordinates(seed) ** 2) - optimum), bound - optimum, 0.1
    )


@pytest.mark.parametrize("kernel", ["poly", "rbf"])
@settings(max_examples=6)
@given(X=matrices(rows=(90, 150), columns=(2, 20)), k=st.integers(1, 4), eps=st.floats(0.2, 0.9))
def test_the_error_is_near_that_of_the_top_eigenvectors(stands, kernel, X, k, eps):
    gamma = 1 / (np.sum(X**2, axis=1).mean() or 1)
    if kernel == "poly":
        K, additive = (gamma * X @ X.T + 1) ** 3, 0
    else:
        K, additive = np.exp(-gamma * cdist(X, X, "sqeuclidean")), eps

    def coordinates(seed):
        parts = np.array_split(X, 2)
        return kernel_pca(parts, k, eps, kernel=kernel, gamma=gamma, rng=seed).transform(X)

    assert stands(near_optimal(coordinates, K, k, eps, additive), trials=16)


def test_a_uniform_sample_of_points_breaks_it(stands):
    X = np.array([[1.0, 0]] * 399 + [[0, 10]])

    def coordinates(seed):
        sample = np.random.default_rng(seed).choice(X, 10)
        return kernel_pca(sample, 1, kernel="poly", gamma=1, rng=seed).transform(X)

    assert not stands(near_optimal(coordinates, (X @ X.T + 1) ** 3, 1, 0.5), trials=16)
