"""``eigh`` keeps ``low_rank``'s guarantee, and the signs."""

from types import SimpleNamespace

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.linalg import aslinearoperator

import sketchcheck as sc

norm, i = np.linalg.norm, np.arange(120)


def by_matvec(A):
    return SimpleNamespace(shape=A.shape, dtype=A.dtype, matvec=A.__matmul__)


@pytest.fixture
def hermitian(rng):
    def make(w, dtype="d"):
        G = rng.standard_normal((len(w), len(w), 2)) @ [1, 1j]
        Q = np.linalg.qr(G if dtype in "FD" else G.real)[0]
        return ((Q * w) @ Q.conj().T).astype(dtype)

    return make


@pytest.mark.parametrize("store", [np.array, scipy.sparse.csr_array, by_matvec])
@pytest.mark.parametrize("dtype", "dfD")
@pytest.mark.parametrize(
    "spectrum",
    [0.9**i, (-0.9) ** i, -1 / (1 + i), (-1) ** i * 0.8 ** (i // 2), (-1.0) ** i, (-0.5) ** i[:9]],
    ids=["definite", "indefinite", "negative", "a pair split by k", "all ties", "small"],
)
def test_the_error_is_within_eps(spectrum, dtype, store, hermitian):
    A = hermitian(spectrum, dtype)
    w, V = sc.eigh(store(A), 5, 0.01, rng=0)
    assert (w.dtype, V.dtype) == (dtype.lower(), dtype)
    assert (np.diff(abs(w)) <= 0).all()
    assert norm(V.conj().T @ V - np.eye(5)) < 100 * np.finfo(dtype).eps
    assert norm(A - (V * w) @ V.conj().T) <= 1.01 * norm(spectrum[5:])


@pytest.mark.parametrize("k", [4, 7, 120])
def test_low_rank_is_recovered_with_its_signs(k, hermitian, arranged):
    A = hermitian(np.r_[3, -3, 1, -1e-6, np.zeros(116)])
    w, V = sc.eigh(arranged(A), k, rng=0)
    np.testing.assert_allclose((V * w) @ V.T, A, atol=1e-14)
    np.testing.assert_allclose(V.T @ V, np.eye(k), atol=1e-13)


@pytest.mark.parametrize("store", [np.array, aslinearoperator])
def test_scale_near_the_ends_of_the_range(store, extreme, hermitian):
    dtype, exponent = extreme
    w = sc.eigh(store(np.ldexp(hermitian(100 * (-0.5) ** i, dtype), exponent)), 2, rng=0).w
    np.testing.assert_allclose(np.ldexp(w, -exponent), [100, -50], rtol=1e-4)


def test_zero_and_a_single_entry():
    assert not sc.eigh(np.zeros((50, 50)), 2, rng=0).w.any()
    assert sc.eigh([[-2]], 1).w == [-2]


@pytest.mark.parametrize(
    ("A", "k", "message"),
    [
        (np.ones((3, 4)), 1, r"must be square, not of shape \(3, 4\)"),
        (aslinearoperator(np.ones((3, 4))), 1, "must be square"),
        (np.eye(3), 4, "k must be at most 3"),
        (np.tril(np.ones((60, 60))), 1, "holds 0 in row 0, column 1 and 1 in row 1, column 0"),
        (scipy.sparse.eye_array(60) + 0.01 * scipy.sparse.eye_array(60, k=7), 1, "column 7"),
        (1j * np.ones((60, 60)), 1, "must be Hermitian"),
        (by_matvec(np.tril(np.ones((60, 60)))), 1, "must be Hermitian"),
        (np.full((3, 3), np.nan), 1, "must be finite"),
    ],
)
def test_bad_input_is_named(A, k, message):
    with pytest.raises(sc.InputError, match=message):
        sc.eigh(A, k, rng=0)
