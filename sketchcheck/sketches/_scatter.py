"""Kernels that apply a stack of CountSketches, one for each layout of A.

Each adds the term of ``low`` to ``high`` to the flat array ``out``. A's first row meets column
``start`` of the sketch. The sparse ones return False, early, at an index out of range.
"""

from typing import TypeAlias

import numpy as np

from sketchcheck._types import Array
from sketchcheck.sketches._jit import helper, kernel, prefetch
from sketchcheck.sketches._random import hash_columns

u64 = np.uint64

# The seed, m, the number of layers, and whether hashing is polynomial.
Law: TypeAlias = tuple[int, int, int, int]

# Hashing runs a batch ahead of the scattering, so that it vectorises.
_BATCH = 1024

# A group of buckets spans about this many entries of the output, which fit in a core's cache.
_GROUP_ENTRIES = 1 << 14
_ROWS_AHEAD = 16

# The hardware's own prefetching stops at the end of every page.
_ENTRIES_AHEAD = 512


@helper
def _scratch(size: int) -> tuple[Array, Array]:
    return np.empty(min(size, _BATCH), np.uint64), np.empty(min(size, _BATCH), np.float64)


@helper
def _hash_range(law: Law, layer: int, first: int, count: int, buckets: Array, w: Array) -> None:
    for i in range(count):
        buckets[i] = first + i
    hash_columns(law, layer, count, buckets, w)


@kernel
def scatter_rows(
    law: Law, start: int, A: Array, d: int, out: Array, low: int, high: int, top: int, bottom: int
) -> bool:
    """A and ``out`` are in C order; the range is of A's rows. Only some buckets are filled."""
    buckets, weights = _scratch(high - low)
    step = max(1, min(_BATCH, 16 * _BATCH // d))  # These rows stay in cache for every layer.
    for first in range(low, high, step):
        count = min(step, high - first)
        for layer in range(law[2]):
            _hash_range(law, layer, start + first, count, buckets, weights)
            for i in range(count):
                if not u64(top) <= buckets[i] < u64(bottom):
                    continue
                source, target = u64((first + i) * d), buckets[i] * u64(d)
                weight = A.dtype.type(weights[i])
                if layer == 0 and bottom - top == law[1]:
                    for j in range(0, d, 8):
                        prefetch(A, source + u64(j + 2 * _ENTRIES_AHEAD))
                for j in range(u64(d)):
                    out[target + j] += weight * A[source + j]
    return True


@kernel
def scatter_columns(
    law: Law, start: int, A: Array, n: int, out: Array, low: int, high: int
) -> bool:
    """A and ``out`` are in Fortran order; the range is of columns."""
    buckets, weights = _scratch(n)
    for first in range(0, n, _BATCH):
        count = min(_BATCH, n - first)
        for layer in range(law[2]):
            _hash_range(law, layer, start + first, count, buckets, weights)
            for j in range(low, high):
                source, target = u64(j * n + first), u64(j * law[1])
                for i in range(u64(count)):
                    out[target + buckets[i]] += weights[i] * A[source + i]
    return True


@kernel
def scatter_csr(
    law: Law,
    start: int,
    indptr: Array,
    indices: Array,
    data: Array,
    d: int,
    out: Array,
    low: int,
    high: int,
) -> bool:
    """``out`` is in C order; the range is of A's rows."""
    buckets, weights = _scratch(high - low)
    for first in range(low, high, _BATCH):
        count = min(_BATCH, high - first)
        for layer in range(law[2]):
            _hash_range(law, layer, start + first, count, buckets, weights)
            for i in range(count):
                begin, end = u64(indptr[u64(first + i)]), u64(indptr[u64(first + i + 1)])
                if begin > end or end > u64(data.size):
                    return False
                prefetch(data, begin + u64(_ENTRIES_AHEAD))
                prefetch(indices, begin + u64(_ENTRIES_AHEAD))
                target, weight = buckets[i] * u64(d), weights[i]
                for p in range(begin, end):
                    if u64(indices[p]) >= u64(d):
                        return False
                    out[target + u64(indices[p])] += weight * data[p]
    return True


@kernel
def group_rows(
    law: Law, layer: int, start: int, indptr: Array, d: int, low: int, high: int
) -> tuple[Array, float]:
    """Sort the rows of a CSR matrix that fall in buckets ``low`` to ``high`` into groups.

    Returns a (begin, end, 2·bucket + sign) for each row, and the layer's scale. The sort is a
    stable counting sort, so each bucket still adds up its rows in order.
    """
    n, shift = indptr.size - 1, 0
    while d << (shift + 1) <= _GROUP_ENTRIES:
        shift += 1
    # Rows in other buckets join a last group that never grows, which saves a random branch.
    others = u64(((high - low) >> shift) + 1)
    cursors = np.empty(np.int64(others) + 1, np.uint64)
    for group in range(cursors.size):
        cursors[group] = 0
    rows, total = np.empty((0, 3), np.uint64), u64(0)
    buckets, weights = _scratch(n)
    for placing in range(2):
        for first in range(0, n, _BATCH):
            count = min(_BATCH, n - first)
            _hash_range(law, layer, start + first, count, buckets, weights)
            for i in range(count):
                owned = buckets[i] - u64(low) < u64(high - low)
                own = (buckets[i] - u64(low)) >> u64(shift) if owned else others
                place = cursors[own]
                cursors[own] = place + u64(owned)
                if placing:
                    rows[place, 0], rows[place, 1] = indptr[first + i], indptr[first + i + 1]
                    rows[place, 2] = u64(2) * buckets[i] + u64(weights[i] < 0)
        if not placing:
            for group in range(cursors.size):
                cursors[group], total = total, total + cursors[group]
            rows = np.empty((np.int64(total) + 1, 3), np.uint64)
    return rows[:-1], abs(weights[0])


@kernel
def scatter_groups(
    rows: Array, scale: float, indices: Array, data: Array, d: int, out: Array
) -> bool:
    """Add the rows from ``group_rows`` to ``out``, which is in C order."""
    for i in range(len(rows)):
        ahead = min(i + _ROWS_AHEAD, len(rows) - 1)
        for p in (rows[ahead, 0], rows[ahead, 1] - u64(1)):
            prefetch(data, p)
            prefetch(indices, p)
        begin, end, code = rows[i, 0], rows[i, 1], rows[i, 2]
        if begin > end or end > u64(data.size):
            return False
        target, weight = (code >> u64(1)) * u64(d), scale * (1 - 2 * np.int64(code & u64(1)))
        for p in range(begin, end):
            if u64(indices[p]) >= u64(d):
                return False
            out[target + u64(indices[p])] += weight * data[p]
    return True


@kernel
def scatter_entries(
    law: Law,
    start: int,
    rows: Array,
    columns: Array,
    data: Array,
    shape: tuple[int, int],
    compressed: bool,
    out: Array,
    low: int,
    high: int,
) -> bool:
    """CSC if ``compressed``, or else COO. ``out`` is in Fortran order; the range is of entries.

    For CSC, ``columns`` is an index pointer that has been checked.
    """
    buckets, weights = _scratch(high - low)
    targets = np.empty(buckets.size, np.uint64)
    j = 0
    for first in range(low, high, _BATCH):
        count = min(_BATCH, high - first)
        for i in range(count):
            if compressed:
                while columns[u64(j + 1)] <= first + i:
                    j += 1
            else:
                j = columns[u64(first + i)]
            if u64(j) >= u64(shape[1]) or u64(rows[u64(first + i)]) >= u64(shape[0]):
                return False
            targets[i] = j * law[1]
        for layer in range(law[2]):
            for i in range(count):
                buckets[i] = start + rows[u64(first + i)]
            hash_columns(law, layer, count, buckets, weights)
            for i in range(count):
                out[targets[i] + buckets[i]] += weights[i] * data[u64(first + i)]
    return True
