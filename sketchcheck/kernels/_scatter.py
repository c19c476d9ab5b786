"""Kernels that apply a stack of CountSketches, one for each layout of A.

Each adds the term of ``low`` to ``high`` to the flat array ``out``. A's first row meets column
``start`` of the sketch. The sparse ones return False, early, at an index out of range.
"""

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import (
    LANES,
    add_rounded_multiple,
    helper,
    kernel,
    load_lanes,
    prefetch,
    store_lanes,
)
from sketchcheck.kernels._random import hash_columns, hash_range

u64 = np.uint64

# The seed, m, the number of layers, and whether hashing is polynomial.
type Law = tuple[int, int, int, int]

# A layer's first bucket and the one after its last, and log₂ of the buckets in a group.
type Groups = tuple[int, int, int]

# Hashing runs a batch ahead of the scattering, so that it vectorises.
_BATCH = 1024

# So few hashes stay in the first-level cache while scattered sums flood it.
_SHORT_BATCH = 256

_ROWS_AHEAD = 8

# The hardware's own prefetching stops at the end of every page.
_ENTRIES_AHEAD, _DENSE_AHEAD = 512, 256


@helper
def _scratch(size: int) -> tuple[Array, Array]:
    return np.empty(min(size, _BATCH), np.uint64), np.empty(min(size, _BATCH), np.float64)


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
            hash_range(law, layer, start + first, count, buckets, weights)
            for i in range(count):
                if not u64(top) <= buckets[i] < u64(bottom):
                    continue
                source, target = u64((first + i) * d), buckets[i] * u64(d)
                weight = A.dtype.type(weights[i])
                done = u64(0)
                if layer == 0 and bottom - top == law[1]:
                    # Asking for a whole row at once would stall the sums behind the requests.
                    ahead = source + u64(_DENSE_AHEAD)
                    while done + u64(LANES) <= u64(d):
                        prefetch(A, ahead + done)
                        prefetch(A, ahead + done + u64(LANES // 2))
                        total, term = load_lanes(out, target + done), load_lanes(A, source + done)
                        store_lanes(out, target + done, add_rounded_multiple(total, weight, term))
                        done += u64(LANES)
                    prefetch(A, ahead + done)
                    prefetch(A, ahead + done + u64(LANES // 2))
                source, target = source + done, target + done
                for j in range(u64(d) - done):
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
            hash_range(law, layer, start + first, count, buckets, weights)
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
    for first in range(low, high, _SHORT_BATCH):
        count = min(_SHORT_BATCH, high - first)
        for layer in range(law[2]):
            hash_range(law, layer, start + first, count, buckets, weights)
            # Rows may hold a handful of entries, so all that can be is kept out of their loop.
            for i in range(count):
                buckets[i] = u64(np.uint32(buckets[i])) * u64(d)
            p = u64(indptr[first])
            for i in range(u64(count)):
                end = u64(indptr[u64(first) + i + u64(1)])
                if p > end or end > u64(data.size):
                    return False
                prefetch(data, p + u64(_ENTRIES_AHEAD))
                prefetch(indices, p + u64(_ENTRIES_AHEAD))
                target, weight = buckets[i], weights[i]
                while p < end:
                    j = u64(indices[p])
                    if j >= u64(d):
                        return False
                    out[target + j] += weight * data[p]
                    p += u64(1)
    return True


@kernel
def group_rows(
    law: Law,
    layer: int,
    start: int,
    indptr: Array,
    groups: Groups,
    rows: Array,
    low: int,
    high: int,
) -> Array:
    """Sort rows ``low`` to ``high`` of a CSR matrix by the group of their bucket.

    Writes a (begin, end, 2·bucket + sign) for each into the same range of ``rows``, and returns
    the bounds of the groups there. The sort is stable, so a bucket adds up its rows in order.
    """
    top, bottom, shift = u64(groups[0]), u64(groups[1]), u64(groups[2])
    bounds = np.zeros(((bottom - top - u64(1)) >> shift) + u64(2), np.uint64)
    buckets, weights = _scratch(high - low)
    for placing in range(2):
        for first in range(low, high, _BATCH):
            count = min(_BATCH, high - first)
            hash_range(law, layer, start + first, count, buckets, weights)
            for i in range(count):
                following = ((buckets[i] - top) >> shift) + u64(1)
                place = u64(3) * bounds[following]
                bounds[following] += u64(1)
                if placing:
                    prefetch(rows, place + u64(3 * _ROWS_AHEAD))
                    rows[place] = indptr[u64(first + i)]
                    rows[place + u64(1)] = indptr[u64(first + i + 1)]
                    rows[place + u64(2)] = u64(2) * buckets[i] + u64(weights[i] < 0)
        if not placing:
            total = u64(low)
            for group in range(bounds.size):
                bounds[group], total = total, total + bounds[group]
    return bounds


@kernel
def scatter_groups(
    groups: Groups,
    rows: Array,
    bounds: Array,
    scale: float,
    indices: Array,
    data: Array,
    d: int,
    out: Array,
    low: int,
    high: int,
) -> bool:
    """Clear and fill a range of groups in ``out``, which is in C order.

    ``bounds`` has a line for each call of ``group_rows``.
    """
    top, bottom, shift = groups
    for group in range(low, high):
        # Clearing a group only now also brings it into the cache.
        first = top + (group << shift)
        for place in range(u64(first * d), u64(min(first + (1 << shift), bottom) * d)):
            out[place] = 0
        for part in range(len(bounds)):
            for i in range(u64(3) * bounds[part, group], u64(3) * bounds[part, group + 1], u64(3)):
                ahead = min(i + u64(3 * _ROWS_AHEAD), u64(rows.size - 3))
                head, tail = u64(rows[ahead]), u64(rows[ahead + u64(1)]) - u64(1)
                prefetch(data, head)
                prefetch(data, (head + tail) >> u64(1))
                prefetch(data, tail)
                prefetch(indices, head)
                prefetch(indices, tail)
                p, end, code = u64(rows[i]), u64(rows[i + u64(1)]), u64(rows[i + u64(2)])
                if p > end or end > u64(data.size):
                    return False
                target = (code >> u64(1)) * u64(d)
                weight = scale * (1 - 2 * np.int64(code & u64(1)))
                while p < end:
                    j = u64(indices[p])
                    if j >= u64(d):
                        return False
                    out[target + j] += weight * data[p]
                    p += u64(1)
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
