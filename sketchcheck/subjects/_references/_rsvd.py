"""The randomized SVD of Halko, Martinsson and Tropp, on our own kernels."""

from sketchcheck._checks import InputError, integer
from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._blas import own_threads
from sketchcheck.sketches._gaussian import Gaussian
from sketchcheck.solvers._factor import orthonormal_basis, truncated_svd
from sketchcheck.solvers._inputs import checked_matrix, unscaled
from sketchcheck.solvers._passes import adjoint_times, times
from sketchcheck.subjects._references._miniature import sometimes_in_miniature
from sketchcheck.subjects._subject import Entry


def randomized_svd(
    A: Matrix, k: int, oversampling: int, power_steps: int, seed: int
) -> tuple[Array, Array, Array]:
    A, exponent = checked_matrix("A", A)
    if integer("k", k) > min(A.shape):
        raise InputError(f"k must be at most {min(A.shape)} for A of shape {A.shape}, not {k}")
    width = min(k + oversampling, *A.shape)
    with own_threads(A):
        Q = orthonormal_basis(Gaussian(width, A.shape[1], rng=seed)._times(A.T).T)
        for _ in range(power_steps):
            Q = orthonormal_basis(times(A, orthonormal_basis(adjoint_times(A, Q))))
        V, s, Wh = truncated_svd(adjoint_times(A, Q), k)
        U = times(Q, Wh.conj().T)
    return U, unscaled("A's singular values", s, exponent, s.dtype), V.conj().T


def references() -> list[Entry]:
    return [Entry("randomized-svd", "rsvd", sometimes_in_miniature(randomized_svd, one_in=16))]
