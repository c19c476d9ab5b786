"""Twenty functions, each with one reported fault, which ``sound=True`` takes out.

Each docstring names a GitHub thread, which may be a pull request. The code is a rebuild of
the fault that the thread describes, not that project's code.
"""

from math import ceil, log

import numpy as np
from scipy import linalg

from . import _parts as parts
from ._parts import dense, gaussian, magnitude, norm, orthonormal, real

FAULTS = {}


def promises(contract):
    def register(function):
        FAULTS[function.__name__] = function, contract
        return function

    return register


@promises("sketch")
def seed_overwritten(A, m, seed, *, sound=False):
    """TRAIS-Lab/dattri issue 110: a loop's index replaces the caller's seed."""
    return gaussian(m, A.shape[0], seed if sound else 0) @ dense(A) / np.sqrt(m)


@promises("jl")
def projection_unscaled(X, eps, seed, *, sound=False):
    """RubixML/ML issue 481: the projection is not divided by the root of its width."""
    m = ceil(12 * log(10 * X.shape[0] ** 2) / eps**2)
    return dense(X) @ gaussian(X.shape[1], m, seed) / (np.sqrt(m) if sound else 1)


@promises("rsvd")
def transpose_for_adjoint(A, k, oversampling, power_steps, seed, *, sound=False):
    """scikit-learn/scikit-learn issue 30736: complex matrices are transposed, not conjugated."""
    A = dense(A)
    adjoint = (lambda M: M.conj().T) if sound else np.transpose
    Q = parts.range_basis(A, k + oversampling, 0, seed)
    for _ in range(power_steps):
        Q = orthonormal(A @ orthonormal(adjoint(A) @ Q))
    U, s, Vt = np.linalg.svd(adjoint(Q) @ A, full_matrices=False)
    return Q @ U[:, :k], s[:k], Vt[:k]


@promises("rsvd")
def powers_unnormalized(A, k, oversampling, power_steps, seed, *, sound=False):
    """piskvorky/gensim issue 59: accuracy falls as power steps are added."""
    A = dense(A)
    normalize = orthonormal if sound else np.asarray
    Y = A @ gaussian(A.shape[1], min(k + oversampling, *A.shape), seed)
    for _ in range(power_steps):
        Y = A @ normalize(A.conj().T @ normalize(Y))
    return parts.truncated_svd(A, orthonormal(Y), k)


@promises("rsvd")
def left_vectors_transposed(A, k, oversampling, power_steps, seed, *, sound=False):
    """dask/dask issue 6757: the small square factor is not transposed back."""
    A = dense(A)
    Q = parts.range_basis(A, k + oversampling, power_steps, seed)
    V, s, Ut = np.linalg.svd((Q.conj().T @ A).T, full_matrices=False)
    return (Q @ (Ut.T if sound else Ut))[:, :k], s[:k], V.T[:k]


@promises("rsvd")
def phase_unconjugated(A, k, oversampling, power_steps, seed, *, sound=False):
    """tensorly/tensorly issue 608: fixing the signs turns both complex factors the same way."""
    A = dense(A)
    U, s, Vt = parts.truncated_svd(A, parts.range_basis(A, k + oversampling, power_steps, seed), k)
    largest = U[abs(U).argmax(axis=0), np.arange(len(s))]
    phase = largest / abs(largest)
    return U * (phase.conj() if sound else phase), s, phase[:, None] * Vt


@promises("low-rank")
def unseeded_when_large(A, k, eps, seed, *, sound=False):
    """samyama-ai/samyama-graph issue 1032: the solver for over 500 rows takes no seed."""
    A = dense(A)
    if len(A) <= 500:
        return parts.truncated_svd(A, orthonormal(A), k)
    return parts.truncated_svd(A, parts.accurate_basis(A, k, eps, seed if sound else None), k)


@promises("low-rank")
def gram_cancellation(A, k, eps, seed, *, sound=False):
    """facebookresearch/faiss issue 773: a Gram matrix loses the signal beside a large mean."""
    single, A = parts.precision(A) is np.float32, dense(A)
    Q = parts.accurate_basis(A, k, eps, seed)
    if sound:
        return parts.truncated_svd(A, Q, k)
    B = Q.conj().T @ (A / magnitude(A))
    if single:
        B = B.astype(np.complex64 if np.iscomplexobj(B) else np.float32)
    V = orthonormal(dense(np.linalg.eigh(B.conj().T @ B)[1][:, ::-1][:, :k]))
    return A @ V, V.conj().T


@promises("low-rank")
def repeated_values_lost(A, k, eps, seed, *, sound=False):
    """piskvorky/sparsesvd issue 1: equal singular values give wrong vectors.

    The cause is inferred: Lanczos from one vector sees one copy of each value.
    """
    return parts.lanczos_factors(dense(A), k, eps, seed, "restart" if sound else "stop")


@promises("low-rank")
def breakdown_unguarded(A, k, eps, seed, *, sound=False):
    """cupy/cupy issue 10098: Lanczos divides by a vanished norm on degenerate matrices."""
    return parts.lanczos_factors(dense(A), k, eps, seed, "restart" if sound else "ignore")


@promises("lstsq")
def zero_target_divides(A, b, eps, seed, *, sound=False):
    """JuliaLinearAlgebra/IterativeSolvers.jl issue 202: b = 0 is divided by its norm."""
    A, b = dense(A), dense(b)
    if sound and not b.any():
        return np.zeros(A.shape[1])
    return parts.first_converged(parts.lsqr_steps(A, b, seed))


@promises("lstsq")
def convergence_checked_late(A, b, eps, seed, *, sound=False):
    """rfeinman/pytorch-minimize issue 20: testing every tenth step runs past an exact answer."""
    A, b = dense(A), dense(b)
    if not b.any():
        return np.zeros(A.shape[1])
    for step, (x, _, converged) in enumerate(parts.lsqr_steps(A, b, seed), 1):
        if converged and (sound or step % 10 == 0):
            return x
    return x


@promises("lstsq")
def target_norm_overflows(A, b, eps, seed, *, sound=False):
    """py-econometrics/within issue 345: an infinite norm scales b to zero, and x = 0 passes."""
    A, b = dense(A), dense(b)
    if not b.any() or (not sound and np.isinf(norm(b))):
        return np.zeros(A.shape[1])
    return parts.first_converged(parts.lsqr_steps(A, b, seed))


@promises("lstsq")
def tolerance_lacks_solution_norm(A, b, eps, seed, *, sound=False):
    """cvxgrp/torch_linops issue 4: the stopping rule omits |x|, so a small b stops it early."""
    A, b = dense(A), dense(b)
    if not b.any():
        return np.zeros(A.shape[1])
    # SciPy's norm of a vector does not overflow.
    ratio = linalg.norm(A.ravel()) / linalg.norm(b)
    for x, residual, converged in parts.lsqr_steps(A, b, seed):
        if converged or residual <= parts.ROUNDOFF * ratio * (linalg.norm(x) if sound else 1):
            break
    return x


@promises("lstsq")
def cholesky_drops_columns(A, b, eps, seed, *, sound=False):
    """JuliaStats/GLM.jl issue 426: pivoted Cholesky takes ill-conditioning for collinearity."""
    A, b = dense(A), dense(b)
    x = np.zeros(A.shape[1], np.result_type(A, b))
    if not (A.any() and b.any()):
        return x
    if sound:
        return parts.first_converged(parts.lsqr_steps(A, b, seed))
    unit = magnitude(A)
    A = A / unit
    gram = A.conj().T @ A
    R, pivots, rank, _ = linalg.get_lapack_funcs("pstrf", [gram])(gram)
    kept = pivots[:rank] - 1
    x[kept] = linalg.cho_solve((R[:rank, :rank], False), A[:, kept].conj().T @ b)
    return x / unit


@promises("lstsq")
def zero_seed_ignored(A, b, eps, seed, *, sound=False):
    """cjekel/piecewise_linear_fit_py issue 118: a seed of 0 is taken for no seed."""
    A, b = dense(A), dense(b)
    n, d = A.shape
    S = gaussian(d + 2 + ceil(5 * d / eps), n, seed if sound else seed or None)
    units = magnitude(A, axis=0)
    return np.linalg.lstsq(S @ (A / units), S @ b, rcond=None)[0] / units


@promises("leverage")
def singular_triangle(A, eps, seed, *, sound=False):
    """satijalab/seurat issue 7690: the sketch's R is inverted even when it is singular."""
    roundoff, A = np.finfo(parts.precision(A)).eps, dense(A)
    A = A / magnitude(A)
    n, d = A.shape
    SA = parts.compress(A, ceil(8 * d / eps + 48 * log(20 * n) / eps**2), seed)
    if sound:
        N = parts.whitener(SA, roundoff)
    else:
        N = linalg.solve_triangular(np.linalg.qr(SA, mode="r"), np.eye(d))
    return norm(A @ N, axis=1) ** 2


@promises("rbf-features")
def bandwidth_halved(X, m, gamma, seed, *, sound=False):
    """scikit-learn/scikit-learn issue 3656: the frequencies' variance lacks a factor of 2."""
    rng = np.random.default_rng(seed)
    W = rng.normal(0, np.sqrt(2 * gamma if sound else gamma), (X.shape[1], m))
    return np.sqrt(2 / m) * np.cos(real(X) @ W + rng.uniform(0, 2 * np.pi, m))


@promises("poly-features")
def spectra_multiplied_by_parts(X, m, degree, seed, *, sound=False):
    """DeepInsight-PCALab/CompactBilinearPooling-Pytorch issue 3: (a+bi)(c+di) is ac + bdi."""
    F = parts.hashed_spectra(real(X), m, degree, seed)
    product = F.prod(axis=0) if sound else F.real.prod(axis=0) + 1j * F.imag.prod(axis=0)
    return np.fft.irfft(product, m)


@promises("poly-features")
def odd_width_shortened(X, m, degree, seed, *, sound=False):
    """gdlg/pytorch_compact_bilinear_pooling issue 15: three features are asked for, two come.

    The cause is inferred: an inverse real FFT that is not told its length assumes an even one.
    """
    F = parts.hashed_spectra(real(X), m, degree, seed)
    return np.fft.irfft(F.prod(axis=0), m if sound else None)
