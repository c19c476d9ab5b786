import numpy as np
import pytest
import scipy.linalg
import scipy.sparse

import sketchcheck as sc
from sketchcheck.kernels._operands import as_operand
from sketchcheck.solvers._precondition import solve_tall, solve_wide
from sketchcheck.solvers.rank._units import Units

norm = np.linalg.norm
U = 2.0**-53

OPTIONS = {
    "exact": {},
    "precondition": {"method": "precondition"},
    "gram": {"method": "gram"},
    "sketch": {"method": "sketch", "eps": 0.5},
    "leverage": {"method": "leverage", "eps": 0.5},
}
every_method = pytest.mark.parametrize("method", OPTIONS)


def solve(A, b, method):
    result = sc.lstsq(A, b, rng=0, **OPTIONS[method])
    assert (result.method, result.exact) == (method, method == "exact")
    return result


def backward_error(A, b, x):
    """Karlson and Waldén's estimate, relative to ‖A‖₂."""
    _, s, Vh = np.linalg.svd(A, full_matrices=False)
    r = b - A @ x
    return norm(Vh @ (A.conj().T @ r) / np.hypot(s * norm(x), norm(r))) / s[0]


@pytest.mark.parametrize("name", ["well1033", "illc1033"])
@pytest.mark.parametrize("method", ["exact", "precondition"])
def test_matches_lapack_on_public_problems(shared, name, method):
    A = sc.load(shared / f"matrices/{name}.mtx.gz")
    b = np.ravel(sc.load(shared / f"matrices/{name}_rhs1.mtx.gz"))
    expected, _, rank, s = np.linalg.lstsq(A.toarray(), b)
    for given in (A, A.toarray()):
        result = solve(given, b, method)
        assert result.rank == rank
        assert norm(result.x - expected) <= 100 * U * s[0] / s[-1] * norm(expected)


@pytest.mark.parametrize("condition", [1, 1e6, 1e12])
@pytest.mark.parametrize("noise", [0, 1e-6, 1])
def test_backward_error_is_on_a_par_with_lapack(condition, noise, with_spectrum, rng):
    A = with_spectrum(4000, 20, np.geomspace(1, 1 / condition, 20))
    b = A @ rng.standard_normal(20) + noise * rng.standard_normal(4000) / 60
    lapack = backward_error(A, b, scipy.linalg.lstsq(A, b, cond=0)[0])
    assert backward_error(A, b, solve(A, b, "precondition").x) <= 10 * max(lapack, U)


@every_method
@pytest.mark.parametrize("dtypes", ["dd", "ff", "DD", "FF", "dD", "Dd", "fd"])
@pytest.mark.parametrize("columns", [(), (1,), (3,)])
def test_dtypes_and_right_hand_sides(method, dtypes, columns, with_spectrum, rng):
    A = with_spectrum(900, 4, [1, 0.5, 0.2, 0.1], dtypes[0])
    b = A @ rng.standard_normal((4, *columns)) + rng.standard_normal((900, *columns)) / 300
    b = ((1 + 2j) * b if dtypes[1] in "FD" else b.real).astype(dtypes[1])
    x, best = solve(A, b, method).x, np.linalg.lstsq(A.astype(complex), b)[0]
    assert (x.shape, x.dtype) == (best.shape, np.result_type(A, b))
    if "eps" in OPTIONS[method]:
        assert norm(A @ x - b) <= 1.5 * norm(A @ best - b)
    else:
        assert norm(x - best) <= 200 * np.finfo(x.dtype).eps * norm(best)


@every_method
@pytest.mark.parametrize("dtype", "fd")
def test_a_zero_and_a_repeated_column_give_the_least_norm(method, dtype, rank_four):
    result = solve(rank_four.astype(dtype), (rank_four @ [1, 2, 3, 4, 5, 6]).astype(dtype), method)
    assert result.rank == 4
    assert norm(result.x - [1, 0, 4, 4, 4, 6]) <= 100 * np.finfo(dtype).eps * norm(result.x)


@pytest.mark.parametrize("rank", [8, 5])
@pytest.mark.parametrize("dtype", "dD")
def test_wide_systems_give_the_least_norm(rank, dtype, with_spectrum, rng):
    A, b = with_spectrum(8, 700, np.geomspace(1, 1e-3, rank), dtype), rng.standard_normal((8, 2))
    expected = np.linalg.pinv(A, 1e-9) @ b
    for given in (A, scipy.sparse.csr_array(A)):
        for method in ("exact", "precondition"):
            assert norm(solve(given, b, method).x - expected) <= 1e-11 * norm(expected)


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_degenerate_problems(options, rng):
    for n, d in [(1, 1), (1, 9), (9, 1), (8, 5), (10, 20)]:
        A, x = rng.standard_normal((n, d)), rng.standard_normal(d)
        np.testing.assert_allclose(A @ sc.lstsq(A, A @ x, rng=0, **options).x, A @ x, atol=1e-12)
    for A, b in [(np.zeros((900, 3)), np.ones(900)), (rng.random((900, 3)), np.zeros(900))]:
        np.testing.assert_array_equal(sc.lstsq(A, b, rng=0, **options).x, np.zeros(3))


@every_method
def test_storage_does_not_change_the_answer(method, arranged, rng):
    A, b = rng.standard_normal((900, 4)), rng.standard_normal((900, 2))
    found, expected = solve(arranged(A), arranged(b), method), solve(A, b, method)
    np.testing.assert_allclose(found.x, expected.x, rtol=0, atol=1e-14)


@every_method
def test_counts_as_integers_and_as_floats(method, rng):
    A, b = rng.integers(0, 128, (900, 4), dtype=np.int8), rng.random(900) < 0.5
    expected = solve(A.astype(float), b.astype(float), method).x
    np.testing.assert_array_equal(solve(A, b, method).x, expected, strict=True)


@every_method
def test_scale_near_the_ends_of_the_range(method, extreme, rng):
    dtype, exponent = extreme
    A, b = rng.standard_normal((900, 4), dtype), rng.standard_normal(900, dtype)
    expected = solve(A, b, method).x
    for left, right in [(exponent, exponent), (exponent, 0), (0, exponent)]:
        x = solve(np.ldexp(A, left), np.ldexp(b, right), method).x
        assert norm(np.ldexp(x, left - right) - expected) <= 100 * np.finfo(dtype).eps


def test_each_right_hand_side_keeps_its_own_scale(rng):
    A, x = rng.standard_normal((900, 4)), rng.standard_normal((4, 1)) * [1e-200, 1e200]
    np.testing.assert_allclose(solve(A, A @ x, "precondition").x, x, rtol=1e-12)


@pytest.mark.parametrize("options", OPTIONS.values(), ids=OPTIONS)
def test_a_nearly_empty_matrix_is_never_densified(options, nearly_empty):
    A, _, columns = nearly_empty
    expected = np.zeros(A.shape[1])
    expected[columns] = 1 / np.array([5, 4, 3, 2, 1])
    np.testing.assert_allclose(sc.lstsq(A, np.ones(A.shape[0]), rng=0, **options).x, expected)


@pytest.mark.parametrize("shape", [(30_000, 40), (40, 30_000)])
def test_a_large_sparse_matrix(shape, rng):
    A = scipy.sparse.random_array(shape, density=0.1, rng=rng, format="csr")
    b = rng.standard_normal((shape[0], 2))
    expected = np.linalg.lstsq(A.toarray(), b)[0]
    for sizing in ("practical", "proven"):
        result = sc.lstsq(A, b, rng=0, sizing=sizing)
        assert norm(result.x - expected) <= 1e-13 * norm(expected)
        assert result.method == ("gram" if shape[0] > shape[1] else "precondition")


def test_proven_sizes(rng):
    A, b = rng.standard_normal((9000, 2)), rng.standard_normal(9000)
    for method, m in [("sketch", 480), ("leverage", 640), ("precondition", 240)]:
        assert sc.lstsq(A, b, 0.5, rng=0, method=method, sizing="proven").sizes["m"] == m


def test_a_sketch_that_loses_rank_is_noticed():
    """Three rows in two buckets must collide."""
    A, _ = as_operand("A", np.eye(50, 3))
    S = sc.CountSketch(4, 2, rng=0) @ sc.CountSketch(2, 50, rng=0)
    assert solve_tall(A, np.ones((50, 1)), S, Units.equal(3, 1e-14)) is None
    assert solve_wide(A.T, np.ones((3, 1)), S, Units.equal(50, 1e-14)) is None
