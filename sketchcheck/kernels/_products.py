"""Real CSR times dense, a register-sized block of columns at a time."""

from typing import Any

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import (
    LANES,
    add_multiple,
    kernel,
    load_lanes,
    prefetch,
    store_lanes,
    zero_lanes,
)
from sketchcheck.kernels._threads import split

u64 = np.uint64
_CACHE_LINE = 64

# How many entries ahead to ask for A's arrays, and for the rows of the output they will touch.
_STREAM_AHEAD, _TARGET_AHEAD = 512, 48


def flat(array: Array) -> Array:
    """A flat read-only view in memory order: one compiled kernel then serves every caller."""
    view = array.ravel("K")
    view.setflags(write=False)
    return view


def csr_product(indptr: Array, indices: Array, data: Array, X: Array) -> Array:
    """A @ X."""
    n, width = len(indptr) - 1, X.shape[1]
    X, out = _aligned_copy(X, data.dtype), _aligned(n, width, data.dtype)
    arrays = flat(indptr), flat(indices), flat(data), flat(X), out.reshape(-1), X.shape[1]
    split(lambda low, high: _multiply(*arrays, low, high, False), n, data.size * width // 4)
    return out[:, :width]


def csr_transposed_product(indptr: Array, indices: Array, data: Array, X: Array, d: int) -> Array:
    """A.T @ X, for A of d columns."""
    n, width = X.shape
    if X.dtype != data.dtype or not X.flags.c_contiguous or width % LANES:
        X = _aligned_copy(X, data.dtype)
    arrays = flat(indptr), flat(indices), flat(data), flat(X)

    def share(low: int, high: int) -> Array:
        out = _aligned(d, width, data.dtype)
        out.fill(0)
        _multiply(*arrays, out.reshape(-1), X.shape[1], low, high, True)
        return out

    # Every thread needs an output of its own, which must be worth adding up.
    total, *others = split(share, n, (data.size - 2 * d) * width // 4)
    for other in others:
        total += other
    return total[:, :width]


def _aligned(n: int, width: int, dtype: np.dtype[Any]) -> Array:
    """At least ``width`` columns, in whole blocks of lanes that straddle no cache line."""
    width += -width % LANES
    spare = np.empty(n * width + _CACHE_LINE, dtype)
    skip = -spare.__array_interface__["data"][0] % _CACHE_LINE // dtype.itemsize
    return spare[skip : skip + n * width].reshape(n, width)


def _aligned_copy(X: Array, dtype: np.dtype[Any]) -> Array:
    copy = _aligned(X.shape[0], X.shape[1], dtype)
    copy[:, : X.shape[1]], copy[:, X.shape[1] :] = X, 0
    return copy


@kernel
def _multiply(
    indptr: Array,
    indices: Array,
    data: Array,
    X: Array,
    out: Array,
    width: int,
    low: int,
    high: int,
    transposed: bool,
) -> None:
    """Rows ``low`` to ``high``: their part of A @ X, or their term of A.T @ X."""
    for i in range(low, high):
        begin, end = u64(indptr[i]), u64(indptr[i + 1])
        for p in range(begin, end, u64(8)):
            prefetch(data, p + u64(_STREAM_AHEAD))
            prefetch(indices, p + u64(_STREAM_AHEAD))
        for lane in range(0, width, LANES):
            if transposed:
                row = load_lanes(X, i * width + lane)
                for p in range(begin, end):
                    ahead = indices[min(p + u64(_TARGET_AHEAD), u64(data.size - 1))] * width + lane
                    prefetch(out, ahead)
                    prefetch(out, ahead + LANES // 2)
                    place = indices[p] * width + lane
                    store_lanes(out, place, add_multiple(load_lanes(out, place), data[p], row))
            else:
                row = zero_lanes(X)
                for p in range(begin, end):
                    row = add_multiple(row, data[p], load_lanes(X, indices[p] * width + lane))
                store_lanes(out, i * width + lane, row)
