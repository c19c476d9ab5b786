"""The rows' own space. Nothing here squares a small direction away, or takes time in d."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.distributed._draws import GaussianDraw
from sketchcheck.distributed._rows import as_dense, completed, split_columns, squared_lengths
from sketchcheck.distributed._server import Server
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.solvers._factor import svd

# The share of a length below which a direction is rounding error.
_NEGLIGIBLE = 2.0**-48
# Up to this condition number, a basis from the Gram matrix is orthonormal to about 1e-12.
_WELL_CONDITIONED = 100
_MANY_COLUMNS = Threshold(256, miniature=1)


class Linear(NamedTuple):
    def rows_of(self, server: Server) -> Matrix:
        A = server.rows(server.exponent)
        return A.astype(np.promote_types(server.dtype, float), copy=False)

    def as_sent(self, rows: Matrix) -> Matrix:
        return sparse.csr_array(rows)

    def embed(self, X: Matrix, width: int, seed: int) -> Array:
        n, d = X.shape
        E = np.zeros((n, width), X.dtype)
        if X.size:
            G = GaussianDraw(min(width, d), min(8 * width, d), d, seed)
            E[:, : G.m] = (G.sketch() @ X.T).T
        return E

    def independent(self, rows: Matrix) -> Array:
        _, unit = _unit_rows(rows)
        if _clear_triangle(unit) is not None or not unit.shape[0]:
            return np.arange(unit.shape[0])
        triangle, order = linalg.qr(unit.toarray().T, mode="r", pivoting=True)
        rank = np.count_nonzero(abs(triangle.diagonal()) > _NEGLIGIBLE)
        return np.asarray(order[:rank])

    def needs_gram(self, d: int) -> bool:
        return d >= _MANY_COLUMNS()

    def span(self, rows: Matrix) -> RowSpan:
        return RowSpan(rows)

    def summary(self, blocks: Iterable[Array]) -> Array:
        """The R of a QR factorisation."""
        R = None
        for block in blocks:
            below = np.zeros((block.shape[1],) * 2) if R is None else R
            R = np.asarray(np.linalg.qr(np.vstack([block, below]), mode="r"))
        assert R is not None
        return np.asarray(R[np.triu_indices(len(R))])

    def leading(self, summaries: Iterable[Array], t: int, k: int) -> tuple[Array, Array]:
        whole = self.summary(upper(summary, t) for summary in summaries)
        _, s, Vh = svd(upper(whole, t))
        rank = np.count_nonzero(s[:k] > _NEGLIGIBLE * s.max(initial=0))
        return s[:rank], Vh[:rank].conj().T


class RowSpan:
    """Its basis is kept on the ``columns`` that the rows occupy."""

    def __init__(self, rows: Matrix) -> None:
        self.columns, unit = _unit_rows(rows)
        if (triangle := _clear_triangle(unit)) is not None:
            self._Q = unit.conj().T @ np.linalg.inv(triangle)
        else:
            Q, R = np.linalg.qr(unit.toarray().conj().T)
            self._Q = Q * np.sign(R.diagonal())

    def coordinates(self, X: Matrix) -> Array:
        return np.asarray(split_columns(X, self.columns)[0] @ self._Q)

    def squared_distances(self, X: Matrix) -> Array:
        inside, outside = split_columns(X, self.columns)
        coordinates, lengths = inside @ self._Q, squared_lengths(inside)
        distances = lengths - squared_lengths(coordinates)
        cancelled = np.flatnonzero(distances < 1e-8 * lengths)
        for start in range(0, len(cancelled), 256):
            some = cancelled[start : start + 256]
            residuals = as_dense(inside[some]) - coordinates[some] @ self._Q.conj().T
            distances[some] = squared_lengths(residuals)
        return np.asarray(distances + squared_lengths(outside))

    def basis(self, vectors: Array, k: int) -> tuple[Array, Array]:
        """The rows of W that are not zero, and their values. W has k orthonormal columns: the
        given vectors of the span, completed if there are too few."""
        columns = np.union1d(self.columns, np.arange(k))
        W = np.zeros((len(columns), vectors.shape[1]), np.result_type(self._Q, vectors))
        W[np.searchsorted(columns, self.columns)] = self._Q @ vectors
        return columns, completed(W, k)


def upper(entries: Array, t: int) -> Array:
    triangle = np.zeros((t, t), entries.dtype)
    triangle[np.triu_indices(t)] = entries
    return triangle


def _unit_rows(rows: Matrix) -> tuple[Array, Matrix]:
    """The columns that the nonzero CSR rows occupy, and the rows on those alone, at length 1."""
    columns, renumbered = np.unique(rows.indices, return_inverse=True)
    values, starts, counts = rows.data, rows.indptr[:-1], np.diff(rows.indptr)
    # First by the largest entry, since a faint row's squares would underflow.
    values = values / np.repeat(np.maximum.reduceat(abs(values), starts), counts)
    values /= np.repeat(np.sqrt(np.add.reduceat(abs(values) ** 2, starts)), counts)
    shape = rows.shape[0], len(columns)
    return columns, sparse.csr_array((values, renumbered, rows.indptr), shape)


def _clear_triangle(unit: Matrix) -> Array | None:
    """The R in unitᴴ = QR, where the Gram matrix gives it accurately and far sooner than QR."""
    if unit.shape[1] < _MANY_COLUMNS():
        return None
    gram = (unit @ unit.conj().T).toarray()
    least, *_, most = np.repeat(np.linalg.eigvalsh(gram), 2)
    return np.linalg.cholesky(gram).conj().T if most < _WELL_CONDITIONED**2 * least else None
