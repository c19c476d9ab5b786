"""Ways to spread one matrix over servers: as blocks of rows, or as terms of a sum."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from hypothesis import strategies as st
from scipy import sparse

from sketchcheck._checks import choice
from sketchcheck._types import Array, Matrix
from sketchcheck.strategies._layouts import arrange, layout_of

# The ways for each kind of partition, the simplest first.
WAYS = {
    "rows": ("even", "uneven", "lopsided"),
    "sum": ("entries", "rows", "columns", "one-server", "shares", "cancelling"),
}


class Split(NamedTuple):
    """A few small values that stand for a partition of any matrix, so that both can shrink."""

    way: str
    servers: int
    cut: int = 0  # the seed of its random choices


def splits(partition: str, *, most_servers: int = 6) -> st.SearchStrategy[Split]:
    """Partitions with parts that may be empty, of very different sizes, or cancel each other."""
    ways = st.sampled_from(WAYS[choice("partition", partition, WAYS)])
    return st.builds(Split, ways, st.integers(1, most_servers), st.integers(0, 255))


def parts_of(A: Matrix, partition: str, split: Split) -> list[Matrix]:
    """Parts, in the layout of A, that stack to A or add up to it."""
    choice("way", split.way, WAYS[choice("partition", partition, WAYS)])
    cut = _row_blocks if partition == "rows" else _terms
    layout = layout_of(A)
    return [arrange(part, layout) for part in cut(A, split, np.random.default_rng(split.cut))]


def _row_blocks(A: Matrix, split: Split, rng: np.random.Generator) -> list[Matrix]:
    n, s = A.shape[0], split.servers
    if split.way == "even":
        ends = np.arange(1, s) * n // s
    elif split.way == "uneven":
        ends = np.sort(rng.integers(n + 1, size=s - 1))
    else:  # No rows, one row, two rows, …, and all the rest.
        ends = np.minimum(np.cumsum(np.arange(s - 1)), n)
    rows = sparse.csr_array(A) if sparse.issparse(A) else A
    return [rows[start:stop] for start, stop in zip([0, *ends], [*ends, n], strict=True)]


def _terms(A: Matrix, split: Split, rng: np.random.Generator) -> list[Matrix]:
    values, rows, columns, rebuild = _entries(A)
    s = split.servers
    if split.way in ("shares", "cancelling"):
        values = values if values.dtype.kind in "fc" else values.astype(float)
        if split.way == "shares":
            others = rng.random((s - 1, *values.shape)) / s * values
        else:
            height = 1e4 if np.finfo(values.dtype).bits == 64 else 4
            others = rng.standard_normal((s - 1, *values.shape)) * abs(values).max(initial=0)
            others *= height
        others = others.astype(values.dtype)
        return [rebuild(term) for term in (*others, values - others.sum(axis=0))]
    owners = {
        "entries": rng.integers(s, size=values.shape),
        "rows": rows * s // A.shape[0],
        "columns": columns * s // A.shape[1],
        "one-server": rng.integers(s),
    }[split.way]
    return [rebuild(values * (owners == server)) for server in range(s)]


def _entries(A: Matrix) -> tuple[Array, Array, Array, Callable[[Array], Matrix]]:
    """The stored values, their rows and columns, and how to put other values in their place."""
    if not sparse.issparse(A):
        rows, columns = np.indices(A.shape, sparse=True)
        return A, rows, columns, np.asarray
    stored = sparse.coo_array(sparse.csr_array(A))

    def rebuild(values: Array) -> Matrix:
        kept = values != 0
        return sparse.coo_array((values[kept], (stored.row[kept], stored.col[kept])), A.shape)

    return stored.data, stored.row.astype(np.int64), stored.col.astype(np.int64), rebuild
