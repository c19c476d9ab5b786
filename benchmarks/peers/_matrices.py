"""The matrices that are timed."""

import numpy as np
import scipy.sparse
from scipy.spatial.distance import cdist


def _from_draws(columns, values, d):
    n, per_row = columns.shape
    indptr = np.arange(0, n * per_row + 1, per_row, dtype=np.int32)
    return scipy.sparse.csr_array((values.ravel(), columns.ravel(), indptr), shape=(n, d))


def uniform_csr(n, d, per_row):
    """Exactly ``per_row`` normal entries in each row, in distinct random columns."""
    rng = np.random.default_rng(0)
    columns = np.sort(rng.integers(0, d - per_row + 1, (n, per_row), dtype=np.int32), axis=1)
    columns += np.arange(per_row, dtype=np.int32)
    return _from_draws(columns, rng.standard_normal((n, per_row)), d)


def topics(n, d, draws=100, count=10, words=100, on_topic=0.8):
    """Word counts: most of a row's draws fall among the columns of its own topic."""
    rng = np.random.default_rng(0)
    own = rng.integers(0, words, (n, draws), dtype=np.int32)
    own += words * rng.integers(0, count, (n, 1), dtype=np.int32)
    anywhere = rng.integers(0, d, (n, draws), dtype=np.int32)
    columns = np.where(rng.random((n, draws), dtype=np.float32) < on_topic, own, anywhere)
    A = _from_draws(columns, np.ones((n, draws)), d)
    A.sum_duplicates()
    return A


def conditioned(n, d, condition):
    """A dense matrix with geometrically spaced singular values, and a basis of its range."""
    rng = np.random.default_rng(0)
    U = rng.standard_normal((n, d))
    U = U @ np.linalg.inv(np.linalg.cholesky(U.T @ U)).T
    V = np.linalg.qr(rng.standard_normal((d, d)))[0]
    return U @ (np.geomspace(1, 1 / condition, d)[:, None] * V), U


def with_close_columns(A, condition, pairs=5):
    """Some columns move close to their neighbours, so that no scaling mends the condition."""
    mixing = scipy.sparse.eye_array(A.shape[1], format="lil")
    for pair, distance in enumerate(np.geomspace(2 / condition, 1e-2, pairs)):
        j = A.shape[1] * (pair + 1) // (pairs + 1)
        mixing[j, j + 1], mixing[j + 1, j + 1] = 1, distance
    return (A @ mixing.tocsr()).sorted_indices()


def harmonic(n, d, rank=300, noise=1e-5):
    """Singular values 1/i, over Gaussian noise whose own are about a third of the last."""
    rng = np.random.default_rng(0)
    U, V = (np.linalg.qr(rng.standard_normal((size, rank)))[0] for size in (n, d))
    return (U / np.arange(1, rank + 1)) @ V.T + noise * rng.standard_normal((n, d))


def geometric(n, d, ratio):
    """Singular values ratioⁱ, as far as double precision holds them."""
    rng, rank = np.random.default_rng(0), min(n, d, round(np.log(1e-16) / np.log(ratio)))
    U, V = (np.linalg.qr(rng.standard_normal((size, rank)))[0] for size in (n, d))
    return (U * ratio ** np.arange(rank)) @ V.T


def symmetric(eigenvalues):
    Q = np.linalg.qr(np.random.default_rng(0).standard_normal((len(eigenvalues),) * 2))[0]
    return (Q * eigenvalues) @ Q.T


def gaussian_kernel(n, d=10):
    """exp(−‖x − y‖²/d), for normal points in d dimensions."""
    X = np.random.default_rng(0).standard_normal((n, d))
    return np.exp(-cdist(X, X, "sqeuclidean") / d)
