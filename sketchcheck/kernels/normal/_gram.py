"""Sums over the pairs of entries in each row of a CSR matrix."""

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import kernel, prefetch

u64 = np.uint64
_AHEAD = 512


@kernel
def count_pairs(indptr: Array) -> float:
    """The work of the two kernels below: pairs of entries in one row, each with itself too."""
    pairs = np.int64(0)
    for i in range(u64(indptr.size - 1)):
        length = np.int64(indptr[i + u64(1)] - indptr[i])
        pairs += length * (length + 1)
    return float(pairs) / 2


@kernel
def half_gram(
    indptr: Array, indices: Array, data: Array, d: int, block: int, low: int, high: int
) -> Array:
    """A flat H with H + Hᴴ = AᴴA over rows ``low`` to ``high``, summed ``block`` rows at a time."""
    total = np.zeros(d * d, data.dtype)
    term = np.zeros(d * d if high - low > block else 0, data.dtype)
    for first in range(low, high, block):
        out = term if term.size else total
        for i in range(u64(first), u64(min(first + block, high))):
            begin, end = u64(indptr[i]), u64(indptr[i + u64(1)])
            prefetch(data, begin + u64(_AHEAD))
            prefetch(indices, begin + u64(_AHEAD))
            for p in range(begin, end):
                line, value = u64(indices[p]) * u64(d), np.conj(data[p])
                for q in range(begin, p):
                    out[line + u64(indices[q])] += value * data[q]
                out[line + u64(indices[p])] += 0.5 * value * data[p]
        for place in range(term.size):
            total[place] += term[place]
            term[place] = 0
    return total


@kernel
def quadratic_forms(
    indptr: Array, indices: Array, data: Array, M: Array, d: int, out: Array, low: int, high: int
) -> None:
    """Set ``out`` to aᵀMa for rows ``low`` to ``high``. M is real, symmetric and flat."""
    for i in range(u64(low), u64(high)):
        begin, end, form = u64(indptr[i]), u64(indptr[i + u64(1)]), 0.0
        prefetch(data, begin + u64(_AHEAD))
        prefetch(indices, begin + u64(_AHEAD))
        for p in range(begin, end):
            line = u64(indices[p]) * u64(d)
            half = 0.5 * data[p] * M[line + u64(indices[p])]
            for q in range(begin, p):
                half += data[q] * M[line + u64(indices[q])]
            form += data[p] * half
        out[i] = max(2 * form, 0.0)
