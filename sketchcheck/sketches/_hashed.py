"""What CountSketch and SparseSign share: both are stacks of CountSketches."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._operands import Operand, check_indices
from sketchcheck.kernels._products import flat
from sketchcheck.kernels._random import hash_columns
from sketchcheck.kernels._scatter import (
    Law,
    group_rows,
    scatter_columns,
    scatter_csr,
    scatter_entries,
    scatter_groups,
    scatter_rows,
)
from sketchcheck.kernels._sparse import Sparse
from sketchcheck.kernels._threads import split
from sketchcheck.kernels._thresholds import Threshold
from sketchcheck.sketches._operator import Sketch

# Beyond this size, threads share one output by buckets instead of having one each.
_CACHE_BYTES = Threshold(8 << 20, miniature=512)

# A group of buckets spans about this many entries of the output, which fit in a core's cache.
_GROUP_ENTRIES = Threshold(1 << 14, miniature=32)

# With fewer multiply-adds than this, a second output is not worth having.
_WORK_FOR_PARTS = Threshold(1 << 19, miniature=64)


class HashedSketch(Sketch):
    _checks_indices = True

    @abstractmethod
    def _law(self) -> Law: ...

    def _apply(self, A: Operand, start: int) -> Array:
        """However the work is shared out, each sum is taken in an order that A alone decides."""
        law, m, d = self._law(), self.shape[0], A.shape[1]
        out, work = np.empty(m * d, A.dtype), A.size * law[2]
        if isinstance(A, Sparse):
            by_rows = A.format == "csr"
            if not (_scatter_csr if by_rows else _scatter_entries)(law, start, A, out, work):
                check_indices("A", A)
        elif by_rows := not A.flags.f_contiguous:
            _scatter_rows(law, start, A, out, work)
        else:
            _share(partial(scatter_columns, law, start, flat(A), len(A), out), out, d, work)
        return out.reshape(m, d) if by_rows else out.reshape(d, m).T

    def _apply_transposed(self, Y: Array, start: int, stop: int) -> Array:
        law = self._law()
        out = np.zeros((stop - start, Y.shape[1]), Y.dtype)
        for layer in range(law[2]):
            buckets, weights = np.arange(start, stop, dtype=np.uint64), np.empty(stop - start)
            hash_columns(law, layer, stop - start, buckets, weights)
            out += weights.astype(Y.dtype)[:, None] * Y[buckets]
        return out


def _scatter_rows(law: Law, start: int, A: Array, out: Array, work: int) -> None:
    m, (n, d) = law[1], A.shape
    scatter = partial(scatter_rows, law, start, flat(A), d)
    if out.nbytes > _CACHE_BYTES():
        _share(partial(scatter, out, 0, n), out, m, work)
    else:
        _add_up(lambda term, low, high: scatter(term, low, high, 0, m), out, n, work)


def _scatter_csr(law: Law, start: int, A: Sparse, out: Array, work: int) -> bool:
    (n, d), indptr, indices, data = A.shape, flat(A.rows), flat(A.columns), flat(A.data)
    # Sorting pays when there are rows to speak of, and enough entries to revisit the output.
    if out.nbytes <= _CACHE_BYTES() or A.size < max(4 * n, out.size // 4):
        return _add_up(partial(scatter_csr, law, start, indptr, indices, data, d), out, n, work)
    _, m, layers, _ = law
    shift = max((_GROUP_ENTRIES() // d).bit_length() - 1, 0)
    rows = np.empty(3 * n, f"u{indptr.itemsize}")
    for layer in range(layers):
        top, bottom = layer * m // layers, (layer + 1) * m // layers
        groups, scale = (top, bottom, shift), math.sqrt((bottom - top) / m)
        sort = partial(group_rows, law, layer, start, indptr, groups, rows)
        bounds = np.array(split(sort, n, 4 * n))
        scatter = partial(scatter_groups, groups, rows, bounds, scale, indices, data, d, out)
        if not all(split(scatter, bounds.shape[1] - 1, A.size + out.size // layers)):
            return False
    return True


def _scatter_entries(law: Law, start: int, A: Sparse, out: Array, work: int) -> bool:
    arrays = flat(A.rows), flat(A.columns), flat(A.data)
    scatter = partial(scatter_entries, law, start, *arrays, A.shape, A.format == "csc")
    if A.format == "coo":
        return _add_up(scatter, out, A.size, work)
    indptr = A.columns
    return not (indptr[1:] < indptr[:-1]).any() and _share(
        lambda low, high: scatter(out, int(indptr[low]), int(indptr[high])), out, A.shape[1], work
    )


def _share(scatter: Callable[[int, int], bool], out: Array, lines: int, work: int) -> bool:
    """Let each thread clear and fill some of the ``lines`` of the output."""
    length = out.size // max(lines, 1)

    def fill(low: int, high: int) -> bool:
        out[low * length : high * length] = 0
        return scatter(low, high)

    return all(split(fill, lines, work))


def _add_up(scatter: Callable[[Array, int, int], bool], out: Array, size: int, work: int) -> bool:
    """Scatter ``range(size)`` in parts with an output each, as many as the work repays."""
    if work < max(_WORK_FOR_PARTS(), 4 * out.size):
        out.fill(0)
        return scatter(out, 0, size)
    parts = max(count for count in (2, 4, 8) if count == 2 or work >= 96 * count * out.size)
    terms = [out, *np.empty((parts - 1, out.size), out.dtype)]

    def fill(low: int, high: int) -> bool:
        # Not np.zeros: a fresh page that is read before it is written faults twice.
        for term in terms[low:high]:
            term.fill(0)
        return all(
            scatter(terms[part], size * part // parts, size * (part + 1) // parts)
            for part in range(low, high)
        )

    if not all(split(fill, parts, work)):
        return False
    with np.errstate(over="ignore", invalid="ignore"):
        for term in terms[1:]:
            out += term
    return True
