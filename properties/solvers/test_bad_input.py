import numpy as np
import pytest
import scipy.sparse

import sketchcheck as sc

A = np.arange(300.0).reshape(15, 20) % 7
b = np.ones(15)

SOLVERS = {
    "low_rank": lambda A, eps=0.5, **options: sc.low_rank(A, 1, eps, **options),
    "lstsq": lambda A, eps=0.5, **options: sc.lstsq(A, b, eps, **options),
    "leverage_scores": lambda A, eps=0.5, **options: sc.leverage_scores(A, eps, **options),
    "coreset": lambda A, eps=0.5: sc.coreset(A, 1, eps),
}
every_solver = pytest.mark.parametrize("solve", SOLVERS.values(), ids=SOLVERS)


def refuses(message):
    return pytest.raises(sc.InputError, match=message)


@every_solver
@pytest.mark.parametrize("value", [np.nan, np.inf, complex(1, np.nan)])
def test_values_that_are_not_finite(solve, value):
    bad = A.astype(type(value))
    bad[4, 9] = value
    for given in (bad, np.asfortranarray(bad), scipy.sparse.csc_array(bad)):
        with refuses("A must be finite, but holds .*(nan|inf).* in row 4, column 9"):
            solve(given)


@every_solver
def test_unusable_matrices(solve):
    outside = scipy.sparse.csr_array(A)
    outside.indices[5] = 20
    for given, message in [
        (b, r"shape \(15,\)"),
        (A[:, :0], r"shape \(15, 0\)"),
        (A[None], r"shape \(1, 15, 20\)"),
        (A.astype(str), "dtype <U"),
        (outside, "column index 20, but 20 columns"),
    ]:
        with refuses(message):
            solve(given)


@every_solver
@pytest.mark.parametrize("eps", [0, -0.1, 1.5, np.nan, np.inf, "0.1", True])
def test_eps_out_of_range(solve, eps):
    with refuses(f"eps must be .*, not {eps!r}"):
        solve(A, eps)


@pytest.mark.parametrize("name", ["low_rank", "lstsq", "leverage_scores"])
@pytest.mark.parametrize("delta", [0, 1, np.nan, None])
def test_delta_out_of_range(name, delta):
    with refuses(f"delta must be .*, not {delta!r}"):
        SOLVERS[name](A, delta=delta)


@pytest.mark.parametrize("tiny", [1e-30, 5e-324])
def test_tiny_eps_and_delta_are_in_range(tiny, rng):
    X = rng.standard_normal((90, 40))
    best = np.linalg.svd(X, compute_uv=False)[:2]
    y, scores = np.linalg.lstsq(X, np.ones(90))[0], sc.leverage_scores(X)
    for sizing in ("practical", "proven"):
        for method in ("auto", "project", "input-sparsity"):
            result = sc.low_rank(X, 2, tiny, tiny, rng=0, method=method, sizing=sizing)
            np.testing.assert_allclose(result.s, best)
        for method in ("auto", "sketch", "leverage", "precondition"):
            result = sc.lstsq(X, np.ones(90), tiny, tiny, rng=0, method=method, sizing=sizing)
            np.testing.assert_allclose(result.x, y)
    np.testing.assert_allclose(sc.leverage_scores(X, tiny, tiny, rng=0), scores)
    assert len(sc.coreset(X, 2, tiny).rows) == 40


def summary():
    return sc.coreset(A, 2, 0.5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.low_rank(A, 16), r"k must be at most 15 for A of shape \(15, 20\), not 16"),
        (lambda: sc.low_rank(A, 0), "k must be .*, not 0"),
        (lambda: sc.low_rank(A, 2.0), "k must be .*, not 2.0"),
        (lambda: sc.low_rank(A, 2, method="svd"), "not 'svd'"),
        (lambda: sc.low_rank(A, 2, sizing="small"), "not 'small'"),
        (lambda: sc.low_rank(A, 2, rng=-1), "rng must be .*, not -1"),
        (lambda: sc.low_rank(np.full((9, 9), 1e308), 1), "singular values would overflow"),
        (lambda: sc.lstsq(A, b[:9]), r"b of shape \(9,\) does not match A of shape \(15, 20\)"),
        (lambda: sc.lstsq(A, np.ones((15, 0))), r"b of shape \(15, 0\)"),
        (lambda: sc.lstsq(A, b * np.inf), "b must be finite"),
        (lambda: sc.lstsq(A, b, method="sketch"), "needs eps"),
        (lambda: sc.lstsq(A * 1e-300, b * 1e300), "x would overflow"),
        (lambda: sc.leverage_scores(A, 1), r"in \(0, 1\), not 1"),
        (lambda: sc.leverage_scores(scipy.sparse.eye_array(10**5)), "at most 16384"),
        (lambda: sc.lstsq(scipy.sparse.eye_array(10**5), np.ones(10**5)), "at most 16384"),
        (lambda: sc.coreset(scipy.sparse.eye_array(10**5), 1, 0.5), "at most 16384"),
        (lambda: sc.coreset(A, 21, 0.5), "k must be at most 20"),
        (lambda: summary().merge(A), "not a ndarray"),
        (lambda: summary().merge(sc.coreset(A.T, 2, 0.5)), "20 and 15 columns"),
        (lambda: summary().projection_cost(np.eye(20, 3)), "up to 2 columns"),
        (lambda: summary().projection_cost(np.ones((20, 2))), "must be orthonormal"),
        (lambda: summary().kmeans_cost(np.arange(20) % 3), "3 clusters, but k is 2"),
        (lambda: summary().kmeans_cost([0, 1]), "must be 20 integers"),
    ],
)
def test_bad_arguments(call, message):
    with refuses(message):
        call()
