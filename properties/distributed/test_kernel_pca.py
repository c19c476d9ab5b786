"""``kernel_pca`` in process, against scikit-learn's kernels."""

import pickle
import tracemalloc

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.distributed import kernel_pca

pairwise_kernels = pytest.importorskip("sklearn.metrics.pairwise").pairwise_kernels

X = np.random.default_rng(0).standard_normal((300, 6)) * np.arange(1, 7) / 4


@pytest.fixture(params=["rbf", "poly", "linear"])
def kernel(request):
    return request.param


def ratio(found, points, kernel, **parameters):
    K = pairwise_kernels(points, metric=kernel, **parameters)
    error = K.trace() - np.sum(found.transform(points) ** 2)
    return error / np.linalg.eigvalsh(K)[: -len(found.eigenvalues)].sum()


def test_one_array_under_scikit_learns_defaults(kernel):
    found = pickle.loads(pickle.dumps(kernel_pca(X, 3, kernel=kernel, rng=0)))
    P, C, new = found.points, found.coefficients, X[:20] + 1
    np.testing.assert_array_equal(P, X[found.rows])
    np.testing.assert_allclose(C.T @ pairwise_kernels(P, metric=kernel) @ C, np.eye(3), atol=1e-10)
    np.testing.assert_allclose(found.transform(new), pairwise_kernels(new, P, kernel) @ C)
    np.testing.assert_allclose(found.eigenvalues, np.sum(found.transform(X) ** 2, axis=0))
    assert found.transform(X[:0]).shape == (0, 3)
    assert ratio(found, X, kernel) <= 1.25


def test_neither_split_nor_storage_changes_the_answer(kernel):
    whole = kernel_pca(X, 3, kernel=kernel, rng=0)
    split = kernel_pca([X[:0], sparse.coo_array(X[:99]), X[99:]], 3, kernel=kernel, rng=0)
    assert sparse.issparse(split.points)
    for found in split.transform(X), whole.transform(sparse.csc_array(X)):
        np.testing.assert_allclose(abs(found), abs(whole.transform(X)), atol=1e-8)


def test_a_data_frame_is_one_part():
    frame = pytest.importorskip("pandas").DataFrame(X)
    found = kernel_pca(frame, 2, rng=0).transform(frame)
    np.testing.assert_allclose(found, kernel_pca(X, 2, rng=0).transform(X), atol=1e-10)


def test_directions_beyond_the_rank_are_zero(kernel):
    points = np.tile(X[:2], (50, 1))
    found = kernel_pca(np.split(points, [0, 30]), 4, kernel=kernel, rng=0)
    assert found.coefficients.any(axis=0).tolist() == [True, True, False, False]
    Y = found.transform(points)
    np.testing.assert_allclose(Y @ Y.T, pairwise_kernels(points, metric=kernel), atol=1e-10)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_points_at_the_origin_have_no_directions(form):
    found = kernel_pca(form(np.zeros((40, 6))), 2, kernel="poly", coef0=0, rng=0)
    np.testing.assert_array_equal(found.transform(X), np.zeros((300, 2)))


def test_a_kernel_matrix_that_is_singular_to_rounding():
    line = np.linspace(0, 1, 300)[:, None]
    found = kernel_pca(line, 4, 0.05, gamma=0.1, rng=0)
    C, K = found.coefficients, pairwise_kernels(found.points, metric="rbf", gamma=0.1)
    np.testing.assert_allclose(C.T @ K @ C, np.eye(4), atol=1e-6)
    assert ratio(found, line, "rbf", gamma=0.1) <= 1.05


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_clusters_far_from_each_other_keep_their_digits(form):
    apart = [np.vstack([X[:150].round(), X[150:].round() + shift]) for shift in (100, 1e9)]
    near, far = (kernel_pca(form(points[::10]), 4, 0.1, rng=0) for points in apart)
    assert near.exact
    np.testing.assert_allclose(far.eigenvalues, near.eigenvalues, rtol=1e-10)


@pytest.mark.parametrize("kernel", ["rbf", "poly"])
def test_memory_stays_near_that_of_tall_or_wide_points(kernel):
    tall = np.tile(X, (200, 1))
    columns = np.random.default_rng(0).integers(2**40, size=9000)
    wide = sparse.csr_array((np.ones(9000), columns, np.arange(0, 9001, 3)), (3000, 2**40))
    kernel_pca(wide[:9], 2, kernel=kernel, rng=0)
    for points in tall, wide:
        tracemalloc.start()
        kernel_pca(points, 2, kernel=kernel, rng=0)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < 60e6


@pytest.mark.parametrize(("kernel", "parameters"), [("rbf", {}), ("poly", {"degree": 2})])
def test_winequality_is_within_its_bound(shared, kernel, parameters):
    wine = sc.load(shared / "matrices" / "winequality-white.csv")[:2000]
    wine = (wine - wine.mean(axis=0)) / wine.std(axis=0)
    found = kernel_pca(np.split(wine, 4), 5, 0.1, kernel=kernel, rng=0, **parameters)
    assert ratio(found, wine, kernel, **parameters) <= 1.1


@pytest.mark.parametrize(
    ("parts", "options", "message"),
    [
        ([X, X * 1j], {}, "part 1 is complex"),
        ([X, X * np.nan], {}, "part 1 must be finite"),
        ([X, X[:, :2]], {}, "part 1 has 2 columns"),
        ([X, X * 1e60], {"kernel": "poly"}, r"overflows on row \d+ of part 1"),
        ([X, X * 1e200], {}, r"overflows on row \d+ of part 1"),
        ([X, np.ma.masked_less(X, 0)], {}, "part 1 has masked"),
        (X[:2], {}, "k must be at most 2"),
        (X, {"kernel": "sigmoid"}, "kernel must be one of rbf, poly, linear"),
        (X, {"gamma": 0}, "gamma must be a finite number above 0"),
        (X, {"coef0": -1}, "coef0 must be a finite number of at least 0"),
        (X, {"degree": 1.5}, "degree must be an integer"),
    ],
)
def test_bad_input_is_named(parts, options, message):
    with pytest.raises(sc.InputError, match=message):
        kernel_pca(parts, 3, **options)


def test_a_wide_part_that_changes_between_rounds_is_named():
    dask, columns = pytest.importorskip("dask"), iter(range(9))
    part = dask.delayed(lambda: sparse.csr_array(([1.0], [next(columns)], [0, 1]), (1, 2**40)))()
    with pytest.raises(sc.InputError, match="part 0 changed between rounds"):
        kernel_pca([part], 1)


def test_bad_new_points_are_named():
    found = kernel_pca(X, 2, rng=0)
    for new, message in (X[:, :5], "X has 5 columns, but the points have 6"), (X * 1j, "complex"):
        with pytest.raises(sc.InputError, match=message):
            found.transform(new)
