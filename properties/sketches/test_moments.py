"""CountSketch's exact moments, from our kernels run on every (h, σ) once."""

import itertools
import math

import numpy as np
import pytest

import sketchcheck as sc

N = 3


@pytest.fixture(
    scope="module", params=itertools.product([2, 3], ["counter", "polynomial"]), ids=str
)
def every_sketch(request):
    """One operator for each of the (2m)ⁿ outcomes, found by going through the seeds."""
    m, hashing = request.param
    found = {}
    for seed in range(100_000):
        S = sc.CountSketch(m, N, rng=seed, hashing=hashing)
        found.setdefault(S.toarray().tobytes(), S)
        if len(found) == (2 * m) ** N:
            return m, list(found.values())
    pytest.fail(f"only {len(found)} of {(2 * m) ** N} sketches occur")


def squared(X):
    return np.sum(X**2)


def test_isotropy(every_sketch):
    _, sketches = every_sketch
    grams = [S.toarray().T @ S.toarray() for S in sketches]
    np.testing.assert_array_equal(np.mean(grams, axis=0), np.eye(N))


def test_jl_moment(every_sketch):
    (m, sketches), x = every_sketch, np.array([2, -3, 6]) / 7
    moment = np.mean([(squared(S @ x) - 1) ** 2 for S in sketches])
    assert moment == pytest.approx(2 / m * (1 - np.sum(x**4)), rel=1e-12)


def test_matrix_product_error(every_sketch, rng):
    m, sketches = every_sketch
    A, B = rng.standard_normal((N, 2)), rng.standard_normal((N, 4))
    error = np.mean([squared((S @ A).T @ (S @ B) - A.T @ B) for S in sketches])
    diagonal = (A**2).sum(axis=1) @ (B**2).sum(axis=1)
    expected = (squared(A) * squared(B) + squared(A.T @ B) - 2 * diagonal) / m
    assert error == pytest.approx(expected, rel=1e-12)


def test_variance_of_the_frobenius_norm(every_sketch, rng):
    (m, sketches), B = every_sketch, rng.standard_normal((N, 4))
    expected = 2 / m * (squared(B.T @ B) - squared((B**2).sum(axis=1)))
    assert np.var([squared(S @ B) for S in sketches]) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("d", [1, 2, 3])
def test_chance_that_a_coherent_subspace_loses_rank(every_sketch, d):
    m, sketches = every_sketch
    lost = np.mean([np.linalg.matrix_rank(S @ np.eye(N, d)) < d for S in sketches])
    assert lost == pytest.approx(1 - math.prod(1 - i / m for i in range(d)))
