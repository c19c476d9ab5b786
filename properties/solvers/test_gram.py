"""The Gram matrix serves where its condition allows, and gives way elsewhere."""

import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc
from sketchcheck.solvers._leverage import estimate_scores
from sketchcheck.solvers.rank import _gram

norm = np.linalg.norm


@pytest.fixture
def short_rows(rng):
    return scipy.sparse.random_array((20_000, 40), density=0.08, rng=rng, format="csr")


def mixed(A, condition):
    """Two columns become nearly parallel, which no scaling mends. The indices end up unsorted."""
    mixing = scipy.sparse.eye_array(A.shape[1], format="lil")
    mixing[0, 1], mixing[1, 1] = 1, 1 / condition
    return A @ mixing.tocsr()


@pytest.mark.parametrize(
    ("condition", "method"), [(1, "gram"), (1e3, "gram"), (1e6, "gram"), (1e9, "precondition")]
)
def test_least_squares_is_as_accurate_as_lapack(condition, method, short_rows, rng):
    A, x = mixed(short_rows, condition), rng.standard_normal(40)
    lapack = norm(np.linalg.lstsq(A.toarray(), A @ x, rcond=0)[0] - x)
    for given in (A, A.tocsc(), A.toarray()):
        result = sc.lstsq(given, A @ x, rng=0)
        assert (result.method, result.rank) == (method, 40)
        assert norm(result.x - x) <= 2 * lapack + 1e-15 * condition


@pytest.mark.parametrize(
    ("condition", "methods"),
    [(1, "gram gram"), (1e3, "gram gram"), (1e6, "gram gram"), (1e9, "exact sketch")],
)
def test_scores_do_not_square_the_condition(condition, methods, short_rows):
    expected = (np.linalg.qr(short_rows.toarray())[0] ** 2).sum(axis=1)
    for eps, method in zip((None, 0.5), methods.split(), strict=True):
        found = estimate_scores(mixed(short_rows, condition), eps, 0.1, 0)
        assert found.method == method
        rtol = eps or 1e-12 * condition
        np.testing.assert_allclose(found.scores, expected, rtol=rtol, atol=1e-20)


def test_the_sketches_can_still_be_asked_for(short_rows):
    assert estimate_scores(short_rows, 0.5, 0.1, 0, method="sketch").method == "sketch"
    assert sc.lstsq(short_rows, np.ones(20_000), method="precondition").method == "precondition"
    with pytest.raises(sc.InputError, match="needs eps"):
        sc.leverage_scores(short_rows, method="sketch")


@pytest.fixture
def indicators(rng):
    """Forty indicators that add up to the intercept."""
    return scipy.sparse.csr_array(np.c_[np.ones(20_000), np.eye(40)[rng.integers(0, 40, 20_000)]])


def test_an_exact_dependence_is_told_from_a_near_one(indicators, rng):
    A, b = indicators, rng.standard_normal(20_000)
    result = sc.lstsq(A, b, rng=0)
    assert (result.method, result.rank) == ("gram", 40)
    np.testing.assert_allclose(result.x, np.linalg.lstsq(A.toarray(), b)[0], atol=1e-14)
    A.data[0] += 1e-7
    result = sc.lstsq(A, b, rng=0)
    assert (result.method, result.rank) == ("precondition", 41)
    assert sc.leverage_scores(A).sum() == pytest.approx(41)


def test_rounding_in_the_gram_matrix_is_not_taken_for_rank(indicators, monkeypatch):
    exact = _gram.gram_matrix
    monkeypatch.setattr(_gram, "gram_matrix", lambda A: exact(A) + 1e-8 * np.eye(41))
    assert sc.lstsq(indicators, np.ones(20_000), rng=0).rank == 40
    for eps in (None, 0.5):
        assert estimate_scores(indicators, eps, 0.1, 0).method != "gram"


@pytest.mark.parametrize("method", ["auto", "gram", "precondition"])
@pytest.mark.parametrize(("size", "rank"), [(3e-11, 2), (3e-12, 2), (3e-13, 1), (0, 1)])
def test_one_direction_is_not_lost_among_many_null_ones(method, size, rank, rng):
    """The second singular value is 26, 2.6 and 0.26 times the cut-off."""
    column, z = rng.standard_normal((2, 20_000))
    A = np.outer(np.sign(column), np.ones(64))  # Its transpose has columns of one length too.
    A[:, 7] += size * z
    assert sc.lstsq(A, z, rng=0, method=method).rank == rank
    if method == "gram":
        assert sc.leverage_scores(A, method="gram").sum() == pytest.approx(rank, abs=0.01)
    if method == "precondition":
        assert sc.lstsq(A.T, np.ones(64), rng=0, method=method).rank == rank
