"""``implicit_low_rank`` in process."""

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.distributed import Fourier, Huber, PowerMean, implicit_low_rank

_rng = np.random.default_rng(0)
PARTS = _rng.random((3, 900, 8)) * (_rng.random((3, 900, 8)) < 0.4) * np.arange(1, 9)
_Z, _b = Fourier(7, 0.01).coefficients(8)
FORMED = {
    PowerMean(1): PARTS.mean(axis=0),
    PowerMean(4): (PARTS**4).mean(axis=0) ** 0.25,
    PowerMean(np.inf): PARTS.max(axis=0),
    Huber(2): np.minimum(PARTS.sum(axis=0), 2),
    Fourier(7, 0.01): np.sqrt(2) * np.cos(PARTS.sum(axis=0) @ _Z + _b),
}


@pytest.fixture(params=FORMED, ids=repr)
def function(request):
    return request.param


def dense(A):
    return A.toarray() if sparse.issparse(A) else A


def excess(A, W):
    """The error beyond the optimum, as a share of ‖A‖²."""
    np.testing.assert_allclose(W.T @ W, np.eye(W.shape[1]), atol=1e-12)
    energies = np.linalg.svd(A, compute_uv=False) ** 2
    return (energies[: W.shape[1]].sum() - np.sum((A @ W) ** 2)) / energies.sum()


@pytest.mark.parametrize("sparse_parts", [0, 1, 3])
def test_dense_and_sparse_parts_give_one_answer(function, sparse_parts):
    parts = [*map(sparse.coo_array, PARTS[:sparse_parts]), *PARTS[sparse_parts:]]
    np.testing.assert_allclose(dense(function(parts)), FORMED[function], atol=1e-12)
    found, plain = (implicit_low_rank(each, 2, function, rng=0) for each in (parts, PARTS))
    assert not found.exact
    np.testing.assert_allclose(dense(found.sample), plain.sample, atol=1e-10)
    assert excess(FORMED[function], found.basis) <= 0.25


def test_few_rows_are_all_taken(function):
    found = implicit_low_rank(PARTS, 2, function, 1e-200, rng=0)
    assert (found.exact, found.sizes) == (True, {"r": 900})
    assert excess(FORMED[function], found.basis) < 1e-12


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("value", [0, 1])
def test_zero_servers_and_a_rank_below_k(function, form, value):
    parts = [form(np.zeros((900, 8))), form(np.full((900, 8), value))]
    W, A = implicit_low_rank(parts, 3, function, rng=0).basis, dense(function(parts))
    np.testing.assert_allclose(W.T @ W, np.eye(3), atol=1e-12)
    np.testing.assert_allclose(A @ W @ W.T, A, atol=1e-12)


@pytest.mark.parametrize("scale", [2.0**-800, 2.0**800])
def test_the_scale_does_not_matter(scale):
    for plain, scaled in (PowerMean(500), PowerMean(500)), (Huber(2), Huber(2 * scale)):
        found = implicit_low_rank(PARTS * scale, 2, scaled, rng=0)
        expected = implicit_low_rank(PARTS, 2, plain, rng=0)
        np.testing.assert_allclose(found.sample / scale, expected.sample)
        np.testing.assert_allclose(found.basis, expected.basis, atol=1e-10)


def test_wide_sparse_parts_stay_sparse():
    parts = [sparse.random_array((3000, 10**6), density=5e-6, rng=t).tolil() for t in range(2)]
    parts[1][7, 123] = 1e3
    found = implicit_low_rank(parts, 2, PowerMean(2), 0.1, rng=0)
    assert abs(found.basis[123, 0]) == pytest.approx(1, abs=1e-4)
    fullest = max(len(row) for part in parts for row in part.rows)
    assert found.traffic[-1].up <= 2 * found.sizes["r"] * (1 + 2 * fullest)


def test_fourier_features_estimate_the_gaussian_kernel():
    X, features = PARTS[0, :20] / 4, 20_000
    A = Fourier(features, 0.5, rng=1)([X / 2, X / 2])
    K = np.exp(-0.5 * np.sum((X[:, None] - X) ** 2, axis=2))
    np.testing.assert_allclose(A @ A.T / features, K, atol=7 / np.sqrt(features))


@pytest.mark.parametrize(
    ("second", "function", "message"),
    [
        (-PARTS[1], Huber(1), "part 1 holds -7.9.* only nonnegative parts.*heavy-hitter"),
        (sparse.csr_array(-PARTS[1]), Huber(1), r"part 1 holds -7.9\d+ in row \d+, column 7"),
        (PARTS[1] * 1j, Fourier(4), "part 1 is complex"),
        (PARTS[1, :5], PowerMean(2), r"part 1 has shape \(5, 8\), but part 0 has \(900, 8\)$"),
        (PARTS[1] + np.inf, PowerMean(2), "part 1 must be finite"),
        (PARTS[1], Fourier(1), "k must be at most 1"),
        (PARTS[1], np.sqrt, "function must be PowerMean"),
    ],
)
@pytest.mark.parametrize("eps", [0.5, 1e-3])
def test_bad_input_is_named(second, function, eps, message):
    with pytest.raises(sc.InputError, match=message):
        implicit_low_rank([PARTS[0], second], 2, function, eps)


@pytest.mark.parametrize(
    ("kind", "value", "name"),
    [(PowerMean, 0.5, "p"), (PowerMean, np.nan, "p"), (Huber, 0, "c"), (Fourier, 2.5, "features")],
)
def test_bad_parameters_are_named(kind, value, name):
    with pytest.raises(sc.InputError, match=f"^{name} must be"):
        kind(value)
