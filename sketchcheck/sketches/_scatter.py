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


@helper
def _scratch(size: int) -> tuple[Array, Array]:
    return np.empty(min(size, _BATCH), np.uint64), np.empty(min(size, _BATCH), np.float64)


@helper
def _hash_range(law: Law, layer: int, first: int, count: int, buckets: Array, w: Array) -> None:
    for i in range(count):
        buckets[i] = first + i
    hash_columns(law, layer, count, buckets, w)


@kernel
def scatter_rows(law: Law, start: int, A: Array, d: int, out: Array, low: int, high: int) -> bool:
    """A and ``out`` are in C order; the range is of A's rows."""
    buckets, weights = _scratch(high - low)
    step = max(1, min(_BATCH, 16 * _BATCH // d))  # These rows stay in cache for every layer.
    for first in range(low, high, step):
        count = min(step, high - first)
        for layer in range(law[2]):
            _hash_range(law, layer, start + first, count, buckets, weights)
            for i in range(count):
                source, target = u64((first + i) * d), buckets[i] * u64(d)
                weight = A.dtype.type(weights[i])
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
                target, weight = buckets[i] * u64(d), weights[i]
                prefetch(data, begin + u64(256))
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
