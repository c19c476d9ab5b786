"""A contract as a user would write it, and subjects for it."""

import numpy as np

from sketchcheck.claims import (
    Case,
    Count,
    MeanAtMost,
    PositiveSemidefinite,
    Problem,
    Vacuous,
    dense,
    factor,
    rounding,
)

PROBLEM = Problem(A=PositiveSemidefinite(), m=Count(4, at_most="n"), answer=factor(rows="n"))


@PROBLEM.measure("trace error")
def error(F, A):
    return abs(np.trace(A) - np.linalg.norm(F) ** 2)


@PROBLEM.claim("expected-error", tight=[Case("spiked", n=60, m=16, rank=8)])
def expected_error(case, error):
    """E Tr(A − FFᴴ) ≤ (1 + k/(m − k − 1))·Σ_{i>k} λᵢ, at k = m/2."""
    A, k = dense(case.A), case.m // 2
    tail = abs(np.linalg.eigvalsh(A)[:-k].sum())
    bound = (1 + k / (case.m - k - 1)) * tail
    if bound >= np.trace(A).real:
        raise Vacuous("the zero answer meets the bound")
    return MeanAtMost(error, bound, floor=rounding(case.A))


NYSTROM = PROBLEM.contract("nystrom")


def sketched(A, m, seed):
    test = np.linalg.qr(np.random.default_rng(seed).standard_normal((A.shape[0], m)))[0]
    return test, A @ test


def shifted(A, m, seed):
    test, Y = sketched(A, m, seed)
    if not Y.any():
        return Y
    shift = np.finfo(np.result_type(A.dtype, np.float32)).eps * np.linalg.norm(Y)
    values, vectors = np.linalg.eigh(test.T @ (Y := Y + shift * test))
    U, s, _ = np.linalg.svd(Y @ vectors / np.sqrt(abs(values)), full_matrices=False)
    return U * np.sqrt(np.maximum(s**2 - shift, 0))


def unshifted(A, m, seed):
    """Its Cholesky factorisation breaks down on singular input."""
    test, Y = sketched(A, m, seed)
    return np.linalg.solve(np.linalg.cholesky(test.T @ Y), Y.conj().T).conj().T


def half_the_columns(A, m, seed):
    return shifted(A, m // 2, seed)
