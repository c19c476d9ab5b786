"""A column's units decide neither the rank nor the fit; a deficient matrix keeps its least norm."""

from contextlib import nullcontext
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc
from sketchcheck.kernels._thresholds import in_miniature

norm = np.linalg.norm

METHODS = {"auto": None, "precondition": None, "gram": None, "sketch": 0.5, "leverage": 0.5}
SCORES = [(None, "auto"), (None, "gram"), (0.5, "gram"), (0.5, "sketch")]

every_method = pytest.mark.parametrize("method", METHODS)
dense_or_sparse = pytest.mark.parametrize("layout", [np.asarray, scipy.sparse.csr_array])


def solve(A, b, method):
    return sc.lstsq(A, b, METHODS[method], rng=0, method=method)


def timestamps(n, unit=1):
    i = np.arange(n)
    return unit * (1.7e9 + 60 * i), np.ones(n), 3 + i / 2


@every_method
@dense_or_sparse
@pytest.mark.parametrize("n", [200, 3000])
@pytest.mark.parametrize("unit", [1, 1e9, 1e-30, 1e290, 1j])
def test_timestamps_and_an_intercept(method, layout, n, unit):
    t, one, b = timestamps(n, unit)
    result = solve(layout(np.c_[t, one]), b, method)
    assert result.rank == 2
    np.testing.assert_allclose(result.x, [1 / 120 / unit, 3 - 1.7e9 / 120], rtol=1e-8)


@every_method
def test_timestamps_in_single_precision(method):
    t, one, _ = timestamps(200)
    A = np.c_[t, one].astype(np.float32)
    b = (A[:, 0].astype(float) - 1.7e9) / 128
    result = solve(A, b, method)
    assert result.rank == 2
    assert norm(A @ result.x - b) <= 1e-8 * norm(b)


@dense_or_sparse
@pytest.mark.parametrize(("eps", "method"), SCORES)
@pytest.mark.parametrize("dtype", "fd")
def test_the_scores_of_timestamps(layout, eps, method, dtype):
    t, one, _ = timestamps(3000)
    A = np.c_[t, one, t].astype(dtype)
    centred = A[:, 0] - A[:, 0].mean(dtype=float)
    expected = 1 / len(t) + centred**2 / (centred @ centred)
    found = sc.leverage_scores(layout(A), eps, rng=0, method=method)
    np.testing.assert_allclose(found, expected, rtol=eps or 1e-6)


@every_method
@dense_or_sparse
def test_long_columns_that_depend_on_each_other(method, layout, rng):
    """Their rounding errors outweigh the intercept, and must not be fitted in its place."""
    start, one, b = timestamps(900, 1000)
    duration = rng.integers(1, 10**6, 900)
    result = solve(layout(np.c_[start, start + duration, 0 * one, duration, one]), b, method)
    assert result.rank == 3
    expected = [2 / 360_000, 1 / 360_000, 0, -1 / 360_000, 3 - 1.7e9 / 120]
    np.testing.assert_allclose(result.x, expected, rtol=1e-6)


@every_method
def test_a_ridge_penalty_on_timestamps(method):
    t, one, b = timestamps(900)
    A, b = np.vstack([np.c_[t, one], 1e-6 * np.eye(2)]), np.r_[b, 0, 0]
    best = rational(A) @ rational_solve(rational(A).T @ rational(A), rational(A).T @ rational(b))
    result = solve(A, b, method)
    assert result.rank == 2
    assert norm(A @ result.x - b) <= (1 + (METHODS[method] or 1e-6)) * norm(best.astype(float) - b)


def rational(X):
    return np.vectorize(Fraction, [object])(X.astype(object))


def rational_solve(M, v):
    """For a positive definite M."""
    M = np.c_[M, v]
    for i in range(len(M)):
        pivot = M[i] / M[i, i]
        M = M - np.outer(M[:, i], pivot)
        M[i] = pivot
    return M[:, -1]


@pytest.mark.parametrize(("dtype", "span"), [("d", 3), ("d", 60), ("d", 900), ("D", 60), ("f", 50)])
@pytest.mark.parametrize(("n", "d", "rank"), [(300, 4, 4), (300, 7, 3), (4, 7, 4), (5, 200, 3)])
@pytest.mark.parametrize("sizes", [nullcontext, in_miniature])
def test_against_rational_arithmetic(dtype, span, n, d, rank, sizes, rng):
    """A = L·C·diag(2^e) exactly, with some columns zero."""
    L, b = rng.integers(-9, 10, (n, rank)), rng.integers(-9, 10, n)
    others = rng.integers(-2, 3, (rank, d - rank)) * (rng.random((rank, d - rank)) < 0.5)
    C = np.c_[np.eye(rank, dtype=int), others][:, rng.permutation(d)]
    exponents = rng.integers(-span, span + 1, d)
    phases = 1j ** rng.integers(0, 4, d) if dtype == "D" else 1
    A = (np.ldexp(1.0 * (L @ C), exponents) * phases).astype(dtype)

    left, right = rational(L), rational(C) * rational(np.ldexp(1.0, exponents))
    fit = rational_solve(left.T @ left, left.T @ rational(b))
    x = (right.T @ rational_solve(right @ right.T, fit)).astype(float) / phases
    scores = (np.linalg.qr(L)[0] ** 2).sum(axis=1)

    rounding = 1e3 * np.finfo(dtype).eps
    for layout in (np.asarray, np.asfortranarray, scipy.sparse.csr_array, scipy.sparse.csc_array):
        with sizes():
            for method in ("auto", "precondition", "gram"):
                result = solve(layout(A), b.astype(dtype), method)
                assert result.rank == rank
                assert abs(result.x - x).max() <= rounding * abs(x).max()
                assert norm(A @ result.x.astype(complex) - L @ fit.astype(float)) <= rounding * n
            for eps, method in SCORES:
                found = sc.leverage_scores(layout(A), eps, rng=0, method=method)
                np.testing.assert_allclose(found, scores, rtol=eps or 0, atol=rounding)


@every_method
def test_a_spectrum_without_a_gap_is_still_fitted(method, with_spectrum, rng):
    A = with_spectrum(2000, 30, np.geomspace(1, 1e-18, 30))
    b = A @ rng.standard_normal(30)
    A = A * np.geomspace(1e-8, 1e8, 30)
    result = solve(A, b, method)
    assert 20 <= result.rank <= 25
    assert norm(A @ result.x - b) <= 1e-10 * norm(b)


@every_method
def test_repeated_entries_that_cancel_leave_a_zero_column(method, rng):
    a, noise = rng.standard_normal((2, 900))
    arrays = np.c_[noise, a, -noise].ravel(), np.tile([1, 0, 1], 900), 3 * np.arange(901)
    result = solve(scipy.sparse.csr_array(arrays), 2 * a, method)
    assert result.rank == 1
    np.testing.assert_allclose(result.x, [2, 0], atol=1e-13)
