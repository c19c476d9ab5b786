"""Rows as points, read without ever making a large sparse matrix dense."""

from functools import cached_property

import numpy as np
from scipy import sparse

from sketchcheck._types import Array, Matrix
from sketchcheck.claims import like, unit_roundoff

_WATCHED = 10


class PointSet:
    def __init__(self, X: Matrix) -> None:
        self.X, self.u = X, unit_roundoff(X)
        self._rows = sparse.csr_array(X, copy=True) if sparse.issparse(X) else X
        if sparse.issparse(X):
            self._rows.sum_duplicates()

    def __len__(self) -> int:
        return int(self.X.shape[0])

    @cached_property
    def lengths(self) -> Array:
        return np.asarray(np.sqrt((abs(self._rows).astype(float) ** 2).sum(axis=1)))

    @cached_property
    def terms(self) -> Array:
        """How many nonzero terms a product with each point adds up."""
        return np.asarray((self._rows != 0).sum(axis=1))

    def subset(self, rows: Array) -> Matrix:
        """In the dtype and layout of the whole, to be handed to a subject."""
        return like(self._rows[rows], self.X)

    def coordinates(self, rows: Array) -> Array:
        """In double precision, without the columns that a sparse matrix leaves empty there."""
        chosen = self._rows[rows]
        if sparse.issparse(chosen):
            chosen = chosen[:, np.unique(chosen.indices)].toarray()
        return np.asarray(chosen.real, float)

    def representatives(self) -> Array:
        """A few rows from first to last, with the shortest and the longest."""
        if len(self) <= _WATCHED:
            return np.arange(len(self))
        spread = np.linspace(0, len(self) - 1, _WATCHED - 2).astype(int)
        return np.unique([*spread, self.lengths.argmin(), self.lengths.argmax()])
