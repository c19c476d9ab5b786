"""Sound randomized eigensolvers, written unlike the reference. None may ever be refuted."""

import numpy as np
from scipy import linalg, sparse

CONTRACTS = {
    "rayleigh_ritz": "eigh",
    "ritz_from_signs": "eigh",
    "nystrom_where_semidefinite": "eigh",
    "exact_pairs": "eigh",
}


def as_floats(A):
    return A.astype(np.promote_types(A.dtype, np.float32))


def normals(A, width, seed):
    return np.random.default_rng(seed).standard_normal((A.shape[0], width)).astype(A.real.dtype)


def iterated(A, Q, products):
    for _ in range(products):
        Q = np.linalg.qr(A @ Q)[0]
    return Q


def leading(w, V, k):
    kept = np.argsort(abs(w))[-k:]
    return w[kept], V[:, kept]


def within(A, Q, k):
    w, Z = linalg.eigh(Q.conj().T @ (A @ Q), driver="ev")
    return leading(w, Q @ Z, k)


def rayleigh_ritz(A, k, p, q, seed):
    """Algorithms 4.4 and 5.3 of Halko, Martinsson and Tropp, in A's precision."""
    A = as_floats(A)
    return within(A, iterated(A, normals(A, k + p, seed), 2 * q + 1), k)


def ritz_from_signs(A, k, p, q, seed):
    A = as_floats(A)
    return within(A, iterated(A, np.sign(normals(A, k + p, seed)), q + 1), k)


def as_dense(A):
    return (A.toarray() if sparse.issparse(A) else A).astype(np.result_type(A.dtype, float))


def nystrom_where_semidefinite(A, k, p, q, seed):
    """With a shift (Tropp, Yurtsever, Udell and Cevher). It comes closest to the error bound."""
    A = as_dense(A)
    spectrum = linalg.eigvalsh(A)
    shift = 4 * np.finfo(float).eps * len(A) ** 0.5 * spectrum[-1]
    if spectrum[0] <= -shift / 2:
        return rayleigh_ritz(A, k, p, q, seed)
    Q = iterated(A, np.linalg.qr(normals(A, k + p, seed))[0], q)
    Y = A @ Q + shift * Q
    w, Z = linalg.eigh(Q.conj().T @ Y, driver="ev")
    V, s, _ = linalg.svd(Y @ Z / np.maximum(w, shift) ** 0.5, False, lapack_driver="gesvd")
    return leading(np.maximum(s**2 - shift, 0), V, k)


def exact_pairs(A, k, p, q, seed):
    if sparse.issparse(A):
        raise TypeError("dense input only")
    return leading(*linalg.eigh(as_floats(A), driver="ev"), k)
