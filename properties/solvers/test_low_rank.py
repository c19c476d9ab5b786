"""The (1 + ε) promise itself is a claim; these are the cases that must simply come out right."""

import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc
from sketchcheck.kernels._operands import as_operand
from sketchcheck.solvers._krylov import KrylovSpace

every_method = pytest.mark.parametrize("method", ["auto", "project", "input-sparsity"])


def product(result):
    U, s, Vt = result
    return (U * s) @ Vt


def excess(A, result):
    """error/optimum − 1, in double precision."""
    A = A.astype(np.promote_types(A.dtype, np.float64))
    optimum = np.linalg.norm(np.linalg.svd(A, compute_uv=False)[len(result.s) :])
    return np.linalg.norm(A - product(result)) / optimum - 1


def assert_is_an_svd(result, shape, k, dtype):
    U, s, Vt = result
    assert (U.shape, s.shape, Vt.shape) == ((shape[0], k), (k,), (k, shape[1]))
    assert (U.dtype, s.dtype, Vt.dtype) == (dtype, np.finfo(dtype).dtype, dtype)
    assert (np.diff(s, append=0) <= 0).all()
    for gram in (U.conj().T @ U, Vt @ Vt.conj().T):
        np.testing.assert_allclose(gram, np.eye(k), rtol=0, atol=200 * np.finfo(dtype).eps)


@every_method
@pytest.mark.parametrize(
    ("n", "d", "rank", "k", "dtype"),
    [
        (60, 20, 3, 3, "D"),
        (50, 30, 5, 5, "d"),
        (10, 20, 10, 10, "d"),
        (8, 5, 4, 4, "d"),
        (1, 9, 1, 1, "d"),
        (9, 1, 1, 1, "d"),
        (400, 150, 3, 3, "F"),
        (150, 400, 2, 5, "d"),
        (400, 150, 0, 2, "d"),
    ],
)
def test_a_matrix_of_rank_at_most_k_is_recovered(method, n, d, rank, k, dtype, with_spectrum):
    A = with_spectrum(n, d, np.linspace(1, 0.01, rank), dtype)
    for given in (A, scipy.sparse.csr_array(A)):
        result = sc.low_rank(given, k, 0.5, rng=0, method=method)
        assert_is_an_svd(result, A.shape, k, A.dtype)
        assert result.exact
        assert np.linalg.norm(A - product(result)) <= 100 * np.finfo(dtype).eps


@every_method
@pytest.mark.parametrize("dtype", "fdFD")
def test_the_method_that_was_asked_for_runs(method, dtype, with_spectrum):
    A = with_spectrum(300, 200, 1 / np.arange(1, 201), dtype)
    result = sc.low_rank(A, 4, 0.25, 0.01, rng=0, method=method)
    assert (result.method, result.exact) == (method.replace("auto", "krylov"), False)
    assert 4 < result.sizes["m"] < 200
    assert_is_an_svd(result, A.shape, 4, A.dtype)
    assert excess(A, result) <= 0.25


def test_proven_sizes_are_used_until_they_exceed_the_matrix(with_spectrum):
    A = with_spectrum(200, 100, 1 / np.arange(1, 101))
    result = sc.low_rank(A, 1, 0.1, 0.5, rng=0, sizing="proven")
    assert (result.method, result.sizes) == ("project", {"m": 80})
    result = sc.low_rank(A, 2, rng=0, sizing="proven", method="input-sparsity")
    assert (result.method, result.sizes, result.exact) == ("exact", {}, True)
    assert excess(A, result) < 1e-13


def test_single_precision_survives_several_steps(with_spectrum):
    A = with_spectrum(400, 300, 1e4 * 0.99 ** np.arange(300), np.float32)
    result = sc.low_rank(A, 5, 1e-4, rng=0)
    assert result.sizes["steps"] >= 3
    assert_is_an_svd(result, A.shape, 5, np.float32)
    assert excess(A, result) <= 1e-4


def test_more_steps_never_hurt_on_a_steep_spectrum(with_spectrum):
    A = with_spectrum(200, 100, 10.0 ** -np.arange(100))
    start = np.linalg.qr((sc.Gaussian(9, 200, rng=0) @ A).T)[0]
    space, errors = KrylovSpace(as_operand("A", A)[0], start), []
    for _ in range(5):
        errors.append(np.linalg.norm(A - product(space.best_approximation(8))))
        space.grow()
    assert np.diff(errors).max() <= 1e-15
    for eps in (0.5, 1e-2, 1e-5):
        assert excess(A, sc.low_rank(A, 8, eps, rng=0)) <= 1e-5


@every_method
def test_storage_does_not_change_the_answer(method, arranged, with_spectrum):
    A = with_spectrum(150, 120, 0.9 ** np.arange(120))
    found, expected = (sc.low_rank(X, 3, 0.3, rng=0, method=method) for X in (arranged(A), A))
    assert found.sizes == expected.sizes
    np.testing.assert_allclose(product(found), product(expected), rtol=0, atol=1e-12)


@every_method
def test_counts_as_integers_and_as_floats(method, rng):
    A = rng.integers(0, 256, (150, 120), dtype=np.uint8)
    found, expected = (sc.low_rank(X, 3, 0.3, rng=0, method=method) for X in (A, A.astype(float)))
    np.testing.assert_array_equal(product(found), product(expected), strict=True)


@every_method
def test_scale_near_the_ends_of_the_range(method, extreme, with_spectrum):
    dtype, exponent = extreme
    A = with_spectrum(150, 120, 100 * 0.8 ** np.arange(120), dtype)
    U, s, Vt = sc.low_rank(np.ldexp(A, exponent), 3, 0.3, rng=0, method=method)
    expected = product(sc.low_rank(A, 3, 0.3, rng=0, method=method))
    found = product((U, np.ldexp(s, -exponent), Vt))
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e4 * np.finfo(dtype).eps)


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "project"}, {"method": "input-sparsity"}, {"sizing": "proven", "eps": 1e-6}],
    ids=str,
)
def test_a_nearly_empty_matrix_is_never_densified(options, nearly_empty):
    A, rows, columns = nearly_empty
    U, s, Vt = sc.low_rank(A, 2, **{"eps": 0.25} | options, rng=0)
    assert np.linalg.norm(s) ** 2 == pytest.approx(
        np.linalg.norm(U[rows] * s @ Vt[:, columns]) ** 2
    )
    error = np.linalg.norm(np.diag([5.0, 4, 3, 2, 1]) - U[rows] * s @ Vt[:, columns])
    assert error <= 1.25 * np.sqrt(14)


def test_a_sparse_matrix_without_entries():
    A = scipy.sparse.csr_array((3000, 2000))
    for options in ({}, {"sizing": "proven", "eps": 1e-6}, {"method": "input-sparsity"}):
        result = sc.low_rank(A, 2, rng=0, **options)
        assert_is_an_svd(result, A.shape, 2, A.dtype)
        assert not result.s.any()


def test_a_direction_that_barely_stands_out_is_found():
    """The stopping rule must not mistake a flat start for convergence."""
    s = np.r_[1.3, np.ones(19_999)]
    eps = (np.sqrt((s @ s - 1) / (s @ s - 1.3**2)) - 1) / 4
    result = sc.low_rank(scipy.sparse.diags_array(s), 1, eps, rng=0)
    assert result.s[0] ** 2 >= 1.3**2 - 2 * eps * 19_999


def test_classic3(shared):
    A = sc.load(shared / "matrices/classic3.mtx.gz").astype(float)
    total = A.data @ A.data
    optimum = total - np.sum(scipy.sparse.linalg.svds(A, 10, rng=0)[1] ** 2)
    U, s, Vt = sc.low_rank(A, 10, 0.005, rng=0)
    assert total - 2 * np.vdot(U * s, A @ Vt.T) + s @ s <= 1.005**2 * optimum


def diagonal_excess(s, k, eps, seed):
    """A Gaussian sketch makes a diagonal matrix as hard as any with its spectrum."""
    result = sc.low_rank(scipy.sparse.diags_array(s), k, eps, rng=seed)
    return np.sqrt((s @ s - result.s @ result.s) / (s[k:] @ s[k:])) - 1, result.sizes["steps"]


def test_a_slowly_decaying_spectrum_takes_the_one_step_that_it_needs():
    error, steps = diagonal_excess(1 / np.arange(1, 2001), 100, 0.05, 0)
    assert steps == 1
    assert error <= 0.05


@pytest.mark.parametrize("eps", [1e-2, 1e-3, 1e-4])
@pytest.mark.parametrize("shape", ["slow", "plateau", "hidden"])
def test_the_iteration_does_not_stop_early(shape, eps):
    i = np.arange(1, 601)
    s = {
        "slow": i**-0.5,
        "plateau": np.select([i <= 20, i <= 90], [1.3, 1], 0.05) * (1 - i / 4000),
        "hidden": np.where(i <= 20, 1.6, 1) - i / 4000,
    }[shape]
    assert max(diagonal_excess(s, 20, eps, seed)[0] for seed in range(5)) <= eps
