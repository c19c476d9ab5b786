"""``low_rank(center=True)`` is ``low_rank`` of the centred matrix, however that is stored."""

import tracemalloc

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import sketchcheck as sc

norm = np.linalg.norm
STORAGES = [np.array, scipy.sparse.csr_array, scipy.sparse.csc_array, aslinearoperator]


def product(result):
    return (result.U * result.s) @ result.Vt


@pytest.fixture
def counts(rng):
    A = rng.poisson(0.8 ** np.arange(150), (300, 150)).astype(float)
    return A + rng.poisson(0.02, A.shape) * (np.arange(150) % 50 > 0)


@pytest.mark.parametrize("store", STORAGES)
@pytest.mark.parametrize("method", ["auto", "project", "input-sparsity"])
@pytest.mark.parametrize("dtype", "dfD")
def test_centring_first_gives_the_same(store, method, dtype, counts):
    A = (counts + 1j * counts[::-1] if dtype == "D" else counts).astype(dtype)
    options, atol = {"eps": 0.3, "rng": 0, "method": method}, 1e4 * np.finfo(dtype).eps
    found = sc.low_rank(store(A), 3, center=True, **options)
    expected = sc.low_rank(store(A - A.mean(axis=0)), 3, **options)
    assert (found.method, found.mean.dtype, expected.mean) == (expected.method, dtype, None)
    np.testing.assert_allclose(found.mean, A.mean(axis=0), atol=atol)
    np.testing.assert_allclose(product(found), product(expected), atol=atol)


def test_layouts_agree_and_are_left_alone(arranged, counts):
    found, expected = (
        sc.low_rank(A, tol=0.7, center=True, rng=0) for A in (arranged(counts), counts)
    )
    np.testing.assert_allclose(product(found), product(expected), atol=1e-10)
    centred = counts - counts.mean(axis=0)
    assert found.error == pytest.approx(norm(centred - product(found)) / norm(centred))


@pytest.mark.parametrize("store", STORAGES[:3])
@pytest.mark.parametrize(("dtype", "offset"), [("f", 2.0**22), ("d", 2.0**50)])
def test_a_column_far_from_the_origin_costs_no_accuracy(store, dtype, offset, counts):
    expected = np.linalg.svd(counts - counts.mean(axis=0), compute_uv=False)[:3]
    counts[:, 5] += offset
    found = sc.low_rank(store(counts.astype(dtype)), 3, 1e-4, center=True, rng=0)
    np.testing.assert_allclose(found.s, expected, rtol=1e-3)
    assert found.mean[5] == pytest.approx(offset)


@pytest.mark.parametrize("store", STORAGES)
def test_scale_near_the_ends_of_the_range(store, extreme, counts):
    dtype, exponent = extreme
    found = sc.low_rank(
        store(np.ldexp(counts, exponent).astype(dtype)), 2, 1e-3, center=True, rng=0
    )
    expected = np.linalg.svd(counts - counts.mean(axis=0), compute_uv=False)[:2]
    np.testing.assert_allclose(np.ldexp(found.s, -exponent), expected, rtol=1e-2)
    np.testing.assert_allclose(np.ldexp(found.mean, -exponent), counts.mean(axis=0), atol=1e-5)


@pytest.mark.parametrize("store", STORAGES[:3])
@pytest.mark.parametrize("shape", [(1, 5), (200, 150)])
def test_equal_rows_leave_nothing(store, shape):
    A = np.tile(np.arange(shape[1]) * 0.1, (shape[0], 1))
    assert sc.low_rank(store(A), 1, center=True, rng=0).s[0] <= 1e-12


def test_a_sparse_matrix_stays_sparse(rng):
    A = scipy.sparse.random_array((6000, 3000), density=0.002, rng=rng, format="csr")
    A = scipy.sparse.hstack([A, np.full((6000, 1), 1e6)], format="csr")
    sc.low_rank(A, 1, center=True, rng=0)
    tracemalloc.start()
    try:
        sc.low_rank(A, 3, center=True, rng=0)
        assert tracemalloc.get_traced_memory()[1] < 8 * 6000 * 3000 / 10
    finally:
        tracemalloc.stop()


def test_center_is_a_flag():
    with pytest.raises(sc.InputError, match="center must be True or False"):
        sc.low_rank(np.eye(3), 1, center="rows")


@pytest.mark.parametrize("storage", STORAGES)
def test_equal_points_still_give_orthonormal_factors(storage):
    for seed in range(5):
        A = np.tile(np.random.default_rng(seed).random(40), (40, 1))
        U, s, Vt = sc.low_rank(storage(A), 2, center=True, rng=seed)
        assert s[0] <= 1e-13 * norm(A)
        np.testing.assert_allclose([U.T @ U, Vt @ Vt.T], [np.eye(2)] * 2, atol=1e-8)
