"""Inputs that several contracts use."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from scipy import linalg, sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import Case, Real, Vacuous, dense
from sketchcheck.contracts._oracles import clear_svd, least_clear, summed
from sketchcheck.strategies import build_matrix

# The failure probability that a subject promises, and the room that the user gives its variance.
DELTA = Real(0.1, below=1, passed=False)
VARIANCE_FACTOR = Real(1, optional=True)

FLOATS = ("float64", "float32", "complex128", "complex64")
REALS = ("float64", "float32", "int64", "int32", "int16", "int8", "uint8", "bool")

# Just past a power of two, where counters wrap and a last block is nearly empty.
LONG = 2**17 + 3

# The limits of a dense SVD with vectors: n·d, n·d·min(n, d) and min(n, d).
MOST_ENTRIES, _MOST_WORK, _MOST_RANK = 6.4e7, 4e10, 2000


def faint_directions(n: int, d: int, count: int) -> Array:
    """One heavy direction in nearly every row, and ``count`` faint ones in a row each.

    Sampling rows, uniformly or by their length, spends every sample on the heavy one.
    """
    A = build_matrix("gaussian", n, d) * (1e-2 / np.sqrt(n * d))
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

    ``share`` lowers the limits, for a claim that is not the main one.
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


def wide_and_sparse(rank: int, faint: float = 1.0) -> Matrix:
    """Too wide to be made dense. Every other occupied column is multiplied by ``faint``."""
    rows, columns = np.indices((6, 100)).reshape(2, -1)
    values = build_matrix("gaussian", 6, rank) @ build_matrix("gaussian", rank, 100, seed=1)
    values *= np.tile([1, faint], 50)
    return sparse.csr_array((values.ravel(), (rows, 1800 * columns)), shape=(6, 180_000))


def hard_ranges() -> Iterator[Case]:
    for family in ("identity", "heavy-rows", "repeated-columns", "ill-conditioned"):
        yield Case(family, n=200, d=5, rank=2)
    yield Case("offset", n=80, d=3, dtype="complex128")


def columns_from(A: Matrix, share: float = 0.01) -> Iterator[Case]:
    which, columns = affordable_columns(A, share)
    yield Case(which, A=columns)
