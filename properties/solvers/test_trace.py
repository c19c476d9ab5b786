"""``trace`` and ``diagonal``. The gate tests their means and variances."""

import itertools
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.fft import dct
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import sketchcheck as sc
from sketchcheck.solvers import _trace

ESTIMATORS = [(sc.trace, np.trace), (sc.diagonal, np.diagonal)]
each_estimator = pytest.mark.parametrize(("estimate", "exact"), ESTIMATORS)


@pytest.fixture
def symmetric(rng):
    def make(w):
        Q = np.linalg.qr(rng.standard_normal((len(w), len(w))))[0]
        return (Q * w) @ Q.T

    return make


@each_estimator
@pytest.mark.parametrize("dtype", "fdFD")
def test_low_rank_a_diagonal_and_enough_products_are_exact(estimate, exact, dtype, with_spectrum):
    U = with_spectrum(90, 3, [3, 2, 1], dtype)
    for A, m in (
        (U @ U.conj().T, 20),
        (np.diag(U[:, 0]), 20),
        (with_spectrum(9, 9, np.ones(9), dtype), 9),
        (np.zeros((90, 90), dtype), 20),
    ):
        value, error = estimate(A, m, rng=0)
        assert (value.dtype, error.dtype) == (dtype, dtype.lower())
        np.testing.assert_allclose(value, exact(A), atol=300 * np.finfo(dtype).eps)
        assert np.max(error) < 300 * np.finfo(dtype).eps


@each_estimator
def test_storage_changes_only_the_rounding(estimate, exact, arranged, symmetric):
    A = symmetric(0.7 ** np.arange(60))
    for given in (arranged(A), aslinearoperator(A)):
        np.testing.assert_allclose(estimate(given, 20, rng=0), estimate(A, 20, rng=0), atol=1e-12)


@pytest.mark.parametrize("m", [1, 2, 7, 8, 16, 39, 40, 41, 99])
@pytest.mark.parametrize("decay", [1, 0.5])
@pytest.mark.parametrize("blocks", [False, True])
def test_no_more_than_m_products_and_no_adjoint(m, decay, blocks, symmetric):
    A, widths = symmetric((-decay) ** np.arange(40)), []

    def times(X):
        widths.append(X.size // 40)
        return A @ X

    operator = LinearOperator(A.shape, times, matmat=times if blocks else None, dtype=float)
    error = sc.trace(operator, m, rng=0).standard_error
    assert sum(widths) == m or (m > 40 and sum(widths) <= 41)
    assert (error == 0, error == np.inf) == (m >= 40, m == 1)


@each_estimator
def test_wrong_blocks_do_not_mislead(estimate, exact, symmetric):
    B = symmetric(1.0 * (np.arange(60) < 2))
    A, inverse = dct(B, axis=0, norm="ortho"), dct(np.eye(60), axis=0, norm="ortho").T

    def matvec(x):
        return dct(B @ (inverse @ x), norm="ortho")

    for operator in (
        1.0 * LinearOperator(B.shape, matvec),
        SimpleNamespace(shape=B.shape, matvec=matvec, matmat=matvec),
    ):
        found = estimate(operator, 30, rng=0).value
        np.testing.assert_allclose(found, exact(A @ inverse), atol=1e-10)


@each_estimator
@pytest.mark.parametrize("power", [0, 0.6, 2])
def test_the_standard_error_is_about_the_error(estimate, exact, power, symmetric):
    A = symmetric((-1) ** np.arange(100) * np.arange(1.0, 101) ** -power)
    values, errors = np.moveaxis([estimate(A, 30, rng=seed) for seed in range(200)], 1, 0)
    assert 0.7 < np.linalg.norm(errors) / np.linalg.norm(values - exact(A)) < 1.5


@pytest.mark.parametrize("dtype", "dD")
def test_a_probe_has_no_say_in_its_own_vote_or_deflation(dtype, with_spectrum, rng):
    """Over every value of one pilot probe, its vote is fixed and its term averages to the truth."""
    A = with_spectrum(7, 7, 0.55 ** np.arange(7), dtype)
    probes, votes, terms = rng.choice([-1.0, 1], (7, 4)), [], []
    for probes[:, 0] in itertools.product([-1, 1], repeat=7):
        products = A @ probes
        probed = _trace._Deflation(A.__matmul__, products).of_pilot(probes, products)
        votes.append(_trace._votes(probes, products))
        terms.append([*_trace._trace_terms(probed)[:, 0], *_trace._diagonal_terms(probed)[:, 0]])
    own, *others = np.ptp(np.array(votes, int), axis=0)
    assert (own, any(others)) == (0, True)
    np.testing.assert_allclose(np.mean(terms, axis=0), [A.trace(), *A.diagonal()], atol=1e-6)


@pytest.mark.parametrize("store", [np.array, aslinearoperator])
def test_scale_near_the_ends_of_the_range(store, extreme, symmetric):
    dtype, exponent = extreme
    A = symmetric(100 * 0.7 ** np.arange(60)).astype(dtype)
    found = sc.trace(store(np.ldexp(A, exponent)), 20, rng=0)
    np.testing.assert_allclose(np.ldexp(found, -exponent), sc.trace(A, 20, rng=0), rtol=1e-3)


@each_estimator
@pytest.mark.parametrize(
    ("A", "m", "message"),
    [
        (np.ones((3, 4)), 2, "must be square"),
        (aslinearoperator(np.ones((3, 4))), 2, "must be square"),
        (np.eye(3), 0, "m must be an integer of at least 1"),
        (np.eye(3), 2.0, "m must be an integer"),
        (aslinearoperator(np.full((3, 3), np.nan)), 2, "must be finite"),
    ],
)
def test_bad_input_is_named(estimate, exact, A, m, message):
    with pytest.raises(sc.InputError, match=message):
        estimate(A, m)
