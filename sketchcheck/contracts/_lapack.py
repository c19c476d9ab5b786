"""The oracles' factorisations, which must not blame a subject for a failure of LAPACK.

NumPy divides and conquers, which now and then fails to converge on clustered spectra. QR iteration
is slower and does not. NumPy already uses it, or dqds, when no vectors are wanted.
"""

import numpy as np
import scipy.linalg

from sketchcheck._types import Array


def svd(A: Array, *, full: bool = False) -> tuple[Array, Array, Array]:
    try:
        U, s, Vh = np.linalg.svd(A, full_matrices=full)
    except np.linalg.LinAlgError:
        U, s, Vh = scipy.linalg.svd(A, full, lapack_driver="gesvd")
    return U, s, Vh


def eigh(H: Array) -> tuple[Array, Array]:
    try:
        values, vectors = np.linalg.eigh(H)
    except np.linalg.LinAlgError:
        values, vectors = scipy.linalg.eigh(H, driver="ev")
    return values, vectors
