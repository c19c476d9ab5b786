"""A second twenty functions, each with one reported fault, which ``sound=True`` takes out.

Each docstring names a GitHub thread, which may be a pull request. The code is a rebuild of
the fault that the thread describes, not that project's code.
"""

from itertools import pairwise
from math import ceil, log

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, lsqr

from . import _parts as parts
from ._parts import ROUNDOFF, dense, gaussian, magnitude, norm, orthonormal

FAULTS = {}


def promises(contract):
    def register(function):
        FAULTS[function.__name__] = function, contract
        return function

    return register


def _centred(A):
    """Taking off one row first keeps a large offset out of the mean's rounding."""
    A = A - A[0]
    return A - A.mean(axis=0)


def _rsvd(A, k, oversampling, power_steps, seed):
    return parts.truncated_svd(A, parts.range_basis(A, k + oversampling, power_steps, seed), k)


def _largest(w, V, k):
    order = np.argsort(-abs(w), kind="stable")[:k]
    return w[order], V[:, order]


def _ritz_pairs(A, Q):
    w, V = np.linalg.eigh(Q.conj().T @ A @ Q)
    return w, Q @ V


def _adaptive_svd(A, tol, seed):
    """An SVD that misses at most tol/2 times the largest singular value, in Frobenius norm."""
    unit, width = magnitude(A), 8
    while width < min(A.shape):
        U, s, Vt = _rsvd(A / unit, width, 0, 1, [seed, width])
        if norm(A / unit - U * s @ Vt) <= tol / 2 * s[0]:
            return U, s * unit, Vt
        width *= 4
    return np.linalg.svd(A, full_matrices=False)


def _tails(s):
    """The Frobenius norm of s[i:] for each i."""
    return np.hypot.accumulate(s[::-1])[::-1]


def _leading(U, s, Vt, needed):
    rank = max(1, np.count_nonzero(needed))
    return U[:, :rank], s[:rank], Vt[:rank]


def _multiplier(A):
    """A in double precision, still sparse or an operator if it was."""
    if isinstance(A, LinearOperator):
        return A
    if sparse.issparse(A):
        return A.copy().tocsr().astype(complex if A.dtype.kind == "c" else float)
    return dense(A)


def _signs(shape, seed):
    return np.random.default_rng(seed).choice([-1.0, 1.0], shape)


def _quadratic_forms(A, m, seed):
    Z = _signs((A.shape[0], m), seed)
    return (Z * (_multiplier(A) @ Z)).sum(axis=0)


def _cutoff(A):
    """Above the rounding in A's singular values, and within the backward error allowed."""
    return 8 * np.sqrt(sum(A.shape)) * float(np.finfo(parts.precision(A)).eps)


def _hadamard_12():
    """Paley's construction, from the squares modulo 11."""
    H, i = np.ones((12, 12)), np.arange(11)
    H[1:, 1:] = np.where(np.isin((i[:, None] - i) % 11, i[1:] ** 2 % 11), 1, -1)
    return H


@promises("sketch")
def hadamard_table_wrong(A, m, seed, *, sound=False):
    """Dao-AILab/fast-hadamard-transform issue 9: the factor of order 12 is not orthogonal.

    The table is inferred from the Gram matrix that was reported. It serves where 12 times a
    power of two needs less padding than a power of two does.
    """
    n, rng = A.shape[0], np.random.default_rng(seed)
    size, H = 1 << (n - 1).bit_length(), np.ones((1, 1))
    if size >= 16 and n <= 3 * size // 4:
        size = 3 * size // 4
        H = _hadamard_12() if sound else np.kron(1 - 2 * np.eye(3), linalg.hadamard(4))
    row_block, row = np.divmod(rng.integers(size, size=(m, 1)), len(H))
    column_block, column = np.divmod(np.arange(n), len(H))
    S = H[row, column] * (1 - 2.0 * (np.bitwise_count(row_block & column_block) & 1))
    S *= _signs((m, 1), rng) * _signs(n, rng) / np.sqrt(m)
    return S @ dense(A)


@promises("rsvd")
def qr_flips_left_vectors(A, k, oversampling, power_steps, seed, *, sound=False):
    """JuliaLinearAlgebra/Arpack.jl issue 41: a last QR changes signs in U but not in V."""
    U, s, Vt = _rsvd(dense(A), k, oversampling, power_steps, seed)
    Q, R = np.linalg.qr(U)
    return Q * (R.diagonal() if sound else 1), s, Vt


@promises("low-rank")
def fortran_input_overwritten(A, k, eps, seed, *, sound=False):
    """scipy/scipy issue 9793: input that is already in column order is factored in place."""
    usable = isinstance(A, np.ndarray) and A.dtype in (float, complex) and A.flags.writeable
    work = np.asfortranarray(A if usable and not sound else dense(A))
    Q, R = linalg.qr(work, overwrite_a=True, mode="economic")
    U, s, Vt = parts.truncated_svd(R, parts.accurate_basis(R, k, eps, seed), k)
    return Q @ U, s, Vt


@promises("pca")
def means_taken_after_transposing(A, k, oversampling, power_steps, seed, *, sound=False):
    """scikit-learn/scikit-learn issue 12841: wide data is transposed, and only then centred."""
    A = dense(A)
    if A.shape[0] >= A.shape[1]:
        return _rsvd(_centred(A), k, oversampling, power_steps, seed)
    tall = _centred(A).T if sound else _centred(A.T)
    U, s, Vt = _rsvd(tall, k, oversampling, power_steps, seed)
    return Vt.T, s, U.T


@promises("pca")
def means_summed_in_single(A, k, oversampling, power_steps, seed, *, sound=False):
    """paiml/aprender issue 2205: a running sum in float32 spoils the means of offset data."""
    single, A = parts.precision(A) is np.float32, dense(A)
    if single and not sound:
        total = A.cumsum(axis=0, dtype=np.complex64 if np.iscomplexobj(A) else np.float32)[-1]
        C = A - total / len(A)
    else:
        C = _centred(A)
    return _rsvd(C, k, oversampling, power_steps, seed)


@promises("range")
def short_vectors_dropped(A, m, power_steps, seed, *, sound=False):
    """pymor/pymor issue 98: orthogonalization judges a vector by its absolute length.

    The threshold of 1e-14 is a choice made here.
    """
    A = dense(A)
    Y = A @ gaussian(A.shape[1], min(m, *A.shape), seed)
    for _ in range(power_steps):
        Y = A @ orthonormal(A.conj().T @ orthonormal(Y))
    Q, R = np.linalg.qr(Y)
    return Q if sound else Q[:, abs(R.diagonal()) > 1e-14]


@promises("range")
def lu_of_wide_sample(A, m, power_steps, seed, *, sound=False):
    """BallisticLA/RandBLAS issue 135: LU of the wide sample seeks pivots in its first columns."""

    def stabilize(Y):
        if sound:
            return orthonormal(Y)
        U = linalg.lu(Y.T)[2]
        if not U.diagonal().all():
            raise np.linalg.LinAlgError("a pivot is zero")
        return U.T / U.diagonal()

    A = dense(A)
    Y = A @ gaussian(A.shape[1], min(m, *A.shape), seed)
    for _ in range(power_steps):
        Y = A @ stabilize(A.conj().T @ stabilize(Y))
    return orthonormal(Y)


@promises("eigh")
def eigenvalues_assumed_sorted(A, k, oversampling, power_steps, seed, *, sound=False):
    """funcwj/CGMM-MVDR issue 4: the general eigensolver's output is taken to be in order."""
    A = dense(A)
    Q = parts.range_basis(A, k + oversampling, power_steps, seed)
    if sound:
        return _largest(*_ritz_pairs(A, Q), k)
    w, V = np.linalg.eig(Q.conj().T @ A @ Q)
    return w[:k].real, Q @ V[:, :k]


@promises("eigh")
def nystrom_shift_too_small(A, k, oversampling, power_steps, seed, *, sound=False):
    """pnkraemer/matfree issue 263: at low rank the shift does not let Cholesky succeed."""
    A = dense(A)
    n, unit = len(A), magnitude(A)
    A = A / unit
    Q = parts.range_basis(A, k + oversampling, power_steps, seed)
    margin = 4 * np.sqrt(n) * ROUNDOFF * norm(A)
    try:
        np.linalg.cholesky(A + margin * np.eye(n))
    except np.linalg.LinAlgError:
        # Nyström's method is for semidefinite matrices only.
        w, V = _ritz_pairs(A, Q)
        return _largest(w * unit, V, k)
    Y = A @ Q
    shift = 3 * margin if sound else ROUNDOFF * norm(Y) / np.sqrt(n)
    Y = Y + shift * Q
    L = np.linalg.cholesky(Q.conj().T @ Y)
    F = linalg.solve_triangular(L, Y.conj().T, lower=True).conj().T
    V, s, _ = np.linalg.svd(F, full_matrices=False)
    return np.maximum(s[:k] ** 2 - shift, 0) * unit, V[:, :k]


@promises("tolerance")
def tail_judged_by_one_value(A, tol, seed, *, sound=False):
    """tensor4all/TensorCrossInterpolation.jl issue 18: the dropped values are not added up.

    The old rule is inferred from the new one, which counts them all.
    """
    U, s, Vt = _adaptive_svd(dense(A), tol, seed)
    tails = _tails(s)
    return _leading(U, s, Vt, (tails if sound else s) > 0.8 * tol * tails[0])


@promises("tolerance")
def small_values_floored(A, tol, seed, *, sound=False):
    """IlyaKuprov/Spinach issue 353: singular values below 1e-12 are zeroed, whatever the norm."""
    U, s, Vt = _adaptive_svd(dense(A), tol, seed)
    if not sound:
        s = np.where(s < 1e-12, 0, s)
    tails = _tails(s)
    return _leading(U, s, Vt, tails > 0.8 * tol * tails[0])


@promises("spectral-tolerance")
def single_row_crashes(A, tol, seed, *, sound=False):
    """scipy/scipy issue 23195: decomposing to a tolerance fails on a matrix of one row.

    The cause is a stand-in: here the row's axis is squeezed away.
    """
    A = dense(A)
    U, s, Vt = _adaptive_svd(A if sound or len(A) > 1 else A.squeeze(axis=0), tol, seed)
    return _leading(U, s, Vt, s > 0.8 * tol * s[0])


@promises("trace")
def samples_not_averaged(A, m, seed, *, sound=False):
    """bayesflow-org/bayesflow issue 772: with fewer probes than rows, their sum is returned."""
    n = A.shape[0]
    if m >= n:
        return np.trace(_multiplier(A) @ np.eye(n))
    return _quadratic_forms(A, m, seed).sum() / (m if sound else 1)


@promises("trace")
def negative_mean_stops_early(A, m, seed, *, sound=False):
    """openvinotoolkit/nncf issue 2155: a change relative to a negative mean passes for small.

    The tolerance is zero here, so that nothing but the sign can end the loop.
    """
    means = _quadratic_forms(A, m, seed).cumsum() / np.arange(1, m + 1)
    for before, after in pairwise(means):
        size = abs(before) if sound else before.real
        if size and abs(after - before) / size < 0:
            return after
    return means[-1]


@promises("diagonal")
def probes_unconjugated(A, m, seed, *, sound=False):
    """pnkraemer/matfree issue 266: complex probes multiply their images without a conjugate."""
    A, rng = _multiplier(A), np.random.default_rng(seed)
    Z = _signs((A.shape[0], m), rng)
    if A.dtype.kind == "c":
        Z = (Z + 1j * _signs(Z.shape, rng)) / np.sqrt(2)
    return ((Z.conj() if sound else Z) * (A @ Z)).mean(axis=1)


@promises("diagonal")
def deflation_drops_cross_terms(A, m, seed, *, sound=False):
    """f-dangel/curvlinops issue 144: the deflated estimator Diag++ is biased.

    The cause is inferred: projecting on both sides leaves out two blocks, which have no trace
    but do have a diagonal.
    """
    A, rng = _multiplier(A), np.random.default_rng(seed)
    n = A.shape[0]
    rank = min(m // 3, n)
    Z = _signs((n, m - 2 * rank), rng)
    if rank == 0:
        return (Z * (A @ Z)).mean(axis=1)
    Q = orthonormal(dense(A @ gaussian(n, rank, rng)))
    head, tail = A @ Q, A @ (Z - Q @ (Q.conj().T @ Z))
    if not sound:
        head, tail = Q @ (Q.conj().T @ head), tail - Q @ (Q.conj().T @ tail)
    return (head * Q.conj()).sum(axis=1) + (Z * tail).mean(axis=1)


@promises("precise-lstsq")
def cutoff_at_roundoff(A, b, seed, *, sound=False):
    """numpy/numpy issue 8740: a cutoff of one roundoff lets noise count towards the rank."""
    return np.linalg.lstsq(dense(A), dense(b), rcond=_cutoff(A) if sound else ROUNDOFF / 2)[0]


@promises("precise-lstsq")
def iteration_limit_unheeded(A, b, seed, *, sound=False):
    """scipy/scipy issue 7219: LSQR runs out of steps, and its last iterate is the answer.

    The sound twin solves directly.
    """
    cutoff, A, b = _cutoff(A), dense(A), dense(b)
    if sound:
        return np.linalg.lstsq(A, b, rcond=cutoff)[0]
    unit, columns = magnitude(A), []
    for target in b.reshape(len(b), -1).T.astype(np.result_type(A, b)):
        size = magnitude(target)
        x = lsqr(A / unit, target / size, atol=0, btol=0, conlim=0, iter_lim=2 * A.shape[1])[0]
        columns.append(x * (size / unit))
    return np.column_stack(columns).reshape(A.shape[1:] + b.shape[1:])


@promises("lstsq")
def solution_cast_to_real(A, b, eps, seed, *, sound=False):
    """cupy/cupy issue 9272: the solution is cast to float64, and loses its imaginary part."""
    A, b = dense(A), dense(b)
    d, units = A.shape[1], magnitude(A, axis=0)
    rows = d + 2 + ceil(10 * d / eps)
    SA, Sb = parts.compress(A / units, rows, seed), parts.compress(b, rows, seed)
    x = (np.linalg.lstsq(SA, Sb, rcond=_cutoff(SA))[0].T / units).T
    return x if sound else x.real


@promises("leverage")
def fifty_components_always(A, eps, seed, *, sound=False):
    """satijalab/seurat issue 10482: a truncated SVD is asked for 50 vectors, however small A is."""
    roundoff, A = np.finfo(parts.precision(A)).eps, dense(A)
    A = A / magnitude(A, axis=0)
    n, d = A.shape
    SA = parts.compress(A, ceil(8 * d / eps + 48 * log(20 * n) / eps**2), seed)
    N = parts.whitener(SA, roundoff)
    if not sound:
        if min(n, d) <= 50:
            raise ValueError("the truncated solver needs more than 50 rows and columns")
        N = N[:, :50]
    return norm(A @ N, axis=1) ** 2
