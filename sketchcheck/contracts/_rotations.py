"""Inputs that are rotated afresh for each seed.

A discrete test matrix fails on a fixed input with fair probability. On a rotated one, every test
matrix of full rank behaves as a Gaussian one does.
"""

from collections.abc import Callable

import numpy as np

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import Vacuous, dense, like

# Lines of A for each column of a test matrix, with which hashing all but never leaves one empty.
ROOM = 12


def rotations(
    A: Matrix, rank: int | None = None, hermitian: bool | None = None
) -> Callable[[int], Matrix]:
    """seed → a matrix with A's leading singular values, dtype and layout, and random vectors.

    A Hermitian A keeps its eigenvalues, and stays Hermitian.
    """
    values = dense(A)
    if hermitian is None:
        hermitian = np.array_equal(values, values.conj().T)
    spectrum = np.linalg.eigvalsh(values) if hermitian else np.linalg.svd(values, compute_uv=False)
    spectrum = spectrum[np.argsort(-abs(spectrum), kind="stable")][:rank]
    # A flat tail is a multiple of the identity, which no rotation changes.
    flat = spectrum[-1] if hermitian and rank is None else 0
    if flat:
        spectrum = spectrum[spectrum != flat] - flat

    def rotated(seed: int) -> Matrix:
        # A stream of its own, for the subject draws from the same seed.
        rng = np.random.default_rng([seed, 1])

        def frame(side: int) -> Array:
            G = rng.standard_normal((side, len(spectrum)))
            return np.linalg.qr(
                G + 1j * rng.standard_normal(G.shape) if A.dtype.kind == "c" else G
            )[0]

        U = frame(A.shape[0])
        M = (U * spectrum) @ (U if hermitian else frame(A.shape[1])).conj().T
        return like((M + M.conj().T) / 2 + flat * np.eye(len(M)) if hermitian else M, A)

    return rotated


def require_room_for_rank(A: Matrix, rank: int) -> None:
    """Hashing n rows into r buckets leaves one empty with probability at most r·exp(−n/r), which
    is then below 0.05. Signs lose rank far less often."""
    if min(A.shape) < 8 + rank * np.log(20 * rank):
        raise Vacuous("a discrete test matrix this small may lose rank")


def require_room_for_samples(A: Matrix, samples: int) -> None:
    """For a bound on a mean, to which even a rare loss of rank would add."""
    if min(A.shape) < ROOM * samples:
        raise Vacuous(f"the bound needs sides of {ROOM} times the test matrix's columns")
