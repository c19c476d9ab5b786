"""Sound randomized SVDs, written unlike the reference. None may ever be refuted."""

import numpy as np
from scipy import linalg, sparse

CONTRACTS = {
    "textbook": "rsvd",
    "lu_from_the_other_side": "rsvd",
    "block_krylov": "rsvd",
    "truncated_exactly": "rsvd",
    "random_signs": "rsvd-any",
    "hashed_columns": "rsvd-any",
    "signs_in_the_dtypes_own_stream": "rsvd-any",
    "uncentred_uniforms": "rsvd-any",
}


def as_floats(A):
    return A.astype(np.promote_types(A.dtype, np.float32))


def basis(Y):
    return np.linalg.qr(Y)[0]


def best_within(A, Q, k):
    U, s, Vt = linalg.svd((A.conj().T @ Q).conj().T, full_matrices=False, lapack_driver="gesvd")
    return Q @ U[:, :k], s[:k], Vt[:k]


def iterated(A, test, steps):
    """Algorithm 4.4 of Halko, Martinsson and Tropp, in A's precision. It yields every basis."""
    Q = basis(A @ test.astype(A.real.dtype))
    yield Q
    for _ in range(steps):
        Q = basis(A @ basis(A.conj().T @ Q))
        yield Q


def normals(A, width, seed):
    return np.random.default_rng(seed).standard_normal((A.shape[1], width))


def textbook(A, k, p, q, seed):
    A = as_floats(A)
    *_, Q = iterated(A, normals(A, k + p, seed), q)
    return best_within(A, Q, k)


def lu_from_the_other_side(A, k, p, q, seed):
    B = as_floats(A).T
    Y = B @ normals(B, min(k + p, *B.shape), seed).astype(B.real.dtype)
    for _ in range(q):
        Y = B @ linalg.lu(B.conj().T @ linalg.lu(Y, permute_l=True)[0], permute_l=True)[0]
    U, s, Vt = best_within(B, basis(Y), k)
    return Vt.T[:, ::-1], s[::-1], U.T[::-1]


def block_krylov(A, k, p, q, seed):
    A = as_floats(A)
    U, s, Vt = best_within(A, basis(np.hstack([*iterated(A, normals(A, k + p, seed), q)])), k)
    return U * s, Vt


def truncated_exactly(A, k, p, q, seed):
    if sparse.issparse(A):
        raise TypeError("dense input only")
    U, s, Vt = linalg.svd(as_floats(A), full_matrices=False)
    return U[:, :k], s[:k], Vt[:k]


def random_signs(A, k, p, q, seed):
    A = as_floats(A)
    *_, Q = iterated(A, np.sign(normals(A, k + p, seed)), q)
    return best_within(A, Q, k)


def uncentred_uniforms(A, k, p, q, seed):
    A = as_floats(A)
    *_, Q = iterated(A, np.random.default_rng(seed).random((A.shape[1], k + p)), q)
    return best_within(A, Q, k)


def hashed_columns(A, k, p, q, seed):
    """A CountSketch, which on a fixed input now and then loses a direction."""
    A, rng = as_floats(A), np.random.default_rng(seed)
    test = np.zeros((A.shape[1], k + p))
    test[np.arange(len(test)), rng.integers(k + p, size=len(test))] = rng.choice([-1, 1], len(test))
    *_, Q = iterated(A, test, q)
    return best_within(A, Q, k)


def signs_in_the_dtypes_own_stream(A, k, p, q, seed):
    return random_signs(A, k, p, q, [seed, A.dtype.num])
