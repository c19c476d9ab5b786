"""A CountSketch of x ⊗ x, term by term, for a register's worth of points at a time."""

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import (
    LANES,
    add_product,
    kernel,
    load_lanes,
    store_lanes,
    zero_lanes,
)

u64 = np.uint64


@kernel
def sketch_squares(
    X: Array, weights: Array, starts: Array, left: Array, right: Array, out: Array
) -> None:
    """Fill each row of ``out`` from that of X, with a last coordinate of 1 appended.

    The two factors are x times each row of ``weights``. Bucket b sums the products of their
    coordinates ``left[p]`` and ``right[p]``, for p from ``starts[b]`` to ``starts[b + 1]``.
    """
    (n, d), m = X.shape, out.shape[1]
    first, second = np.empty((d + 1) * LANES, X.dtype), np.empty((d + 1) * LANES, X.dtype)
    sums = np.empty(m * LANES, X.dtype)
    for top in range(0, n, LANES):
        count = min(LANES, n - top)
        for lane in range(LANES):
            for j in range(d + 1):
                value = X[top + min(lane, count - 1), j] if j < d else X.dtype.type(1)
                first[u64(j * LANES + lane)] = weights[0, j] * value
                second[u64(j * LANES + lane)] = weights[1, j] * value
        for bucket in range(m):
            total = zero_lanes(X)
            for p in range(u64(starts[bucket]), u64(starts[bucket + 1])):
                one, other = (
                    load_lanes(first, left[p] * LANES),
                    load_lanes(second, right[p] * LANES),
                )
                total = add_product(total, one, other)
            store_lanes(sums, bucket * LANES, total)
        for lane in range(count):
            row = out[top + lane]
            for bucket in range(m):
                row[bucket] = sums[u64(bucket * LANES + lane)]
