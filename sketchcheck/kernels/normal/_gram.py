"""Sums over the pairs of entries in each row of a CSR matrix."""

import numpy as np

from sketchcheck._types import Array
from sketchcheck.kernels._jit import reordering_kernel

u64 = np.uint64


@reordering_kernel
def quadratic_forms(
    indptr: Array, indices: Array, data: Array, M: Array, d: int, low: int, high: int
) -> Array:
    """aᵀMa for rows ``low`` to ``high`` of a CSR matrix."""
    forms = np.zeros(high - low)
    for i in range(low, high):
        begin, end, form = u64(indptr[i]), u64(indptr[i + 1]), 0.0
        for p in range(begin, end):
            for q in range(begin, end):
                form += data[p] * data[q] * M[u64(indices[p] * d + indices[q])]
        forms[i - low] = max(form, 0.0)
    return forms
