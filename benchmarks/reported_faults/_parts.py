"""The sound parts from which the faulty functions are put together."""

from math import ceil

import numpy as np
from scipy import sparse

ROUNDOFF = np.finfo(float).eps
norm = np.linalg.norm


def dense(A):
    """A dense copy in double precision."""
    A = A.toarray() if sparse.issparse(A) else np.asarray(A)
    return A.astype(complex if A.dtype.kind == "c" else float)


def real(X):
    X = dense(X)
    if np.iscomplexobj(X):
        raise TypeError("complex input is not supported")
    return X


def precision(A):
    """The real type that a library would compute in for this input."""
    return np.float32 if A.dtype in (np.float16, np.float32, np.complex64) else np.float64


def magnitude(A, axis=None):
    """A power of two near the largest entry, to divide by before anything is squared."""
    return np.ldexp(0.5, np.frexp(abs(A).max(axis=axis, initial=0))[1])


def gaussian(rows, columns, seed):
    return np.random.default_rng(seed).standard_normal((rows, columns))


def orthonormal(Y):
    return np.linalg.qr(Y)[0]


def range_basis(A, width, power_steps, seed):
    Q = orthonormal(A @ gaussian(A.shape[1], min(width, *A.shape), seed))
    for _ in range(power_steps):
        Q = orthonormal(A @ orthonormal(A.conj().T @ Q))
    return Q


def accurate_basis(A, k, eps, seed):
    """Wide enough for 1 + eps with probability 0.9, by Markov's inequality."""
    return range_basis(A, k + 1 + ceil(5 * k / eps), 1, seed)


def truncated_svd(A, Q, k):
    U, s, Vt = np.linalg.svd(Q.conj().T @ A, full_matrices=False)
    return Q @ U[:, :k], s[:k], Vt[:k]


def lanczos_factors(A, k, eps, seed, at_breakdown):
    """Factors (L, R), with the projected problem solved by Lanczos bidiagonalization.

    ``at_breakdown`` is "restart", which is sound, "stop" or "ignore".
    """
    Q = accurate_basis(A, k, eps, seed)
    B = Q.conj().T @ (A / magnitude(A))
    rng = np.random.default_rng([seed, 1])
    negligible = 8 * ROUNDOFF * norm(B)

    def extend(basis, x):
        for _ in range(2):
            x = x - basis @ (basis.conj().T @ x)
        if at_breakdown == "ignore" or norm(x) > negligible:
            return np.column_stack([basis, x / norm(x)])
        if at_breakdown == "stop":
            return None
        return orthonormal(np.column_stack([basis, rng.standard_normal(len(x))]))

    U, V = orthonormal(rng.standard_normal((len(B), 1))), np.empty((B.shape[1], 0))
    while U.shape[1] < len(B):
        V = extend(V, B.conj().T @ U[:, -1])
        if V is None or (longer := extend(U, B @ V[:, -1])) is None:
            break
        U = longer
    L, s, R = truncated_svd(A, Q @ U, k)
    missing = min(k, *A.shape) - len(s)
    return np.pad(L * s, ((0, 0), (0, missing))), np.pad(R, ((0, missing), (0, 0)))


def compress(A, rows, seed):
    """A Gaussian sketch, or A itself where that is no taller."""
    return A if rows >= len(A) else gaussian(rows, len(A), seed) @ A / np.sqrt(rows)


def whitener(SA, roundoff):
    """N such that SA @ N has orthonormal columns, as many as its numerical rank."""
    _, s, Vt = np.linalg.svd(SA, full_matrices=False)
    kept = s > s[0] * max(SA.shape) * roundoff
    return Vt[kept].conj().T / s[kept]


def preconditioner(A, seed):
    units = magnitude(A, axis=0)
    return whitener(compress(A / units, 4 * A.shape[1] + 20, seed), ROUNDOFF) / units[:, None]


def lsqr_steps(A, b, seed):
    """Preconditioned LSQR. Yields x, its residual relative to b, and whether it has converged."""
    N, unit = preconditioner(A, seed), magnitude(b)
    B, u = A @ N, b / unit
    length = residual = norm(u)
    u = u / length
    v = B.conj().T @ u
    alpha, y = norm(v), np.zeros_like(v)
    if alpha == 0:
        yield N @ y, 1.0, True
        return
    w = v = v / alpha
    diagonal = alpha
    for _ in range(200):
        u = B @ v - alpha * u
        beta = norm(u)
        u = u / beta
        v = B.conj().T @ u - beta * v
        alpha = norm(v)
        v = v / alpha
        rho = np.hypot(diagonal, beta)
        cos, sin = diagonal / rho, beta / rho
        y = y + cos * residual / rho * w
        w = v - sin * alpha / rho * w
        diagonal, residual = -cos * alpha, sin * residual
        converged = residual <= ROUNDOFF * length or abs(diagonal) <= 1e-10
        yield N @ y * unit, residual / length, converged


def first_converged(steps):
    for x, _, converged in steps:
        if converged:
            return x
    return x


def hashed_spectra(X, m, degree, seed):
    """The Fourier transforms of independent CountSketches of each point, one for each factor."""
    rng, d = np.random.default_rng(seed), X.shape[1]
    S = np.zeros((degree, d, m))
    for factor in S:
        factor[np.arange(d), rng.integers(m, size=d)] = rng.choice([-1, 1], d)
    return np.fft.rfft(X @ S)
