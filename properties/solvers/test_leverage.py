import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import sketchcheck as sc
from sketchcheck.solvers._leverage import estimate_scores, preconditioner, scores_from_sketch

exact_or_not = pytest.mark.parametrize("eps", [None, 0.5])


def true_scores(A):
    return (abs(scipy.linalg.orth(A)) ** 2).sum(axis=1)


@pytest.mark.filterwarnings("ignore:.*labels were left out")
def test_agaricus_sums_to_its_rank(shared):
    A = sc.load(shared / "matrices/agaricus.train.svm", index_base=1)
    exact = sc.leverage_scores(A)
    assert exact.sum() == pytest.approx(86, abs=1e-9)
    estimate = estimate_scores(A, 0.5, 0.1, 0)
    assert not estimate.exact
    np.testing.assert_allclose(estimate.scores, exact, rtol=0.5)


@pytest.mark.parametrize("dtype", "fdFD")
def test_a_zero_and_a_repeated_column_leave_rank_four(dtype, rank_four):
    scores = sc.leverage_scores(rank_four.astype(dtype))
    assert scores.dtype == np.finfo(dtype).dtype
    assert scores.sum() == pytest.approx(4, rel=100 * float(np.finfo(dtype).eps))


@exact_or_not
@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (9, 1), (10, 20), (8, 5)])
def test_small_matrices_are_exact(eps, shape, rng):
    A = rng.standard_normal(shape)
    scores = sc.leverage_scores(A, eps, rng=0)
    np.testing.assert_allclose(scores, true_scores(A), atol=1e-14)
    assert scores.max() <= 1


@exact_or_not
def test_a_zero_matrix(eps):
    for A in (np.zeros((2000, 3)), scipy.sparse.csr_array((3000, 2000))):
        np.testing.assert_array_equal(sc.leverage_scores(A, eps, rng=0), np.zeros(A.shape[0]))


@pytest.mark.parametrize("dtype", "dD")
@pytest.mark.parametrize("condition", [1, 1e4, 1e10])
def test_estimates_do_not_depend_on_the_condition(dtype, condition, with_spectrum):
    A = with_spectrum(3000, 12, np.geomspace(1, 1 / condition, 10), dtype)
    estimate = estimate_scores(A, 0.5, 0.1, 0)
    assert list(estimate.sizes) == ["m"]
    np.testing.assert_allclose(estimate.scores, true_scores(A), rtol=0.5)


def test_a_forced_projection(with_spectrum):
    A = with_spectrum(20_000, 5, [1, 1, 1e-3, 1e-4, 1e-5])
    estimate = estimate_scores(A, 0.5, 0.1, 0, columns=300)
    assert estimate.sizes.keys() == {"m", "t"}
    np.testing.assert_allclose(estimate.scores, true_scores(A), rtol=0.5)


@exact_or_not
def test_storage_does_not_change_the_answer(eps, arranged, rng):
    A = rng.standard_normal((2000, 4)) * (rng.random((2000, 4)) < 0.5)
    found, expected = (sc.leverage_scores(X, eps, rng=0) for X in (arranged(A), A))
    np.testing.assert_allclose(found, expected, rtol=1e-11, atol=1e-20)


@exact_or_not
def test_counts_as_integers_and_as_floats(eps, rng):
    A = rng.integers(0, 128, (2000, 4), dtype=np.int8)
    found, expected = (sc.leverage_scores(X, eps, rng=0) for X in (A, A.astype(float)))
    np.testing.assert_array_equal(found, expected, strict=True)


@exact_or_not
def test_scale_near_the_ends_of_the_range(eps, extreme, rng):
    dtype, exponent = extreme
    A = rng.standard_normal((2000, 4), dtype)
    found, expected = (sc.leverage_scores(X, eps, rng=0) for X in (np.ldexp(A, exponent), A))
    np.testing.assert_allclose(found, expected, rtol=1e3 * np.finfo(dtype).eps)


@exact_or_not
def test_a_nearly_empty_matrix_is_never_densified(eps, nearly_empty):
    A, rows, _ = nearly_empty
    expected = np.isin(np.arange(A.shape[0]), rows)
    np.testing.assert_allclose(sc.leverage_scores(A, eps, rng=0), expected)


@pytest.mark.parametrize("condition", [1, 1e8])
def test_a_large_sparse_matrix(condition, rng):
    """Short rows use quadratic forms, unless those would square a large condition."""
    A = scipy.sparse.random_array((40_000, 40), density=0.05, rng=rng, format="csr")
    expected = true_scores(A.toarray())
    mixing = scipy.sparse.eye_array(40, format="lil")
    mixing[0, 1], mixing[1, 1] = 1, 1 / condition
    A = A @ mixing.tocsr()
    np.testing.assert_allclose(sc.leverage_scores(A), expected, rtol=1e-12 * condition, atol=1e-20)
    np.testing.assert_allclose(sc.leverage_scores(A, 0.5, rng=0), expected, rtol=0.5, atol=1e-20)


def test_a_large_and_wide_sparse_matrix(rng):
    A = scipy.sparse.random_array((39, 40_000), density=0.05, rng=rng, format="csr")
    scores = sc.leverage_scores(scipy.sparse.vstack([A, 2 * A[:1]]))
    np.testing.assert_allclose(scores, [0.2, *[1] * 38, 0.8], rtol=1e-12)


def test_the_steps_on_their_own(rank_four):
    SA = sc.Gaussian(60, 500, rng=0) @ rank_four
    R = preconditioner(SA)
    np.testing.assert_allclose((SA @ R).T @ (SA @ R), np.eye(4), atol=1e-13)
    expected = ((rank_four @ R) ** 2).sum(axis=1)
    np.testing.assert_allclose(scores_from_sketch(rank_four * 1e300, SA * 1e300), expected)
