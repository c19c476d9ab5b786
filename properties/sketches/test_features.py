"""The feature maps are what their definitions say. Their moments are in properties/guarantees."""

import itertools
import pickle

import numpy as np
import pytest
from scipy import sparse

import sketchcheck as sc
from sketchcheck.kernels._random import spawn
from sketchcheck.strategies._layouts import LAYOUTS, arrange

MAPS = [sc.FourierFeatures, sc.TensorSketch]


def points(n, d):
    return np.random.default_rng(0).standard_normal((n, d))


@pytest.mark.parametrize("m", [1, 2, 7, 64, 129])
def test_fourier_features_are_cosines_and_sines_of_a_gaussian_sketch(m):
    X, count = 30 * points(9, 5), (m + 1) // 2
    angles = X @ sc.Gaussian(count, 5, rng=3).toarray().T * np.sqrt(2 * 0.7 * count)
    cosines, sines = np.cos(angles), np.sin(angles)
    if m % 2:
        cosines[:, -1] = (cosines[:, -1] + sines[:, -1]) / np.sqrt(2)
    expected = np.hstack([cosines, sines[:, : m // 2]]) * np.sqrt(2 / m)
    assert np.allclose(sc.FourierFeatures(m, 5, gamma=0.7, rng=3)(X), expected, 0, 1e-12)


@pytest.mark.parametrize(("m", "degree", "coef0"), [(1, 2, 0), (5, 1, 2), (7, 2, 0), (8, 3, 0.5)])
def test_a_tensorsketch_is_a_countsketch_of_the_tensor_power(m, degree, coef0):
    X = points(4, 3)
    lifted = np.hstack([np.sqrt(0.3) * X, np.full((4, 1), np.sqrt(coef0))])
    factors = [sc.CountSketch(m, 4, rng=seed).toarray() for seed in spawn(3, degree)]
    expected = np.zeros((4, m))
    for index in itertools.product(range(4), repeat=degree):
        columns = [S[:, i] for S, i in zip(factors, index, strict=True)]
        bucket = sum(abs(column).argmax() for column in columns) % m
        expected[:, bucket] += np.prod(np.sum(columns, axis=1)) * lifted[:, index].prod(axis=1)
    T = sc.TensorSketch(m, 3, degree=degree, gamma=0.3, coef0=coef0, rng=3)
    assert np.allclose(T(X), expected, 0, 1e-13)


@pytest.mark.parametrize("kind", MAPS)
@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("dtype", ["float64", "float32", "int8"])
def test_layout_and_dtype_change_only_the_rounding(kind, layout, dtype):
    X, F = points(20, 6).round(), kind(34, 6, rng=0)
    Z = F(arrange(X.astype(dtype), layout))
    assert Z.dtype == (dtype if dtype == "float32" else float)
    assert np.allclose(Z, F(X), 0, 1e-4 if dtype == "float32" else 1e-12)


@pytest.mark.parametrize("kind", MAPS)
@pytest.mark.parametrize("layout", ["c", "fortran", "csr"])
def test_many_blocks_give_what_single_points_do(kind, layout):
    X, F = points(1100, 3), kind(4096, 3, rng=0)
    Z = F(arrange(X, layout))
    for i in (0, 1023, 1024, 1099):
        assert np.allclose(Z[i], F(X[i]), 0, 1e-12)


@pytest.mark.parametrize("kind", MAPS)
def test_a_sparse_point_costs_its_entries_and_not_its_dimension(kind):
    X = sparse.csr_array(([1.0, 2.0], [1, 2], [0, 1, 2, 2]), (3, 10**12))
    assert np.allclose(kind(8, 10**12, rng=0)(X), kind(8, 3, rng=0)(X[:, :3].toarray()))


@pytest.mark.parametrize("kind", MAPS)
def test_no_points_and_no_entries(kind):
    F = kind(8, 3, rng=0)
    assert F(np.empty((0, 3))).shape == (0, 8)
    assert np.array_equal(F(sparse.csr_array((2, 3))), F(np.zeros((2, 3))))


@pytest.mark.parametrize("kind", MAPS)
def test_a_map_is_a_small_value(kind):
    F = kind(1000, 1000)
    assert pickle.loads(pickle.dumps(F)) == F != kind(1000, 1000)
    assert len(pickle.dumps(F)) < 300


@pytest.mark.parametrize("kind", MAPS)
@pytest.mark.parametrize(
    ("X", "cause"),
    [
        (np.ones((2, 4)), "4 coordinates, not 3"),
        (np.ones((2, 3), complex), "must be real"),
        (np.array([[0, np.nan, 0]]), "nan in row 0, column 1"),
        (np.full((1, 3), 1e308), "overflows float64"),
        (sparse.csr_array(([1.0], [7], [0, 1]), (1, 3)), "column index 7"),
        ("points.csv", "must hold numbers"),
    ],
)
def test_bad_points_are_refused(kind, X, cause):
    with pytest.raises(sc.InputError, match=cause):
        kind(8, 3, gamma=1e4, rng=0)(X)


@pytest.mark.parametrize(
    "option", [{"m": 0}, {"d": 2.5}, {"gamma": 0}, {"gamma": "scale"}, {"coef0": -1}, {"degree": 0}]
)
def test_bad_parameters_are_refused(option):
    with pytest.raises(sc.InputError, match=f"{next(iter(option))} must be"):
        sc.TensorSketch(**{"m": 8, "d": 3} | option)


@pytest.mark.parametrize("layout", ["c", "fortran", "csr"])
@pytest.mark.parametrize(("m", "dtype"), [(1, "d"), (37, "d"), (64, "f")])
def test_adding_up_terms_gives_what_the_transforms_give(layout, m, dtype):
    X, T = points(1031, 5).astype(dtype), sc.TensorSketch(m, 5, gamma=0.3, coef0=2, rng=0)
    by_transforms = np.vstack([T(X[:500]), T(X[500:])])
    assert np.allclose(T(arrange(X, layout)), by_transforms, 0, 200 * np.finfo(dtype).eps)
