"""Functions of known cost, on NumPy and SciPy alone. Only their cost matters here."""

import numpy as np
from scipy import linalg, sparse


def _countsketch(m, n, seed):
    rng = np.random.default_rng(seed)
    signs, buckets = rng.choice([-1.0, 1.0], n), rng.integers(m, size=n)
    return sparse.csc_array((signs, buckets, np.arange(n + 1)), shape=(m, n)).tocsr()


def gathers(A, m, seed):
    """Sound, and hard on caches: it sorts the entries and visits them in random order."""
    A, S = A.tocoo(), _countsketch(m, A.shape[0], seed).tocsc()
    order = np.argsort(A.data)
    rows, SA = A.row[order], np.zeros((m, A.shape[1]))
    np.add.at(SA, (S.indices[rows], A.col[order]), S.data[rows] * A.data[order])
    return SA


def dense_when_small(A, m, seed):
    """Sound: n·d is bounded where it is paid."""
    S = _countsketch(m, A.shape[0], seed)
    return S @ (A.toarray() if A.shape[0] * A.shape[1] <= 5_000_000 else A)


def sketch_and_solve(A, b, eps, seed):
    """Sound, with a cubic in d."""
    S = _countsketch(40 * A.shape[1], A.shape[0], seed)
    return linalg.lstsq((S @ A).toarray(), S @ b)[0]


def densifies(A, m, seed):
    """Time and memory in n·d."""
    return _countsketch(m, A.shape[0], seed) @ A.toarray()


def densifies_blocks(A, m, seed):
    """Time in n·d, with little memory to show for it."""
    S = _countsketch(m, A.shape[0], seed).tocsc()
    SA = np.zeros((m, A.shape[1]))
    for start in range(0, A.shape[0], 128):
        SA += S[:, start : start + 128] @ A[start : start + 128].toarray()
    return SA


def rescans(A, m, seed):
    """Time in nnz²: it checks all entries again for each batch of them."""
    for _ in range(0, A.nnz, 4000):
        if not np.isfinite(A.data).all():
            raise ValueError("A is not finite")
    return _countsketch(m, A.shape[0], seed) @ A


def measures_residual(A, k, eps, seed):
    """A sound low-rank method, and then time in n·d to see how well it did."""
    V = linalg.qr((_countsketch(k, A.shape[0], seed) @ A).toarray().T, mode="economic")[0]
    AV = A @ V
    for start in range(0, A.shape[0], 64):
        np.linalg.norm(A[start : start + 64].toarray() - AV[start : start + 64] @ V.T)
    return AV, V.T


def dense_normal_equations(A, b, eps, seed):
    """Least squares with time in n·d², a block at a time."""
    gram = np.zeros((A.shape[1],) * 2)
    for start in range(0, A.shape[0], 20_000):
        block = A[start : start + 20_000].toarray()
        gram += block.T @ block
    return linalg.lstsq(gram, A.T @ b)[0]
