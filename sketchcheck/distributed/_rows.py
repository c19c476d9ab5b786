"""Actual rows of a matrix, dense or CSR: how they travel, and passes over them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.kernels._thresholds import Threshold

_BLOCK_ROWS = Threshold(2048, miniature=48)


class SparseRows(NamedTuple):
    """A word for each row, and two for each nonzero."""

    lengths: Array
    columns: Array
    values: Array


Packed = Array | SparseRows


def pack(rows: Matrix) -> Packed:
    if not sparse.issparse(rows):
        return np.ascontiguousarray(rows)
    return SparseRows(np.diff(rows.indptr), rows.indices, rows.data)


def unpack(rows: Packed, d: int) -> Matrix:
    if not isinstance(rows, SparseRows):
        return rows
    starts = np.append(0, np.cumsum(rows.lengths))
    return sparse.csr_array((rows.values, rows.columns, starts), (len(rows.lengths), d))


def stacked(pieces: Sequence[Matrix]) -> Matrix:
    """Sparse if any piece is."""
    if any(map(sparse.issparse, pieces)):
        return sparse.vstack([sparse.csr_array(piece) for piece in pieces], format="csr")
    return np.vstack(pieces)


def canonical(A: Matrix) -> Matrix:
    """A itself if dense, and otherwise CSR that stores each nonzero once and nothing else."""
    if not sparse.issparse(A):
        return A
    A = sparse.csr_array(A)
    if not (A.has_canonical_format and A.data.all()):
        A = A.copy()
        A.sum_duplicates()
        A.eliminate_zeros()
    return A


def as_dense(A: Matrix) -> Array:
    return np.asarray(A.toarray() if sparse.issparse(A) else A)


def blocks(A: Matrix, least: int = 0) -> Iterator[Matrix]:
    """A few thousand rows at a time, and one empty block if there are none."""
    height = max(_BLOCK_ROWS(), least)
    if A.shape[0] <= height:
        return iter([A])
    return (A[start : start + height] for start in range(0, A.shape[0], height))


def squared_lengths(A: Matrix) -> Array:
    if sparse.issparse(A):
        owners = np.repeat(np.arange(A.shape[0]), np.diff(A.indptr))
        return np.bincount(owners, abs(A.data) ** 2, A.shape[0]).astype(float, copy=False)
    return np.asarray(np.einsum("ij,ij->i", A.conj(), A).real)


def split_columns(A: Matrix, columns: Array) -> tuple[Matrix, Matrix]:
    """A's entries in the given sorted columns, renumbered, and its others.

    SciPy's indexing would take time in proportion to all of A's columns, in every block.
    """
    if not sparse.issparse(A):
        return A[:, columns], np.delete(A, columns, axis=1)
    places = np.searchsorted(columns, A.indices)
    inside = np.append(columns, -1)[places] == A.indices

    def only(kept: Array, indices: Array, width: int) -> Matrix:
        starts = np.append(0, np.cumsum(kept))[A.indptr]
        return sparse.csr_array((A.data[kept], indices[kept], starts), (A.shape[0], width))

    return only(inside, places, len(columns)), only(~inside, A.indices, A.shape[1])


def completed(W: Array, k: int) -> Array:
    """Orthonormal columns, followed by as many more as make k."""
    if W.shape[1] == k:
        return W
    padded = np.pad(W, ((0, 0), (0, k - W.shape[1])))
    return np.hstack([W, np.linalg.qr(padded).Q[:, W.shape[1] :]])
