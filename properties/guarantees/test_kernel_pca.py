"""Contract `kernel-protocol`: with probability 1 − δ, the error in feature space is within 1 + ε of
the sum of K's eigenvalues after the first k, plus ε·Tr K for the Gaussian kernel."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from sketchcheck.claims import FailsAtMost
from sketchcheck.distributed import kernel_pca
from sketchcheck.strategies import matrices

DELTA = 0.2


def problems(kernel):
    points = matrices(rows=(90, 150), columns=(2, 8))
    return st.tuples(st.just(kernel), points, st.integers(1, 4), st.floats(0.15, 0.4))


def near_optimal(fit, kernel, X, k, eps):
    gamma = 0.5 / (np.sum(X**2, axis=1).mean() or 1)
    if kernel == "poly":
        K, additive = (gamma * X @ X.T + 1) ** 3, 1e-9
    else:
        K, additive = np.exp(-gamma * cdist(X, X, "sqeuclidean")), eps
    optimum = max(np.linalg.eigvalsh(K)[:-k].sum(), 0)
    slack = eps * optimum + additive * K.trace()
    assume(optimum + slack < 0.8 * K.trace())  # Else the zero answer nearly meets the bound.

    def excess(seed):
        coordinates = fit(X, k, eps, DELTA, kernel=kernel, gamma=gamma, rng=seed).transform(X)
        # Coordinates that claimed more than the optimum would be no projection.
        return abs(K.trace() - np.sum(coordinates**2) - optimum)

    return FailsAtMost(excess, slack, DELTA)


def protocol(X, *arguments, **options):
    components = kernel_pca(np.array_split(X, 2), *arguments, **options)
    assume(not components.exact)
    return components


@pytest.mark.parametrize("kernel", ["poly", "rbf"])
@settings(max_examples=6)
@given(data=st.data())
def test_the_error_is_near_that_of_the_top_eigenvectors(stands, kernel, data):
    assert stands(near_optimal(protocol, *data.draw(problems(kernel))))


def samples_points_uniformly(X, *arguments, rng, **options):
    return kernel_pca(np.random.default_rng(rng).choice(X, 10), *arguments, rng=rng, **options)


def test_hypothesis_breaks_a_faulty_twin(counterexample):
    assert counterexample(near_optimal, samples_points_uniformly, problems("poly"))
