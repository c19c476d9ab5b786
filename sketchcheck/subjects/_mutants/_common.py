"""The sound steps that mutants are built from, and the decorator that declares one."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.subjects._subject import Entry


def mutant(contract: str, *aims: str) -> Callable[[Callable[..., Any]], Entry]:
    """The docstring says what is wrong, and ``aims`` are the claims that must notice."""

    def declare(function: Callable[..., Any]) -> Entry:
        name = f"mutant-{contract}-{function.__name__}".replace("_", "-")
        return Entry(name, contract, function, inspect.getdoc(function) or "", aims=aims)

    return declare


def unpacked(A: Matrix) -> Array:
    return np.asarray(A.toarray() if sparse.issparse(A) else A)


def floats(A: Matrix) -> Array:
    return unpacked(A).astype(np.result_type(A.dtype, float))


def random_signs(rng: np.random.Generator, *shape: int) -> Array:
    return np.where(rng.random(shape) < 0.5, -1.0, 1.0)


def hashes(n: int, m: int, seed: int | None) -> tuple[Array, Array]:
    """The rows and signs of a sound CountSketch."""
    rng = np.random.default_rng(seed)
    return rng.integers(m, size=n), random_signs(rng, n)


def scatter(A: Matrix, m: int, rows: Array, weights: Array) -> Array:
    """Add each row of A, times its weight, into its row of the result."""
    result = np.zeros((m, *A.shape[1:]), np.result_type(A.dtype, float))
    np.add.at(result, rows, (floats(A).T * weights).T)
    return result


def countsketch(A: Matrix, m: int, seed: int | None) -> Array:
    return scatter(A, m, *hashes(A.shape[0], m, seed))


def gaussian(m: int, n: int, seed: int | None) -> Array:
    return np.asarray(np.random.default_rng(seed).standard_normal((m, n)) / np.sqrt(m))


def adjoint(A: Array) -> Array:
    return A.conj().T


def orthonormal(A: Array) -> Array:
    return np.asarray(np.linalg.qr(A)[0])


def squared_row_norms(A: Array) -> Array:
    return np.asarray((abs(A) ** 2).sum(axis=1))


def sampled_rows(A: Array, m: int, weights: Array, seed: int) -> Array:
    """m rows drawn in proportion to the weights, and rescaled to be unbiased."""
    chances = weights / weights.sum()
    rows = np.random.default_rng(seed).choice(len(A), m, p=chances)
    return np.asarray(A[rows] / np.sqrt(m * chances[rows, None]))
