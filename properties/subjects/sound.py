"""Sound implementations, written unlike the references. None may ever be refuted.

Each can be audited by hand: sketchcheck audit properties/subjects/sound.py:NAME --contract ...
"""

import math

import numpy as np
from scipy import linalg, sparse

CONTRACTS = {}


def sound(contract):
    def register(function):
        CONTRACTS[function.__name__] = contract
        return function

    return register


def as_array(A):
    return A.toarray() if sparse.issparse(A) else A


def as_floats(A):
    return as_array(A).astype(np.promote_types(A.dtype, np.float32))


def rank_cutoff(A):
    """In single precision the usual max(n, d)·ε would cut off directions that A has."""
    return np.finfo(A.dtype).eps * (8 + 4 * math.sqrt(max(A.shape)))


@sound("sketch")
def dense_rademacher(A, m, seed):
    return np.random.default_rng(seed).choice([-1.0, 1.0], (m, A.shape[0])) / math.sqrt(m) @ A


@sound("sketch")
def achlioptas(A, m, seed):
    """Its fourth moment is the Gaussian's, so it meets every bound with equality."""
    die = np.random.Generator(np.random.Philox(seed)).integers(6, size=(m, A.shape[0]), dtype="i1")
    return ((die == 0) * 1.0 - (die == 1)) @ A * math.sqrt(3 / m)


@sound("sketch")
def gaussian_in_the_input_precision(A, m, seed):
    if sparse.issparse(A):
        raise TypeError("dense input only")
    A = as_floats(A)
    S = np.random.default_rng(seed).normal(0, m**-0.5, (m, len(A)))
    return S.astype(A.real.dtype) @ A


@sound("sketch")
def fourier_without_replacement(A, m, seed):
    """S is complex, also for real input."""
    if m > A.shape[0]:
        raise ValueError("more rows than the input has")
    rng = np.random.default_rng(seed)
    phases = np.exp(2j * np.pi * rng.random((A.shape[0], 1)))
    mixed = np.fft.fft(phases * as_array(A), axis=0)
    return mixed[rng.choice(len(mixed), m, replace=False)] / math.sqrt(m)


@sound("countsketch")
def countsketch_as_a_sparse_matrix(A, m, seed):
    n = A.shape[0]
    draws = np.random.default_rng(seed).integers(2 * m, size=n)
    return sparse.csc_array((draws % 2 * 2.0 - 1, draws // 2, np.arange(n + 1)), (m, n)) @ A


@sound("sketch")
def scaled_by_the_shorter_side(A, m, seed):
    """As in PARLA, a tall operator is the transpose of a wide one."""
    shape = m, A.shape[0]
    return np.random.default_rng(seed).normal(0, min(shape) ** -0.5, shape) @ A


@sound("countsketch")
def zero_is_no_seed(A, m, seed):
    return countsketch_as_a_sparse_matrix(A, m, seed or 1)


@sound("countsketch")
def seed_of_31_bits(A, m, seed):
    return countsketch_as_a_sparse_matrix(A, m, seed >> 1)


@sound("jl")
def dasgupta_gupta(X, eps, seed):
    width = math.ceil(4 * math.log(20) / (eps**2 - eps**3))
    if width >= X.shape[1]:
        return X
    return X @ np.random.default_rng(seed).normal(0, width**-0.5, (X.shape[1], width))


@sound("jl")
def coordinates_in_the_span(X, eps, seed):
    X = as_floats(X)
    return linalg.qr(X.T, mode="r")[0][: len(X)].T


@sound("jl")
def loses_a_point_as_often_as_allowed(X, eps, seed):
    Y = coordinates_in_the_span(X, eps, seed)
    Y[-1] *= np.random.default_rng(seed).random() >= 0.1
    return Y


@sound("low-rank")
def exact_svd(A, k, eps, seed):
    U, s, Vt = np.linalg.svd(as_floats(A), full_matrices=False)
    return U[:, :k], s[:k], Vt[:k]


@sound("low-rank")
def gaussian_range_finder(A, k, eps, seed):
    """Markov's inequality on E[error²/optimal² − 1] ≤ k/(m − k − 1) gives this m."""
    A = as_floats(A)
    m = min(k + 1 + math.ceil(k / (0.1 * (2 * eps + eps**2))), A.shape[1])
    Q = linalg.qr(A @ np.random.default_rng(seed).normal(size=(A.shape[1], m)), mode="economic")[0]
    U, s, Vt = linalg.svd(Q.conj().T @ A, full_matrices=False)
    return Q @ U[:, :k], s[:k, None] * Vt[:k]


@sound("low-rank")
def fails_exactly_as_often_as_allowed(A, k, eps, seed):
    U, s, Vt = exact_svd(A, k, eps, seed)
    return U, s * (np.random.default_rng(seed).random() >= 0.1), Vt


@sound("low-rank")
def ascending_and_padded_with_zeros(A, k, eps, seed):
    U, s, Vt = exact_svd(A, k, eps, seed)
    return (
        np.pad(U, [(0, 0), (0, 2)])[:, ::-1],
        np.pad(s, (0, 2))[::-1],
        np.pad(Vt, [(0, 2), (0, 0)])[::-1],
    )


@sound("lstsq")
def lapack_svd(A, b, eps, seed):
    return np.linalg.lstsq(as_floats(A), b)[0]


@sound("lstsq")
def lapack_pivoted_qr(A, b, eps, seed):
    A = as_floats(A)
    return linalg.lstsq(A, b, rank_cutoff(A), lapack_driver="gelsy")[0]


@sound("lstsq")
def sketch_and_solve_at_the_proven_size(A, b, eps, seed):
    n, d = A.shape
    m = math.ceil(max(80 * (d * d + d), 40 * d / eps))
    if m < n:
        A, b = (countsketch_as_a_sparse_matrix(M, m, seed) for M in (A, b))
    return np.linalg.lstsq(as_floats(A), b)[0]


@sound("lstsq")
def not_of_least_norm(A, b, eps, seed):
    A = as_floats(A)
    x = lapack_pivoted_qr(A, b, eps, seed)
    null = linalg.null_space(np.linalg.qr(A.astype(complex), "r"), 1e-15)
    return (x.T + null[:, :1].sum(axis=1) * np.linalg.norm(x)).T


@sound("leverage")
def scores_from_an_svd(A, eps, seed):
    A = as_floats(A)
    return (abs(linalg.orth(A, rank_cutoff(A))) ** 2).sum(axis=1)


@sound("leverage")
def scores_at_the_edge_of_the_promise(A, eps, seed):
    scores = scores_from_an_svd(A, eps, seed)
    return scores * (1 + eps * np.random.default_rng(seed).choice([-1, 1], len(scores)))
