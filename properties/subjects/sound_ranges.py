"""Sound range finders, principal components, all-pairs projections and precise solvers."""

import math

import numpy as np
from scipy import linalg, sparse

CONTRACTS = {
    "subspace_iteration": "range",
    "signs_and_lu": "range",
    "hashed_range": "range",
    "drops_dependent_columns": "range",
    "centred_copy": "pca",
    "centred_implicitly_from_the_other_side": "pca",
    "centred_and_hashed": "pca",
    "lemma_of_dasgupta_and_gupta": "jl-all-pairs",
    "isometry": "jl-all-pairs",
    "by_the_svd": "precise-lstsq",
    "by_complete_orthogonal_factors": "precise-lstsq",
}


def as_floats(A):
    return A.astype(np.promote_types(A.dtype, np.float32))


def as_array(A):
    return as_floats(A.toarray() if sparse.issparse(A) else A)


def basis(Y):
    return np.linalg.qr(Y)[0]


def lower(Y):
    return linalg.lu(Y, permute_l=True)[0]


def sample(A, test, steps, normalised=basis):
    Y = A @ test.astype(A.real.dtype)
    for _ in range(steps):
        Y = A @ normalised(A.conj().T @ normalised(Y))
    return Y


def normals(rows, width, seed):
    return np.random.default_rng(seed).standard_normal((rows, width))


def hashes(rows, width, seed):
    rng = np.random.default_rng(seed)
    return np.eye(width)[rng.integers(width, size=rows)] * rng.choice([-1, 1], (rows, 1))


def subspace_iteration(A, m, q, seed):
    return basis(sample(as_floats(A), normals(A.shape[1], m, seed), q))


def signs_and_lu(A, m, q, seed):
    return basis(sample(as_floats(A), np.sign(normals(A.shape[1], m, seed)), q, lower))


def hashed_range(A, m, q, seed):
    return basis(sample(as_floats(A), hashes(A.shape[1], m, seed), q))


def drops_dependent_columns(A, m, q, seed):
    Y = sample(as_floats(A), normals(A.shape[1], m, seed), q)
    return linalg.orth(Y, 4 * np.finfo(Y.dtype).eps)


def components(C, test, k, q):
    Q = basis(sample(C, test, q))
    U, s, Vt = linalg.svd(Q.conj().T @ C, full_matrices=False, lapack_driver="gesvd")
    return Q @ U[:, :k], s[:k], Vt[:k]


def centred(A):
    return as_array(A) - as_array(A).mean(axis=0, dtype=np.result_type(A.dtype, float))


def centred_copy(A, k, p, q, seed):
    C = centred(A).astype(as_floats(A).dtype)
    return components(C, normals(A.shape[1], k + p, seed), k, q)


def centred_and_hashed(A, k, p, q, seed):
    return components(centred(A), hashes(A.shape[1], k + p, seed), k, q)


def centred_implicitly_from_the_other_side(A, k, p, q, seed):
    """A sparse A stays sparse: the mean is taken out of each product."""
    A = as_floats(A)
    mean = np.asarray(A.sum(axis=0, dtype=np.result_type(A.dtype, float))).ravel() / A.shape[0]

    def times(X):
        return A @ X - mean @ X

    def adjoint_times(Y):
        return A.conj().T @ Y - np.outer(mean.conj(), Y.sum(axis=0))

    V = basis(adjoint_times(normals(A.shape[0], k + p, seed)))
    for _ in range(q):
        V = basis(adjoint_times(basis(times(V))))
    U, s, Wh = linalg.svd(times(V), full_matrices=False, lapack_driver="gesvd")
    return U[:, :k], s[:k], Wh[:k] @ V.conj().T


def lemma_of_dasgupta_and_gupta(X, eps, seed):
    width = math.ceil(4 * math.log(max(X.shape[0], 2)) / (eps**2 / 2 - eps**3 / 3))
    if width >= X.shape[1]:
        return X
    return X @ normals(X.shape[1], width, seed) / math.sqrt(width)


def isometry(X, eps, seed):
    return linalg.qr(as_array(X).T, mode="r")[0][: X.shape[0]].T


def cutoff(A):
    return np.finfo(A.dtype).eps * (8 + 4 * math.sqrt(max(A.shape)))


def by_the_svd(A, b, seed):
    A = as_array(A)
    return linalg.lstsq(A, as_array(b), cutoff(A))[0]


def by_complete_orthogonal_factors(A, b, seed):
    A = as_array(A)
    return linalg.lstsq(A, as_array(b), cutoff(A), lapack_driver="gelsy")[0]
