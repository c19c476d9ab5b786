"""Solvers and sketches of a matrix that is known only by its products."""

import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
from scipy.fft import dct, idct
from scipy.sparse.linalg import LinearOperator, aslinearoperator, svds

import sketchcheck as sc


def product(result):
    U, s, Vt = result
    return (U * s) @ Vt


def centred(X):
    """As people write it: for vectors, and wrong for the columns that SciPy's matmat passes."""
    mean = X.mean(axis=0)
    return LinearOperator(X.shape, lambda v: X @ v - mean @ v, lambda u: X.T @ u - mean * u.sum())


@pytest.mark.parametrize("method", ["auto", "project", "input-sparsity"])
@pytest.mark.parametrize("dtype", "fdFD")
@pytest.mark.parametrize("shape", [(200, 150), (150, 200), (9, 5), (5, 9), (1, 7)])
def test_an_operator_gives_what_its_matrix_gives(method, dtype, shape, with_spectrum):
    A, k = with_spectrum(*shape, 0.7 ** np.arange(min(shape)), dtype), min(3, *shape)
    found, expected = (
        sc.low_rank(X, k, 0.3, rng=0, method=method) for X in (aslinearoperator(A), A)
    )
    assert (found.method, found.U.dtype, found.s.dtype) == (expected.method, dtype, dtype.lower())
    np.testing.assert_allclose(product(found), product(expected), atol=1e3 * np.finfo(dtype).eps)


def test_a_centred_sparse_matrix_is_not_densified(rng):
    X = scipy.sparse.random_array((6000, 2000), density=0.005, rng=rng, format="csr")
    X = X @ scipy.sparse.diags_array(np.arange(1, 2001) ** -0.5)
    A, mean = centred(X), X.mean(axis=0)
    total = X.data @ X.data - 6000 * mean @ mean
    optimum = total - np.sum(svds(aslinearoperator(X) - ones_times(mean), 5, rng=0)[1] ** 2)
    sc.low_rank(A, 1, rng=0)
    tracemalloc.start()
    try:
        s = sc.low_rank(A, 5, 0.001, rng=0).s
        assert tracemalloc.get_traced_memory()[1] < 8 * 6000 * 2000 / 10
    finally:
        tracemalloc.stop()
    assert optimum * (1 - 1e-12) <= total - s @ s <= 1.001**2 * optimum


def ones_times(mean):
    return aslinearoperator(np.ones((6000, 1))) @ aslinearoperator(mean[None])


def test_scale_near_the_ends_of_the_range(extreme, with_spectrum):
    dtype, exponent = extreme
    A = with_spectrum(150, 120, 100 * 0.8 ** np.arange(120), dtype)
    s = sc.low_rank(aslinearoperator(np.ldexp(A, exponent)), 3, 0.01, rng=0).s
    np.testing.assert_allclose(np.ldexp(s, -exponent), [100, 80, 64], rtol=1e-3)


def test_a_zero_operator_and_one_of_integers(rng):
    assert not sc.low_rank(aslinearoperator(np.zeros((90, 80))), 2, rng=0).s.any()
    A = rng.integers(-3, 4, (90, 2)) @ rng.integers(-3, 4, (2, 80))
    np.testing.assert_allclose(product(sc.low_rank(aslinearoperator(A), 2, rng=0)), A, atol=1e-12)


def test_an_operator_may_overwrite_its_input_and_reuse_its_output():
    weights, buffer = 0.5 ** np.arange(60), np.empty(60)

    def scale(v):
        v *= weights
        buffer[:] = v
        return buffer

    A = SimpleNamespace(shape=(60, 60), matvec=scale, rmatvec=scale)
    np.testing.assert_allclose(sc.low_rank(A, 3, 0.01, rng=0).s, weights[:3], rtol=1e-6)


A = np.arange(1200.0).reshape(40, 30) % 7


def operator(matvec=A.__matmul__, rmatvec=A.T.__matmul__, dtype=float):
    return LinearOperator(A.shape, matvec, rmatvec, dtype=dtype)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (operator(rmatvec=None), "defines no rmatvec"),
        (SimpleNamespace(shape=A.shape, matvec=A.__matmul__), "defines no rmatvec"),
        (operator(lambda v: (A - A.mean(axis=0)) @ v), "not the adjoint"),
        (operator((1j * A).__matmul__, (1j * A.T).__matmul__, complex), "not the adjoint"),
        (operator(lambda v: A[1:] @ v), r"shape \(40, 30\), but its matvec failed"),
        (operator(lambda v: A @ v * np.nan), "must be finite"),
        (operator((1j * A).__matmul__), "dtype float64, but gave a complex product"),
        (aslinearoperator(A[:0]), "nonempty"),
    ],
)
def test_a_faulty_operator_is_named(given, message):
    with pytest.raises(sc.InputError, match=message):
        sc.low_rank(given, 2)


class AlongLastAxis(LinearOperator):
    """C·B for the cosine transform C, which does nothing to an n × 1 column but scale it."""

    def __init__(self, B):
        super().__init__(B.dtype, B.shape)
        self.B = B

    def _matvec(self, x):
        return dct(self.B @ x, norm="ortho")

    def _rmatvec(self, y):
        return self.B.T @ idct(y, norm="ortho")


def from_functions(op, **blocks):
    return LinearOperator(op.shape, op.matvec, op.rmatvec, dtype=op.dtype, **blocks)


def hidden(op):
    """A wrapper that SciPy did not write, whose blocks can only be told wrong by comparison."""
    return from_functions(op, matmat=op.matmat, rmatmat=op.rmatmat)


def wrong_beyond_two_columns(op):
    def matmat(X):
        return np.stack([op.matvec(x) * (j < 2) for j, x in enumerate(X.T)], axis=1)

    return from_functions(op, matmat=matmat)


WRAPPERS = {
    "subclass": lambda op: op,
    "multiple": lambda op: 1.0 * from_functions(op),
    "sum": lambda op: 2 * op - op,
    "product": lambda op: op @ aslinearoperator(np.eye(op.shape[1])),
    "transposed": lambda op: (1.0 * op.T).T,
    "adjoint": lambda op: (1.0 * op.H).H,
    "hidden": hidden,
    "vectors for blocks": lambda op: from_functions(op, matmat=op._matvec, rmatmat=op._rmatvec),
    "wide blocks": wrong_beyond_two_columns,
    "blocks that raise": lambda op: from_functions(op, matmat=lambda X: X[len(X)]),
}

SOLVERS = {
    "low_rank": lambda A: product(sc.low_rank(A, 5, rng=0)),
    "lstsq": lambda A: sc.lstsq(A, np.arange(A.shape[0]), rng=0).x,
    "leverage_scores": sc.leverage_scores,
    "coreset": lambda A: sc.coreset(A, 2, 0.5).offset,
    "sketch": lambda A: sc.SparseSign(9, A.shape[0], rng=0) @ A,
}


@pytest.mark.parametrize("wrapper", WRAPPERS)
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("shape", [(90, 60), (60, 90)])
def test_products_with_vectors_define_an_operator(solver, wrapper, shape, with_spectrum):
    B, solve = with_spectrum(*shape, 0.9 ** np.arange(60)), SOLVERS[solver]
    found = solve(WRAPPERS[wrapper](AlongLastAxis(B)))
    np.testing.assert_allclose(found, solve(dct(B, axis=0, norm="ortho")), rtol=1e-8, atol=1e-11)


def test_a_wrapped_matvec_is_never_given_a_column():
    def matvec(x):
        given.append(x.ndim)
        return A @ x

    given = []
    for wrapped in (2 * operator(matvec), operator(matvec).T, operator(matvec) + operator()):
        given.clear()
        sc.low_rank(wrapped, 2, rng=0)
        assert set(given) == {1}


def test_sound_blocks_are_used(rng):
    B, vectors = rng.standard_normal((200, 150)), []
    counted = LinearOperator(
        B.shape,
        lambda x: vectors.append(x) or B @ x,
        lambda y: vectors.append(y) or B.T @ y,
        B.__matmul__,
        float,
        B.T.__matmul__,
    )
    sc.low_rank(2 * counted, 10, rng=0)
    assert len(vectors) == 4  # Each side is compared for the probe, and for the sketch's width.


def test_an_operator_too_large_to_form_is_refused():
    huge = LinearOperator((10**6, 10**5), None, dtype=float)
    with pytest.raises(sc.InputError, match="would form the dense matrix"):
        sc.lstsq(huge, np.ones(10**6))
