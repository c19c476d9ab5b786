"""What CountSketch and SparseSign share: both are stacks of CountSketches."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from sketchcheck._types import Array
from sketchcheck.sketches._operands import Operand, check_indices
from sketchcheck.sketches._operator import Sketch
from sketchcheck.sketches._products import flat
from sketchcheck.sketches._random import hash_columns
from sketchcheck.sketches._scatter import (
    Law,
    scatter_columns,
    scatter_csr,
    scatter_entries,
    scatter_rows,
)
from sketchcheck.sketches._sparse import Sparse
from sketchcheck.sketches._threads import split


class HashedSketch(Sketch):
    _checks_indices = True

    @abstractmethod
    def _law(self) -> Law: ...

    def _apply(self, A: Operand, start: int) -> Array:
        law, m, (n, d) = self._law(), self.shape[0], A.shape
        work = A.size * law[2]
        out = np.zeros(m * d, A.dtype)
        if not isinstance(A, Sparse):
            if A.flags.f_contiguous:
                split(partial(scatter_columns, law, start, flat(A), n, out), d, work)
                return out.reshape(d, m).T
            _add_up(partial(scatter_rows, law, start, flat(A), d), out, n, work)
            return out.reshape(m, d)
        arrays = law, start, flat(A.rows), flat(A.columns), flat(A.data)
        if A.format == "csr":
            valid = _add_up(partial(scatter_csr, *arrays, d), out, n, work)
        elif A.format == "coo":
            valid = _add_up(partial(scatter_entries, *arrays, A.shape, False), out, A.size, work)
        else:
            scatter = partial(scatter_entries, *arrays, A.shape, True, out)
            valid = not (A.columns[1:] < A.columns[:-1]).any() and all(
                split(lambda low, high: scatter(int(A.columns[low]), int(A.columns[high])), d, work)
            )
        if not valid:
            check_indices("A", A)
        return out.reshape(m, d) if A.format == "csr" else out.reshape(d, m).T

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        law = self._law()
        out = np.zeros((stop - start, Y.shape[1]), Y.dtype)
        for layer in range(law[2]):
            buckets, weights = np.arange(start, stop, dtype=np.uint64), np.empty(stop - start)
            hash_columns(law, layer, stop - start, buckets, weights)
            out += weights.astype(Y.dtype)[:, None] * Y[buckets]
        return out


def _add_up(scatter: Callable[[Array, int, int], bool], out: Array, size: int, work: int) -> bool:
    """Scatter ``range(size)`` on threads that each have an output of their own."""

    def share(low: int, high: int) -> tuple[Array, bool]:
        term = np.zeros(out.size, out.dtype) if low else out
        return term, scatter(term, low, high)

    shares = split(share, size, work - 2 * out.size)
    for term, _ in shares[1:]:
        with np.errstate(over="ignore", invalid="ignore"):
            out += term
    return all(valid for _, valid in shares)
