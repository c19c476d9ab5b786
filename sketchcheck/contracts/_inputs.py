"""Inputs that several contracts use."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA
from sketchcheck.strategies._matrices import recipes
from sketchcheck.strategies._recipe import Recipe

# Just past a power of two, where counters wrap and a last block is nearly empty.
LONG = 2**17 + 3


def made(family: str, n: int, d: int, **recipe: Any) -> Matrix:
    return Recipe(family, n, d, **recipe).build()


def faint_directions(n: int, d: int, count: int) -> Array:
    """One heavy direction in nearly every row, and ``count`` faint ones in a row each.

    Sampling rows, uniformly or by their length, spends every sample on the heavy one.
    """
    A = made("gaussian", n, d) * (1e-2 / np.sqrt(n * d))
    A[: -2 * count, 0] += 1e2
    A[np.arange(n - 2 * count, n, 2), np.arange(d - count, d)] += 1
    return np.asarray(A)


def some_columns(A: Matrix, count: int) -> tuple[str, Matrix]:
    """A few columns of a user's matrix, the most coherent among them, and words that say which."""
    if A.shape[1] <= count:
        return "all columns", A
    columns = sparse.csc_array(A, dtype=np.result_type(A.dtype, float))
    sizes = np.sqrt(abs(columns).power(2).sum(axis=0))
    peaks = abs(columns).max(axis=0).toarray()
    used = np.flatnonzero(sizes)
    by_coherence = used[np.argsort(-peaks[used] / sizes[used], kind="stable")]
    chosen = np.unique(by_coherence[np.linspace(0, len(used) - 1, count).astype(int)])
    return f"columns {', '.join(map(str, chosen))}", A[:, chosen]


def barely_tall(A: Matrix, *_: Any) -> bool:
    """Shapes that a solver for tall matrices may refuse."""
    n, d = A.shape
    return bool(n < max(4 * d, 16) or d == 1)


def hard_ranges() -> Iterator[Case]:
    for family in ("identity", "heavy-rows", "repeated-columns", "ill-conditioned"):
        yield Case(family, A=made(family, 200, 5, rank=2))
    yield Case("offset", A=made("offset", 80, 3, dtype="complex128"))


def columns_from(A: Matrix) -> Iterator[Case]:
    which, columns = some_columns(A, 12)
    yield Case(which, A=columns)


def loosely(case: Case, eps: float = 0.6) -> Case:
    return case._replace(eps=eps, delta=DEFAULT_DELTA)


tall_matrices = recipes(rows=(2, 300), columns=(1, 8)).map(lambda r: Case(r.family, A=r.build()))
