"""Inputs that several contracts use."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
from scipy import linalg, sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims._case import Case
from sketchcheck.claims._claim import DEFAULT_DELTA, Vacuous
from sketchcheck.contracts._oracles import clear_svd, dense, least_clear, summed
from sketchcheck.strategies._matrices import recipes
from sketchcheck.strategies._recipe import Recipe

# Just past a power of two, where counters wrap and a last block is nearly empty.
LONG = 2**17 + 3

# The limits of a dense SVD with vectors: n·d, n·d·min(n, d) and min(n, d).
MOST_ENTRIES, _MOST_WORK, _MOST_RANK = 6.4e7, 4e10, 2000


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
    columns = sparse.csc_array(summed(A))
    sizes = np.sqrt(abs(columns).power(2).sum(axis=0))
    peaks = abs(columns).max(axis=0).toarray()
    used = np.flatnonzero(sizes)
    by_coherence = used[np.argsort(-peaks[used] / sizes[used], kind="stable")]
    chosen = np.unique(by_coherence[np.linspace(0, len(used) - 1, count).astype(int)])
    named = ", ".join(map(str, chosen))
    which = f"columns {named}" if count <= 12 else f"{len(chosen)} of the {A.shape[1]} columns"
    return which, A[:, chosen]


def affordable_columns(A: Matrix, share: float = 1) -> tuple[str, Matrix]:
    """The whole of a user's matrix if the oracles can factor it, or as many columns as they can.

    ``share`` lowers the limits, for a claim that only seconds another.
    """
    n, work = A.shape[0], share * _MOST_WORK
    wide = n <= min(work ** (1 / 3), _MOST_RANK)
    by_work = work / n**2 if wide else min((work / n) ** 0.5, _MOST_RANK)
    return some_columns(A, max(12, int(min(share * MOST_ENTRIES / n, by_work))))


def columns_of_clear_rank(A: Matrix) -> tuple[str, Matrix]:
    """The affordable columns, less those that would leave the rank in doubt."""
    which, columns = affordable_columns(A)
    with suppress(Vacuous):
        clear_svd(columns)
        return which, columns
    R, order = linalg.qr(dense(columns), mode="r", pivoting=True)
    # The least singular value lies somewhat below the last pivot.
    pivots, margin = abs(np.diag(R)), 4 * np.sqrt(min(R.shape))
    count = max(1, np.count_nonzero(pivots > pivots[0] * margin * least_clear(columns)))
    which = f"{count} clearly independent of the {A.shape[1]} columns"
    return which, columns[:, np.sort(order[:count])]


def boundaries(n: int) -> list[int]:
    """The indices at both ends, and wherever a block could start or stop."""
    starts = [2**e for e in range(n.bit_length())] + [10**e for e in range(len(str(n)))]
    return sorted({row for start in (*starts, n) for row in (start - 1, start) if row < n})


def barely_tall(A: Matrix, *_: Any) -> bool:
    """Shapes that a solver for tall matrices may refuse."""
    n, d = A.shape
    return bool(n < max(4 * d, 16) or d == 1)


def hard_ranges() -> Iterator[Case]:
    for family in ("identity", "heavy-rows", "repeated-columns", "ill-conditioned"):
        yield Case(family, A=made(family, 200, 5, rank=2))
    yield Case("offset", A=made("offset", 80, 3, dtype="complex128"))


def columns_from(A: Matrix) -> Iterator[Case]:
    which, columns = affordable_columns(A, 0.01)
    yield Case(which, A=columns)


def loosely(case: Case, eps: float = 0.6) -> Case:
    return case._replace(eps=eps, delta=DEFAULT_DELTA)


tall_matrices = recipes(rows=(2, 300), columns=(1, 8)).map(lambda r: Case(r.family, A=r.build()))
