import itertools

import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc


def cost(A, W):
    return np.linalg.norm(A - A @ W @ W.conj().T) ** 2


def telling_subspaces(A, k, rng):
    """Every run of k singular vectors, which includes the best and the worst, and a random one."""
    V = np.linalg.svd(A)[2].conj().T
    yield from (V[:, first : first + k] for first in range(len(V) - k + 1))
    yield np.linalg.qr(rng.standard_normal((len(V), k)))[0]


def assert_serves(summary, A, eps, rng):
    for W in telling_subspaces(A, summary.k, rng):
        assert 1 - 1e-12 <= summary.projection_cost(W) / cost(A, W) <= 1 + eps + 1e-12


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("shape", [(300, 20), (20, 40)])
def test_costs_are_within_eps(dtype, shape, with_spectrum, rng):
    A = with_spectrum(*shape, 0.9 ** np.arange(20), dtype)
    summary = sc.coreset(A, 2, 0.3)
    assert (summary.rows.shape, summary.rows.dtype) == ((2 + 7, shape[1]), dtype)
    assert summary.offset == pytest.approx(np.sum(0.81 ** np.arange(9, 20)))
    assert_serves(summary, A, 0.3, rng)


def test_the_worst_subspace_meets_the_bound():
    A = np.diag([9.0, 1, 1, 1, 1, 1 - 1e-9])
    W = np.eye(6)[:, 5:]
    optimum = cost(A, np.eye(6)[:, :1])
    excess = sc.coreset(A, 1, 0.25).projection_cost(W) - cost(A, W)
    assert excess == pytest.approx(optimum / 5)


def test_merging_and_compressing(with_spectrum, rng):
    A = with_spectrum(120, 30, 0.9 ** np.arange(30))
    first, *others = (sc.coreset(block, 2, 0.5) for block in np.split(A, [0, 1, 50]))
    merged = first.merge(*others)
    assert (len(merged.rows), merged.eps) == (0 + 1 + 6 + 6, 0.5)
    assert_serves(merged, A, 0.5, rng)
    small = merged.compress()
    assert (len(small.rows), small.eps) == (6, 1.5**2 - 1)
    assert_serves(small, A, small.eps, rng)
    assert small.compress(0.25).eps == 1.5**2 * 1.25 - 1


def test_merging_keeps_the_weaker_promise():
    merged = sc.coreset(np.eye(9), 3, 0.1).merge(sc.coreset(np.eye(9), 2, 0.5))
    assert (merged.k, merged.eps) == (2, 0.5)


def test_every_clustering_keeps_its_cost(rng):
    points = rng.standard_normal((8, 30))
    summary = sc.coreset(points.T, 2, 0.5)
    for labels in map(np.array, itertools.product("ab", repeat=8)):
        clusters = (points[labels == label] for label in set(labels))
        true = sum(((cluster - cluster.mean(axis=0)) ** 2).sum() for cluster in clusters)
        assert 1 - 1e-12 <= summary.kmeans_cost(labels) / true <= 1.5


def test_storage_does_not_change_the_answer(arranged, rng):
    A = rng.integers(-5, 5, (300, 20))
    found, expected = sc.coreset(arranged(A), 2, 0.5), sc.coreset(A.astype(float), 2, 0.5)
    np.testing.assert_allclose(abs(found.rows), abs(expected.rows), atol=1e-10)
    assert found.offset == pytest.approx(expected.offset)


def test_scale_near_the_ends_of_the_range(extreme, rng):
    dtype, exponent = extreme
    A = rng.standard_normal((300, 20), dtype)
    found, expected = sc.coreset(np.ldexp(A, exponent), 2, 0.5), sc.coreset(A, 2, 0.5)
    assert found.rows.dtype == dtype
    np.testing.assert_allclose(abs(np.ldexp(found.rows, -exponent)), abs(expected.rows), atol=1e-5)


def test_a_nearly_empty_matrix_is_never_densified(nearly_empty):
    A, _, columns = nearly_empty
    summary = sc.coreset(A, 1, 0.5)
    np.testing.assert_allclose(abs(summary.rows[:, columns]), np.diag([5, 4, 3, 2, 1])[:3])
    assert summary.offset == pytest.approx(5)


@pytest.mark.parametrize("shape", [(40_000, 30), (30, 40_000)])
def test_a_large_sparse_matrix(shape, rng):
    A = scipy.sparse.random_array(shape, density=0.1, rng=rng, format="csr")
    _, s, Vh = np.linalg.svd(A.toarray(), full_matrices=False)
    rows = sc.coreset(A, 2, 0.5).rows
    np.testing.assert_allclose(abs(rows), abs(s[:6, None] * Vh[:6]), atol=1e-9)
