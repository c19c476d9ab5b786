"""``low_rank(tol=...)`` meets the tolerance, at nearly the least rank, and reports its error."""

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import sketchcheck as sc
from sketchcheck.solvers import _tolerance

norm, i = np.linalg.norm, np.arange(300)


def error_of(result, A):
    return norm(A - (result.U * result.s) @ result.Vt) / norm(A)


@pytest.mark.parametrize("store", [np.array, scipy.sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize(
    ("s", "tol", "dtype"),
    [
        (0.9**i, 1e-4, "d"),
        (0.9**i, 1e-4, "f"),
        (0.9**i, 0.3, "D"),
        (0.7**i, 1e-8, "D"),  # ‖A‖² − ‖A′‖² has no digit left.
        (0.5**i, 2e-14, "d"),
        (1 / (i + 1), 0.2, "d"),
        (np.where(i < 5, 1, 0.01), 0.09, "d"),
        (np.where(i < 50, 1, 0), 1e-9, "d"),  # More ties than a block has columns.
    ],
)
def test_the_error_and_the_rank(s, tol, dtype, store, with_spectrum):
    A = with_spectrum(350, 300, s, dtype)
    result = sc.low_rank(store(A), tol=tol, rng=0)
    least = np.count_nonzero(np.cumsum(s[::-1] ** 2) > tol**2 * (s @ s))
    assert (result.method, result.U.dtype) == ("krylov", dtype)
    assert error_of(result, A) <= tol
    assert result.error == pytest.approx(error_of(result, A), rel=0.05, abs=5e-15)
    assert len(result.s) <= 1.1 * least
    for Q in (result.U, result.Vt.T):
        assert norm(Q.conj().T @ Q - np.eye(len(result.s))) < 300 * np.finfo(dtype).eps


@pytest.mark.parametrize("shape", [(1, 1), (7, 3), (3, 7), (140, 150)])
def test_a_small_or_flat_matrix_is_factored_exactly(shape, arranged, rng):
    A = rng.standard_normal(shape)
    result, s = sc.low_rank(arranged(A), tol=0.05, rng=0), np.linalg.svd(A, compute_uv=False)
    assert result.exact
    assert result.error == pytest.approx(error_of(result, A), abs=1e-14)
    assert result.error <= 0.05 < norm(s[len(result.s) - 1 :]) / norm(s)


@pytest.mark.parametrize("shape", [(4, 3), (200, 150)])
@pytest.mark.parametrize("store", [np.array, scipy.sparse.csr_array, aslinearoperator])
def test_zero_has_rank_zero(shape, store):
    result = sc.low_rank(store(np.zeros(shape)), tol=0.1, rng=0)
    assert (result.U.shape, result.Vt.shape, result.error) == ((shape[0], 0), (0, shape[1]), 0)


def test_a_huge_matrix_with_few_entries(nearly_empty):
    np.testing.assert_allclose(sc.low_rank(nearly_empty[0], tol=0.2, rng=0).s, [5, 4, 3, 2])


def test_a_diagonal_with_ties():
    A = scipy.sparse.diags_array(1.0 * (np.arange(1000) < 70))
    assert len(sc.low_rank(A, tol=1e-10, rng=0).s) == 70


def test_the_tolerance_is_relative(extreme, with_spectrum):
    dtype, exponent = extreme
    A = np.ldexp(with_spectrum(150, 130, 100 * 0.5 ** np.arange(130), dtype), exponent)
    assert len(sc.low_rank(A, tol=0.01, rng=0).s) == 7


def test_factors_that_would_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(_tolerance, "_MOST_ENTRIES", 100_000)
    with pytest.raises(sc.InputError, match=r"at rank 32 the error is still 0\.99"):
        sc.low_rank(scipy.sparse.eye_array(2000), tol=0.1, rng=0)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either the rank k or the tolerance tol"),
        ({"k": 1, "tol": 0.1}, "either the rank k or the tolerance tol"),
        ({"tol": 0}, r"tol must be a number in \(0, 1\)"),
        ({"tol": np.nan}, r"tol must be a number in \(0, 1\)"),
        ({"tol": 1e-6}, "at least 7.63e-06 for A of dtype float32"),
        ({"tol": 0.1, "method": "project"}, "tol has one method"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(sc.InputError, match=message):
        sc.low_rank(np.eye(3, dtype="f"), **options)
