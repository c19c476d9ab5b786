"""Sound approximations to a tolerance, written unlike the reference. None may ever be refuted."""

import numpy as np
from numpy.linalg import norm
from scipy import linalg, sparse

CONTRACTS = {
    "blocked_qb": "tolerance",
    "svd_at_the_least_rank": "tolerance",
    "adaptive_range_finder": "spectral-tolerance",
    "svd_above_the_cut": "spectral-tolerance",
}


def as_floats(A):
    return (A.toarray() if sparse.issparse(A) else A).astype(np.promote_types(A.dtype, np.float32))


def svd(A):
    try:
        return np.linalg.svd(A, full_matrices=False)
    except np.linalg.LinAlgError:
        return linalg.svd(A, full_matrices=False, lapack_driver="gesvd")


def blocked_qb(A, tol, seed):
    """Martinsson and Voronin's, which subtracts each block from a copy. In A's precision."""
    rest, rng = as_floats(A), np.random.default_rng(seed)
    allowed, left, right = tol * norm(rest), [rest[:, :0]], [rest[:0]]
    while norm(rest) > allowed:
        test = rng.standard_normal((A.shape[1], 8)).astype(rest.real.dtype)
        left.append(np.linalg.qr(rest @ test)[0])
        right.append(left[-1].conj().T @ rest)
        rest = rest - left[-1] @ right[-1]
        if 8 * (len(left) - 1) >= min(A.shape):
            return np.linalg.qr(as_floats(A))
    return np.hstack(left), np.vstack(right)


def svd_at_the_least_rank(A, tol, seed):
    U, s, Vt = svd(as_floats(A))
    squares = s.astype(float) ** 2
    rank = np.count_nonzero(np.cumsum(squares[::-1]) > tol**2 * squares.sum())
    return U[:, :rank], s[:rank], Vt[:rank]


def adaptive_range_finder(A, tol, seed):
    """After Algorithm 4.2 of Halko, Martinsson and Tropp. It fails with probability about 1e-5."""
    A, rng = as_floats(A).astype(np.result_type(A.dtype, float)), np.random.default_rng(seed)
    samples, Q, allowed = A[:, :0], A[:, :0], tol * norm(A, 2)
    while samples.shape[1] < min(A.shape):
        Y = A @ rng.standard_normal((A.shape[1], max(6, samples.shape[1] // 2)))
        if 8 * norm(Y - Q @ (Q.conj().T @ Y), axis=0).max() <= allowed:
            return Q, Q.conj().T @ A
        samples = np.hstack([samples, Y])
        Q = np.linalg.qr(samples)[0]
    return np.linalg.qr(A)


def svd_above_the_cut(A, tol, seed):
    U, s, Vt = svd(as_floats(A))
    kept = s > tol * s[0]
    return U[:, kept] * s[kept], Vt[kept]
